//! Bump allocation of the copies that a writer saves.

use super::garbage::{Garbage, allocate};
use super::poison::{poison, unpoison};
use crate::raw::simd::{LINE, prefetch};
use std::alloc::Layout;
use std::ptr;

/// The chunks kept for reuse: enough to cover the epoch's usual lag, so they stay in cache.
const SPARES: usize = 2;

pub(super) fn chunk_layout(size: usize) -> Layout {
    Layout::from_size_align(size, 16).expect("a chunk is small")
}

/// The chunk being filled, and empty ones.
pub(super) struct Chunks {
    start: *mut u8,
    size: usize,
    used: usize,
    spares: Vec<(*mut u8, usize)>,
}

impl Chunks {
    pub(super) fn new() -> Self {
        Self {
            start: ptr::null_mut(),
            size: 0,
            used: 0,
            spares: Vec::new(),
        }
    }

    /// Room for a `T`, unless the chunk is full.
    #[inline(always)]
    pub(super) fn bump<T>(&mut self) -> Option<*mut T> {
        const { assert!(align_of::<T>() == 8) };
        let offset = self.used;
        (offset + size_of::<T>() <= self.size).then(|| {
            self.used += size_of::<T>();
            // A commit ends by waiting for its stores, so the lines that they need are fetched early.
            prefetch(self.start.wrapping_add(offset + 8 * LINE));
            self.start.wrapping_add(offset).cast()
        })
    }

    /// Gives up the chunk being filled.
    pub(super) fn close(&mut self) -> Option<Garbage> {
        let closed = (self.size > 0).then_some(Garbage::Chunk(self.start, self.size));
        (self.size, self.used) = (0, 0);
        closed
    }

    /// Starts a chunk of about `size` bytes, after [`close`](Self::close).
    pub(super) fn open(&mut self, size: usize) {
        let fresh = || (allocate(chunk_layout(size)), size);
        (self.start, self.size) = self.spares.pop().unwrap_or_else(fresh);
        unpoison(self.start, self.size);
    }

    /// Keeps a dead chunk for reuse, if there is room.
    pub(super) fn keep(&mut self, chunk: *mut u8, size: usize) -> bool {
        // The smallest chunks are swept with no lag, so one spare is enough of those.
        let has_room = self.spares.len() < SPARES.min(size >> 10);
        if has_room {
            poison(chunk, size);
            self.spares.push((chunk, size));
        }
        has_room
    }

    pub(super) fn free_spares(&mut self) {
        for (chunk, size) in self.spares.drain(..) {
            // SAFETY: only dead chunks are kept.
            unsafe { Garbage::Chunk(chunk, size).free() };
        }
    }
}
