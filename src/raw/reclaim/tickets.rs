//! The tickets that one writer has taken, and that have not passed yet.

use super::epoch::{Passed, Ticket};

/// Follows a count that only grows, such as a version, and tells up to where no pinned reader is behind it.
///
/// Each ticket is listed with the count that was published before it, oldest first. However long a reader
/// stalls there are only two, as a newer one replaces the second.
#[derive(Default)]
pub(in crate::raw) struct Tickets([Option<(Ticket, u64)>; 2]);

impl Tickets {
    /// Takes a ticket for `published`, and leaves it to the caller to see that it passes.
    pub(in crate::raw) fn add(&mut self, published: u64) -> Ticket {
        let ticket = Ticket::take();
        self.0[usize::from(self.0[0].is_some())] = Some((ticket, published));
        ticket
    }

    /// Takes a ticket for a batch of `garbage` bytes that ends at `published`.
    ///
    /// The epoch is advanced at the thread's pace, which other collections may be setting too. But if two earlier
    /// batches are still waiting, all three are pushed through now, which bounds the garbage of each collection.
    pub(in crate::raw) fn add_batch(&mut self, published: u64, garbage: usize) -> Ticket {
        let is_behind = self.0[1].is_some();
        let ticket = self.add(published);
        if is_behind {
            ticket.try_to_pass();
        } else {
            ticket.advance_when_due(garbage);
        }
        ticket
    }

    /// Removes the tickets that have passed, and returns the count of the last of them.
    pub(in crate::raw) fn take_passed(&mut self) -> Option<(u64, Passed)> {
        let mut last = None;
        while let Some((ticket, published)) = self.0[0]
            && let Some(passed) = ticket.passed()
        {
            (last, self.0) = (Some((published, passed)), [self.0[1], None]);
        }
        last
    }
}
