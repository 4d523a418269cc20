//! Resident bytes before an event, at the peak, and after it.

use anyhow::{Context, Result, ensure};
use skiprank::{SkipMap, SortedSet};

use super::events::Updates::{Committed, Ordinary, RolledBack, UnderView};
use super::events::{Collection, Queue, Updates};
use super::probe::{Probe, Task};
use super::race::Feed;
use super::resident::Baseline;
use crate::workload::Script;

type Set = SortedSet<String>;
type Map = SkipMap<u64, u64>;

/// Each has so many ordinary writes before its event, and as many after.
pub const EVENTS: [Probe; 7] = [
    Probe {
        name: "set: long view",
        run: |task| around::<Set>(task, UnderView),
    },
    Probe {
        name: "set: large batch",
        run: |task| around::<Set>(task, Committed),
    },
    Probe {
        name: "set: large rollback",
        run: |task| around::<Set>(task, RolledBack),
    },
    Probe {
        name: "set: drift",
        run: drift,
    },
    Probe {
        name: "map: long view",
        run: |task| around::<Map>(task, UnderView),
    },
    Probe {
        name: "map: large batch",
        run: |task| around::<Map>(task, Committed),
    },
    Probe {
        name: "map: large rollback",
        run: |task| around::<Map>(task, RolledBack),
    },
];

/// So many sets of five each grow to the task's members, and are trimmed and reclaimed.
pub const BURST: Probe = Probe {
    name: "burst",
    run: burst,
};

/// Restores a dump. Nothing is there before it.
pub const RESTORE: Probe = Probe {
    name: "`restore`",
    run: restore,
};

fn figures(before: f64, start: &Baseline) -> Result<Vec<f64>> {
    // The peak is read last, so that it includes whatever the other reading touches.
    let after = start.growth()?;
    Ok(vec![before, start.peak(), after])
}

fn around<C: Collection>(task: &Task, event: Updates) -> Result<Vec<f64>> {
    let shape = task.shape().keyed(C::KEYS);
    let mut script = Script::new(shape);
    let (fill, calls) = (script.fill(), Feed::list(&mut script, shape));
    let (start, mut feed) = (Baseline::now()?, Feed::new(&calls));
    let collection = C::default();
    collection.write(fill.all());
    Ordinary.make(&collection, &mut feed, task.amount);
    let before = start.growth()?;
    event.make(&collection, &mut feed, 2 * task.amount);
    Ordinary.make(&collection, &mut feed, task.amount);
    figures(before, &start)
}

fn drift(task: &Task) -> Result<Vec<f64>> {
    let (start, set) = (Baseline::now()?, Set::new());
    let mut queue = Queue::new(&set, task.members);
    // A step of the queue is two writes.
    queue.advance(task.amount / 2, Queue::USUAL);
    let before = start.growth()?;
    queue.drift();
    queue.advance(task.amount / 2, Queue::USUAL);
    ensure!(set.len() == task.members, "the queue changed size");
    figures(before, &start)
}

fn burst(task: &Task) -> Result<Vec<f64>> {
    const CALM: u64 = 5;
    let grow = |set: &SortedSet<u64, u64>, members| {
        (0..members).try_for_each(|id| set.insert(id, id).map(drop))?;
        set.remove_range_by_score(CALM..);
        set.reclaim();
        anyhow::Ok(())
    };
    // The pages of code are touched before the start, so they are no part of the growth.
    let rehearsal = SortedSet::new();
    grow(&rehearsal, task.members as u64)?;
    let start = Baseline::now()?;
    let sets: Vec<_> = (0..task.amount).map(|_| SortedSet::new()).collect();
    sets.iter().try_for_each(|set| grow(set, CALM))?;
    let before = start.growth()?;
    sets.iter()
        .try_for_each(|set| grow(set, task.members as u64))?;
    figures(before, &start)
}

fn restore(task: &Task) -> Result<Vec<f64>> {
    // Single inserts free little that the restore could use again unseen.
    let (fill, source) = (Script::new(task.shape()).fill(), Set::new());
    source.write(fill.all());
    let payload = source.dump().context("an empty set has no dump")?;
    let start = Baseline::now()?;
    let restored = Set::restore(&payload)?;
    ensure!(restored.len() == task.members, "the restore lost members");
    figures(f64::NAN, &start)
}
