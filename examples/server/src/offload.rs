//! Keeps slow work and long waits from holding up a tokio worker's other clients.
//!
//! `block_in_place` hands the worker's tasks to another thread. That costs more than most
//! commands do, so it is kept for those that are large or have already waited.

use std::time::{Duration, Instant};

use tokio::task::block_in_place;

/// Members that take about a millisecond to handle.
const MANY: usize = 4096;

/// How long a wait may occupy a worker.
const PATIENCE: Duration = Duration::from_micros(200);

/// Runs `work`, which handles about `members` members.
pub fn sized<R>(members: usize, work: impl FnOnce() -> R) -> R {
    if members > MANY {
        block_in_place(work)
    } else {
        work()
    }
}

/// Repeats `attempt` until it succeeds or a worker should wait no longer.
pub fn briefly<R>(mut attempt: impl FnMut() -> Option<R>) -> Option<R> {
    let mut deadline = None;
    loop {
        if let Some(result) = attempt() {
            return Some(result);
        }
        let now = Instant::now();
        if now > *deadline.get_or_insert(now + PATIENCE) {
            return None;
        }
        std::thread::yield_now();
    }
}
