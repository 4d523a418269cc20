//! Resident bytes under mixed calls from many threads, with large events among them.

use std::hint::black_box;
use std::thread;

use anyhow::{Result, ensure};
use skiprank::SortedSet;

use super::events::{Queue, Updates};
use super::probe::{Probe, Task};
use super::race::{Feed, STRIDE};
use super::resident::Baseline;
use crate::input::Calls;
use crate::rivals::{Op, Rival};
use crate::workload::Script;

/// Fills a set, then makes so many calls. Gives the growth after the fill, after the first tenth of
/// the calls, at the peak, and at the end.
pub const SOAK: Probe = Probe {
    name: "soak",
    run: soak,
};

/// Half reads and half writes. A member that is removed is put back, so the size is steady.
const STEPS: [&[Op]; 7] = [
    &[Op::Rank],
    &[Op::Insert],
    &[Op::Lookup],
    &[Op::Remove, Op::Insert],
    &[Op::Page(10)],
    &[Op::Increment],
    &[Op::Rank],
];

/// What one more thread does meanwhile, to a set of so many members.
type Event = fn(&SortedSet<String>, &mut Feed<'_>, usize);

/// One for each tenth of the calls but the first and the last.
const EVENTS: [Event; 8] = [
    |set, feed, members| Updates::UnderView.make(set, feed, members),
    |set, feed, members| Updates::UnderSnapshot.make(set, feed, 2 * members),
    |set, feed, members| Updates::Committed.make(set, feed, 2 * members),
    |set, feed, members| Updates::RolledBack.make(set, feed, 2 * members),
    |set, _, members| {
        Queue::new(set, members / 10).drift();
        set.remove_range_by_score(..0.0);
    },
    |set, _, members| {
        Queue::new(set, 2 * members);
        set.remove_range_by_score(..0.0);
    },
    |set, _, members| {
        Queue::new(set, 2 * members);
        for _ in 0..2 * members {
            set.pop_min();
        }
    },
    |set, _, members| {
        Queue::new(set, members);
        let _view = set.pin();
        for _ in 0..members {
            set.pop_min();
        }
    },
];

/// More threads than cores.
pub fn threads() -> usize {
    4 * thread::available_parallelism().map_or(1, usize::from)
}

fn soak(task: &Task) -> Result<Vec<f64>> {
    let mut script = Script::new(task.shape());
    let (fill, calls) = (script.fill(), Feed::list(&mut script, task.shape()));
    let (start, set) = (Baseline::now()?, SortedSet::<String>::new());
    let tenth = |event: Option<&Event>| {
        let threads = threads();
        thread::scope(|scope| {
            for _ in 0..threads {
                scope.spawn(|| mix(&set, &calls, task.amount.div_ceil(10 * threads)));
            }
            if let Some(event) = event {
                event(&set, &mut Feed::new(&calls), task.members);
            }
        });
        ensure!(set.len() == task.members, "the set changed size");
        start.growth()
    };
    set.run(Op::Insert, fill.all());
    let (filled, first) = (start.growth()?, tenth(None)?);
    for event in &EVENTS {
        tenth(Some(event))?;
    }
    let last = tenth(None)?;
    Ok(vec![filled, first, start.peak(), last])
}

fn mix(set: &dyn Rival, calls: &Calls, count: usize) {
    let (mut feed, mut steps, mut done) = (Feed::new(calls), STEPS.iter().cycle(), 0);
    while done < count {
        let batch = feed.take(STRIDE);
        for &op in *steps.next().expect("the steps repeat") {
            black_box(set.run(op, batch));
            done += STRIDE;
        }
    }
}
