//! The versioned cell: a few atomic words, a stamp and an undo pointer.

use super::journal::Journal;
use super::wide;
use crate::raw::simd::prefetch_for_store;
use crate::sync::{AtomicPtr, AtomicU64, Ordering};
use std::cell::RefCell;
use std::collections::HashMap;
use std::ptr;

/// The number of a commit. A reader's version is the last commit that it sees.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Commit(pub(super) u64);

impl Commit {
    /// The writer's own version, which sees every stamp.
    pub(super) const LATEST: Self = Self(u64::MAX);
}

/// An integer or a pointer. It is stored as a pointer, so that provenance survives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub(crate) struct Word(*mut u8);

impl Word {
    pub(in crate::raw) const ZERO: Self = Self(ptr::null_mut());

    #[inline(always)]
    pub(in crate::raw) fn from_int(value: u64) -> Self {
        Self(ptr::without_provenance_mut(value as usize))
    }

    #[inline(always)]
    pub(in crate::raw) fn from_ptr<T>(pointer: *const T) -> Self {
        Self(pointer.cast_mut().cast())
    }

    #[inline(always)]
    pub(in crate::raw) fn int(self) -> u64 {
        self.0.addr() as u64
    }

    #[inline(always)]
    pub(in crate::raw) fn ptr<T>(self) -> *mut T {
        self.0.cast()
    }
}

/// What an old view has learned: for a cell's address, the saved copy that holds its version.
///
/// Without it, each read of a busy cell would walk one copy for every commit since the view began.
#[derive(Default)]
pub(super) struct Memo(RefCell<Option<Box<Copies>>>);

type Copies = HashMap<usize, Word, foldhash::fast::FixedState>;

/// The version at which to read, with proof that what it reaches is alive for `'a` (V5).
#[derive(Clone, Copy)]
pub(in crate::raw) struct At<'a> {
    pub(super) version: Commit,
    pub(super) memo: Option<&'a Memo>,
}

/// `N` words that read as they stood at any version that a reader still holds.
///
/// A saved copy is a cell too, one that never changes.
#[repr(C)]
pub(in crate::raw) struct Cell<const N: usize> {
    stamp: AtomicU64,
    undo: AtomicPtr<Self>,
    words: [AtomicPtr<u8>; N],
}

/// Loads from a cell. They mean nothing until the stamp has vouched for them (V4).
#[derive(Clone, Copy)]
pub(in crate::raw) struct Words<'a, const N: usize>(&'a [AtomicPtr<u8>; N]);

impl<const N: usize> Words<'_, N> {
    #[inline(always)]
    pub(in crate::raw) fn get(self, index: usize) -> Word {
        Word(self.0[index].load(Ordering::Acquire))
    }

    /// Loads `K` words, from `start` on.
    #[inline(always)]
    pub(in crate::raw) fn array<const K: usize>(self, start: usize) -> [Word; K] {
        let mut words = [Word::ZERO; K];
        for (offset, word) in words.iter_mut().enumerate() {
            *word = self.get(start + offset);
        }
        words
    }

    /// As `array`, for words that hold no pointer.
    #[inline(always)]
    pub(in crate::raw) fn ints<const K: usize>(self, start: usize) -> [u64; K] {
        if let Some(words) = self.0[start..].first_chunk()
            && let Some(ints) = wide::load(words)
        {
            return ints;
        }
        let mut ints = [0; K];
        for (offset, int) in ints.iter_mut().enumerate() {
            *int = self.get(start + offset).int();
        }
        ints
    }
}

/// A cell whose old words the open commit has saved.
#[derive(Clone, Copy)]
pub(in crate::raw) struct Saved<'a, const N: usize>(&'a [AtomicPtr<u8>; N]);

impl<const N: usize> Saved<'_, N> {
    #[inline(always)]
    pub(in crate::raw) fn get(self, index: usize) -> Word {
        Word(self.0[index].load(Ordering::Relaxed))
    }

    #[inline(always)]
    pub(in crate::raw) fn set(self, index: usize, word: Word) {
        self.0[index].store(word.0, Ordering::Release);
    }

    /// Stores `words`, from `start` on.
    #[inline(always)]
    pub(in crate::raw) fn set_all<const K: usize>(self, start: usize, words: [Word; K]) {
        for (offset, word) in words.into_iter().enumerate() {
            self.set(start + offset, word);
        }
    }

    #[inline(always)]
    pub(in crate::raw) fn ints<const K: usize>(self, start: usize) -> [u64; K] {
        Words(self.0).ints(start)
    }

    /// As `set_all`, for words that hold no pointer.
    #[inline(always)]
    pub(in crate::raw) fn set_ints<const K: usize>(self, start: usize, ints: [u64; K]) {
        if let Some(words) = self.0[start..].first_chunk()
            && wide::store(words, ints).is_some()
        {
            return;
        }
        for (offset, &int) in ints.iter().enumerate() {
            self.set(start + offset, Word::from_int(int));
        }
    }
}

/// A cell that the open commit has changed, with the way to change it back.
pub(super) struct Touched {
    cell: *const (),
    restore: unsafe fn(*const ()),
}

impl Touched {
    /// # Safety
    ///
    /// The commit that touched the cell is still open.
    pub(super) unsafe fn restore(self) {
        // SAFETY: `Cell::edit` paired the pointer with its own type's function, and V5 keeps both
        // the cell and its copy alive until the commit ends.
        unsafe { (self.restore)(self.cell) }
    }
}

impl<const N: usize> Cell<N> {
    /// A cell born in the open commit. No reader can reach it yet, so that commit saves no copy.
    #[inline(always)]
    pub(in crate::raw) fn new(journal: &Journal, words: [Word; N]) -> Self {
        Self {
            stamp: AtomicU64::new(journal.commit().0),
            undo: AtomicPtr::new(ptr::null_mut()),
            words: words.map(|word| AtomicPtr::new(word.0)),
        }
    }

