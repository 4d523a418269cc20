//! What a journal adds to a write, and how long it takes to open.

use std::time::Instant;

use anyhow::{Result, ensure};
use cpu_time::ProcessTime;
use skiprank::SortedSet;

use super::{folder_on_disk, interleave, median};
use crate::input::Shape;
use crate::rivals::durable::Recorded;
use crate::rivals::{Op, Rival};
use crate::workload::{Sample, Script};

/// Each pair is of a plain set and then a recorded one.
pub struct Costs {
    /// The nanoseconds of an update, by the clock and in the processor time of all threads.
    pub update: [f64; 2],
    pub update_cpu: [f64; 2],
    /// The rewrites that fell within those updates.
    pub rewrites: u64,
    /// The milliseconds to fill a plain set by inserts, and to open the journal as the updates left it, or compacted.
    pub open: [f64; 2],
    pub open_compacted: [f64; 2],
}

/// The updates' figures are means, so that every rewrite counts.
pub fn costs(shape: Shape, count: usize, rounds: usize) -> Result<Costs> {
    let (mut script, folder) = (Script::new(shape), folder_on_disk()?);
    let (fill, plain) = (script.fill(), SortedSet::<String>::new());
    let recorded = Recorded::open(folder.path())?;
    let sets = [&plain, &*recorded.set];
    for set in sets {
        set.run(Op::Insert, fill.all());
    }
    let updates = script.uniform(count);
    let times = interleave(rounds, 2, |round, way| {
        let (start, cpu) = (Instant::now(), ProcessTime::now());
        sets[way].run(
            Op::Insert,
            updates.all().salted(round as u64 * 1_000_000_007),
        );
        recorded.journal.sync()?;
        while recorded.journal.stats().is_rewriting {
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        Ok([start.elapsed(), cpu.elapsed()].map(|time| time.as_nanos() as f64))
    })?;
    let mean = |kind: usize| {
        let total = |way: usize| times[way].iter().map(|time| time[kind]).sum::<f64>();
        [0, 1].map(|way| total(way) / (rounds * count) as f64)
    };
    let rewrites = recorded.journal.stats().rewrites;
    drop(recorded);

    let open = || -> Result<[f64; 2]> {
        let times = interleave(rounds, 2, |_, way| {
            if way == 0 {
                return Ok(Sample::of(&SortedSet::<String>::new(), Op::Insert, fill.all()).elapsed);
            }
            let start = Instant::now();
            let opened = Recorded::open(folder.path())?;
            let elapsed = start.elapsed();
            ensure!(
                opened.set.pin().iter().eq(plain.pin().iter()),
                "the journal gave another set"
            );
            Ok(elapsed)
        })?;
        Ok([0, 1].map(|way| median(times[way].iter().map(|time| time.as_secs_f64() * 1e3))))
    };
    let as_left = open()?;
    Recorded::open(folder.path())?.journal.compact()?;
    Ok(Costs {
        update: mean(0),
        update_cpu: mean(1),
        rewrites,
        open: as_left,
        open_compacted: open()?,
    })
}
