//! Moves a [`skiprank::Keyspace`] to a Redis or Valkey Cluster while its writers go on.
//!
//! A [`Mirror`] copies the keys and follows the feed. It merges commits into one `patch` for each key, and its `outbox` sends
//! those in pages, over a `link` that repeats what fails.

mod link;
mod local_cluster;
mod mirror;
mod outbox;
mod patch;

pub use local_cluster::LocalCluster;
pub use mirror::Mirror;

/// The sets that are moved.
pub type Boards = skiprank::Keyspace<String, String>;

/// An error is only ever reported.
pub type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;
