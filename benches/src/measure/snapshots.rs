//! What a snapshot costs: to take, in memory, and to each write while it is held.

use std::time::Instant;

use anyhow::Result;
use skiprank::{SkipMap, SortedSet};

use super::events::Collection;
use super::events::Updates::{Ordinary, UnderSnapshot};
use super::probe::{Probe, Task};
use super::race::Feed;
use super::resident::Baseline;
use super::{interleave, median};
use crate::input::Calls;
use crate::workload::Script;

/// For each collection, a probe of [`memory`] and one of [`times`]. Each holds a snapshot through
/// so many updates.
pub const PROBES: [(&str, [Probe; 2]); 2] = [
    (
        "set: snapshot",
        [
            Probe {
                name: "set: snapshot's memory",
                run: memory::<SortedSet<String>>,
            },
            Probe {
                name: "set: snapshot's times",
                run: times::<SortedSet<String>>,
            },
        ],
    ),
    (
        "map: snapshot",
        [
            Probe {
                name: "map: snapshot's memory",
                run: memory::<SkipMap<u64, u64>>,
            },
            Probe {
                name: "map: snapshot's times",
                run: times::<SkipMap<u64, u64>>,
            },
        ],
    ),
];

/// The turns that the updates are split into.
const TURNS: usize = 50;

/// The fill, and the list to feed updates from.
fn calls<C: Collection>(task: &Task) -> (Calls, Calls) {
    let shape = task.shape().keyed(C::KEYS);
    let mut script = Script::new(shape);
    (script.fill(), Feed::list(&mut script, shape))
}

/// Gives the resident bytes before the snapshot, at the peak, once it is dropped, and later.
fn memory<C: Collection>(task: &Task) -> Result<Vec<f64>> {
    let (fill, calls) = calls::<C>(task);
    let (start, mut feed) = (Baseline::now()?, Feed::new(&calls));
    let collection = C::default();
    collection.write(fill.all());
    Ordinary.make(&collection, &mut feed, task.amount / 5);
    let before = start.growth()?;
    UnderSnapshot.make(&collection, &mut feed, task.amount);
    let dropped = start.growth()?;
    Ordinary.make(&collection, &mut feed, task.amount / 5);
    let later = start.growth()?;
    Ok(vec![before, start.peak(), dropped, later])
}

/// Gives the nanoseconds to take a snapshot, as a median and at worst. Then those of an update,
/// on a twin that never had a snapshot and with one held.
fn times<C: Collection>(task: &Task) -> Result<Vec<f64>> {
    let (fill, calls) = calls::<C>(task);
    let (mut feed, turn) = (Feed::new(&calls), task.amount.div_ceil(TURNS));
    let twins = [C::default(), C::default()];
    for twin in &twins {
        twin.write(fill.all());
        Ordinary.make(twin, &mut feed, turn);
    }
    let take = |_| {
        // Each is of a new instant, so none can share the one before.
        twins[1].write(feed.take(100));
        let start = Instant::now();
        let _snapshot = twins[1].snapshot();
        start.elapsed().as_nanos() as f64
    };
    let takes: Vec<f64> = (0..100).map(take).collect();
    let worst = takes.iter().copied().fold(0.0, f64::max);

    let _snapshot = twins[1].snapshot();
    let turns = interleave(TURNS, twins.len(), |_, nth| {
        let start = Instant::now();
        Ordinary.make(&twins[nth], &mut feed, turn);
        Ok(start.elapsed().as_nanos() as f64 / turn as f64)
    })?;
    // A median would leave out the few turns in which the snapshot gets its copy.
    let [usual, held] = [0, 1].map(|nth| turns[nth].iter().sum::<f64>() / TURNS as f64);
    Ok(vec![median(takes), worst, usual, held])
}
