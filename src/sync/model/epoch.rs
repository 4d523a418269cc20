//! Stands in for crossbeam's collector, whose calls overflow the 32 KiB stack of a loom thread unless they are optimised.
//!
//! It lists the pins under a lock. That is slow, but it is right for real threads too.

use std::collections::{BTreeSet, VecDeque};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

#[derive(Default)]
struct State {
    /// The number that the next pin will get.
    next: u64,
    pins: BTreeSet<u64>,
    /// Each call waits for the pins below its number.
    deferred: VecDeque<(u64, Box<dyn FnOnce() + Send>)>,
}

#[derive(Clone)]
pub(crate) struct Collector(Arc<Mutex<State>>);

/// A thread needs no place of its own.
pub(crate) type LocalHandle = Collector;

pub(crate) struct Guard(Collector, u64);

impl Collector {
    pub(crate) fn new() -> Self {
        Self(Arc::default())
    }

    pub(crate) fn register(&self) -> LocalHandle {
        self.clone()
    }

    pub(crate) fn pin(&self) -> Guard {
        let mut state = self.lock();
        let number = state.next;
        state.next += 1;
        state.pins.insert(number);
        Guard(self.clone(), number)
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Guard {
    /// Has a later `flush` make the call, once every pin that there is now has ended. The call must not pin.
    pub(crate) fn defer(&self, call: impl FnOnce() + Send + 'static) {
        let mut state = self.0.lock();
        let number = state.next;
        state.deferred.push_back((number, Box::new(call)));
    }

    pub(crate) fn flush(&self) {
        let mut state = self.0.lock();
        let oldest = *state.pins.first().expect("this guard is a pin");
        let due = state
            .deferred
            .partition_point(|&(number, _)| number <= oldest);
        state.deferred.drain(..due).for_each(|(_, call)| call());
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        self.0.lock().pins.remove(&self.1);
    }
}
