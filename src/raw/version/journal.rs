//! The writer's own state: the open commit, and garbage that waits for readers to move on.

use super::arena::Arena;
use super::cell::{At, Commit, Touched};
use super::epoch::Ticket;
use super::garbage::{Garbage, Owned, allocate};
use super::pages::release_pages;
use super::slab::{Lines, Segments, Vacancies};
use super::strips::Strips;
use super::undo::Chunks;
use crate::raw::tuning::arena_threshold;
use std::alloc::Layout;
use std::collections::VecDeque;

/// Up to this many batches of waiting garbage, the epoch is left to move at its own pace.
const BACKLOG: usize = 8;
/// The batch of a structure of a few hundred records. A server holds many of those, and a lag of a
/// few batches would be a fifth of each, so their writers always hurry the epoch.
const SMALL_BATCH: usize = 1 << 10;
/// The smallest garbage whose pages are worth a system call.
const RELEASED_BYTES: usize = 16 << 10;
/// The entries that each list keeps room for after a large transaction.
const KEPT_ENTRIES: usize = 256;

/// The next `count` pieces of waiting garbage, which are dead once `ticket` has passed.
struct Batch {
    ticket: Ticket,
    count: usize,
    /// The last commit that was published before the ticket.
    published: Commit,
}

/// The lane's token: whoever has it may write.
pub(in crate::raw) struct Journal {
    commit: Commit,
    /// No reader has an older version than this, or ever will.
    horizon: Commit,
    chunks: Chunks,
    /// What the open commit changed, allocated and unlinked.
    touched: Vec<Touched>,
    created: Vec<Garbage>,
    retired: Vec<Garbage>,
    /// Garbage of ended commits, oldest first. The last `unbatched` pieces have no ticket yet.
    waiting: VecDeque<Garbage>,
    waiting_bytes: usize,
    unbatched: usize,
    unbatched_bytes: usize,
    batches: VecDeque<Batch>,
    /// The size of a chunk, and of a batch. It grows with the slab.
    batch_bytes: usize,
    vacancies: Vacancies,
    arena: Option<Box<Arena>>,
    strips: Strips,
}

impl Journal {
    pub(super) fn new() -> Self {
        Self {
            commit: Commit(1),
            horizon: Commit(0),
            chunks: Chunks::new(),
            touched: Vec::new(),
            created: Vec::new(),
            retired: Vec::new(),
            waiting: VecDeque::new(),
            waiting_bytes: 0,
            unbatched: 0,
            unbatched_bytes: 0,
            batches: VecDeque::new(),
            batch_bytes: 0,
            vacancies: Vacancies::new(),
            arena: None,
            strips: Strips::new(),
        }
    }

    #[inline(always)]
    pub(super) fn commit(&self) -> Commit {
        self.commit
    }

    #[inline(always)]
    pub(super) fn horizon(&self) -> Commit {
        self.horizon
    }

    /// The writer's version, which includes the open commit. It is good until that commit ends.
    #[inline(always)]
    pub(in crate::raw) fn at<'a>(&self) -> At<'a> {
        At {
            version: Commit::LATEST,
            memo: None,
        }
    }

    /// How many lines the slab has grown to.
    #[inline]
    pub(in crate::raw) fn slab_extent(&self) -> usize {
        self.vacancies.extent()
    }

    #[inline(always)]
    pub(super) fn room_for_copy<T>(&mut self, touched: Touched) -> *mut T {
        self.touched.push(touched);
        loop {
            match self.chunks.bump() {
                Some(room) => return room,
                None => self.next_chunk(),
            }
        }
    }

    #[cold]
    fn next_chunk(&mut self) {
        self.close_chunk();
        self.chunks.open(self.batch_bytes);
    }

    /// A chunk is garbage however its last commit ends. It gets its ticket after that (V5).
    fn close_chunk(&mut self) {
        if let Some(chunk) = self.chunks.close() {
            self.enqueue(chunk);
        }
    }

    /// Allocates memory that a rollback gives back.
    #[inline]
    pub(in crate::raw) fn allocate(&mut self, layout: Layout) -> *mut u8 {
        let memory = allocate(layout);
        self.created.push(Garbage::Bytes(memory, layout));
        memory
    }

    /// Whether the structure is large enough for its blocks to come from an arena.
    #[inline]
    pub(in crate::raw) fn has_arena(&self) -> bool {
        self.slab_extent() >= arena_threshold()
    }

    /// As `allocate`, from the arena, if there is one.
    #[inline]
    pub(in crate::raw) fn take_piece(&mut self, size: usize) -> Option<*mut u8> {
        if !self.has_arena() || size > Arena::MAX_SIZE {
            return None;
        }
        let piece = self
            .arena
            .get_or_insert_with(|| Box::new(Arena::new()))
            .take(size);
        self.created.push(Garbage::Piece(piece, size));
        Some(piece)
    }

    /// As `allocate`, from a huge page and aligned to a line, if it can.
    pub(in crate::raw) fn take_strip(&mut self, size: usize) -> Option<*mut u8> {
        let strip = self.strips.take(size)?;
        self.created.push(Garbage::Strip(strip, size));
        Some(strip)
    }

    /// Boxes a value that a rollback drops.
    ///
    /// # Safety
    ///
    /// `T` is a type that the journal's structure holds.
    #[inline]
    pub(in crate::raw) unsafe fn boxed<T>(&mut self, value: T) -> *mut T {
        let boxed = Box::into_raw(Box::new(value));
        // SAFETY: a fresh box, which is dropped no later than the structure.
        self.created.push(unsafe { Garbage::value(boxed) });
        boxed
    }

