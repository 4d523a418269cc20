//! The crate's own epoch collector, and tickets that tell when its pinned threads have moved on.
//!
//! Time is counted in *grace periods*. One ends when every thread that was pinned at its start has unpinned.
//! A ticket is the number of the next period to start, so all collections share the same few periods.
//!
//! The collector runs deferred calls on whichever thread pins next. So all that this crate defers is the store
//! that ends a period. Writers do the freeing themselves, and no reader ever runs a destructor.

use crate::raw::tuning::epoch_interval;
use crate::sync::{
    AtomicU64, Collector, LazyLock, LocalHandle, Ordering, model, thread_local, yield_now,
};
use crossbeam_utils::CachePadded;
use std::cell::Cell;
use std::num::NonZeroU64;
use std::sync::atomic::AtomicUsize;

pub(in crate::raw) use crate::sync::Guard;

/// The most periods that are under way at once. Each takes room in the collector for as long as a reader stalls.
const OPEN_PERIODS: u64 = 2;

struct Clock {
    collector: Collector,
    /// The numbers of the last period that has started, and of the last that has ended.
    started: CachePadded<AtomicU64>,
    ended: CachePadded<AtomicU64>,
}

static CLOCK: LazyLock<Clock> = LazyLock::new(|| Clock {
    collector: Collector::new(),
    started: CachePadded::new(AtomicU64::new(0)),
    ended: CachePadded::new(AtomicU64::new(0)),
});

/// The live threads that have pinned. It only sets a pace, so it orders nothing.
static THREADS: AtomicUsize = AtomicUsize::new(0);

/// A thread's place in the collector, and in `THREADS`.
struct Handle(LocalHandle);

impl Drop for Handle {
    fn drop(&mut self) {
        THREADS.fetch_sub(1, Ordering::Relaxed);
    }
}

thread_local! {
    static HANDLE: Handle = {
        THREADS.fetch_add(1, Ordering::Relaxed);
        Handle(CLOCK.collector.register())
    };
}

// The bytes of garbage that this thread has made, in all collections, since it last advanced the epoch.
thread_local!(static GARBAGE: Cell<usize> = const { Cell::new(0) });

/// How many threads the collector visits each time that the epoch advances.
pub(super) fn threads() -> usize {
    // Loom's models run side by side, and each must make the same choices every time.
    if cfg!(skiprank_loom) {
        0
    } else {
        THREADS.load(Ordering::Relaxed)
    }
}

/// Keeps alive all that is reachable from now until the guard is dropped.
#[inline]
pub(in crate::raw) fn pin() -> Guard {
    HANDLE
        .try_with(|handle| handle.0.pin())
        .unwrap_or_else(|_| pin_while_exiting())
}

/// Serves a thread-local destructor that runs after the thread's own handle is gone.
#[cold]
fn pin_while_exiting() -> Guard {
    CLOCK.collector.register().pin()
}

/// Records that `period` has ended. This is `fetch_max`, which ThreadSanitizer does not see.
fn end_period(period: u64) {
    let (ended, mut seen) = (&CLOCK.ended, 0);
    while let Err(now) =
        ended.compare_exchange(seen, seen.max(period), Ordering::Release, Ordering::Relaxed)
    {
        seen = now;
    }
}

/// A moment. It passes once every thread that was pinned at that moment has unpinned (R1).
#[derive(Clone, Copy)]
pub(in crate::raw) struct Ticket(NonZeroU64);

/// Proof that a ticket has passed. It has the number of the last period that was seen to have ended.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(in crate::raw) struct Passed(u64);

impl Ticket {
    /// Marks now. Nothing happens until somebody advances the epoch.
    pub(in crate::raw) fn take() -> Self {
        // A read-modify-write, so that whoever starts the next period comes after this thread's stores.
        let started = CLOCK.started.fetch_add(0, Ordering::Release);
        let ticket = Self(NonZeroU64::MIN.saturating_add(started));
        // In a user's model, other real threads must not decide when a value is dropped. None of its own is pinned.
        while model::is_running() && !ticket.wait_until_passed() {}
        ticket
    }

    #[inline]
    pub(in crate::raw) fn passed(self) -> Option<Passed> {
        fault!("a ticket passes at once" => return Some(Passed(self.0.get())));
        let ended = CLOCK.ended.load(Ordering::Acquire);
        (ended >= self.0.get()).then_some(Passed(ended))
    }

    /// Starts the ticket's period if that is still to do, and asks the collector to move on by one epoch.
    fn advance_epoch(self) {
        let (guard, period) = (pin(), self.0.get());
        let started = &CLOCK.started;
        if period <= CLOCK.ended.load(Ordering::Relaxed) + OPEN_PERIODS
            && (started.compare_exchange(period - 1, period, Ordering::Acquire, Ordering::Relaxed))
                .is_ok()
        {
            guard.defer(move || end_period(period));
        }
        // Unflushed, the call would wait in this thread's bag for as long as the thread is idle.
        guard.flush();
    }

    /// Counts `garbage` bytes against this thread, and advances the epoch if it has made enough. An advance
    /// visits every thread that has pinned, so with more threads it comes less often.
    pub(in crate::raw) fn advance_when_due(self, garbage: usize) {
        let garbage = GARBAGE.with(Cell::get) + garbage;
        let is_due = garbage >= epoch_interval(threads());
        GARBAGE.with(|cell| cell.set(if is_due { 0 } else { garbage }));
        if is_due {
            self.advance_epoch();
        }
    }

    /// Advances the epoch as often as the ticket needs when no thread is pinned, and tells whether it has passed.
    pub(in crate::raw) fn try_to_pass(self) -> bool {
        // A period takes two advances, and may have to wait for an earlier one to end.
        const ADVANCES: usize = if cfg!(skiprank_loom) { 2 } else { 4 };
        self.passed().is_some()
            || (0..ADVANCES).any(|_| {
                self.advance_epoch();
                self.passed().is_some()
            })
    }

    /// As `try_to_pass`, but yields a bounded number of times to calls that are in progress.
    pub(in crate::raw) fn wait_until_passed(self) -> bool {
        const YIELDS: usize = 256;
        (0..YIELDS).any(|_| {
            let has_passed = self.try_to_pass();
            if !has_passed {
                yield_now();
            }
            has_passed
        })
    }
}
