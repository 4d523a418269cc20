//! What only the lane's holder has: the log and the heap of one structure.

use super::field::Ptr;
use super::log::{Log, Position, Tail};
use crate::raw::arch::LINE;
use crate::raw::memory::{Dead, Garbage, Heap, layout};
use crate::raw::tuning::{BATCH_VALUES, batch_bytes, prompt_bytes};
use std::alloc::Layout;
use std::ptr::NonNull;
use std::sync::Arc;

/// The right to change a structure.
pub(in crate::raw) struct Writer {
    pub(super) log: Log,
    heap: Heap,
    /// No reader has a version before this one (V5).
    horizon: Position,
    /// Garbage is freed in batches, with one ticket for each. These are the bytes of log and garbage that fill the
    /// present batch, and how many of them are still to come.
    batch: isize,
    batch_left: isize,
}

/// A batch of garbage that is full.
pub(in crate::raw) struct Batch {
    pub(in crate::raw) bytes: usize,
    /// Whether to free it now if readers allow: one commit has made several batches' worth, or the structure is small.
    pub(in crate::raw) is_urgent: bool,
}

/// What garbage counts for in a batch. What a value owns is unknown, so it takes a fixed share.
#[inline]
fn weight(garbage: Garbage, batch: isize) -> isize {
    match garbage {
        Garbage::Value(..) => batch / BATCH_VALUES as isize + 1,
        _ => garbage.size().cast_signed(),
    }
}

/// What a structure does with its writer.
impl Writer {
    /// Moves a value into the structure's heap. It is never dropped, and a rollback gives its memory back. It is alive
    /// at least until the open commit ends (V5), so the caller bounds `'a` by its borrow of the structure.
    #[inline]
    pub(in crate::raw) fn alloc<'a, T>(&mut self, value: T) -> Ptr<'a, T> {
        let place = self.allocate(Layout::new::<T>()).cast();
        // SAFETY: the memory is fresh, and of the value's layout.
        unsafe {
            place.write(value);
            Ptr::from_raw(place)
        }
    }

    /// Allocates `len` values in a row, each made of its index, and returns the first. `allocate` is
    /// [`Self::allocate`] or [`Self::allocate_fixed`]. The row is aligned to a cache line, and lives as in `alloc`.
    #[inline]
    pub(in crate::raw) fn alloc_row<'a, T>(
        &mut self,
        allocate: fn(&mut Self, Layout) -> NonNull<u8>,
        len: usize,
        mut make: impl FnMut(&Self, usize) -> T,
    ) -> Ptr<'a, T> {
        assert!(len > 0 && align_of::<T>() <= LINE);
        let first = allocate(self, layout(len * size_of::<T>(), LINE)).cast::<T>();
        // SAFETY: the memory is fresh, and has room for them all.
        unsafe {
            (0..len).for_each(|index| first.add(index).write(make(self, index)));
            Ptr::from_raw(first)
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
        let memory = self.heap.allocate_fixed(layout);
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
            self.heap.adopt(owned);
            self.log.created(owned);
        }
    }

    /// Frees `garbage` once readers are done with it, unless the open commit is rolled back.
    ///
    /// Notes in the log that the memory is to be freed once the horizon passes this commit. A rollback cancels that.
    ///
    /// # Safety
    ///
    /// The structure owned the memory, and the open commit leaves it unreachable.
    pub(in crate::raw) unsafe fn retire(&mut self, garbage: Garbage) {
        self.log.retired(garbage);
        self.batch_left -= weight(garbage, self.batch);
    }

    /// Makes the structure of `other` one more owner of what this one owns.
    pub(in crate::raw) fn share(&mut self, other: &mut Self, owned: Garbage) {
        self.heap.share(&mut other.heap, owned);
    }

    /// The bytes of the structure's pieces, dead ones included.
    pub(in crate::raw) fn size(&self) -> usize {
        self.heap.in_use()
    }

    /// The bytes that were ever logged, which measure the work done on the structure.
    #[inline]
    pub(in crate::raw) fn logged(&self) -> Position {
        self.log.end()
    }

    /// Whether compaction wants this piece moved.
    pub(in crate::raw) fn is_condemned<T>(&self, piece: *const T) -> bool {
        self.heap.is_condemned(piece)
    }
}

