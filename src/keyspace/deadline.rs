//! Times as a keyspace stores them.

use crate::sync::{AtomicUsize, Ordering};
use std::time::{Duration, SystemTime};

/// Nanoseconds since 1970. One word holds those up to the year 2554.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Time(pub(super) usize);

impl Time {
    /// The deadline of a key that has none. It is later than any other time.
    pub(super) const NEVER: Self = Self(usize::MAX);

    /// The nearest time that can be stored, or `NEVER` for none.
    #[inline]
    pub(super) fn new(time: Option<SystemTime>) -> Self {
        time.map_or(Self::NEVER, |time| {
            let since = (time.duration_since(SystemTime::UNIX_EPOCH)).unwrap_or_default();
            Self(since.as_nanos().min(usize::MAX as u128 - 1) as usize)
        })
    }

    #[inline]
    pub(super) fn nanos(self) -> Option<u64> {
        (self != Self::NEVER).then_some(self.0 as u64)
    }

    pub(super) fn get(self) -> Option<SystemTime> {
        (self != Self::NEVER).then(|| SystemTime::UNIX_EPOCH + Duration::from_nanos(self.0 as u64))
    }
}

/// Reads the system's clock at most once, and only for a call that meets a deadline.
pub(super) struct Clock(Option<Time>);

impl Clock {
    #[inline]
    pub(super) fn new() -> Self {
        Self(None)
    }

    pub(super) fn at(now: Time) -> Self {
        Self(Some(now))
    }

    #[inline]
    pub(super) fn now(&mut self) -> Time {
        *(self.0).get_or_insert_with(|| Time::new(Some(SystemTime::now())))
    }

    #[inline]
    pub(super) fn has_reached(&mut self, deadline: Time) -> bool {
        deadline != Time::NEVER && deadline <= self.now()
    }
}

/// A key's deadline as readers see it. Only the holder of the key's lane stores it.
///
/// A reader that finds a deadline dropped also finds the `clear` that came before.
pub(super) struct Deadline(AtomicUsize);

impl Deadline {
    pub(super) fn new() -> Self {
        Self(AtomicUsize::new(Time::NEVER.0))
    }

    #[inline]
    pub(super) fn load(&self) -> Time {
        Time(self.0.load(Ordering::Acquire))
    }

    pub(super) fn store(&self, deadline: Time) {
        self.0.store(deadline.0, Ordering::Release);
    }
}