    /// Returns what `load` makes of the words as they stood at `at`.
    ///
    /// `load` may first run on words of mixed ages, so it follows no pointer, and an index that it
    /// works out is in bounds whatever the words are.
    #[inline(always)]
    pub(in crate::raw) fn read<R>(&self, at: At<'_>, load: impl Fn(Words<'_, N>) -> R) -> R {
        let loaded = load(Words(&self.words));
        if self.is_unchanged(at) {
            loaded
        } else {
            load(Words(&self.copy_at(at).words))
        }
    }

    /// As `read`, but only if the cell has not changed since `at`. It makes no call, which lets a
    /// lookup keep its state in registers.
    #[inline(always)]
    pub(in crate::raw) fn read_unchanged<R>(
        &self,
        at: At<'_>,
        load: impl Fn(Words<'_, N>) -> R,
    ) -> Option<R> {
        let loaded = load(Words(&self.words));
        if self.is_unchanged(at) {
            Some(loaded)
        } else {
            std::hint::cold_path();
            None
        }
    }

    /// Whether the stamp vouches for the words that were loaded before it (V4).
    #[inline(always)]
    fn is_unchanged(&self, at: At<'_>) -> bool {
        self.stamp() <= at.version
    }

    /// The words as the lane's holder sees them.
    #[inline(always)]
    pub(in crate::raw) fn latest(&self, _lane: &Journal) -> Words<'_, N> {
        Words(&self.words)
    }

    /// Whether every reader, present or future, sees the latest words, so that what only older words
    /// reached is dead (V5).
    #[inline(always)]
    pub(in crate::raw) fn is_settled(&self, journal: &Journal) -> bool {
        Commit(self.stamp.load(Ordering::Relaxed)) <= journal.horizon()
    }

    #[inline(always)]
    fn stamp(&self) -> Commit {
        Commit(self.stamp.load(Ordering::Acquire))
    }

    #[cold]
    #[inline(never)]
    fn copy_at(&self, at: At<'_>) -> &Self {
        // A read that merely overlaps a few commits stays clear of the memo, and so of the allocator.
        const SHORT_WALK: usize = 8;
        let known = |memo: &Memo| {
            memo.0
                .borrow()
                .as_ref()?
                .get(&ptr::from_ref(self).addr())
                .copied()
        };
        if let Some(copy) = at.memo.and_then(known) {
            // SAFETY: the walk below found this copy for this cell and version, under the same pin.
            return unsafe { &*copy.ptr() };
        }
        let (mut cell, mut steps) = (self, 0);
        loop {
            // SAFETY: `cell` is newer than the version, so a later commit saved this copy (V2, V3),
            // and it outlives the reader's pin (V5).
            cell = unsafe { &*cell.undo.load(Ordering::Acquire) };
            steps += 1;
            if cell.stamp() <= at.version {
                break;
            }
        }
        if let Some(memo) = at.memo.filter(|_| steps > SHORT_WALK) {
            let mut copies = memo.0.borrow_mut();
            let copies = copies.get_or_insert_default();
            copies.insert(ptr::from_ref(self).addr(), Word::from_ptr(cell));
        }
        cell
    }

    /// Opens the cell for stores, saving its words if this commit has not yet done so.
    ///
    /// `journal` is that of the structure which the cell is part of.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn edit(&self, journal: &mut Journal) -> Saved<'_, N> {
        let stamp = self.stamp.load(Ordering::Relaxed);
        let commit = journal.commit().0;
        if stamp != commit {
            prefetch_for_store(self);
            let copy = journal.room_for_copy::<Self>(Touched {
                cell: ptr::from_ref(self).cast(),
                restore: Self::restore,
            });
            // SAFETY: the journal gave room for one cell, which nobody else can reach yet.
            unsafe { self.copy_to(copy) };
            self.undo.store(copy, Ordering::Release);
            // The stamp goes before the words: a reader that sees a new word must also see that the
            // cell has moved on.
            self.stamp.store(commit, Ordering::Release);
        }
        Saved(&self.words)
    }

    /// # Safety
    ///
    /// The caller holds the lane, and `copy` is unshared room for a cell.
    #[inline(always)]
    unsafe fn copy_to(&self, copy: *mut Self) {
        #[cfg(not(skiprank_loom))]
        // SAFETY: a plain read races with nothing, as other threads only load (V1).
        unsafe {
            copy.copy_from_nonoverlapping(self, 1);
        }
        // Loom's atomics are handles, which a copy of the bits would share.
        #[cfg(skiprank_loom)]
        // SAFETY: the caller gives the room.
        unsafe {
            copy.write(Self {
                stamp: AtomicU64::new(self.stamp.load(Ordering::Relaxed)),
                undo: AtomicPtr::new(self.undo.load(Ordering::Relaxed)),
                words: std::array::from_fn(|i| AtomicPtr::new(Saved(&self.words).get(i).0)),
            });
        }
    }

    /// Puts the saved words back. The stamp stays, or it would vouch for words that a reader loaded
    /// from the failed commit (V3).
    unsafe fn restore(cell: *const ()) {
        // SAFETY: `Touched::restore` passes a live cell of this type.
        let cell = unsafe { &*cell.cast::<Self>() };
        // SAFETY: the open commit saved this copy (V2), and it is alive until that commit ends (V5).
        let copy = unsafe { &*cell.undo.load(Ordering::Relaxed) };
        Saved(&cell.words).set_all(0, Words(&copy.words).array::<N>(0));
    }
}
