//! One waiter's place among a set's waiters, and a writer's duty to them.
//!
//! A waiter counts itself and then looks at the set. A writer publishes and then looks at the count.
//! All four are `SeqCst`, so at least one of the two sees the other, and no wake-up is lost.
//!
//! Wakers are user code, so they are cloned, called and dropped with the list unlocked.

use super::waiters::{Sleeper, Waiters, Want};
use crate::raw::lane::{Parker, discard};
use crate::sync::{Instant, MutexGuard, Ordering, model};
use crate::{End, Member, Score, SortedSet};
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

/// Wakes those whom a commit concerns. The lane is free.
#[inline]
pub(in crate::sorted_set) fn after_commit<M: Member, S: Score>(set: &SortedSet<M, S>) {
    if set.waiting.load(Ordering::SeqCst) > 0 {
        lock_and_wake(set);
    }
}

#[cold]
fn lock_and_wake<M: Member, S: Score>(set: &SortedSet<M, S>) {
    fault!("a commit wakes nobody" => return);
    wake(set, set.waiters.lock());
}

/// Looks at the set with the list locked, so that no choice is made from an older state than the last.
fn wake<M: Member, S: Score>(
    set: &SortedSet<M, S>,
    mut waiters: MutexGuard<'_, Waiters<S::SortKey>>,
) {
    let no_steps = model::no_steps();
    let wakers = waiters.choose(&set.read().store());
    drop((waiters, no_steps));
    wakers.wake();
}

/// A wait for `want`. It is listed from its first sleep until it is dropped, so a pop that is woken and
/// finds its entry gone is still ahead of those who came later.
pub(super) struct Place<'a, M: Member, S: Score> {
    set: &'a SortedSet<M, S>,
    want: Want<S::SortKey>,
    end: End,
    ticket: Option<u64>,
}

impl<'a, M: Member, S: Score> Place<'a, M, S> {
    pub(super) fn new(set: &'a SortedSet<M, S>, want: Want<S::SortKey>, end: End) -> Self {
        Self {
            set,
            want,
            end,
            ticket: None,
        }
    }

    pub(super) fn has_waited(&self) -> bool {
        self.ticket.is_some()
    }

    /// Waits until the want is met, and tells whether it was by `deadline` or the set's stop.
    pub(super) fn block(&mut self, deadline: Option<Instant>) -> bool {
        self.set.root.lane.assert_outside();
        let _step = model::step();
        let is_late = || deadline.is_some_and(|deadline| Instant::now() >= deadline);
        while !self.is_met() {
            if is_late() {
                return false;
            }
            let parker = Parker::new();
            self.sleep(Arc::clone(&parker).into(), true);
            loop {
                let mut waiters = self.set.waiters.lock();
                let (is_woken, is_stopped) =
                    (self.waker(&mut waiters).is_none(), waiters.is_stopped());
                drop(waiters);
                if is_stopped || is_late() {
                    return self.is_met();
                } else if is_woken {
                    break;
                }
                parker.park(deadline);
            }
        }
        true
    }

    /// Is ready when the want is met. A waiter that has not been woken does not look, or a stray poll
    /// would put it ahead of the others.
    pub(super) fn poll(&mut self, context: &Context<'_>) -> Poll<()> {
        self.set.root.lane.assert_outside();
        if self.renew(context.waker()) {
            return Poll::Pending;
        } else if self.is_met() {
            return Poll::Ready(());
        }
        self.sleep(context.waker().clone(), false);
        Poll::Pending
    }

    fn is_met(&self) -> bool {
        self.want.is_met(&self.set.read().store())
    }

    fn waker<'w>(&self, waiters: &'w mut Waiters<S::SortKey>) -> Option<&'w mut Waker> {
        waiters.waker(&self.want, self.ticket?)
    }

    /// Replaces the waker of a waiter that is asleep, and tells whether it is.
    fn renew(&self, waker: &Waker) -> bool {
        if !self.has_waited() {
            return false;
        }
        let mut spare = waker.clone();
        let mut waiters = self.set.waiters.lock();
        let listed = self.waker(&mut waiters);
        let is_asleep = listed.map(|old| std::mem::swap(old, &mut spare)).is_some();
        drop(waiters);
        discard(Some(spare));
        is_asleep
    }

    /// Lists the waiter as asleep. If its want has been met meanwhile, that wakes it, or one ahead of it.
    fn sleep(&mut self, waker: Waker, is_thread: bool) {
        let (mut waiters, end) = (self.set.waiters.lock(), self.end);
        let stale = match self.ticket {
            Some(ticket) => waiters.remove(&self.want, ticket, end),
            None => {
                self.set.waiting.fetch_add(1, Ordering::SeqCst);
                None
            }
        };
        let ticket = *self.ticket.get_or_insert_with(|| waiters.issue_ticket());
        let sleeper = Sleeper {
            waker,
            end,
            is_thread,
        };
        waiters.add(&self.want, ticket, sleeper);
        fault!("a waiter does not look again once it is listed" => return);
        wake(self.set, waiters);
        discard(stale);
    }
}

impl<M: Member, S: Score> Drop for Place<'_, M, S> {
    fn drop(&mut self) {
        let Some(ticket) = self.ticket else { return };
        let mut waiters = self.set.waiters.lock();
        self.set.waiting.fetch_sub(1, Ordering::Relaxed);
        let waker = waiters.remove(&self.want, ticket, self.end);
        fault!("a cancelled pop keeps its entry" => return);
        if waker.is_none() && matches!(self.want, Want::Entry(_)) {
            // The entry that it was woken for may still be there.
            wake(self.set, waiters);
        } else {
            drop(waiters);
            discard(waker);
        }
    }
}
