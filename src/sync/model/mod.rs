//! What a user's loom model sees of the crate, with the feature `loom` and `--cfg loom`.
//!
//! The threads of a model are coroutines on one real thread, and switch only at loom's own calls. So the crate keeps
//! std's atomics and locks, and only tells loom where it may switch, which is at a [`step`], and when a thread
//! [sleeps](sleep). On a thread that is not in a model, these do nothing.
//!
//! Two rules bind the rest of the crate:
//!
//! - No step is taken under one of its mutexes or under a pin, since the next thread could wait for those for ever.
//! - Loom replays each schedule, so a call's steps, and the user code that it runs, depend on nothing else. That rules
//!   out the real clock, random seeds, addresses, and whatever other models in the process are doing.

mod clock;
mod epoch;
mod execution;
mod lazy;
mod local;

pub(crate) use clock::Instant;
pub(crate) use epoch::{Collector, Guard, LocalHandle};
pub(crate) use lazy::LazyLock;
pub(crate) use local::{Local, model_thread_local as thread_local};

use execution::{Caller, Thread};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::rc::Rc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

/// A sleep of up to this length lets other threads run once, so its time may be up at any of their later steps.
const SHORT_SLEEP: Duration = Duration::from_millis(100);
/// A longer one lets them run this often. Loom cannot be asked whether they are all blocked, but by then they are.
const LONG_SLEEP_YIELDS: usize = 16;

/// Whether this thread is one of a model's.
pub(crate) fn is_running() -> bool {
    Caller::get().is_some()
}

/// While this lives, its thread takes no steps.
pub(crate) struct NoSteps(Option<Rc<Thread>>);

impl NoSteps {
    fn of(caller: Option<Caller>) -> Self {
        let thread = caller.map(|caller| caller.thread);
        Self(thread.inspect(|thread| thread.guards.update(|count| count + 1)))
    }
}

impl Drop for NoSteps {
    fn drop(&mut self) {
        if let Some(thread) = &self.0 {
            thread.guards.update(|count| count - 1);
        }
    }
}

/// Lets loom run other threads first. Keep the result to make all that follows part of this step.
pub(crate) fn step() -> NoSteps {
    let caller = Caller::get();
    if let Some(caller) = caller
        .as_ref()
        .filter(|caller| caller.thread.guards.get() == 0)
    {
        caller.step();
    }
    NoSteps::of(caller)
}

/// Makes what follows part of the last step, for as long as the result is kept.
pub(crate) fn no_steps() -> NoSteps {
    NoSteps::of(Caller::get())
}

/// Orders memory as a step does, but lets no other thread run.
pub(crate) fn fence() {
    if let Some(caller) = Caller::get() {
        caller.fence();
    }
}

/// Sleeps until `is_woken` or `alarm`, and then takes a step, even under a [`NoSteps`]. Whoever makes
/// `is_woken` true calls [`wake`] with `key`.
pub(crate) fn sleep(key: usize, alarm: Option<Instant>, is_woken: impl Fn() -> bool) {
    let Some(caller) = Caller::get() else { return };
    let Some(alarm) = alarm else {
        caller.block(key, is_woken);
        return caller.step();
    };
    let is_short = alarm.saturating_duration_since(Instant::now()) <= SHORT_SLEEP;
    let yields = if is_short { 1 } else { LONG_SLEEP_YIELDS };
    (0..yields)
        .take_while(|_| !is_woken())
        .for_each(|_| loom::thread::yield_now());
    caller.step();
    if !is_woken() {
        caller.execution.clock.advance_to(alarm);
    }
}

/// Lets the thread that sleeps with this key go on, if there is one.
pub(crate) fn wake(key: usize) {
    if let Some(caller) = Caller::get() {
        caller.unblock(key);
    }
}

/// In a model, the next of a series of numbers that each execution starts again.
pub(crate) fn random_bits() -> Option<u64> {
    let draws = &Caller::get()?.execution.draws;
    let draw = draws.replace(draws.get() + 1);
    Some(BuildHasherDefault::<DefaultHasher>::new().hash_one(draw))
}

/// Gives its owner a place in an order. Addresses would differ between executions, so it goes by first use.
pub(crate) struct Identity(AtomicUsize);

impl Identity {
    pub(crate) const fn new() -> Self {
        Self(AtomicUsize::new(0))
    }

    /// A number that no other has.
    pub(crate) fn number(&self) -> usize {
        static NEXT: AtomicUsize = AtomicUsize::new(1);
        let next = NEXT.fetch_add(1, Ordering::Relaxed);
        let old = (self.0).compare_exchange(0, next, Ordering::Relaxed, Ordering::Relaxed);
        old.err().unwrap_or(next)
    }
}
