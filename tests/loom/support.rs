//! What the topics share.

use loom::thread::{self, JoinHandle};
use std::collections::BTreeSet;
use std::fmt::Debug;
use std::sync::{Arc, Mutex};

pub type Set = skiprank::SortedSet<u64, u64>;

/// All that the executions of a model return.
pub fn outcomes<T: Ord + Send + 'static>(
    model: impl Fn() -> T + Send + Sync + 'static,
) -> BTreeSet<T> {
    let outcomes = Arc::new(Mutex::new(BTreeSet::new()));
    let seen = Arc::clone(&outcomes);
    loom::model(move || {
        let outcome = model();
        seen.lock().unwrap().insert(outcome);
    });
    std::mem::take(&mut outcomes.lock().unwrap())
}

#[track_caller]
pub fn assert_outcomes<T: Ord + Debug + Send + 'static>(
    expected: impl IntoIterator<Item = T>,
    model: impl Fn() -> T + Send + Sync + 'static,
) {
    assert_eq!(outcomes(model), BTreeSet::from_iter(expected));
}

pub fn spawn_with<T: 'static, R: 'static>(
    shared: &Arc<T>,
    body: impl FnOnce(&T) -> R + 'static,
) -> JoinHandle<R> {
    let shared = Arc::clone(shared);
    thread::spawn(move || body(&shared))
}

/// Runs two threads on one value, and returns their answers and the value.
pub fn race<T: 'static, A, B: 'static>(
    shared: T,
    here: impl FnOnce(&T) -> A,
    there: impl FnOnce(&T) -> B + 'static,
) -> (A, B, Arc<T>) {
    let shared = Arc::new(shared);
    let other = spawn_with(&shared, there);
    (here(&shared), other.join().unwrap(), shared)
}
