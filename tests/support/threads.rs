//! Running a test's threads.

use rand::{SeedableRng, rngs::SmallRng};
use std::sync::Barrier;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::{panic, thread};

/// Runs `body` on `count` threads that start together, and returns once they have fully exited.
pub fn on_threads<R: Send>(count: usize, body: impl Fn(usize) -> R + Sync) -> Vec<R> {
    let start = Barrier::new(count);
    let run = |index| {
        start.wait();
        body(index)
    };
    thread::scope(|scope| {
        let handles = Vec::from_iter((0..count).map(|index| scope.spawn(move || run(index))));
        let results = handles.into_iter().map(|handle| handle.join());
        results
            .map(|result| result.unwrap_or_else(|panic| panic::resume_unwind(panic)))
            .collect()
    })
}

/// Counts a thread as ended, even if it panics, so that the others do not go on for ever.
struct Ending<'a>(&'a AtomicUsize);

impl Drop for Ending<'_> {
    fn drop(&mut self) {
        self.0.fetch_add(1, Relaxed);
    }
}

/// Calls `write` on two threads, `rounds` times or more on each, and `read` on two others meanwhile.
///
/// The writers go on until there have been some reads, so that the two overlap on any machine.
pub fn race(
    rounds: usize,
    write: impl Fn(&mut SmallRng) + Sync,
    read: impl Fn(&mut SmallRng) + Sync,
) {
    const WRITERS: usize = 2;
    const MIN_READS: usize = 50;
    let [reads, ended] = [0; 2].map(AtomicUsize::new);
    on_threads(2 * WRITERS, |index| {
        let (mut rng, _ending) = (SmallRng::seed_from_u64(index as u64), Ending(&ended));
        if index < WRITERS {
            (0..rounds).for_each(|_| write(&mut rng));
            while reads.load(Relaxed) < MIN_READS && ended.load(Relaxed) == 0 {
                write(&mut rng);
            }
        } else {
            while ended.load(Relaxed) < WRITERS {
                read(&mut rng);
                reads.fetch_add(1, Relaxed);
            }
        }
    });
}
