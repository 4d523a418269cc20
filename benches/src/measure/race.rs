//! Runs threads side by side on one set, for a fixed time.

use std::hint::{black_box, spin_loop};
use std::sync::Barrier;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use hdrhistogram::Histogram;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, RngExt, SeedableRng};

use super::stolen::least_disturbed;
use super::{interleave, median};
use crate::input::{Batch, Calls, Shape};
use crate::report::Cell;
use crate::rivals::{Entrant, Op, Rival};
use crate::workload::Script;

/// The calls between two looks at the stop flag.
pub const STRIDE: usize = 16;

/// The time between the calls of a paced writer: 100,000 a second.
const PACE: Duration = Duration::from_micros(10);

/// The sleep before each call of an occasional job.
const REST: Duration = Duration::from_millis(1);

/// What one thread does.
#[derive(Clone, Copy)]
pub enum Job {
    /// Calls as fast as it can.
    Busy(Op),
    /// Calls once each [`PACE`].
    Paced(Op),
    /// Calls as fast as it can, and times each call.
    Timed(Op),
    /// Sleeps for [`REST`], then times one call. A thread that never slept could make many quick
    /// calls in one turn at a lock, and they would hide its waits.
    Occasional(Op),
}

/// What one thread got done.
pub struct Tally {
    /// Calls a second.
    pub rate: f64,
    /// Empty unless the job times its calls.
    pub latencies: Latencies,
}

/// The times of single calls, in nanoseconds.
pub struct Latencies(pub Histogram<u64>);

impl Latencies {
    pub fn new() -> Self {
        let minute = Duration::from_secs(60).as_nanos() as u64;
        Self(Histogram::new_with_max(minute, 2).expect("the bounds are valid"))
    }

    pub fn time(&mut self, set: &dyn Rival, op: Op, call: Batch<'_>) {
        let start = Instant::now();
        black_box(set.run(op, call));
        self.0.saturating_record(start.elapsed().as_nanos() as u64);
    }
}

/// An endless supply of calls, from a list that threads share.
pub struct Feed<'a> {
    calls: &'a Calls,
    rng: Xoshiro256PlusPlus,
    next: usize,
    salt: u64,
}

impl<'a> Feed<'a> {
    /// The list to feed from: long enough to reach most members, and for no branch predictor to
    /// learn it.
    pub fn list(script: &mut Script, shape: Shape) -> Calls {
        script.uniform((shape.members * 16).min(2_000_000))
    }

    pub fn new(calls: &'a Calls) -> Self {
        // No two feeds are alike, or one would give members the scores that they already have.
        static FEEDS: AtomicU64 = AtomicU64::new(0);
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(FEEDS.fetch_add(1, Relaxed));
        Self {
            calls,
            next: rng.random_range(0..calls.count()),
            salt: rng.next_u64(),
            rng,
        }
    }

    /// The next `count` calls, or the whole list if it is shorter.
    pub fn take(&mut self, count: usize) -> Batch<'a> {
        if self.next + count > self.calls.count() {
            (self.next, self.salt) = (0, self.rng.next_u64());
        }
        self.next += count;
        self.calls
            .part(self.next - count..self.next)
            .salted(self.salt)
    }
}

/// A filled set for each entrant.
pub struct Field {
    pub shape: Shape,
    pub entrants: Vec<Entrant>,
    sets: Vec<Box<dyn Rival>>,
    calls: Calls,
}

/// For each entrant, for each round, a tally for each job.
pub type Results = Vec<Vec<Vec<Tally>>>;

impl Field {
    pub fn new(shape: Shape, entrants: Vec<Entrant>) -> Self {
        let mut script = Script::new(shape);
        let fill = script.fill();
        let sets = entrants
            .iter()
            .map(|entrant| entrant.filled(fill.all()))
            .collect();
        Self {
            shape,
            entrants,
            sets,
            calls: Feed::list(&mut script, shape),
        }
    }

