//! Calls on many small sets by key, and their memory.

use std::hash::Hash;
use std::hint::black_box;
use std::sync::Barrier;
use std::thread;
use std::time::Instant;

use anyhow::{Result, anyhow};
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use skiprank::{Keyspace, Member};

use super::probe::{Probe, Task};
use super::resident::Baseline;
use super::{Agreement, interleave, median};
use crate::rivals::keyed::{Dashed, KeyedSets};

/// The members of each set.
const WINDOW: u64 = 10;

pub const RIVALS: [&str; 2] = ["skiprank", "dashmap"];

/// A kind of key.
pub trait Name: Member + Hash + Eq + Clone + Send + Sync {
    fn of(id: usize) -> Self;
}

impl Name for u64 {
    fn of(id: usize) -> Self {
        id as u64
    }
}

impl Name for String {
    fn of(id: usize) -> Self {
        format!("client-{id:09}")
    }
}

#[derive(Clone, Copy)]
pub enum Work {
    /// Trim, add and count.
    Slide,
    /// Find the score of a member that is there.
    Lookup,
}

/// The member that a key gets at one tick of its own clock.
fn member_at(now: u64) -> u64 {
    now.wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

fn slide<K>(sets: &impl KeyedSets<K>, key: &K, now: u64) -> usize {
    sets.slide(key, now.saturating_sub(WINDOW), member_at(now), now)
}

fn filled<K: Name, S: KeyedSets<K>>(keys: usize) -> S {
    let sets = S::default();
    for key in (0..keys).map(K::of) {
        (1..=WINDOW).for_each(|now| _ = slide(&sets, &key, now));
    }
    sets
}

/// Runs each list of keys and times on a thread of its own. Gives the nanoseconds from the first start to the last end, and
/// a digest of the answers.
fn race<K: Name>(
    sets: &impl KeyedSets<K>,
    work: Work,
    lists: &[Vec<(K, u64)>],
) -> Result<(f64, u64)> {
    let barrier = Barrier::new(lists.len());
    let run = |calls: &[(K, u64)]| {
        barrier.wait();
        let start = Instant::now();
        let answers = calls.iter().map(|(key, time)| match work {
            Work::Slide => slide(sets, key, *time) as u64,
            Work::Lookup => sets.score(key, member_at(*time)).unwrap_or(0),
        });
        (start, answers.sum::<u64>(), Instant::now())
    };
    let runs = thread::scope(|scope| {
        let threads = Vec::from_iter(lists.iter().map(|calls| scope.spawn(|| run(calls))));
        (threads.into_iter().map(|thread| thread.join())).collect::<Result<Vec<_>, _>>()
    });
    let runs = runs.map_err(|_| anyhow!("a thread panicked"))?;
    let (start, end) = (
        runs.iter().map(|run| run.0).min(),
        runs.iter().map(|run| run.2).max(),
    );
    let time = start
        .zip(end)
        .map_or(0, |(start, end)| (end - start).as_nanos());
    Ok((time as f64, runs.iter().map(|run| run.1).sum()))
}

/// Both rivals with the same keys, and each key's clock.
pub struct Field<K: Name> {
    ours: Keyspace<K, u64, u64>,
    peer: Dashed<K>,
    clocks: Vec<u64>,
    rng: SmallRng,
}

impl<K: Name> Field<K> {
    pub fn new(keys: usize) -> Self {
        Self {
            ours: filled(keys),
            peer: filled(keys),
            clocks: vec![WINDOW; keys],
            rng: SmallRng::seed_from_u64(1),
        }
    }

    /// Calls on random keys. Two threads write to different keys, so that the answers do not depend on their timing.
    fn calls(&mut self, work: Work, threads: usize, count: usize) -> Vec<Vec<(K, u64)>> {
        let mut lists = vec![Vec::new(); threads];
        for nth in 0..threads * count {
            let id = self.rng.random_range(0..self.clocks.len());
            let (thread, time) = match work {
                Work::Slide => {
                    self.clocks[id] += 1;
                    (id % threads, self.clocks[id])
                }
                Work::Lookup => (
                    nth / count,
                    self.clocks[id] - self.rng.random_range(0..WINDOW),
                ),
            };
            lists[thread].push((K::of(id), time));
        }
        lists
    }

    /// The nanoseconds of a call for each of `RIVALS`, counting the calls of all threads.
    pub fn nanos(
        &mut self,
        work: Work,
        threads: usize,
        count: usize,
        rounds: usize,
    ) -> Result<[f64; 2]> {
        let calls = Vec::from_iter((0..rounds).map(|_| self.calls(work, threads, count)));
        let mut agreement = Agreement::default();
        let times = interleave(rounds, RIVALS.len(), |round, rival| {
            let (nanos, digest) = match rival {
                0 => race(&self.ours, work, &calls[round])?,
                _ => race(&self.peer, work, &calls[round])?,
            };
            agreement.check(round, RIVALS[rival], digest)?;
            Ok(nanos / (threads * count) as f64)
        })?;
        Ok([0, 1].map(|rival| median(times[rival].iter().copied())))
    }
}

/// For `u64` keys and then strings, and for each of `RIVALS`: fills so many keys, and gives the growth for each.
pub const MEMORY: [[Probe; 2]; 2] = [
    [
        Probe {
            name: "keyspace-u64",
            run: memory::<u64, Keyspace<u64, u64, u64>>,
        },
        Probe {
            name: "dashmap-u64",
            run: memory::<u64, Dashed<u64>>,
        },
    ],
    [
        Probe {
            name: "keyspace-text",
            run: memory::<String, Keyspace<String, u64, u64>>,
        },
        Probe {
            name: "dashmap-text",
            run: memory::<String, Dashed<String>>,
        },
    ],
];

fn memory<K: Name, S: KeyedSets<K>>(task: &Task) -> Result<Vec<f64>> {
    // This touches the pages of code, so that they are no part of the growth.
    let _rehearsal: S = filled(100);
    let start = Baseline::now()?;
    let sets: S = filled(task.amount);
    let growth = start.growth()?;
    // Freeing the sets takes time, and the process is about to end.
    std::mem::forget(black_box(sets));
    Ok(vec![growth / task.amount as f64])
}
