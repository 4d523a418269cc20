//! Runs a model under loom, with fresh statics, memory and epoch in each execution.

use crate::{atomic, clock, epoch, memory, search, statics};
use loom::thread::{self, JoinHandle};
use std::sync::Arc;

/// In words. Loom's default is too small to print a panic.
const STACK: usize = 32 << 10;
const MAX_BRANCHES: usize = 30_000;

/// How a model is explored.
#[derive(Clone, Copy)]
pub struct Model {
    /// The most times in one execution that a thread which could go on is interrupted.
    /// `LOOM_MAX_PREEMPTIONS` overrides it.
    pub preemptions: usize,
    /// The most times that a thread picks a newer store from a cell than any that it has met, before
    /// its picks are no longer varied.
    pub advances: usize,
    /// Whether threads are switched at each root, version and flag, even where loom sees no need.
    pub switches_at_roots: bool,
    /// Which collector frees the garbage.
    pub epoch: epoch::Kind,
    /// Whether `SeqCst` accesses have a total order. Without it they only acquire and release, so a
    /// reader may load an old root or version whenever nothing else forbids that.
    pub total_order: bool,
}

impl Model {
    /// The stand-in epoch, and the orderings as they are written.
    pub const fn preempting(preemptions: usize) -> Self {
        Self {
            preemptions,
            advances: 2,
            switches_at_roots: true,
            epoch: epoch::Kind::StandIn,
            total_order: true,
        }
    }

    /// Runs `body` in every way that the bound allows.
    ///
    /// Panics if one of them panics, deadlocks, races or leaks.
    pub fn check(self, body: impl Fn() + Send + Sync + 'static) {
        let mut builder = loom::model::Builder::new();
        builder.preemption_bound.get_or_insert(self.preemptions);
        builder.max_branches = MAX_BRANCHES;
        builder.expect_explicit_explore = true;
        let body = Arc::new(body);
        builder.check(move || {
            let body = Arc::clone(&body);
            join(spawn(move || self.execute(&*body)));
        });
    }

    fn execute(self, body: &impl Fn()) {
        atomic::start(self.total_order);
        search::start(self.advances, self.switches_at_roots);
        clock::start();
        epoch::start(self.epoch);
        body();
        // The collector's last deferred calls need the handles gone, and the statics still there.
        statics::drop_locals(|_| true);
        epoch::finish();
        statics::drop_globals();
        memory::finish();
    }
}

fn spawn<T: Send + 'static>(body: impl FnOnce() -> T + Send + 'static) -> JoinHandle<T> {
    let builder = thread::Builder::new().stack_size(STACK);
    builder.spawn(body).expect("loom starts every thread")
}

fn join<T>(thread: JoinHandle<T>) -> T {
    thread.join().expect("a panic ends the model")
}

/// Runs a call on another thread, and waits for it.
pub fn aside<T: Send + 'static>(body: impl FnOnce() -> T + Send + 'static) -> T {
    join(spawn(body))
}

/// Runs two calls side by side, starting with the first. Loom explores only what happens in here.
pub fn both<S: Send + Sync + 'static, A, B: Send + 'static>(
    shared: &Arc<S>,
    first: impl FnOnce(&S) -> A,
    second: impl FnOnce(&S) -> B + Send + 'static,
) -> (A, B) {
    let other = Arc::clone(shared);
    let thread = spawn(move || second(&other));
    search::explore(|| (first(shared), join(thread)))
}

/// Runs three calls side by side, as [`both`] does two.
pub fn all_three<S: Send + Sync + 'static, A, B: Send + 'static, C: Send + 'static>(
    shared: &Arc<S>,
    first: impl FnOnce(&S) -> A,
    second: impl FnOnce(&S) -> B + Send + 'static,
    third: impl FnOnce(&S) -> C + Send + 'static,
) -> (A, B, C) {
    let other = Arc::clone(shared);
    let thread = spawn(move || third(&other));
    let ((a, c), b) = both(shared, |shared| (first(shared), join(thread)), second);
    (a, b, c)
}
