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
/// It is no part of the set, so a commit cannot show both at one instant. A deadline that comes nearer is stored before
/// the commit shows, and one that moves away after it. A reader takes a [`Look`] before it reads the members, and
/// another afterwards.
pub(super) struct Deadline {
    time: AtomicUsize,
    /// `NEARER` for each time that the deadline has come nearer, and `CHANGING`.
    state: AtomicUsize,
}

/// A commit that changes the deadline is under way, so the members may not belong to the deadline that is stored.
const CHANGING: usize = 1;
const NEARER: usize = 2;

impl Deadline {
    pub(super) fn new() -> Self {
        Self {
            time: AtomicUsize::new(Time::NEVER.0),
            state: AtomicUsize::new(0),
        }
    }

    #[inline]
    pub(super) fn load(&self) -> Time {
        Time(self.time.load(Ordering::Acquire))
    }

    #[inline]
    pub(super) fn look(&self) -> Look {
        let state = self.state();
        let time = self.load();
        Look { state, time }
    }

    #[inline]
    fn state(&self) -> usize {
        self.state.load(Ordering::Acquire)
    }

    #[inline]
    fn store(&self, deadline: Time) {
        self.time.store(deadline.0, Ordering::Release);
    }

    #[inline]
    fn edit_state(&self, edit: impl FnOnce(usize) -> usize) {
        let state = edit(self.state.load(Ordering::Relaxed));
        self.state.store(state, Ordering::Release);
    }

    /// A commit that changes the deadline is about to show.
    #[inline]
    pub(super) fn start_change(&self) {
        fault!("a commit does not say that it changes the deadline" => return);
        self.edit_state(|state| state | CHANGING);
    }

    pub(super) fn bring_nearer(&self, deadline: Time) {
        self.store(deadline);
        fault!("a deadline comes nearer without being counted" => return);
        self.edit_state(|state| state.wrapping_add(NEARER));
    }

    /// The commit has shown.
    #[inline]
    pub(super) fn finish_change(&self, deadline: Time) {
        self.store(deadline);
        self.edit_state(|state| state & !CHANGING);
    }

    /// The deadline, once the commit that stored it has its place in the journal. That commit runs no more user code.
    #[cfg(feature = "journal")]
    pub(super) fn load_recorded(&self) -> Time {
        let deadline = self.load();
        fault!("a rewrite saves a deadline that is not in the log yet" => return deadline);
        while self.look().is_changing() {
            crate::sync::yield_now();
        }
        deadline
    }
}

/// What a reader saw of a deadline.
#[derive(Clone, Copy)]
pub(super) struct Look {
    state: usize,
    pub(super) time: Time,
}

impl Look {
    /// A key that has never had a deadline.
    pub(super) const NONE: Self = Self {
        state: 0,
        time: Time::NEVER,
    };

    pub(super) fn is_changing(self) -> bool {
        self.state & CHANGING != 0
    }

    /// Whether the key had expired either all the time between this look and a `later` one, or not at all. If not, a
    /// reader cannot tell which holds for the members that it read meanwhile, and starts again.
    #[inline]
    pub(super) fn agrees(self, later: Self, clock: &mut Clock) -> bool {
        self.state | CHANGING == later.state | CHANGING
            && clock.has_reached(self.time) == clock.has_reached(later.time)
    }
}
