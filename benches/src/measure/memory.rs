//! The resident bytes of each rival's sets.

use std::hint::black_box;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;

use anyhow::{Result, ensure};

use super::probe::{Probe, Task};
use super::race::{Feed, STRIDE};
use super::resident::Baseline;
use crate::rivals::{Op, Rival};
use crate::workload::Script;

/// Fills so many sets. Gives the growth for each.
pub const SETS: Probe = Probe {
    name: "sets",
    run: sets,
};

/// Fills a set, then makes so many updates beside a reader. Gives the growth after each step.
pub const UPDATES: Probe = Probe {
    name: "updates",
    run: updates,
};

fn sets(task: &Task) -> Result<Vec<f64>> {
    let (entrant, members, count) = (task.entrant, task.members, task.amount);
    let calls = Script::new(task.shape()).scored(0..members * count);
    // The list's own pages are touched before the start, so they are no part of the growth.
    let mut sets: Vec<Option<Box<dyn Rival>>> = (0..count).map(|_| black_box(None)).collect();
    // So are the pages of code, by a set that stays alive and frees next to nothing.
    let _rehearsal = entrant.filled(calls.part(0..members.min(200)));
    let start = Baseline::now()?;
    for (nth, set) in sets.iter_mut().enumerate() {
        *set = Some(entrant.filled(calls.part(nth * members..(nth + 1) * members)));
    }
    let growth = start.growth()?;
    // Freeing the sets takes time, and the process is about to end.
    std::mem::forget(black_box(sets));
    Ok(vec![growth / count as f64])
}

fn updates(task: &Task) -> Result<Vec<f64>> {
    let mut script = Script::new(task.shape());
    // Both lists live to the end, because freeing one would hide as much growth.
    let (fill, calls) = (script.fill(), Feed::list(&mut script, task.shape()));
    let start = Baseline::now()?;
    let set = task.entrant.filled(fill.all());
    let filled = start.growth()?;
    let stop = AtomicBool::new(false);
    thread::scope(|scope| {
        scope.spawn(|| {
            let mut feed = Feed::new(&calls);
            while !stop.load(Relaxed) {
                black_box(set.run(Op::Rank, feed.take(STRIDE)));
            }
        });
        let writer = scope.spawn(|| {
            let mut feed = Feed::new(&calls);
            for _ in 0..task.amount.div_ceil(STRIDE) {
                set.run(Op::Insert, feed.take(STRIDE));
            }
        });
        let finished = writer.join().is_ok();
        stop.store(true, Relaxed);
        ensure!(finished, "the writer panicked");
        Ok(())
    })?;
    Ok(vec![filled, start.growth()?])
}
