//! A clock that moves only when it is read or slept on, so that every execution can be replayed.

use std::cell::Cell;
use std::time::Duration;

std::thread_local! {
    static NOW: Cell<Duration> = const { Cell::new(Duration::ZERO) };
    static TICK: Cell<Duration> = const { Cell::new(Duration::ZERO) };
}

/// The end of time. As with std's clock, `Duration::MAX` lies beyond it.
const END: Duration = Duration::from_secs(1 << 62);

pub(crate) fn start() {
    NOW.set(Duration::ZERO);
    set_tick(Duration::from_micros(300));
}

/// Sets how far the clock moves each time that it is read, for the rest of this execution.
pub fn set_tick(tick: Duration) {
    TICK.set(tick);
}

pub(crate) fn advance(time: Duration) {
    NOW.set(NOW.get() + time);
}

/// As std's.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Instant(Duration);

impl Instant {
    /// As std's, and a tick later than the last.
    pub fn now() -> Self {
        advance(TICK.get());
        Self(NOW.get())
    }

    /// As std's.
    pub fn checked_add(self, time: Duration) -> Option<Self> {
        self.0.checked_add(time).filter(|sum| *sum < END).map(Self)
    }

    /// As std's.
    pub fn saturating_duration_since(self, earlier: Self) -> Duration {
        self.0.saturating_sub(earlier.0)
    }
}
