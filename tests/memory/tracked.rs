//! A key or value that notices a leak, a second drop and a use after its drop, and that can misbehave.

use crate::support::fail;
use rand::{RngExt, rngs::SmallRng};
use skiprank::SkipMap;
use std::cell::{Cell, RefCell};
use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

pub type Map = SkipMap<Tracked, Tracked>;

thread_local! {
    /// The comparisons and clones that this thread has left before one panics.
    pub static FUSE: Cell<Option<usize>> = const { Cell::new(None) };
    /// While this is set, a quarter of this thread's comparisons are random.
    pub static LIAR: RefCell<Option<SmallRng>> = const { RefCell::new(None) };
}

fn serials() -> MutexGuard<'static, BTreeSet<u64>> {
    static LIVE: Mutex<BTreeSet<u64>> = Mutex::new(BTreeSet::new());
    LIVE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The number of values that have not been dropped.
pub fn live() -> usize {
    serials().len()
}

/// Forgets what a failed test left.
pub fn reset() {
    serials().clear();
}

pub fn tracked(number: u64) -> Tracked {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    let serial = NEXT.fetch_add(1, Relaxed);
    serials().insert(serial);
    Tracked {
        number,
        serial,
        on_drop: None,
    }
}

/// A map from each number below `len` to itself.
pub fn map_of(len: u64) -> Map {
    (0..len).map(|id| (tracked(id), tracked(id))).collect()
}

pub fn numbers_in(map: &skiprank::skip_map::View<'_, Tracked, Tracked>) -> Vec<(u64, u64)> {
    map.iter()
        .map(|(key, value)| (key.number(), value.number()))
        .collect()
}

pub struct Tracked {
    number: u64,
    serial: u64,
    on_drop: Option<Box<dyn FnOnce() + Send + Sync>>,
}

impl Tracked {
    pub fn number(&self) -> u64 {
        assert!(serials().contains(&self.serial), "used after its drop");
        self.number
    }

    /// Gives this value, and not its clones, more to do when it is dropped.
    pub fn on_drop(mut self, action: impl FnOnce() + Send + Sync + 'static) -> Self {
        self.on_drop = Some(Box::new(action));
        self
    }
}

fn burn_fuse() {
    match FUSE.take() {
        Some(0) => fail(),
        left => FUSE.set(left.map(|left| left - 1)),
    }
}

impl Drop for Tracked {
    fn drop(&mut self) {
        assert!(serials().remove(&self.serial), "dropped twice");
        if let Some(action) = self.on_drop.take() {
            action();
        }
    }
}

impl Clone for Tracked {
    fn clone(&self) -> Self {
        burn_fuse();
        tracked(self.number())
    }
}

impl Ord for Tracked {
    fn cmp(&self, other: &Self) -> Ordering {
        burn_fuse();
        let truth = self.number().cmp(&other.number());
        match LIAR.with_borrow_mut(|liar| liar.as_mut().map(|rng| rng.random_range(0..12))) {
            Some(lie @ 0..3) => lie.cmp(&1),
            _ => truth,
        }
    }
}

impl PartialOrd for Tracked {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Tracked {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Tracked {}
