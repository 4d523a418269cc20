//! The order of commits in a journal's log, as a power cut shows it.
//!
//! The journal has no threads here, so only a model's own calls of `sync` and `compact` reach its disk.

use crate::outcomes;
use crate::script::start_statics;
use skiprank::journal::ModelDisk;
use skiprank::{Journal, Keyspace, SortedSet};
use skiprank_loom::{Model, both};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

const MODEL: Model = Model::preempting(2);

/// A journal with two sets.
struct Open {
    disk: ModelDisk,
    journal: Journal,
    sets: [Arc<SortedSet<u64, u64>>; 2],
}

impl Open {
    fn new() -> Arc<Self> {
        start_statics();
        let open = Self::on(ModelDisk::empty());
        open.sync();
        Arc::new(open)
    }

    fn on(disk: ModelDisk) -> Self {
        let journal = disk.open();
        let sets = ["first", "second"].map(|name| journal.sorted_set(name).unwrap());
        Self {
            disk,
            journal,
            sets,
        }
    }

    fn keyspace(&self) -> Arc<Keyspace<u64, u64, u64>> {
        self.journal.keyspace("keys").unwrap()
    }

    fn put(&self, set: usize, score: u64) {
        self.sets[set].insert(0, score).unwrap();
    }

    fn put_both(&self) {
        skiprank::batch((&self.sets[0], &self.sets[1]), |(first, second)| {
            first.insert(0, 1).unwrap();
            second.insert(0, 1).unwrap();
        });
    }

    fn scores(&self) -> [Option<u64>; 2] {
        self.sets.each_ref().map(|set| set.score(0))
    }

    fn sync(&self) {
        self.journal.sync().unwrap();
    }

    fn compact(&self) {
        self.journal.compact().unwrap();
    }

    fn recovered(&self) -> Self {
        Self::on(self.disk.after_power_cut())
    }
}

#[test]
fn a_commit_is_not_recovered_without_one_that_its_writer_saw() {
    let seen = outcomes(MODEL, || {
        let open = Open::new();
        let copy = |open: &Open| {
            open.put(1, open.sets[0].score(0).unwrap_or(0));
            open.sync();
        };
        both(&open, copy, |open| open.put(0, 1));
        open.recovered().scores()
    });
    let right = [[None, Some(0)], [Some(1), Some(0)], [Some(1), Some(1)]];
    assert_eq!(seen, right.into());
}

#[test]
fn two_commits_to_a_member_are_replayed_in_their_order() {
    let seen = outcomes(MODEL, || {
        let open = Open::new();
        both(&open, |open| open.put(0, 1), |open| open.put(0, 2));
        open.sync();
        (open.scores()[0], open.recovered().scores()[0])
    });
    assert_eq!(seen, [(Some(1), Some(1)), (Some(2), Some(2))].into());
}

#[test]
fn a_flush_takes_all_of_a_joint_commit_or_none() {
    let seen = outcomes(MODEL, || {
        let open = Open::new();
        both(&open, Open::sync, Open::put_both);
        open.recovered().scores()
    });
    assert_eq!(seen, [[None; 2], [Some(1); 2]].into());
}

#[test]
fn a_rewrite_has_all_of_a_joint_commit_or_none() {
    let seen = outcomes(MODEL, || {
        let open = Open::new();
        both(&open, Open::compact, Open::put_both);
        open.recovered().scores()
    });
    assert_eq!(seen, [[None; 2], [Some(1); 2]].into());
}

/// The commit may be in the old log and not show yet. The new base must then have it.
#[test]
fn a_rewrite_loses_no_commit() {
    let model = Model {
        total_order: false,
        ..MODEL
    };
    let seen = outcomes(model, || {
        let open = Open::new();
        both(&open, Open::compact, |open| open.put(0, 1));
        open.sync();
        open.recovered().scores()
    });
    assert_eq!(seen, [[Some(1), None]].into());
}

/// A deadline that comes nearer is stored before its commit has a place in the log.
#[test]
fn a_rewrite_saves_no_deadline_without_its_commit() {
    let seen = outcomes(MODEL, || {
        let open = Open::new();
        let key = open.keyspace().entry(0);
        key.insert(0, 0).unwrap();
        let deadline = SystemTime::UNIX_EPOCH + Duration::from_secs(1 << 33);
        let own = key.clone();
        both(&open, Open::compact, move |_| {
            own.batch(|tx| {
                own.set_deadline_in(tx, Some(deadline));
                tx.insert(0, 1).unwrap();
            });
        });
        let key = open.recovered().keyspace().entry(0);
        (key.score(0), key.deadline().is_some())
    });
    assert_eq!(seen, [(Some(0), false), (Some(1), true)].into());
}
