//! Loom's forms of the primitives that skiprank's `sync` module names, and a runner for models.

#[cfg(not(skiprank_loom))]
compile_error!("run cargo inside loom-tests with RUSTFLAGS unset, so that its config.toml applies");

mod arc;
pub mod atomic;
mod clock;
pub mod epoch;
mod identity;
pub mod memory;
mod model;
mod mutant;
mod mutex;
mod search;
pub mod statics;

pub use arc::{Arc, Weak};
pub use clock::{Instant, set_tick};
pub use identity::Identity;
pub use loom::thread::yield_now;
pub use model::{Model, all_three, aside, both};
pub use mutant::is_mutant;
pub use mutex::{Condvar, Mutex, MutexGuard};

/// The structure of a large set.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Shape {
    /// The links in each run, level by level from the root down.
    pub runs: Vec<usize>,
    /// Each node's number, and its length.
    pub nodes: Vec<(u32, usize)>,
    /// The number of buckets in each shard.
    pub shards: Vec<usize>,
}
