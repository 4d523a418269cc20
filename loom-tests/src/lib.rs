//! Loom's forms of the primitives that skiprank's `sync` module names, and a runner for models.

#[cfg(not(skiprank_loom))]
compile_error!("run cargo inside loom-tests with RUSTFLAGS unset, so that its config.toml applies");

pub mod atomic;
pub mod epoch;
pub mod memory;
mod model;
mod mutex;
pub mod statics;

pub use loom::thread::yield_now;
pub use model::{Model, all_three, both};
pub use mutex::{Mutex, MutexGuard};

/// The structure of a large set.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Shape {
    /// The height of the tallest tower.
    pub levels: usize,
    /// Each node's number in the slab, and its length.
    pub nodes: Vec<(u32, usize)>,
    /// The number of buckets in each shard.
    pub shards: Vec<u32>,
}
