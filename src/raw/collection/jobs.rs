//! The work that commits leave to later ones: freeing, copying for snapshots, and compaction.
//!
//! After its commit, a writer does as much of it as its budget covers. So no small write pays for a large job.

use super::copying::Copying;
use super::large::{Remains, Shared};
use super::upkeep::Budget;
use crate::raw::mvcc::Structure;
use crate::raw::reclaim::{Holds, Target, Ticket};
use crate::raw::tuning::WAITING_JOB_BYTES;
use std::collections::VecDeque;

enum Job<L: Structure> {
    /// The root has given up this skiplist, and its readers are done once the ticket has passed and no hold is on it.
    AwaitReaders(Shared<L>, Ticket),
    /// It has no reader but leases. Its garbage is freed, and then the root's count is given up.
    Disown(Shared<L>),
    Copy(Box<Copying<L>>),
    Dismantle(Remains<L>),
}

/// One collection's queue. Only the lane's holder has it, so a job may edit any skiplist that it names (C1).
pub(super) struct Jobs<L: Structure>(VecDeque<Job<L>>);

impl<L: Structure> Jobs<L> {
    pub(super) fn new() -> Self {
        Self(VecDeque::new())
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Takes a skiplist that the root has just stopped pointing at.
    pub(super) fn add_replaced(&mut self, large: Shared<L>) {
        fault!("a replaced skiplist waits for no ticket" => return self.add_unread(large));
        let ticket = Ticket::take();
        ticket.try_to_pass();
        self.0.push_back(Job::AwaitReaders(large, ticket));
    }

    /// Takes a skiplist that no pin and no hold can reach.
    pub(super) fn add_unread(&mut self, large: Shared<L>) {
        self.0.push_front(Job::Disown(large));
    }

    /// Does the work of `current`, which is the root's skiplist if it has one, and then that of the queue. Tells
    /// whether `current` has more.
    ///
    /// # Safety
    ///
    /// The caller holds the lane, has no open commit, and has no borrow of any skiplist's upkeep.
    pub(super) unsafe fn run(
        &mut self,
        current: Option<&Shared<L>>,
        budget: &mut Budget<L>,
    ) -> bool {
        let Some(current) = current else {
            self.run_queue(budget);
            return false;
        };
        let is_freed = {
            // SAFETY: the caller's promise.
            let upkeep = unsafe { current.upkeep() };
            let too_early =
                fault!("the leases are read before the holds").then(|| current.oldest_lease());
            let unviewed = upkeep.advance_unviewed(current.target);
            let leased = too_early.unwrap_or_else(|| current.oldest_lease());
            let horizon = unviewed.min(leased.unwrap_or(unviewed));
            // SAFETY: that is the horizon (C3).
            let is_freed = unsafe { upkeep.free(horizon, budget) };
            if let Some(copying) = Copying::start(current, upkeep, false) {
                self.add_copying(copying);
            }
            is_freed
        };
        // A copy that ends lets go of what its lease held back, so the next commit looks again.
        let is_copying = matches!(self.0.front(), Some(Job::Copy(_)));
        self.run_queue(budget);
        // SAFETY: the caller's promise, and the queue has let go of it.
        let upkeep = unsafe { current.upkeep() };
        let is_compacting = is_freed && upkeep.compact(&current.structure, budget);
        if is_compacting {
            current.publish(upkeep);
        }
        upkeep.has_work_left = !is_freed || is_copying || is_compacting;
        upkeep.has_work_left
    }

    /// Copies go first, as the log grows until they are done.
    fn add_copying(&mut self, copying: Copying<L>) {
        self.0.push_front(Job::Copy(Box::new(copying)));
    }

    /// Works from the front. A job that must wait for a reader goes to the back, so it holds up no other.
    fn run_queue(&mut self, budget: &mut Budget<L>) {
        let mut waiting = 0;
        while budget.steps > 0 && waiting < self.0.len() {
            budget.steps -= 1;
            match self.0.pop_front().expect("it is not empty") {
                Job::AwaitReaders(large, ticket) => match next_ticket(&large, ticket) {
                    Some(ticket) => {
                        self.0.push_back(Job::AwaitReaders(large, ticket));
                        waiting += 1;
                    }
                    None => self.add_unread(large),
                },
                Job::Disown(large) => self.disown(large, budget),
                Job::Copy(copying) => self.copy(copying, budget),
                Job::Dismantle(remains) => self.resume(remains.dismantle(budget)),
            }
        }
    }

    fn disown(&mut self, large: Shared<L>, budget: &mut Budget<L>) {
        if let Some(horizon) = large.oldest_lease() {
            // SAFETY: this is the lane's holder, and only leases can read the skiplist now.
            let (upkeep, is_freed) = unsafe {
                let upkeep = large.upkeep();
                let is_freed = upkeep.free(horizon, budget);
                (upkeep, is_freed)
            };
            if !is_freed {
                return self.add_unread(large);
            }
            if let Some(copying) = Copying::start(&large, upkeep, true) {
                // This job comes back after the copies, for the leases that are left.
                self.add_unread(large);
                return self.add_copying(copying);
            }
        }
        self.give_up(large, budget);
    }

    fn copy(&mut self, mut copying: Box<Copying<L>>, budget: &mut Budget<L>) {
        let (source, mut unwanted) = (copying.source.clone(), Vec::new());
        // SAFETY: this is the lane's holder.
        let writer = unsafe { &mut source.upkeep().writer };
        let is_done = copying.advance(writer, budget, |copy| unwanted.push(copy));
        for copy in unwanted {
            self.0.extend(copy.dismantle(budget).map(Job::Dismantle));
        }
        if is_done {
            drop(copying);
            self.give_up(source, budget);
        } else {
            self.0.push_front(Job::Copy(copying));
        }
    }

    /// Gives up a count. The last owner frees the skiplist, a slice at a time.
    fn give_up(&mut self, large: Shared<L>, budget: &mut Budget<L>) {
        self.resume(large.release().and_then(|large| large.dismantle(budget)));
    }

    fn resume(&mut self, remains: Option<Remains<L>>) {
        if let Some(remains) = remains {
            self.0.push_front(Job::Dismantle(remains));
        }
    }

    /// Does all that is left, for a collection that is going away, and so has no views and no calls in progress.
    pub(super) fn finish(&mut self, budget: &mut Budget<L>) {
        for job in std::mem::take(&mut self.0) {
            self.0.push_back(match job {
                Job::AwaitReaders(large, _) => Job::Disown(large),
                other => other,
            });
        }
        self.run_queue(budget);
    }

    /// Whether a skiplist that waits for its readers has this name.
    pub(super) fn awaits(&self, target: Target) -> bool {
        (self.0.iter())
            .any(|job| matches!(job, Job::AwaitReaders(large, _) if large.target == target))
    }

    /// The bytes of the skiplists that are on their way out, and the leases on them.
    pub(super) fn usage(&mut self) -> (usize, usize) {
        let usage = |job: &mut Job<L>| match job {
            Job::AwaitReaders(large, _) | Job::Disown(large) => {
                // SAFETY: this is the lane's holder.
                (
                    unsafe { large.upkeep() }.writer.bytes(),
                    large.lease_count(),
                )
            }
            Job::Copy(_) => (0, 0),
            Job::Dismantle(remains) => (remains.bytes(), 0),
        };
        (self.0.iter_mut().map(usage)).fold((0, 0), |sum, one| (sum.0 + one.0, sum.1 + one.1))
    }
}

/// The ticket to wait for, unless a replaced skiplist's readers have all gone (C4).
fn next_ticket<L: Structure>(large: &Shared<L>, ticket: Ticket) -> Option<Ticket> {
    let Some(passed) = ticket.passed() else {
        // Nothing else may be advancing the epoch.
        ticket.advance_when_due(WAITING_JOB_BYTES);
        return Some(ticket);
    };
    let held = Holds::after(passed, |holds| holds.oldest(large.target));
    fault!("a replaced skiplist is freed under a view" => return None);
    held.map(|_| Ticket::take())
}
