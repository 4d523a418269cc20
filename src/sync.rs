//! The primitives that threads share: std's, or loom's when a model drives the crate.
//!
//! Loom's forms are in `loom-tests/src`. Loom sees only atomics by itself, so the crate also tells it
//! of raw memory: each allocation and free, and each plain access that an ordering protects.

pub(crate) use primitives::*;
pub(crate) use std::sync::atomic::Ordering;

#[cfg(not(skiprank_loom))]
mod primitives {
    pub(crate) use crossbeam_epoch::{Collector, Guard, LocalHandle};
    pub(crate) use std::alloc::{alloc, dealloc};
    pub(crate) use std::sync::atomic::{AtomicPtr, AtomicU32, AtomicU64, AtomicUsize};
    pub(crate) use std::sync::{LazyLock, Mutex, MutexGuard};
    pub(crate) use std::{thread::yield_now, thread_local};

    /// Tells a model of a plain read of the record or listpack at this address.
    #[inline(always)]
    pub(crate) fn note_read(_: *const u8) {}

    /// Tells a model of a plain write of a record into a block that readers may have.
    #[inline(always)]
    pub(crate) fn note_write(_: *const u8) {}
}

#[cfg(skiprank_loom)]
mod primitives {
    pub(crate) use skiprank_loom::atomic::{AtomicPtr, AtomicU32, AtomicU64, AtomicUsize};
    pub(crate) use skiprank_loom::epoch::{Collector, Guard, LocalHandle};
    pub(crate) use skiprank_loom::memory::{alloc, dealloc, note_read, note_write, pool, unpool};
    pub(crate) use skiprank_loom::{Mutex, MutexGuard, statics::LazyLock, thread_local, yield_now};
}
