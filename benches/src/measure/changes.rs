//! What a change feed adds to a write.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::thread;
use std::time::Duration;

use anyhow::{Result, bail, ensure};
use skiprank::SortedSet;
use skiprank::sorted_set::{Change, Commit, Feed};

use super::{interleave, median};
use crate::input::{Batch, Key, Shape, fold_entry};
use crate::rivals::{Op, Rival};
use crate::workload::{Sample, Script};

/// Makes updates on a set, and times them.
type Way = fn(&SortedSet<String>, Batch<'_>) -> Result<Sample>;

const WAYS: [Way; 4] = [
    |set, updates| Ok(Sample::of(set, Op::Insert, updates)),
    drained,
    read_afterwards,
    read_meanwhile,
];

/// The nanoseconds of an update: with no feed, with one that is kept drained, with one that is read afterwards, and with
/// one that another thread waits on.
pub fn updates(shape: Shape, count: usize, rounds: usize) -> Result<[f64; 4]> {
    let mut script = Script::new(shape);
    let (fill, sets) = (script.fill(), WAYS.map(|_| SortedSet::<String>::new()));
    for set in &sets {
        set.run(Op::Insert, fill.all());
    }
    let calls: Vec<_> = (0..rounds).map(|_| script.uniform(count)).collect();
    let times = interleave(rounds, WAYS.len(), |round, way| {
        Ok(WAYS[way](&sets[way], calls[round].all())?.nanos_each(count))
    })?;
    Ok([0, 1, 2, 3].map(|way| median(times[way].iter().copied())))
}

fn drained(set: &SortedSet<String>, updates: Batch<'_>) -> Result<Sample> {
    let ((_, mut feed), mut sample) = (set.subscribe(updates.count()), Sample::default());
    for run in updates.chunks(100) {
        sample.elapsed += Sample::of(set, Op::Insert, run).elapsed;
        let mut commits = std::iter::from_fn(|| feed.try_next().transpose());
        check(
            commits.try_fold(0, |digest, commit| fold(digest, &commit?))?,
            run,
        )?;
    }
    Ok(sample)
}

fn read_afterwards(set: &SortedSet<String>, updates: Batch<'_>) -> Result<Sample> {
    let (_, feed) = set.subscribe(updates.count());
    let sample = Sample::of(set, Op::Insert, updates);
    check(read(feed, &AtomicBool::new(true))?, updates)?;
    Ok(sample)
}

fn read_meanwhile(set: &SortedSet<String>, updates: Batch<'_>) -> Result<Sample> {
    let (_, feed) = set.subscribe(updates.count());
    let written = AtomicBool::new(false);
    thread::scope(|scope| {
        let reader = scope.spawn(|| read(feed, &written));
        let writer = scope.spawn(|| Sample::of(set, Op::Insert, updates)).join();
        written.store(true, Release);
        let (Ok(sample), Ok(digest)) = (writer, reader.join()) else {
            bail!("the writer or the reader panicked");
        };
        check(digest?, updates)?;
        Ok(sample)
    })
}

/// A digest of every change, up to the time that all are `written`.
fn read(mut feed: Feed<String>, written: &AtomicBool) -> Result<u64> {
    let mut digest = 0;
    loop {
        let is_complete = written.load(Acquire);
        let Some(commit) = feed.next_timeout(Duration::from_millis(1))? else {
            match is_complete {
                true => return Ok(digest),
                false => continue,
            }
        };
        digest = fold(digest, &commit)?;
    }
}

fn fold(digest: u64, commit: &Commit<String>) -> Result<u64> {
    commit
        .changes()
        .try_fold(digest, |digest, change| match change {
            Change::Insert(member, score) => Ok(fold_entry(digest, member.digest(), score)),
            _ => bail!("an update gave {change:?}"),
        })
}

fn check(digest: u64, updates: Batch<'_>) -> Result<()> {
    let expected = str::entries(updates).fold(0, |digest, (member, score)| {
        fold_entry(digest, member.digest(), score)
    });
    ensure!(digest == expected, "the feed differs from the updates");
    Ok(())
}