    /// Runs the jobs, a thread for each, on each entrant's set in turn.
    pub fn race(&self, jobs: &[Job], rounds: usize, length: Duration) -> Result<Results> {
        interleave(rounds, self.sets.len(), |_, rival| {
            self.heat(rival, jobs, length)
        })
    }

    /// Runs the jobs once, on the set of the entrant at this position.
    pub fn heat(&self, rival: usize, jobs: &[Job], length: Duration) -> Result<Vec<Tally>> {
        let set = &*self.sets[rival];
        let tallies = least_disturbed(|| race(set, &self.calls, jobs, length));
        let name = self.entrants[rival].id();
        ensure!(
            set.members() == self.shape.members,
            "{name} changed size under updates"
        );
        Ok(tallies)
    }

    /// The median time for a call, of the threads at `jobs` taken together.
    pub fn cell(&self, name: &str, results: &Results, jobs: std::ops::Range<usize>) -> Cell {
        let nanos = |round: &Vec<Tally>| {
            1e9 / round[jobs.clone()]
                .iter()
                .map(|tally| tally.rate)
                .sum::<f64>()
        };
        let medians = results
            .iter()
            .map(|rounds| median(rounds.iter().map(nanos)));
        Cell::new(
            self.shape,
            name.to_owned(),
            self.entrants.iter().copied().zip(medians),
        )
    }
}

fn race(set: &dyn Rival, calls: &Calls, jobs: &[Job], length: Duration) -> Vec<Tally> {
    let (ready, stop) = (Barrier::new(jobs.len() + 1), AtomicBool::new(false));
    let work = |job| {
        let (mut feed, mut latencies) = (Feed::new(calls), Latencies::new());
        ready.wait();
        let start = Instant::now();
        let (mut done, mut due) = (0_u64, start);
        // At least one stride, so that a starved thread still has a rate.
        while done == 0 || !stop.load(Relaxed) {
            done += stride(job, set, &mut feed, &mut latencies, &mut due) as u64;
        }
        (start, Instant::now(), done, latencies)
    };
    let runs: Vec<_> = thread::scope(|scope| {
        let threads: Vec<_> = jobs
            .iter()
            .map(|&job| scope.spawn(move || work(job)))
            .collect();
        ready.wait();
        thread::sleep(length);
        stop.store(true, Relaxed);
        threads
            .into_iter()
            .map(|thread| thread.join().expect("a racing thread panicked"))
            .collect()
    });
    // One span for all: a thread that waited for a core was part of the race meanwhile.
    let start = runs.iter().map(|run| run.0).min().expect("there is a job");
    let end = runs.iter().map(|run| run.1).max().expect("there is a job");
    let seconds = (end - start).as_secs_f64();
    let tally = |(_, _, done, latencies)| Tally {
        rate: done as f64 / seconds,
        latencies,
    };
    runs.into_iter().map(tally).collect()
}

/// Makes a few calls, and says how many. `due` is when a paced job's last call was due.
fn stride(
    job: Job,
    set: &dyn Rival,
    feed: &mut Feed<'_>,
    latencies: &mut Latencies,
    due: &mut Instant,
) -> usize {
    match job {
        Job::Busy(op @ Op::InsertMany(count)) => {
            set.run(op, feed.take(count));
            return count;
        }
        Job::Occasional(op) => {
            thread::sleep(REST);
            latencies.time(set, op, feed.take(1));
            return 1;
        }
        Job::Busy(op) => {
            black_box(set.run(op, feed.take(STRIDE)));
        }
        Job::Timed(op) => (0..STRIDE).for_each(|_| latencies.time(set, op, feed.take(1))),
        Job::Paced(op) => {
            for _ in 0..STRIDE {
                *due += PACE;
                while Instant::now() < *due {
                    spin_loop();
                }
                set.run(op, feed.take(1));
            }
        }
    }
    STRIDE
}
