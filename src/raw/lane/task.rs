//! How a task waits for the lane.

use super::lock::{FREE, Lock, Refusal};
use super::rounds::Claim;
use super::spin::{self, Spun};
use super::wake::discard;
use std::task::Context;
use std::time::Duration;

/// A task's wait for a lane. It holds nothing while it is pending, and may be dropped at any time.
///
/// It does not borrow what the lane guards, so it is `Send` whatever that is.
pub(crate) struct Entering<'a> {
    pub(super) lock: &'a Lock,
    /// Its key in the queue. It has one from its first refusal until it gets the lane, and while it has a reservation.
    task_id: Option<u64>,
    claim: Claim,
    /// Whether it was polled again before any release had woken it.
    is_early: bool,
}

impl<'a> Entering<'a> {
    pub(super) fn at(lock: &'a Lock) -> Self {
        Self {
            lock,
            task_id: None,
            claim: Claim::NONE,
            is_early: false,
        }
    }

    /// Takes the lane and returns `true`, or arranges a wake-up. Panics if this thread has the lane.
    #[inline]
    pub(super) fn poll(&mut self, context: &Context<'_>) -> bool {
        self.task_id.is_none() && self.lock.take(FREE).is_ok() || self.take_or_listen(context)
    }

    #[cold]
    fn take_or_listen(&mut self, context: &Context<'_>) -> bool {
        self.lock.assert_outside();
        self.forget_waker();
        while let Err(refusal) = self.attempt(None) {
            if self.listen(refusal, context) {
                return false;
            }
        }
        true
    }

    /// Takes its waker out of the queue. It is a step of its own, as is `listen`, so that a task never has
    /// both a lane and a waker to drop (W4).
    pub(super) fn forget_waker(&mut self) {
        let stale =
            (self.task_id).and_then(|task_id| self.lock.queue.lock().tasks.remove(&task_id));
        self.is_early |= stale.is_some();
        discard(stale);
    }

    pub(super) fn has_waited(&self) -> bool {
        self.task_id.is_some()
    }

    /// Goes back to waiting if this poll has come before the release that it waited for, and tells whether it has.
    pub(super) fn listen_if_early(&mut self, context: &Context<'_>) -> bool {
        std::mem::take(&mut self.is_early) && self.listen(Refusal::Held, context)
    }

    /// Tries for the lane. A task that fails after a release has lost a turn, and makes a claim. One that
    /// succeeds with a `reservation` has the lane kept for it for that long, after each release until it leaves.
    pub(super) fn attempt(&mut self, reservation: Option<Duration>) -> Result<(), Refusal> {
        if self.task_id.is_none()
            && reservation.is_none()
            && (self.lock.take(FREE).is_ok() || spin::eagerly(self.lock) == Spun::Acquired)
        {
            return Ok(());
        }
        let has_lost = !std::mem::take(&mut self.is_early) && self.has_waited();
        let mut queue = self.lock.queue.lock();
        self.task_id.get_or_insert_with(|| {
            queue.last_task_id += 1;
            queue.last_task_id
        });
        let outcome = self.lock.attempt(&mut queue, &self.claim);
        match (&outcome, reservation) {
            (Ok(()), Some(grace)) => queue.rounds.reserve(&mut self.claim, grace),
            (Ok(()), None) => {
                self.task_id = None;
                queue.rounds.withdraw(&mut self.claim);
                queue.shrink();
            }
            (Err(_), _) if has_lost => queue.rounds.claim(&mut self.claim),
            (Err(_), _) => {}
        }
        outcome
    }

    /// Gives up its claim or reservation, and takes out its waker if it has left one.
    #[inline]
    pub(super) fn leave(&mut self) {
        if let Some(task_id) = self.task_id.take() {
            let mut queue = self.lock.queue.lock();
            queue.rounds.withdraw(&mut self.claim);
            let stale = queue.tasks.remove(&task_id);
            queue.shrink();
            drop(queue);
            discard(stale);
        }
    }

    /// Arranges a wake-up after a refusal, or returns `false` if the release has come meanwhile.
    pub(super) fn listen(&self, refusal: Refusal, context: &Context<'_>) -> bool {
        if matches!(refusal, Refusal::Kept) {
            // No release may come, and a task has no timer for the end of the grace. So it polls again.
            fault!("a task sleeps while the lane is kept" => return true);
            context.waker().wake_by_ref();
            return true;
        }
        let waker = context.waker().clone();
        let mut queue = self.lock.queue.lock();
        if let Some(task_id) = self.task_id.filter(|_| self.lock.will_wake(&queue)) {
            queue.tasks.insert(task_id, waker);
            return true;
        }
        drop(queue);
        discard(Some(waker));
        false
    }
}

impl Drop for Entering<'_> {
    #[inline]
    fn drop(&mut self) {
        self.leave();
    }
}