    pub(super) fn take_lines(&mut self, segments: &Segments, count: u32) -> Lines {
        let lines = self.vacancies.take(segments, count);
        self.created.push(Garbage::Lines(lines));
        self.batch_bytes = match self.slab_extent() {
            ..=128 => SMALL_BATCH,
            lines => (lines * 16).next_power_of_two().min(32 << 10),
        };
        lines
    }

    /// Frees `garbage` once readers are done with it, unless the open commit is rolled back.
    ///
    /// # Safety
    ///
    /// The structure owned the memory, and the open commit leaves it unreachable.
    #[inline]
    pub(in crate::raw) unsafe fn retire(&mut self, garbage: Garbage) {
        self.retired.push(garbage);
    }

    #[inline]
    fn enqueue(&mut self, garbage: Garbage) {
        self.waiting_bytes += garbage.size();
        self.unbatched_bytes += garbage.size();
        self.unbatched += 1;
        self.waiting.push_back(garbage);
    }

    /// Whether the open commit has done nothing. Every change to a published structure touches a
    /// cell, and a new structure has allocated.
    #[inline]
    pub(super) fn is_clean(&self) -> bool {
        self.touched.is_empty() && self.created.is_empty()
    }

    /// Puts back all that the open commit changed. It must still be published, as its stamps stay.
    #[cold]
    pub(super) fn undo(&mut self) {
        for touched in self.touched.drain(..) {
            // SAFETY: the commit is open.
            unsafe { touched.restore() };
        }
        // What it unlinked is reachable again, and what it allocated is not.
        std::mem::swap(&mut self.retired, &mut self.created);
    }

    /// Opens the next commit, after this one was published. Values that are now dead go to `due`.
    #[inline]
    pub(super) fn advance(&mut self, due: &mut Vec<Owned>) {
        self.commit.0 += 1;
        self.touched.clear();
        self.created.clear();
        while let Some(garbage) = self.retired.pop() {
            self.enqueue(garbage);
        }
        if self.unbatched_bytes >= self.batch_bytes || self.created.capacity() > KEPT_ENTRIES {
            self.collect(due);
        }
    }

    #[cold]
    fn collect(&mut self, due: &mut Vec<Owned>) {
        let ticket = self.close_batch();
        self.sweep(due);
        if self.batch_bytes == SMALL_BATCH || self.waiting_bytes >= BACKLOG * self.batch_bytes {
            ticket.hurry();
            self.sweep(due);
        }
    }

    fn close_batch(&mut self) -> Ticket {
        let ticket = Ticket::take();
        self.batches.push_back(Batch {
            ticket,
            count: std::mem::take(&mut self.unbatched),
            published: Commit(self.commit.0 - 1),
        });
        self.unbatched_bytes = 0;
        ticket
    }

    /// Gives all garbage a ticket, between commits.
    pub(super) fn seal(&mut self) {
        self.close_chunk();
        if self.unbatched > 0 {
            self.close_batch();
        }
    }

    /// Frees or pools the batches whose tickets have passed.
    pub(super) fn sweep(&mut self, due: &mut Vec<Owned>) {
        while let Some(batch) = self.batches.pop_front_if(|batch| batch.ticket.has_passed()) {
            self.horizon = batch.published;
            for garbage in self.waiting.drain(..batch.count) {
                self.waiting_bytes -= garbage.size();
                match garbage {
                    Garbage::Chunk(chunk, size)
                        if size == self.batch_bytes && self.chunks.keep(chunk, size) => {}
                    // A large set frees megabytes of these as its shards grow, or after a reader was
                    // descheduled, in places where the allocator can neither reuse nor return them.
                    Garbage::Chunk(memory, _) | Garbage::Bytes(memory, _)
                        if self.arena.is_some() && garbage.size() >= RELEASED_BYTES =>
                    {
                        // SAFETY: the ticket has passed (V5).
                        unsafe {
                            release_pages(memory, garbage.size());
                            garbage.free();
                        }
                    }
                    // SAFETY: the ticket has passed (V5).
                    Garbage::Lines(lines) => unsafe { self.vacancies.give_back(lines) },
                    Garbage::Piece(piece, size) => {
                        let arena = self.arena.as_mut().expect("the piece came from it");
                        // SAFETY: the ticket has passed (V5).
                        unsafe { arena.give_back(piece, size) };
                    }
                    // SAFETY: the ticket has passed (V5).
                    other => due.extend(unsafe { other.free() }),
                }
            }
        }
        self.touched.shrink_to(KEPT_ENTRIES);
        self.created.shrink_to(KEPT_ENTRIES);
        self.retired.shrink_to(KEPT_ENTRIES);
        self.waiting
            .shrink_to(KEPT_ENTRIES.max(self.waiting.len() * 4));
        self.batches
            .shrink_to(KEPT_ENTRIES.max(self.batches.len() * 4));
    }

    pub(super) fn free_spares(&mut self) {
        self.chunks.free_spares();
    }
}

impl Drop for Journal {
    /// Frees the garbage. What is reachable, the open commit included, is the structure's to free.
    fn drop(&mut self) {
        self.close_chunk();
        self.free_spares();
        let garbage = self.waiting.drain(..).chain(self.retired.drain(..));
        // SAFETY: the structure is being dropped, so it has no readers, and each piece is listed once.
        let values: Vec<Owned> = garbage
            .filter_map(|piece| unsafe { piece.free() })
            .collect();
        drop(values);
    }
}
