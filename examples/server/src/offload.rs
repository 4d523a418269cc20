//! Keeps slow work from holding up a tokio worker's other clients.
//!
//! `block_in_place` hands the worker's tasks to another thread. That costs more than most
//! commands do, so it is kept for those that are large.

use tokio::task::block_in_place;

/// Members or keys that take about a millisecond to handle.
pub const MANY: usize = 4096;

/// Runs `work`, which handles about `members` members.
pub fn sized<R>(members: usize, work: impl FnOnce() -> R) -> R {
    if members > MANY {
        block_in_place(work)
    } else {
        work()
    }
}
