//! The crate's own epoch collector, and tickets that tell when its readers have moved on.
//!
//! The collector runs deferred calls on whichever thread pins next. So all that a large set defers
//! is a store to a counter: its writer reads the counter, and frees or reuses the memory itself.

use crate::sync::{AtomicU64, Collector, LazyLock, LocalHandle, Ordering, thread_local, yield_now};
use crossbeam_utils::CachePadded;
use std::cell::Cell;

pub(super) use crate::sync::Guard;

struct Clock {
    collector: Collector,
    issued: CachePadded<AtomicU64>,
    passed: CachePadded<AtomicU64>,
}

static CLOCK: LazyLock<Clock> = LazyLock::new(|| Clock {
    collector: Collector::new(),
    issued: CachePadded::new(AtomicU64::new(0)),
    passed: CachePadded::new(AtomicU64::new(0)),
});

thread_local! {
    static HANDLE: LocalHandle = CLOCK.collector.register();
}

/// Keeps alive all that is reachable from now until the guard is dropped.
#[inline]
pub(super) fn pin() -> Guard {
    HANDLE
        .try_with(LocalHandle::pin)
        .unwrap_or_else(|_| pin_while_exiting())
}

/// Serves a thread-local destructor that runs after the thread's own handle is gone.
#[cold]
fn pin_while_exiting() -> Guard {
    CLOCK.collector.register().pin()
}

std::thread_local! {
    /// The deferred calls that this thread has run.
    static CALLS: Cell<usize> = const { Cell::new(0) };
}

/// Runs `call` on some thread, once every reader that is pinned now has unpinned.
#[inline]
pub(super) fn defer(guard: &Guard, call: impl FnOnce() + Send + 'static) {
    guard.defer(move || {
        CALLS.set(CALLS.get() + 1);
        call();
    });
}

/// A moment in the collector's time.
#[derive(Clone, Copy)]
pub(super) struct Ticket(u64);

impl Ticket {
    /// Marks now. The ticket passes once every reader that is pinned now has unpinned.
    pub(super) fn take() -> Self {
        // The read-modify-write orders this thread after the takers of all lower tickets, so a
        // ticket that passes speaks for those too.
        let number = CLOCK.issued.fetch_add(1, Ordering::AcqRel) + 1;
        let guard = pin();
        defer(&guard, move || {
            CLOCK.passed.fetch_max(number, Ordering::Release);
        });
        // Unflushed, the call would wait in this thread's bag for as long as the thread is idle.
        guard.flush();
        Self(number)
    }

    #[inline]
    pub(super) fn has_passed(self) -> bool {
        CLOCK.passed.load(Ordering::Acquire) >= self.0
    }

    /// Pushes the epoch on by as much as the ticket needs when no reader is in the way.
    pub(super) fn hurry(self) -> bool {
        self.has_passed()
            || (0..2).any(|_| {
                pin().flush();
                self.has_passed()
            })
    }

    /// Hurries the ticket for as long as the collector makes headway, which after a long view is many
    /// turns, and gives readers in mid-call a bounded number of turns to finish.
    pub(super) fn outwait(self) -> bool {
        const IDLE_TURNS: usize = 256;
        let mut idle_turns = 0;
        while idle_turns < IDLE_TURNS {
            let calls = CALLS.get();
            if self.hurry() {
                return true;
            }
            if CALLS.get() == calls {
                idle_turns += 1;
                yield_now();
            } else {
                // The collector defers the freeing of its own queue. A call among that work lets a
                // later wait see it as headway.
                defer(&pin(), || ());
            }
        }
        false
    }
}
