//! Servers to test, and a client that shows their replies exactly.

mod client;
mod oracle;
mod process;

pub use client::{Client, Reply, encode};
pub use oracle::Oracle;
pub use process::{Process, SERVER};

/// The values of `zset-max-listpack-entries` that give the default mix, and skiplists only.
pub const ENTRY_LIMITS: [usize; 2] = [128, 0];
