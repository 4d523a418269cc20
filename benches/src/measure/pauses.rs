//! What a small write pays for a large job before it, or for other threads.

use std::hint::black_box;
use std::sync::Barrier;
use std::thread;
use std::time::Duration;

use anyhow::{Result, ensure};
use cpu_time::ThreadTime;
use skiprank::{SkipMap, SortedSet};

use super::events::Queue;
use super::probe::{Probe, Task};
use crate::rivals::Op;
use crate::workload::{Sample, Script};

/// Pops every member. Gives the figures of [`Pauses`].
pub const DRAIN: Probe = Probe {
    name: "draining a queue",
    run: drain,
};

/// Clears a map under a view, then makes so many small writes. Gives the figures of [`Pauses`].
pub const CLEAR: Probe = Probe {
    name: "after a clear",
    run: |task| after_view(task, SkipMap::clear),
};

/// The same, but the entries are removed one by one.
pub const REMOVALS: Probe = Probe {
    name: "after removals",
    run: |task| {
        after_view(task, |map| {
            (0..map.len() as u64).for_each(|key| _ = map.discard(&key))
        })
    },
};

/// Makes so many updates alone, and as many beside [`IDLE_THREADS`]. Gives the nanoseconds for one
/// of each.
pub const IDLE: Probe = Probe {
    name: "beside idle threads",
    run: idle,
};

pub const IDLE_THREADS: usize = 512;

/// The processor time of calls that follow each other on one thread.
struct Pauses {
    last: ThreadTime,
    calls: usize,
    long: usize,
    worst: Duration,
}

impl Pauses {
    fn start() -> Self {
        Self {
            last: ThreadTime::now(),
            calls: 0,
            long: 0,
            worst: Duration::ZERO,
        }
    }

    /// Ends one call and starts the next.
    fn lap(&mut self) {
        let now = ThreadTime::now();
        let time = now.duration_since(std::mem::replace(&mut self.last, now));
        self.calls += 1;
        self.long += usize::from(time > Duration::from_millis(1));
        self.worst = self.worst.max(time);
    }

    /// The calls, those that took over a millisecond, and the milliseconds of the worst.
    fn figures(self) -> Vec<f64> {
        vec![
            self.calls as f64,
            self.long as f64,
            self.worst.as_secs_f64() * 1e3,
        ]
    }
}

fn drain(task: &Task) -> Result<Vec<f64>> {
    let jobs = SortedSet::new();
    Queue::new(&jobs, task.members);
    let mut pauses = Pauses::start();
    while jobs.pop_min().is_some() {
        pauses.lap();
    }
    ensure!(pauses.calls == task.members, "the queue lost jobs");
    Ok(pauses.figures())
}

fn after_view(task: &Task, empty: fn(&SkipMap<u64, String>)) -> Result<Vec<f64>> {
    let map = SkipMap::new();
    for key in 0..task.members as u64 {
        map.put(key, format!("{key:016}"));
    }
    let view = map.pin();
    empty(&map);
    ensure!(
        map.is_empty() && view.len() == task.members,
        "the map or its view is wrong"
    );
    let mut pauses = Pauses::start();
    // The end of the view counts with the first write, so that no debt can hide there.
    drop(view);
    for key in (0..1_000).cycle().take(task.amount) {
        map.put(key, String::new());
        pauses.lap();
    }
    Ok(pauses.figures())
}

fn idle(task: &Task) -> Result<Vec<f64>> {
    let mut script = Script::new(task.shape());
    let fill = script.fill();
    let set = &*task.entrant.filled(fill.all());
    let mut nanos = || {
        set.run(Op::Insert, script.uniform(task.amount / 4).all());
        Sample::of(set, Op::Insert, script.uniform(task.amount).all()).nanos_each(task.amount)
    };
    let alone = nanos();
    let meeting = Barrier::new(IDLE_THREADS + 1);
    let beside = thread::scope(|scope| {
        for _ in 0..IDLE_THREADS {
            scope.spawn(|| {
                black_box(set.run(Op::Lookup, fill.part(0..1)));
                meeting.wait();
                meeting.wait();
            });
        }
        meeting.wait();
        // The threads are let go even after a panic, or the scope would never end.
        let beside = std::panic::catch_unwind(std::panic::AssertUnwindSafe(nanos));
        meeting.wait();
        beside.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    });
    Ok(vec![alone, beside])
}
