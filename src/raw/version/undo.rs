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
    /// The part that is not filled yet.
    next: *mut u8,
    end: *mut u8,
    spares: Vec<(*mut u8, usize)>,
}

impl Chunks {
    pub(super) fn new() -> Self {
        Self {
            start: ptr::null_mut(),
            next: ptr::null_mut(),
            end: ptr::null_mut(),
            spares: Vec::new(),
        }
    }

    /// Room for a `T`, unless the chunk is full.
    #[inline(always)]
    pub(super) fn bump<T>(&mut self) -> Option<*mut T> {
        const { assert!(align_of::<T>() == 8) };
        let (room, next) = (self.next, self.next.wrapping_add(size_of::<T>()));
        (next <= self.end).then(|| {
            self.next = next;
            // A commit ends by waiting for its stores, so the lines that they need are fetched early.
            prefetch(room.wrapping_add(8 * LINE));
            room.cast()
        })
    }

    /// Gives up the chunk being filled.
    pub(super) fn close(&mut self) -> Option<Garbage> {
        let (start, size) = (self.start, self.end.addr() - self.start.addr());
        [self.start, self.next, self.end] = [ptr::null_mut(); 3];
        (size > 0).then_some(Garbage::Chunk(start, size))
    }

    /// Starts a chunk of about `size` bytes, after [`close`](Self::close).
    pub(super) fn open(&mut self, size: usize) {
        let fresh = || (allocate(chunk_layout(size)), size);
        let (start, size) = self.spares.pop().unwrap_or_else(fresh);
        (self.start, self.next, self.end) = (start, start, start.wrapping_add(size));
        unpoison(start, size);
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
