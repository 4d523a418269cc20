//! Waiting for a sync or for room, on a thread or in a future. Only the flusher wakes those who wait.

use super::Buffer;
use crate::raw::collection::RoomWait;
use crate::raw::lane::{Parker, Wakers, discard};
use std::collections::BTreeMap;
use std::io;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

#[derive(Clone, Copy)]
pub(super) enum Goal {
    /// Every commit before this position is durable.
    Synced(u64),
    Room,
}

/// Those who are asleep, by ticket.
#[derive(Default)]
pub(super) struct Waiters {
    asleep: BTreeMap<u64, (Goal, Waker)>,
    tickets: u64,
}

impl Waiters {
    pub(super) fn len(&self) -> usize {
        self.asleep.len()
    }

    pub(super) fn take_where(&mut self, is_met: impl Fn(Goal) -> bool) -> Wakers {
        let mut wakers = Wakers::default();
        for (ticket, (goal, waker)) in std::mem::take(&mut self.asleep) {
            match is_met(goal) {
                true => wakers.push(waker),
                false => _ = self.asleep.insert(ticket, (goal, waker)),
            }
        }
        wakers
    }
}

/// One caller's wait, which may be dropped at any time. It does not keep the journal open.
pub(crate) struct Wait {
    buffer: Arc<Buffer>,
    goal: Goal,
    ticket: Option<u64>,
}

// No user code runs under the buffer's lock.
impl UnwindSafe for Wait {}
impl RefUnwindSafe for Wait {}

impl Wait {
    /// Asks for a sync of every commit so far.
    pub(crate) fn for_sync(buffer: &Arc<Buffer>) -> Self {
        Self::new(buffer, Goal::Synced(buffer.request_sync()))
    }

    pub(super) fn for_room(buffer: &Arc<Buffer>) -> Self {
        Self::new(buffer, Goal::Room)
    }

    fn new(buffer: &Arc<Buffer>, goal: Goal) -> Self {
        let (buffer, ticket) = (Arc::clone(buffer), None);
        Self {
            buffer,
            goal,
            ticket,
        }
    }

    /// A waker is user code, so it is cloned and dropped with the buffer unlocked.
    pub(crate) fn poll_outcome(&mut self, waker: &Waker) -> Poll<io::Result<()>> {
        let waker = waker.clone();
        let mut state = self.buffer.lock();
        if let Some(outcome) = self.buffer.outcome(&state, self.goal) {
            drop(state);
            discard(Some(waker));
            self.leave();
            return Poll::Ready(outcome);
        }
        let waiters = &mut state.waiters;
        let ticket = *self.ticket.get_or_insert_with(|| {
            waiters.tickets += 1;
            waiters.tickets
        });
        let stale = waiters.asleep.insert(ticket, (self.goal, waker));
        drop(state);
        discard(stale.map(|(_, waker)| waker));
        Poll::Pending
    }

    pub(crate) fn block_for_outcome(&mut self) -> io::Result<()> {
        let parker = Parker::new();
        let waker = Waker::from(Arc::clone(&parker));
        loop {
            match self.poll_outcome(&waker) {
                Poll::Ready(outcome) => return outcome,
                Poll::Pending => parker.park(None),
            }
        }
    }

    fn leave(&mut self) {
        if let Some(ticket) = self.ticket.take() {
            let stale = self.buffer.lock().waiters.asleep.remove(&ticket);
            discard(stale.map(|(_, waker)| waker));
        }
    }
}

impl RoomWait for Wait {
    fn block(&mut self) {
        if self.buffer.can_block() {
            _ = self.block_for_outcome();
        }
    }

    fn poll(&mut self, task: &Context<'_>) -> Poll<()> {
        self.poll_outcome(task.waker()).map(drop)
    }
}

impl Drop for Wait {
    fn drop(&mut self) {
        self.leave();
    }
}
