//! What every versioned structure stands on: a commit number, a slab and a journal.

use super::cell::{At, Commit};
use super::garbage::Owned;
use super::journal::Journal;
use super::slab::{LineNumber, Lines, Segments};
use crate::sync::{AtomicU64, Ordering};
use std::cell::UnsafeCell;

/// Keeps what a writer changes off the cache lines of what it does not.
#[repr(align(64))]
struct OwnLine<T>(T);

/// The versioning state of one structure.
pub(crate) struct Space {
    committed: OwnLine<AtomicU64>,
    segments: Segments,
    journal: OwnLine<UnsafeCell<Journal>>,
}

impl Space {
    /// Starts a structure with its first commit open.
    pub(in crate::raw) fn new() -> Self {
        Self {
            committed: OwnLine(AtomicU64::new(0)),
            segments: Segments::new(),
            journal: OwnLine(UnsafeCell::new(Journal::new())),
        }
    }

    /// The last published commit.
    ///
    /// This load and its store are `SeqCst` because a nested pin has no fence of its own.
    #[inline(always)]
    pub(super) fn version(&self) -> Commit {
        Commit(self.committed.0.load(Ordering::SeqCst))
    }

    #[inline(always)]
    pub(super) fn prefetch_version(&self) {
        crate::raw::simd::prefetch_for_store(&self.committed);
    }

    /// # Safety
    ///
    /// The caller holds the lane or owns the structure, and has no other borrow of the journal (V1).
    #[inline(always)]
    #[expect(clippy::mut_from_ref, reason = "the lane is the lock")]
    pub(in crate::raw) unsafe fn journal(&self) -> &mut Journal {
        // SAFETY: the caller's promise.
        unsafe { &mut *self.journal.0.get() }
    }

    /// Shows the open commit to readers, and opens the next.
    #[inline]
    pub(super) fn publish(&self, journal: &mut Journal, due: &mut Vec<Owned>) {
        self.committed.0.store(journal.commit().0, Ordering::SeqCst);
        journal.advance(due);
    }

    #[inline(always)]
    pub(in crate::raw) fn line(&self, number: LineNumber) -> *mut u8 {
        self.segments.address(number)
    }

    /// Takes uninitialised lines, which a rollback gives back.
    pub(in crate::raw) fn take_lines(&self, journal: &mut Journal, count: usize) -> Lines {
        journal.take_lines(&self.segments, count as u32)
    }
}

/// A structure whose changeable parts are all cells of one [`Space`].
///
/// # Safety
///
/// `space` always returns the same space, and dropping the structure frees all that it reaches with
/// the open commit included, but nothing that it retired.
pub(crate) unsafe trait Large: Sized {
    fn space(&self) -> &Space;

    /// A dense copy, if so much was removed that the slab is mostly empty.
    ///
    /// # Safety
    ///
    /// No commit is open. The copy takes over what the entries own, so the caller puts it in this
    /// structure's place for good.
    unsafe fn compacted(edit: Edit<'_, Self>) -> Option<Box<Self>>;
}

/// A structure at one version.
pub(crate) struct Snapshot<'a, L> {
    pub(in crate::raw) large: &'a L,
    pub(in crate::raw) at: At<'a>,
}

impl<L> Clone for Snapshot<'_, L> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<L> Copy for Snapshot<'_, L> {}

/// A structure with its own journal: the right to change it.
pub(crate) struct Edit<'a, L> {
    pub(in crate::raw) large: &'a L,
    pub(in crate::raw) journal: &'a mut Journal,
}

impl<'a, L: Large> Edit<'a, L> {
    /// Edits a structure that nobody else has yet.
    pub(in crate::raw) fn unshared(large: &'a mut L) -> Self {
        // SAFETY: the borrow is exclusive.
        let journal = unsafe { large.space().journal() };
        Self { large, journal }
    }
}

impl<'a, L> Edit<'a, L> {
    /// The structure with the open commit included. What it lends outlives later edits (V5).
    #[inline(always)]
    pub(in crate::raw) fn now(&self) -> Snapshot<'a, L> {
        Snapshot {
            large: self.large,
            at: self.journal.at(),
        }
    }
}
