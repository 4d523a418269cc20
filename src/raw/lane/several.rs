//! Taking several lanes at once. They are taken in order of address, so no order of naming them deadlocks.

use super::lock::{FREE, Lock};
use super::{Entering, Wakers, thread};
use std::marker::PhantomData;
use std::ptr;
use std::task::{Context, Poll};

/// A lane of any type.
#[derive(Clone, Copy)]
pub(crate) struct Gate<'a>(pub(super) &'a Lock);

/// A turn in a lane of any type. Dropping it releases the lane.
pub(crate) struct Pass<'a>(&'a Lock, PhantomData<*mut ()>);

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
pub(crate) struct Gates<'a>(Vec<(usize, Entering<'a>)>);

impl<'a> Gates<'a> {
    /// Panics if a lane is there twice.
    pub(crate) fn new(gates: impl Iterator<Item = Gate<'a>>) -> Self {
        let mut waits = Vec::from_iter(gates.map(|gate| Entering::at(gate.0)).enumerate());
        let address = |(_, wait): &(usize, Entering<'_>)| ptr::from_ref(wait.lock).addr();
        waits.sort_unstable_by_key(address);
        assert!(
            waits.is_sorted_by(|a, b| address(a) < address(b)),
            "a skiprank collection is named twice in one joint transaction"
        );
        Self(waits)
    }

    /// Takes each lane that `take` gets, in the fixed order, up to the first that it does not.
    fn take<E>(
        &mut self,
        mut take: impl FnMut(&mut Entering<'a>) -> Result<(), E>,
    ) -> Result<Vec<Option<Pass<'a>>>, (&mut Entering<'a>, E)> {
        self.0
            .iter()
            .for_each(|(_, wait)| wait.lock.assert_outside());
        let mut passes = Vec::from_iter(self.0.iter().map(|_| None));
        for (place, wait) in &mut self.0 {
            if let Err(refusal) = take(wait) {
                Wakers::after(|| drop(passes));
                return Err((wait, refusal));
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
    /// A claim on a later lane stands while the task waits for an earlier one. Its grace doubles each time
    /// that this takes too long, so busy lanes come to be kept for the task together.
    pub(crate) fn poll(
        &mut self,
        context: &Context<'_>,
    ) -> Poll<impl Iterator<Item = Pass<'a>> + use<'a>> {
        self.0.iter_mut().for_each(|(_, wait)| wait.forget_waker());
        loop {
            match self.take(Entering::attempt) {
                Ok(passes) => return Poll::Ready(passes.into_iter().flatten()),
                Err((wait, refusal)) => {
                    if wait.listen(refusal, context) {
                        return Poll::Pending;
                    }
                }
            }
        }
    }
}
