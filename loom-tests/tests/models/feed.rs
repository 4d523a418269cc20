//! A feed's reader beside the commits that it follows. A lost wake-up shows as a deadlock.

use crate::outcomes;
use crate::script::Change::Put;
use crate::script::Read::Forward;
use crate::script::{Set, Step, filled, ladder};
use crate::task::run;
use skiprank::Error;
use skiprank::sorted_set::{Change, Commit, Feed};
use skiprank_loom::{Model, both};
use std::sync::Arc;
use std::time::Duration;

type Next = Result<Option<Commit<String, u64>>, Error>;
type Wait = fn(&mut Feed<String, u64>) -> Next;

const MODEL: Model = Model::preempting(3);
/// As a thread, and as a task.
const WAITS: [Wait; 2] = [
    |feed| feed.next_timeout(Duration::MAX),
    |feed| run(feed.next_async()),
];

/// Gives member 0 the scores 11 and 12, with a rollback between.
fn write(set: &Set) {
    let steps = [
        Put(0, 11).into(),
        Step::RollBack(vec![Put(0, 99)]),
        Put(0, 12).into(),
    ];
    steps.iter().for_each(|step| step.take(set));
}

fn score(commit: Commit<String, u64>) -> u64 {
    match Vec::from_iter(commit.changes())[..] {
        [Change::Insert(_, score)] => score,
        ref changes => panic!("a commit of {changes:?}"),
    }
}

/// Each commit shows in the set by the time that it comes through the feed.
#[test]
fn each_commit_wakes_the_reader() {
    for wait in WAITS {
        let seen = outcomes(MODEL, move || {
            let set = Arc::new(filled(0, 8, &ladder(1)));
            let mut feed = set.subscribe(8).1;
            let follow = |set: &Set| {
                [(); 2].map(|()| {
                    let score = score(wait(&mut feed).unwrap().unwrap());
                    assert!(Forward.ask(&set.pin()).1[0].1 >= score);
                    score
                })
            };
            both(&set, follow, write).0
        });
        assert_eq!(seen, [[11, 12]].into());
    }
}

#[test]
fn a_set_that_is_dropped_wakes_the_reader() {
    for wait in WAITS {
        let seen = outcomes(MODEL, move || {
            let set = filled(0, 8, &ladder(1));
            let mut feed = set.subscribe(8).1;
            let follow = |(): &()| [(); 2].map(|()| wait(&mut feed).unwrap().map(score));
            let last_write = move |(): &()| Step::from(Put(0, 11)).take(&set);
            (both(&Arc::new(()), follow, last_write).0, feed.has_ended())
        });
        assert_eq!(seen, [([Some(11), None], true)].into());
    }
}

#[test]
fn subscribing_leaves_no_gap_and_no_repeat() {
    for listpack in [0, 8] {
        let seen = outcomes(Model::preempting(2), move || {
            let set = Arc::new(filled(0, listpack, &ladder(1)));
            let (start, mut feed) = both(&set, |set| set.subscribe(8), write).0;
            let later = std::iter::from_fn(|| feed.try_next().unwrap().map(score));
            let first = Forward.ask(&start.view()).1[0].1;
            Vec::from_iter([first].into_iter().chain(later))
        });
        assert_eq!(seen, [vec![10, 11, 12], vec![11, 12], vec![12]].into());
    }
}

/// The feed has room for one change, so the reader takes the first before the second comes, or lags.
#[test]
fn a_reader_keeps_up_or_is_told_that_it_lagged() {
    let seen = outcomes(MODEL, || {
        let set = Arc::new(filled(0, 8, &ladder(1)));
        let mut feed = set.subscribe(1).1;
        let follow = |_: &Set| {
            [(); 2].map(|()| match WAITS[0](&mut feed) {
                Err(Error::Lagged) => None,
                next => Some(score(next.unwrap().unwrap())),
            })
        };
        both(&set, follow, write).0
    });
    assert_eq!(seen, [[None, None], [Some(11), Some(12)]].into());
}
