//! A model's clock. It starts again with each execution, and moves only as the model makes it.

use super::execution::Caller;
use std::cell::Cell;
use std::time::Duration;

/// Each reading takes this long, so that a spin comes to an end.
const TICK: Duration = Duration::from_micros(1);

/// A reading of the model's clock, or outside a model of the real one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Instant(std::time::Instant);

impl Instant {
    pub(crate) fn now() -> Self {
        Self(
            Caller::get().map_or_else(std::time::Instant::now, |caller| {
                caller.execution.clock.read()
            }),
        )
    }

    pub(crate) fn checked_add(self, time: Duration) -> Option<Self> {
        self.0.checked_add(time).map(Self)
    }

    pub(crate) fn saturating_duration_since(self, earlier: Self) -> Duration {
        self.0.saturating_duration_since(earlier.0)
    }
}

pub(super) struct Clock(Cell<std::time::Instant>);

impl Clock {
    pub(super) fn new() -> Self {
        Self(Cell::new(std::time::Instant::now()))
    }

    fn read(&self) -> std::time::Instant {
        self.0.update(|now| now.checked_add(TICK).unwrap_or(now));
        self.0.get()
    }

    pub(super) fn advance_to(&self, time: Instant) {
        self.0.update(|now| now.max(time.0));
    }
}
