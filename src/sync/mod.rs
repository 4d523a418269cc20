//! The primitives that threads share: std's, or loom's when a model drives the crate.
//!
//! Loom's forms are in `loom-tests/src`. Loom sees only atomics by itself, so the crate also tells it
//! of raw memory: each allocation and free, and each plain access that an ordering protects. An `Arc`
//! comes from here if its count orders such an access.
//!
//! That is for the crate's own models. A user's model is coarser, and sees only what [`model`] tells it.

#[cfg_attr(not(all(feature = "loom", loom)), path = "no_model.rs")]
pub(crate) mod model;

pub(crate) use primitives::*;
use std::sync::PoisonError;
pub(crate) use std::sync::atomic::Ordering;

/// Locks a mutex under which no user code runs, so that a panic has left nothing half done.
#[inline]
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Makes a function `const`, except under loom, whose atomics are made at run time.
macro_rules! const_unless_loom {
    ($(#[$attribute:meta])* $visibility:vis fn $($rest:tt)*) => {
        #[cfg(not(skiprank_loom))]
        $(#[$attribute])* $visibility const fn $($rest)*
        #[cfg(skiprank_loom)]
        $(#[$attribute])* $visibility fn $($rest)*
    };
}
pub(crate) use const_unless_loom;

#[cfg(not(skiprank_loom))]
mod primitives {
    pub(crate) use std::alloc::{alloc, dealloc};
    pub(crate) use std::sync::atomic::{AtomicPtr, AtomicU32, AtomicU64, AtomicUsize};
    pub(crate) use std::sync::{Arc, Condvar, Mutex, MutexGuard, Weak};
    pub(crate) use std::thread::yield_now;

    #[cfg(all(feature = "loom", loom))]
    pub(crate) use super::model::{Collector, Guard, Instant, LazyLock, LocalHandle, thread_local};
    #[cfg(not(all(feature = "loom", loom)))]
    pub(crate) use {
        crossbeam_epoch::{Collector, Guard, LocalHandle},
        std::{sync::LazyLock, thread_local, time::Instant},
    };

    /// Tells a model of a plain read of the record or listpack at this address.
    #[inline]
    pub(crate) fn note_read(_: *const u8) {}

    /// Tells a model of a plain write of a record into a block that readers may have.
    #[inline]
    pub(crate) fn note_write(_: *const u8) {}
}

#[cfg(skiprank_loom)]
mod primitives {
    pub(crate) use skiprank_loom::atomic::{AtomicPtr, AtomicU32, AtomicU64, AtomicUsize};
    pub(crate) use skiprank_loom::epoch::{Collector, Guard, LocalHandle};
    pub(crate) use skiprank_loom::memory::{alloc, dealloc, note_read, note_write};
    pub(crate) use skiprank_loom::{Arc, Condvar, Instant, Mutex, MutexGuard, Weak};
    pub(crate) use skiprank_loom::{statics::LazyLock, thread_local, yield_now};
}
