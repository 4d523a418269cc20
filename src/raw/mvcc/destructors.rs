//! Runs users' destructors, which may panic, or write to a collection and so find more to run.

use crate::raw::memory::Dead;
use crate::raw::tuning::DESTRUCTOR_DEPTH;
use std::any::Any;
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};

pub(super) type Panic = Box<dyn Any + Send>;

std::thread_local! {
    /// The calls of `run` that this thread is inside.
    static DEPTH: Cell<usize> = const { Cell::new(0) };
}

/// Whether this thread may take on more destructors.
pub(super) fn may_nest() -> bool {
    // Loom's threads would all share one depth.
    cfg!(skiprank_loom) || DEPTH.get() < DESTRUCTOR_DEPTH
}

/// Drops every value, and returns the first panic.
pub(super) fn run(dead: Vec<Dead>) -> Option<Panic> {
    DEPTH.set(DEPTH.get() + 1);
    let panics = dead
        .into_iter()
        .filter_map(|value| catch_unwind(AssertUnwindSafe(|| drop(value))).err());
    let panics = Vec::from_iter(panics);
    DEPTH.set(DEPTH.get() - 1);
    panics.into_iter().next()
}
