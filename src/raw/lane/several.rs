//! Taking several lanes at once. They are taken in order of address, so no order of naming them deadlocks.

use super::lock::{FREE, Lock};
use super::rounds::LEAST_GRACE;
use super::{Entering, Wakers, thread};
use crate::sync::{Instant, model};
use std::marker::PhantomData;
use std::ptr;
use std::task::{Context, Poll};
use std::time::Duration;

/// A task that has failed to get all its lanes starts to reserve them at this retry.
const RESERVE_FROM_RETRY: u32 = if cfg!(skiprank_loom) { 1 } else { 4 };

/// A lane of any type. It is `pub` because the traits of joint calls name it, but it is not exported.
#[derive(Clone, Copy)]
pub struct Gate<'a>(pub(super) &'a Lock);

/// A turn in a lane of any type. Dropping it releases the lane. It is `pub` as [`Gate`] is.
pub struct Pass<'a>(&'a Lock, PhantomData<*mut ()>);

impl<'a> Gate<'a> {
    /// Takes the lane if it is free.
    pub(crate) fn try_enter(self) -> Option<Pass<'a>> {
        self.0
            .barge(FREE)
            .is_ok()
            .then(|| Pass(self.0, PhantomData))
    }
}

impl Pass<'_> {
    pub(super) fn redeem(self, lock: &Lock) {
        assert!(ptr::eq(self.0, lock), "a pass is for one lane");
        std::mem::forget(self);
    }
}

impl Drop for Pass<'_> {
    fn drop(&mut self) {
        self.0.release();
    }
}

/// A wait for several lanes, each with its place in the caller's order.
pub(crate) struct Gates<'a> {
    waits: Vec<(usize, Entering<'a>)>,
    /// A task's polls that followed a release.
    retries: u32,
    /// How long its reservations last, and when it last made them.
    reserved: Option<(Duration, Instant)>,
}

impl<'a> Gates<'a> {
    /// Panics if a lane is there twice.
    pub(crate) fn new(gates: impl Iterator<Item = Gate<'a>>) -> Self {
        let mut waits = Vec::from_iter(gates.map(|gate| Entering::at(gate.0)).enumerate());
        let order = |(_, wait): &(usize, Entering<'_>)| wait.lock.identity.number();
        fault!("lanes are taken as they are named" => return Self { waits, retries: 0, reserved: None });
        waits.sort_unstable_by_key(order);
        assert!(
            waits.is_sorted_by(|a, b| order(a) < order(b)),
            "a skiprank collection is named twice in one joint transaction"
        );
        Self {
            waits,
            retries: 0,
            reserved: None,
        }
    }

    /// Takes each lane that `take` gets, in the fixed order, up to the first that it does not, whose index
    /// there it then returns.
    fn take<E>(
        &mut self,
        mut take: impl FnMut(&mut Entering<'a>) -> Result<(), E>,
    ) -> Result<Vec<Option<Pass<'a>>>, (usize, E)> {
        model::step();
        self.waits
            .iter()
            .for_each(|(_, wait)| wait.lock.assert_outside());
        let mut passes = Vec::from_iter(self.waits.iter().map(|_| None));
        for (index, (place, wait)) in self.waits.iter_mut().enumerate() {
            if let Err(refusal) = take(wait) {
                fault!("a refused task keeps the lanes that it got" => std::mem::forget(std::mem::take(&mut passes)));
                Wakers::after(|| drop(passes));
                return Err((index, refusal));
            }
            passes[*place] = Some(Pass(wait.lock, PhantomData));
        }
        Ok(passes)
    }

    /// Waits for all the lanes, and returns them in the caller's order. Panics if this thread has one.
    pub(crate) fn enter(mut self) -> impl Iterator<Item = Pass<'a>> {
        let Ok(passes) = self.take::<std::convert::Infallible>(|wait| {
            if wait.lock.take(FREE).is_err() {
                thread::enter(wait.lock, false, || false);
            }
            Ok(())
        });
        passes.into_iter().flatten()
    }

    /// As `enter`, but takes all of the lanes or none, and then arranges a wake-up.
    ///
    /// Busy lanes are never all free by chance. So a task that keeps missing has each lane that it wins kept for
    /// it while it waits for the next, much as a thread holds them. That lapses unless a release wakes it.
    pub(crate) fn poll(
        &mut self,
        context: &Context<'_>,
    ) -> Poll<impl Iterator<Item = Pass<'a>> + use<'a>> {
        for (_, wait) in &mut self.waits {
            wait.lock.assert_outside();
            wait.forget_waker();
        }
        // Any other poll renews nothing, as the awaited lane's holder may need one that is reserved.
        if (self.waits.iter_mut()).any(|(_, wait)| wait.listen_if_early(context)) {
            return Poll::Pending;
        }
        let reservation = self.reservation();
        loop {
            match self.take(|wait| wait.attempt(reservation)) {
                Ok(passes) => {
                    self.leave_from(0);
                    return Poll::Ready(passes.into_iter().flatten());
                }
                Err((index, refusal)) => {
                    // The holder of this lane may be waiting for a later one.
                    self.leave_from(index + 1);
                    if self.waits[index].1.listen(refusal, context) {
                        return Poll::Pending;
                    }
                }
            }
        }
    }

    fn leave_from(&mut self, index: usize) {
        (self.waits[index..].iter_mut()).for_each(|(_, wait)| wait.leave());
    }

    /// How long the lanes that this poll wins are to be kept, if at all. That doubles whenever it was too short.
    fn reservation(&mut self) -> Option<Duration> {
        let has_waited = self.waits.iter().any(|(_, wait)| wait.has_waited());
        self.retries = self.retries.saturating_add(has_waited.into());
        if self.retries < RESERVE_FROM_RETRY {
            return None;
        }
        let now = Instant::now();
        let (grace, since) = self.reserved.unwrap_or((LEAST_GRACE, now));
        let has_lapsed = now.saturating_duration_since(since) > grace;
        let grace = if has_lapsed { 2 * grace } else { grace };
        self.reserved = Some((grace, now));
        Some(grace)
    }
}
