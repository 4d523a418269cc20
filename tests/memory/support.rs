//! What the topics share.

use crate::allocator::Meter;
use crate::threads::on_threads;
use crate::tracked;
use rand::{RngExt, SeedableRng, rngs::SmallRng};
use skiprank::SortedSet;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Mutex, PoisonError};

pub type Set = SortedSet<u64, u64>;

/// Room for what the test harness and the collector hold for themselves.
pub const SLACK: usize = 128 << 10;
pub const MIB: usize = 1 << 20;

/// Runs a test while no other runs, and asserts that it leaves no memory and no tracked value.
///
/// It gets a thread of its own, which has fully left the collector before the next test starts.
pub fn alone(test: impl Fn() + Sync) {
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    tracked::reset();
    on_threads(1, |_| {
        let meter = Meter::start();
        test();
        // Old listpacks, and the collector's own queue, go when the epoch next moves.
        for _ in 0..10_000 {
            if meter.now() > SLACK {
                Set::new().reclaim();
            }
        }
        assert_at_most(meter.now(), SLACK);
        assert_eq!(tracked::live(), 0);
    });
}

#[track_caller]
pub fn assert_at_most(bytes: usize, limit: usize) {
    assert!(
        bytes <= limit,
        "{bytes} bytes are held, and the limit is {limit}"
    );
}

/// The members below `len`, each with itself as its score.
pub fn numbers(len: u64) -> Set {
    (0..len).map(|id| (id, id)).collect()
}

/// Gives `count` random members of `numbers` a random score.
pub fn churn(set: &Set, count: usize) {
    let (len, mut rng) = (set.len() as u64, SmallRng::seed_from_u64(count as u64));
    for _ in 0..count {
        set.insert(rng.random_range(0..len), rng.random_range(0..1 << 20))
            .unwrap();
    }
}

/// A member of `width` bytes.
pub fn padded(id: u64, width: usize) -> String {
    format!("{id:0width$}")
}

/// Panics without the hook, whose messages and backtraces would take time and keep memory.
pub fn fail() -> ! {
    panic::resume_unwind(Box::new(Planned))
}

struct Planned;

/// Whether `body` ends by `fail`. Any other panic goes on.
pub fn fails<R>(body: impl FnOnce() -> R) -> bool {
    match panic::catch_unwind(AssertUnwindSafe(body)) {
        Ok(_) => false,
        Err(panic) if panic.is::<Planned>() => true,
        Err(panic) => panic::resume_unwind(panic),
    }
}
