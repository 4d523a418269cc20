//! `save` and `load`, beside `dump` and `restore`.

use std::hint::black_box;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use skiprank::SortedSet;

use super::events::Collection;
use super::probe::{Probe, Task};
use super::resident::Baseline;
use super::{interleave, median};
use crate::input::Shape;
use crate::workload::Script;

type Set = SortedSet<String>;

/// A way to turn a set into bytes and back.
#[derive(Clone, Copy)]
struct Format {
    /// Leaves the bytes in the buffer, which is empty and has room for them.
    write: fn(&Set, &mut Vec<u8>) -> Result<()>,
    read: fn(&[u8]) -> Result<Set>,
}

const OURS: Format = Format {
    write: |set, buffer| Ok(set.save(buffer)?),
    read: |bytes| Ok(Set::load(bytes)?),
};

const REDIS: Format = Format {
    write: |set, buffer| {
        *buffer = set.dump().context("an empty set has no dump")?;
        Ok(())
    },
    read: |bytes| Ok(Set::restore(bytes)?),
};

/// Each gives the resident bytes of the set that its call writes or reads, and the most that the
/// call added to the process.
pub const PEAKS: [Probe; 4] = [
    Probe {
        name: "save",
        run: |task| peak_of_write(OURS, task),
    },
    Probe {
        name: "dump",
        run: |task| peak_of_write(REDIS, task),
    },
    Probe {
        name: "load",
        run: |task| peak_of_read(OURS, task),
    },
    Probe {
        name: "restore",
        run: |task| peak_of_read(REDIS, task),
    },
];

/// For each call of [`PEAKS`], its milliseconds and the bytes that it writes or reads.
pub fn times(shape: Shape, rounds: usize) -> Result<[(f64, f64); 4]> {
    let (set, formats) = (Set::new(), [OURS, REDIS]);
    set.write(Script::new(shape).fill().all());
    let runs = interleave(rounds, formats.len(), |_, nth| {
        let mut bytes = buffer(shape);
        let start = Instant::now();
        (formats[nth].write)(&set, &mut bytes)?;
        let written = Instant::now();
        let copy = (formats[nth].read)(&bytes)?;
        let [write, read] =
            [written - start, written.elapsed()].map(|time| time.as_secs_f64() * 1e3);
        ensure!(copy == set, "the copy differs from its set");
        Ok([write, read, bytes.len() as f64])
    })?;
    let figure = |format: usize, nth: usize| median(runs[format].iter().map(|run| run[nth]));
    Ok([(0, 0), (1, 0), (0, 1), (1, 1)]
        .map(|(format, call)| (figure(format, call), figure(format, 2))))
}

/// It stands for a file, so its pages are touched before anything is measured.
fn buffer(shape: Shape) -> Vec<u8> {
    let mut buffer = black_box(vec![1; 32 * shape.members + 4_096]);
    buffer.clear();
    buffer
}

fn peak_of_write(format: Format, task: &Task) -> Result<Vec<f64>> {
    let (fill, mut bytes) = (Script::new(task.shape()).fill(), buffer(task.shape()));
    let (empty, set) = (Baseline::now()?, Set::new());
    set.write(fill.all());
    let (size, start) = (empty.growth()?, Baseline::with_new_peak()?);
    (format.write)(&set, &mut bytes)?;
    Ok(vec![size, start.peak()])
}

fn peak_of_read(format: Format, task: &Task) -> Result<Vec<f64>> {
    let (fill, mut bytes) = (Script::new(task.shape()).fill(), buffer(task.shape()));
    // Single inserts free little that the read could use again unseen.
    let set = Set::new();
    set.write(fill.all());
    (format.write)(&set, &mut bytes)?;
    let start = Baseline::with_new_peak()?;
    let copy = (format.read)(&bytes)?;
    let figures = vec![start.growth()?, start.peak()];
    ensure!(copy == set, "the copy differs from its set");
    Ok(figures)
}
