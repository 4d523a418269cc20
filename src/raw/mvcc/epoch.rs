//! The crate's own epoch collector, and tickets that tell when its readers have moved on.
//!
//! The collector runs deferred calls on whichever thread pins next. So all that this crate defers
//! is a store to a counter: a writer reads the counter, and frees or reuses the memory itself.

use crate::sync::{AtomicU64, Collector, LazyLock, LocalHandle, Ordering, thread_local, yield_now};
use crossbeam_utils::CachePadded;
use std::cell::Cell;
use std::sync::atomic::AtomicUsize;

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

/// The live threads that have pinned. It is a hint, which orders nothing.
static THREADS: AtomicUsize = AtomicUsize::new(0);

/// A thread's place in the collector, and in the count.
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

/// How many threads the collector visits each time that it is asked to move on.
pub(super) fn threads() -> usize {
    // Loom's models run side by side, and each must make the same choices every time.
    if cfg!(skiprank_loom) {
        0
    } else {
        THREADS.load(Ordering::Relaxed)
    }
}

/// Asks the collector to move on by one epoch.
pub(super) fn nudge() {
    pin().flush();
}

/// Keeps alive all that is reachable from now until the guard is dropped.
#[inline]
pub(super) fn pin() -> Guard {
    HANDLE
        .try_with(|handle| handle.0.pin())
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
fn defer(guard: &Guard, call: impl FnOnce() + Send + 'static) {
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
            // This is `fetch_max`, which ThreadSanitizer does not see.
            let mut passed = 0;
            while let Err(now) = CLOCK.passed.compare_exchange(
                passed,
                passed.max(number),
                Ordering::Release,
                Ordering::Relaxed,
            ) {
                passed = now;
            }
        });
        // Unflushed, the call would wait in this thread's bag for as long as the thread is idle.
        guard.flush();
        Self(number)
    }

    #[inline]
    pub(super) fn has_passed(self) -> bool {
        fault!("a ticket passes at once" => return true);
        CLOCK.passed.load(Ordering::Acquire) >= self.0
    }

    /// Pushes the epoch on by as much as the ticket needs when no reader is in the way.
    pub(super) fn hurry(self) -> bool {
        self.has_passed()
            || (0..2).any(|_| {
                nudge();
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
