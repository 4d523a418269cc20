//! The writer's side of one skiplist: its horizon, the freeing of its garbage, and compaction.

use crate::raw::memory::Dead;
use crate::raw::mvcc::{Position, Structure, Writer};
use crate::raw::reclaim::{Holds, Target, Tickets};
use crate::raw::tuning::SLICE;
use std::marker::PhantomData;

/// The work that one call may still do, in steps of about one destructor, and the values that it has found dead.
///
/// Those are keys and values of an `L`. So the compiler sees to it that they are dropped while they are valid.
pub(super) struct Budget<L> {
    pub(super) steps: usize,
    dead: Vec<Dead>,
    entries: PhantomData<L>,
}

impl<L> Budget<L> {
    pub(super) fn new(steps: usize) -> Self {
        Self {
            steps,
            dead: Vec::new(),
            entries: PhantomData,
        }
    }

    pub(super) fn unlimited() -> Self {
        Self::new(usize::MAX)
    }

    /// Calls `step`, which tells what it cost, until it has no more to do. Tells whether the budget lasted.
    pub(super) fn spend(&mut self, mut step: impl FnMut(&mut Vec<Dead>) -> Option<usize>) -> bool {
        while self.steps > 0 {
            match step(&mut self.dead) {
                Some(steps) => self.steps = self.steps.saturating_sub(steps),
                None => return true,
            }
        }
        false
    }

    /// # Safety
    ///
    /// The values are dropped while an `L` is still valid.
    pub(super) unsafe fn into_dead(self) -> Vec<Dead> {
        self.dead
    }
}

enum Compaction {
    /// No pass is under way. The last one ended at this version.
    Idle(Position),
    /// A pass goes on from this cursor.
    At(u64),
}

/// It starts a cache line, so that a write does not take the readers' lines from them.
#[repr(align(64))]
pub(super) struct Upkeep<L> {
    pub(super) writer: Writer,
    tickets: Tickets,
    /// No pin and no hold is on a version before this one. A lease may be.
    unviewed: Position,
    /// Whether the next commit has garbage to free or a part to move.
    pub(super) has_work_left: bool,
    compaction: Compaction,
    structure: PhantomData<fn(L)>,
}

impl<L: Structure> Upkeep<L> {
    pub(super) fn new(writer: Writer) -> Self {
        Self {
            writer,
            tickets: Tickets::default(),
            unviewed: 0,
            has_work_left: false,
            compaction: Compaction::Idle(0),
            structure: PhantomData,
        }
    }

    #[inline]
    pub(super) fn has_work(&self) -> bool {
        self.writer.is_batch_full() || self.has_work_left
    }

    /// Takes a ticket for all that is published, and lets the log's last chunk be freed too.
    pub(super) fn take_ticket(&mut self) {
        self.writer.seal_log();
        fault!("`reclaim` moves the horizon with no ticket" => self.unviewed = self.writer.published());
        self.tickets.add(self.writer.published());
    }

    #[cfg(skiprank_loom)]
    pub(super) fn take_early_ticket(&mut self) {
        self.tickets.add(self.writer.logged()).try_to_pass();
    }

    /// Between commits, takes a ticket if a batch of garbage is full, and returns the version before which no
    /// pin and no hold can be. `target` names this skiplist.
    pub(super) fn advance_unviewed(&mut self, target: Target) -> Position {
        if let Some(batch) = self.writer.close_batch() {
            fault!("a full batch moves the horizon with no ticket" => self.unviewed = self.writer.published());
            let ticket = self.tickets.add_batch(self.writer.published(), batch.bytes);
            // No other commit may follow to free it.
            if batch.is_urgent {
                ticket.try_to_pass();
            }
        }
        if let Some((published, passed)) = self.tickets.take_passed() {
            let held = Holds::after(passed, |holds| holds.oldest(target));
            let held = held.filter(|_| !fault!("the horizon passes a hold"));
            // A hold may be found half stored, with another view's version, and the horizon never goes back.
            self.unviewed = (self.unviewed).max(published.min(held.unwrap_or(published)));
        }
        self.unviewed
    }

    /// Frees what was dead at `horizon`, and tells whether the budget covered all of it.
    ///
    /// # Safety
    ///
    /// No reader has a version before `horizon`, or ever will, and no rollback will go back past it.
    pub(super) unsafe fn free(&mut self, horizon: Position, budget: &mut Budget<L>) -> bool {
        // SAFETY: the caller's promise. The budget is typed, so the dead values go while they are valid.
        unsafe {
            self.writer.set_horizon(horizon);
            budget.spend(|dead| self.writer.free_next(dead))
        }
    }

    /// Between commits, moves parts out of regions that are mostly free. Tells whether a pass is under way or has
    /// just ended. Then the caller must publish the moves.
    pub(super) fn compact(&mut self, structure: &L, budget: &mut Budget<L>) -> bool {
        let Self {
            writer, compaction, ..
        } = self;
        if let Compaction::Idle(since) = *compaction {
            // The regions of the last pass go once its garbage does.
            if writer.horizon() < since {
                return false;
            }
            // Writes can shift a part from ahead of the cursor to behind it. So a condemned region may have
            // outlasted a pass, and then it gets another.
            if !writer.heap().has_condemned() && !writer.heap().condemn_if_wasteful() {
                return false;
            }
            *compaction = Compaction::At(0);
        }
        budget.spend(|_| {
            let Compaction::At(cursor) = *compaction else {
                return None;
            };
            let (before, next) = (writer.logged(), structure.compact(writer, cursor));
            *compaction = next.map_or(Compaction::Idle(writer.logged()), Compaction::At);
            let has_moved = writer.logged() > before;
            Some(if has_moved { SLICE / 4 } else { SLICE / 32 })
        });
        true
    }

    /// Frees as much of the skiplist as the budget covers, and tells whether that was all of it.
    ///
    /// # Safety
    ///
    /// It has no reader, and nothing but this is called on it from now on.
    pub(super) unsafe fn dismantle(&mut self, structure: &mut L, budget: &mut Budget<L>) -> bool {
        self.writer.heap().condemn_all();
        self.writer.seal_log();
        // SAFETY: the caller's promise. What the structure reaches and what it retired are apart, and each is
        // named once.
        unsafe {
            self.free(Position::MAX, budget)
                && budget.spend(|dead| {
                    let mut steps = 0;
                    let free = |garbage| steps += self.writer.heap().free(garbage, dead);
                    structure.dismantle(true, free).then_some(steps)
                })
        }
    }
}
