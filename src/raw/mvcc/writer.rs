//! What only the lane's holder has: the log, the heap and the reclaimer of one structure.

use super::epoch;
use super::log::{Log, Position};
use super::reclaimer::Reclaimer;
use crate::raw::memory::{Dead, Garbage, Heap, allocate};
use crate::raw::tuning::{BATCH_VALUES, batch_bytes};
use std::alloc::Layout;
use std::ptr::NonNull;

/// The right to change a structure.
pub(in crate::raw) struct Writer {
    pub(super) log: Log,
    pub(super) heap: Heap,
    pub(super) reclaimer: Reclaimer,
    pub(super) horizon: Position,
    /// The bytes of log and garbage between two questions to the epoch, and how many are left.
    batch: isize,
    credit: isize,
}

/// Work that may be done, in steps of about one destructor, and the values that it found dead.
pub(super) struct Budget<'a> {
    pub(super) steps: usize,
    pub(super) dead: &'a mut Vec<Dead>,
}

impl Budget<'_> {
    /// Calls `step` until it has no more to do, and tells whether the budget lasted.
    pub(super) fn spend(&mut self, mut step: impl FnMut(&mut Vec<Dead>) -> Option<usize>) -> bool {
        while self.steps > 0 {
            match step(self.dead) {
                Some(steps) => self.steps = self.steps.saturating_sub(steps),
                None => return true,
            }
        }
        false
    }
}

/// What garbage counts for in a batch. What a value owns is unknown, so it takes a fixed share.
#[inline]
fn weight(garbage: Garbage, batch: isize) -> isize {
    (garbage.size()).map_or(batch / BATCH_VALUES as isize + 1, usize::cast_signed)
}

impl Writer {
    pub(super) fn new() -> Self {
        let batch = batch_bytes(0, epoch::threads()) as isize;
        Self {
            log: Log::new(),
            heap: Heap::default(),
            reclaimer: Reclaimer::default(),
            horizon: 0,
            batch,
            credit: batch,
        }
    }

    /// Allocates a [`Garbage::Piece`], which a rollback gives back.
    pub(in crate::raw) fn allocate(&mut self, layout: Layout) -> NonNull<u8> {
        let piece = self.heap.allocate(layout);
        self.log.created(Garbage::Piece(piece, layout));
        piece
    }

    /// As `allocate`, for [`Garbage::Bytes`], which compaction never asks to move.
    pub(in crate::raw) fn allocate_fixed(&mut self, layout: Layout) -> NonNull<u8> {
        let memory = allocate(layout);
        self.log.created(Garbage::Bytes(memory, layout));
        memory
    }

    /// Takes over what a new key or value owns, which a rollback frees.
    ///
    /// # Safety
    ///
    /// Nothing else frees it. A box is of a type that the structure holds, so it may be dropped wherever the
    /// structure may.
    #[inline]
    pub(in crate::raw) unsafe fn adopt(&mut self, owned: Option<Garbage>) {
        if let Some(owned) = owned {
            self.log.created(owned);
        }
    }

    /// Frees `garbage` once readers are done with it, unless the open commit is rolled back.
    ///
    /// # Safety
    ///
    /// The structure owned the memory, and the open commit leaves it unreachable.
    pub(in crate::raw) unsafe fn retire(&mut self, garbage: Garbage) {
        self.log.retired(garbage);
        self.credit -= weight(garbage, self.batch);
    }

    /// See [`Log::roll_back`].
    pub(super) fn roll_back(&mut self) {
        (self.log).roll_back(|garbage| self.credit -= weight(garbage, self.batch));
    }

    /// Makes the structure of `other` one more owner of what this one owns.
    pub(in crate::raw) fn share(&mut self, other: &mut Self, owned: Garbage) {
        self.heap.share(&mut other.heap, owned);
    }

    /// The bytes of the structure's pieces.
    pub(in crate::raw) fn size(&self) -> usize {
        self.heap.in_use()
    }

    /// The bytes that were ever logged, which measure the work done on the structure.
    pub(in crate::raw) fn age(&self) -> u64 {
        self.log.end()
    }

    /// Whether compaction wants this piece moved.
    pub(in crate::raw) fn is_condemned<T>(&self, piece: *const T) -> bool {
        self.heap.is_condemned(piece)
    }

    /// Ends the open commit, and returns its version.
    #[inline]
    pub(super) fn commit(&mut self) -> Position {
        self.credit -= self.log.open_bytes() as isize;
        self.log.commit()
    }

    #[inline]
    pub(super) fn is_batch_full(&self) -> bool {
        self.credit <= 0
    }

    /// Asks the epoch about all that is published, and starts the next batch.
    pub(super) fn close_batch(&mut self) {
        self.reclaimer.ask(self.log.committed());
        // A large commit sees to its own garbage, as no other may come.
        if self.credit < -4 * self.batch {
            self.reclaimer.hurry();
        }
        let (size, threads) = (self.heap.in_use(), epoch::threads());
        self.batch = batch_bytes(size, threads) as isize;
        (self.credit, self.log.chunk_bytes) = (self.batch, batch_bytes(size, threads.min(64)) / 2);
    }

    /// Frees what was dead at `horizon`, and tells whether the budget covered all of it.
    ///
    /// # Safety
    ///
    /// No reader has a version before `horizon`, or ever will, and no rollback will go back past it. The
    /// dead values are dropped no later than the structure could be.
    pub(super) unsafe fn free(&mut self, horizon: Position, budget: &mut Budget<'_>) -> bool {
        let Self { log, heap, .. } = self;
        // SAFETY: the caller's promise, and that made to `retire`.
        budget.spend(|dead| unsafe {
            match log.take_note(horizon) {
                Some(note) => Some(note.map_or(1, |garbage| heap.free(garbage, dead))),
                None => log.free_chunk(horizon).or_else(|| heap.release()),
            }
        })
    }
}
