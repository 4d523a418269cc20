//! Memory for the blocks of a large structure, in huge pages.
//!
//! Reusing a block here touches one line, where the system allocator touches several cold ones.

use super::pages::{HUGE_PAGE, allocate_pages};
use super::poison::{poison, unpoison};
use crate::raw::simd::{self, LINE};
use crate::sync;
use std::ptr;

/// The largest piece, in lines.
const MAX_LINES: usize = 64;

/// Pieces of whole lines. They go back to the system only with the arena.
pub(super) struct Arena {
    chunks: Vec<*mut u8>,
    /// The bytes of the last chunk that were never handed out.
    left: usize,
    /// For each size in lines, a chain of free pieces. A piece's first word points at the next.
    free: [*mut u8; MAX_LINES + 1],
}

impl Arena {
    pub(super) const MAX_SIZE: usize = MAX_LINES * LINE;

    pub(super) fn new() -> Self {
        Self {
            chunks: Vec::new(),
            left: 0,
            free: [ptr::null_mut(); MAX_LINES + 1],
        }
    }

    /// A piece of at least `size` bytes, which is from 1 to `MAX_SIZE`.
    pub(super) fn take(&mut self, size: usize) -> *mut u8 {
        let lines = size.div_ceil(LINE);
        let piece = self.free[lines];
        if piece.is_null() {
            return self.carve(lines * LINE);
        }
        unpoison(piece, lines * LINE);
        // SAFETY: `give_back` wrote the chain's next link here.
        self.free[lines] = unsafe { piece.cast::<*mut u8>().read() };
        simd::prefetch(self.free[lines]);
        piece
    }

    fn carve(&mut self, size: usize) -> *mut u8 {
        if self.left < size {
            self.chunks.push(allocate_pages(HUGE_PAGE));
            self.left = HUGE_PAGE.size();
        }
        self.left -= size;
        self.chunks[self.chunks.len() - 1].wrapping_add(HUGE_PAGE.size() - self.left - size)
    }

    /// # Safety
    ///
    /// `take` gave the piece for this size, and nobody can reach it.
    pub(super) unsafe fn give_back(&mut self, piece: *mut u8, size: usize) {
        let lines = size.div_ceil(LINE);
        // SAFETY: the caller's promise; a piece is aligned to a line.
        unsafe { piece.cast::<*mut u8>().write(self.free[lines]) };
        self.free[lines] = piece;
        poison(piece, lines * LINE);
    }
}

impl Drop for Arena {
    fn drop(&mut self) {
        for &chunk in &self.chunks {
            // SAFETY: `carve` allocated it so, and the arena's users are gone.
            unsafe { sync::dealloc(chunk, HUGE_PAGE) };
        }
    }
}