/// What the structure's collection does with it.
impl Writer {
    pub(in crate::raw) fn new() -> Self {
        let batch = batch_bytes(0) as isize;
        Self {
            log: Log::new(),
            heap: Heap::default(),
            horizon: 0,
            batch,
            batch_left: batch,
        }
    }

    pub(in crate::raw) fn log_tail(&self) -> Arc<Tail> {
        self.log.tail()
    }

    pub(in crate::raw) fn heap(&mut self) -> &mut Heap {
        &mut self.heap
    }

    /// The bytes that the open commit has logged. It has changed nothing if there are none.
    #[inline]
    pub(in crate::raw) fn open_bytes(&self) -> usize {
        self.log.open_bytes()
    }

    /// Ends the open commit, and returns its version.
    #[inline]
    pub(in crate::raw) fn commit(&mut self) -> Position {
        self.batch_left -= self.log.open_bytes() as isize;
        self.log.commit()
    }

    /// See [`Log::roll_back`].
    pub(in crate::raw) fn roll_back(&mut self) {
        (self.log).roll_back(|garbage| self.batch_left -= weight(garbage, self.batch));
    }

    /// The version of the last commit.
    pub(in crate::raw) fn published(&self) -> Position {
        self.log.committed()
    }

    #[inline]
    pub(in crate::raw) fn is_batch_full(&self) -> bool {
        self.batch_left <= 0
    }

    /// Starts the next batch, if this one is full.
    pub(in crate::raw) fn close_batch(&mut self) -> Option<Batch> {
        self.is_batch_full().then(|| {
            let (bytes, next) = (self.batch as usize, batch_bytes(self.size()));
            let is_urgent = self.batch_left < -4 * self.batch || self.size() < prompt_bytes();
            (self.batch, self.batch_left) = (next as isize, next as isize);
            self.log.chunk_bytes = next / 2;
            Batch { bytes, is_urgent }
        })
    }

    /// See [`Log::seal`].
    pub(in crate::raw) fn seal_log(&mut self) {
        self.log.seal();
    }

    #[inline]
    pub(in crate::raw) fn horizon(&self) -> Position {
        self.horizon
    }

    /// # Safety
    ///
    /// Until the next call, no reader has a version before `horizon`, and no rollback goes back past it.
    pub(in crate::raw) unsafe fn set_horizon(&mut self, horizon: Position) {
        self.horizon = horizon;
    }

    /// Frees one thing that was dead at the horizon, if there is one, and returns the steps that it took.
    ///
    /// # Safety
    ///
    /// The values that it adds to `dead` are dropped while the structure's types are valid.
    pub(in crate::raw) unsafe fn free_next(&mut self, dead: &mut Vec<Dead>) -> Option<usize> {
        let Self { log, heap, .. } = self;
        // SAFETY: the caller's promise, and those made to `retire` and `set_horizon`.
        unsafe {
            match log.take_note(self.horizon) {
                Some(note) => Some(note.map_or(1, |garbage| heap.free(garbage, dead))),
                None => log.free_chunk(self.horizon).or_else(|| heap.release()),
            }
        }
    }

    /// The bytes of the pieces and buffers that wait for the horizon. Boxed values are left out.
    pub(in crate::raw) fn retired_bytes(&self) -> usize {
        self.log.retired_bytes
    }

    /// All that the structure holds.
    pub(in crate::raw) fn bytes(&self) -> usize {
        self.heap.footprint() + self.log.bytes()
    }

    /// The part of `bytes` that waits to be freed.
    pub(in crate::raw) fn dead_bytes(&self) -> usize {
        self.log.retired_bytes + self.log.retired_value_bytes + self.log.bytes()
    }
}
