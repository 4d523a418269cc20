//! Runs users' destructors, which may panic, or write to a collection and so find more to run.

use crate::raw::lane::contain;
use crate::raw::memory::Dead;
use crate::raw::tuning::{DESTRUCTOR_DEPTH, SLICE};
use crate::sync::{model, thread_local};
use std::any::Any;
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

/// A destructor's panic, kept for later. Its payload is the user's too, so dropping this contains any panic there.
pub(in crate::raw) struct Panic(Option<Box<dyn Any + Send>>);

impl Panic {
    pub(in crate::raw) fn resume(mut self) -> ! {
        resume_unwind(self.0.take().expect("it has a payload until it is dropped"))
    }
}

impl Drop for Panic {
    fn drop(&mut self) {
        contain(|| self.0 = None);
    }
}

// The calls of `run` that this thread is inside.
thread_local!(static DEPTH: Cell<usize> = const { Cell::new(0) });
// The steps that all the writes inside the outermost of them may still take, together.
thread_local!(static NESTED_STEPS: Cell<usize> = const { Cell::new(0) });

/// Whether this thread's stack has room for more destructors.
pub(in crate::raw) fn may_nest() -> bool {
    DEPTH.with(Cell::get) < DESTRUCTOR_DEPTH
}

/// Lends `work` the steps that a write may take, and takes back those that it returns.
///
/// That is all of `wanted`, unless a destructor made the write. Were each of those to get a slice of its own,
/// one small write could set off millions.
pub(in crate::raw) fn with_steps(wanted: usize, work: impl FnOnce(usize) -> usize) {
    if DEPTH.with(Cell::get) == 0 {
        work(wanted);
        return;
    }
    let shared = NESTED_STEPS.with(Cell::get);
    let steps = if may_nest() { wanted.min(shared) } else { 0 };
    let left = work(steps);
    NESTED_STEPS.with(|cell| cell.set(shared - steps + left));
}

/// Drops every value, and returns the first panic.
pub(in crate::raw) fn run(dead: Vec<Dead>) -> Option<Panic> {
    model::fence();
    let depth = DEPTH.with(|depth| depth.replace(depth.get() + 1));
    if depth == 0 {
        NESTED_STEPS.with(|steps| steps.set(SLICE + 2 * dead.len()));
    }
    let mut first = None;
    for value in dead {
        if let Err(payload) = catch_unwind(AssertUnwindSafe(|| drop(value))) {
            let panic = Panic(Some(payload));
            first.get_or_insert(panic);
        }
    }
    DEPTH.with(|cell| cell.set(depth));
    first
}

/// Drops every value, for a caller that is dropping their owner, and then resumes the first panic.
pub(in crate::raw) fn run_for_owner(dead: Vec<Dead>) {
    if !dead.is_empty()
        && let Some(panic) = run(dead)
        && !std::thread::panicking()
    {
        panic.resume();
    }
}
