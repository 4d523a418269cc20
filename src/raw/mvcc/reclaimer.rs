//! Learns from the epoch how far the oldest reader has come.

use super::epoch::{self, Ticket};

/// Follows a count that only grows, and tells up to where no reader can be behind it (V5).
#[derive(Default)]
pub(super) struct Reclaimer {
    horizon: u64,
    /// Counts that were published before their tickets, oldest first. Each ticket takes room in the
    /// collector, so however long a view lasts, there are only two.
    asked: [Option<(Ticket, u64)>; 2],
}

impl Reclaimer {
    /// The horizon as it was last learned.
    #[inline]
    pub(super) fn horizon(&self) -> u64 {
        self.horizon
    }

    /// Moves the epoch on, which with no reader in the way brings the horizon to the last call's count.
    pub(super) fn ask(&mut self, published: u64) {
        fault!("a full batch moves the horizon with no ticket" => self.horizon = published);
        if self.learn() < published && self.asked[1].is_some() {
            epoch::nudge();
            self.learn();
        }
        if self.asked[1].is_none() {
            self.insist(published);
            // Now and then a pin does the collector's upkeep, which costs its own ticket a step.
            if self.asked[1].is_some() {
                epoch::nudge();
                self.learn();
            }
        }
    }

    /// Takes a ticket for `published` even if two are waiting.
    pub(super) fn insist(&mut self, published: u64) {
        fault!("`reclaim` moves the horizon with no ticket" => self.horizon = published);
        if self.horizon < published {
            self.asked[usize::from(self.asked[0].is_some())] = Some((Ticket::take(), published));
            self.learn();
        }
    }

    /// Pushes the epoch on by as much as the last ticket needs when no reader is in the way.
    pub(super) fn hurry(&mut self) {
        if let Some((ticket, _)) = self.asked[1].or(self.asked[0]) {
            ticket.hurry();
            self.learn();
        }
    }

    /// Takes in the tickets that have passed, and returns the horizon.
    pub(super) fn learn(&mut self) -> u64 {
        while let Some((_, published)) = self.asked[0].filter(|(ticket, _)| ticket.has_passed()) {
            (self.horizon, self.asked) = (published, [self.asked[1], None]);
        }
        self.horizon
    }
}
