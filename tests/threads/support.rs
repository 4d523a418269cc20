//! What the topics share.

use skiprank::SortedSet;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{panic, thread};

pub type Set = SortedSet<u64, i64>;

/// Far longer than any test takes. It turns a deadlock or a lost wake-up into a failure.
pub const PATIENCE: Duration = Duration::from_secs(120);

/// Sizes for a listpack, a skiplist of a few nodes, and one of several levels.
pub const LENS: [u64; 3] = [20, 150, 2_000];

/// The members below `len`, each with itself as its score.
pub fn numbers(len: u64) -> Set {
    (0..len).map(|id| (id, id as i64)).collect()
}

/// Runs `body` on a thread of its own, and fails if it never ends.
pub fn must_finish(body: impl FnOnce() + Send + 'static) {
    let (running, ended) = mpsc::channel::<()>();
    let thread = thread::spawn(move || {
        let _running = running;
        body();
    });
    assert_eq!(
        ended.recv_timeout(PATIENCE),
        Err(RecvTimeoutError::Disconnected),
        "it hangs"
    );
    thread
        .join()
        .unwrap_or_else(|panic| panic::resume_unwind(panic));
}
