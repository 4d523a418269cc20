//! Loom models of skiprank, through its public calls.

mod conversion;
mod feed;
mod holds;
mod joint;
mod journal;
mod keyspace;
mod lane;
mod log;
mod reclamation;
mod scenario;
mod script;
mod skip_map;
mod snapshots;
mod structure;
mod sums;
mod task;
mod transactions;
mod waiting;
mod writers;

use std::collections::BTreeSet;
use std::fmt::Debug;
use std::sync::{Arc, Mutex};

/// Checks `body`, and returns all that it gave in any execution.
///
/// A model compares that with the whole list of right outcomes, so it also fails if the threads
/// never overlapped in a way that it is meant to cover.
fn outcomes<T: Ord + Debug + Send + 'static>(
    model: skiprank_loom::Model,
    body: impl Fn() -> T + Send + Sync + 'static,
) -> BTreeSet<T> {
    let seen = Arc::new(Mutex::new(BTreeSet::new()));
    let sink = Arc::clone(&seen);
    model.check(move || {
        let outcome = body();
        sink.lock().unwrap().insert(outcome);
    });
    std::mem::take(&mut seen.lock().unwrap())
}
