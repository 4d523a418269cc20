//! Memory for the blocks of a large structure, in pages that the processor can map whole.
//!
//! A lookup in a large set misses the cache a few times, and with small pages each miss also walks the
//! page tables. So blocks come from chunks that the kernel is asked to back with huge pages. Reusing a
//! block here also touches one line, where the system allocator touches several cold ones.

use super::garbage::allocate;
use super::poison::{poison, unpoison};
use crate::raw::simd::{self, LINE};
use crate::sync;
use std::alloc::Layout;
use std::ptr;

pub(super) const HUGE_PAGE: usize = 2 << 20;
/// The largest piece, in lines.
const MAX_LINES: usize = 64;
const CHUNK: Layout = match Layout::from_size_align(HUGE_PAGE, HUGE_PAGE) {
    Ok(layout) => layout,
    Err(_) => panic!("a power of two"),
};

/// Allocates memory, and asks for huge pages if it is aligned to them.
pub(super) fn allocate_pages(layout: Layout) -> *mut u8 {
    let memory = allocate(layout);
    #[cfg(target_os = "linux")]
    if layout.align() == HUGE_PAGE {
        // SAFETY: the pages are this allocation's alone. It is only advice, so failure is ignored.
        unsafe { libc::madvise(memory.cast(), layout.size(), libc::MADV_HUGEPAGE) };
    }
    memory
}

/// Gives the whole pages within dead memory back to the system, ahead of freeing it. The allocator may
/// keep freed memory resident for good.
///
/// # Safety
///
/// The caller owns the bytes, and does not read them again.
pub(super) unsafe fn release_pages(_memory: *mut u8, _size: usize) {
    #[cfg(all(target_os = "linux", not(skiprank_loom)))]
    // SAFETY: the caller's promise, and the range is rounded inward. It is advice, so failure is ignored.
    unsafe {
        let page = libc::sysconf(libc::_SC_PAGESIZE) as usize;
        let skipped = _memory.align_offset(page).min(_size);
        libc::madvise(
            _memory.add(skipped).cast(),
            (_size - skipped) / page * page,
            libc::MADV_DONTNEED,
        );
    }
}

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
            self.chunks.push(allocate_pages(CHUNK));
            self.left = HUGE_PAGE;
        }
        self.left -= size;
        self.chunks[self.chunks.len() - 1].wrapping_add(HUGE_PAGE - self.left - size)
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
            unsafe { sync::dealloc(chunk, CHUNK) };
        }
    }
}
