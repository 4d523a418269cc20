//! Keeps freed blobs of a few kilobytes for reuse.
//!
//! Each write to a small set frees one such blob and allocates another. Allocators have fast paths only for
//! smaller sizes, and a set that is growing never asks for the size that it has just freed. Threads share a
//! few shelves, so that `reclaim` can empty them all.

use super::allocate;
use super::poison::{poison, unpoison};
use crate::raw::tuning::{BINS, SHELF_BYTES, SPARE_SIZES, SPARE_STEP};
use crate::sync;
use crossbeam_utils::CachePadded;
use std::alloc::Layout;
use std::ptr::NonNull;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

const CLASSES: usize = *SPARE_SIZES.end() / SPARE_STEP + 1;

struct Shelf {
    /// For each size in steps, a chain of allocations. The first word of each names the next.
    chains: [Option<NonNull<u8>>; CLASSES],
    bytes: usize,
}

// SAFETY: a shelf owns plain memory.
unsafe impl Send for Shelf {}

static SHELVES: [CachePadded<Mutex<Shelf>>; BINS] = [const {
    CachePadded::new(Mutex::new(Shelf {
        chains: [None; _],
        bytes: 0,
    }))
}; _];

/// Deals out numbers in turn. It orders nothing.
pub(in crate::raw) fn next_turn() -> usize {
    static TURN: AtomicUsize = AtomicUsize::new(0);
    TURN.fetch_add(1, Relaxed)
}

/// Which of the shelves and bins this thread keeps to.
#[inline]
pub(in crate::raw) fn own_turn() -> usize {
    std::thread_local!(static OWN: usize = next_turn());
    OWN.with(|own| *own)
}

#[inline]
fn lock(shelf: usize) -> MutexGuard<'static, Shelf> {
    SHELVES[shelf % BINS]
        .lock()
        .unwrap_or_else(PoisonError::into_inner)
}

/// The layout that holds `size` bytes.
#[inline]
fn layout(size: usize) -> Layout {
    super::layout(
        if SPARE_SIZES.contains(&size) {
            size.next_multiple_of(SPARE_STEP)
        } else {
            size
        },
        8,
    )
}

impl Shelf {
    #[inline]
    fn pop(&mut self, size: usize) -> Option<NonNull<u8>> {
        let chain = &mut self.chains[size / SPARE_STEP];
        let spare = (*chain)?;
        unpoison(spare.as_ptr(), size);
        // SAFETY: `give` wrote the chain's next link here.
        *chain = unsafe { spare.cast().read() };
        self.bytes -= size;
        Some(spare)
    }

    fn empty(&mut self) {
        for size in (0..CLASSES).map(|class| class * SPARE_STEP) {
            while let Some(spare) = self.pop(size) {
                // SAFETY: `take` allocated it so, and the shelf owned it.
                unsafe { sync::dealloc(spare.as_ptr(), layout(size)) };
            }
        }
    }
}

/// Allocates `size` uninitialised bytes, aligned to a word.
#[inline]
pub(super) fn take(size: usize) -> NonNull<u8> {
    let spare = SPARE_SIZES
        .contains(&size)
        .then(|| lock(own_turn()).pop(layout(size).size()));
    spare.flatten().unwrap_or_else(|| allocate(layout(size)))
}

/// # Safety
///
/// `memory` comes from `take` with this size, and nothing reaches it.
#[inline]
pub(super) unsafe fn give(memory: NonNull<u8>, size: usize) {
    if !SPARE_SIZES.contains(&size) {
        // SAFETY: the caller's promise.
        return unsafe { sync::dealloc(memory.as_ptr(), layout(size)) };
    }
    let (mut shelf, size) = (lock(own_turn()), layout(size).size());
    // A full shelf has sizes that nobody wants any more.
    if shelf.bytes + size > SHELF_BYTES {
        shelf.empty();
    }
    // SAFETY: the caller's promise.
    unsafe {
        memory
            .cast()
            .write(shelf.chains[size / SPARE_STEP].replace(memory))
    };
    shelf.bytes += size;
    // The leak checker must be able to follow the link.
    poison(memory.as_ptr().wrapping_add(8), size - 8);
}

/// Frees every spare.
pub(in crate::raw) fn empty() {
    (0..BINS).for_each(|shelf| lock(shelf).empty());
}
