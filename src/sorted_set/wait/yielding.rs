//! Yielding to the runtime, for futures that are always ready over a backlog.
//!
//! One `Pending` is no yield: a `select!` just polls its next branch. So the calls on a thread share a
//! budget. Once it is spent they are all pending, until one of them has been polled again, which shows that
//! its task went back to the runtime, or has been dropped.
//!
//! Each pending call wakes its own task and counts its own polls, so none depends on another to go on.

use crate::sync::thread_local;
use std::cell::Cell;
use std::pin::Pin;
use std::task::{Context, Poll};

/// How many calls go ahead between two that yield.
const BUDGET: u8 = 127;

/// How often a call is pending before it renews the budget. Once is too few: `FuturesUnordered` polls a future
/// that has woken itself again at once, and goes back to the runtime only at the second such wake-up. And a future
/// that a `select!` has kept from an earlier yield would renew the budget just as it ran out.
const YIELDS: u8 = 2;

thread_local!(static CALLS_LEFT: Cell<u8> = const { Cell::new(BUDGET) });

/// Lets the runtime do something else, if this thread has made many calls that did not.
pub(crate) fn yield_now_and_then() -> impl Future<Output = ()> {
    Yield { times: 0 }
}

struct Yield {
    /// How often it has been pending, or 0 once it has been ready.
    times: u8,
}

impl Future for Yield {
    type Output = ();

    #[inline]
    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<()> {
        let left = match CALLS_LEFT.with(Cell::get) {
            0 if self.times < YIELDS => {
                self.times += 1;
                context.waker().wake_by_ref();
                return Poll::Pending;
            }
            0 => BUDGET,
            left => left - 1,
        };
        CALLS_LEFT.with(|calls| calls.set(left));
        self.times = 0;
        Poll::Ready(())
    }
}

/// A caller that polls each future only once would otherwise never get another entry.
impl Drop for Yield {
    #[inline]
    fn drop(&mut self) {
        if self.times > 0 && CALLS_LEFT.with(Cell::get) == 0 {
            // The next yield is then 127 calls on. That is prime, so in a loop that awaits some of its
            // calls and drops others, the yield moves along until it falls on one that is awaited.
            CALLS_LEFT.with(|calls| calls.set(BUDGET - 1));
        }
    }
}
