//! Commits to two sets at once, beside their readers and their other writers.

use crate::outcomes;
use crate::script::{Set, filled, member};
use crate::task::{Task, run};
use skiprank::{End, Transaction};
use skiprank_loom::{Model, all_three, aside, both, set_tick};
use std::sync::Arc;
use std::time::Duration;

type Pair = [Set; 2];
type Tx<'a> = Transaction<'a, String, u64>;

/// A reader stores nothing, so with no total order it meets each mix of old and new.
const READER: Model = Model {
    total_order: false,
    ..Model::preempting(1)
};
/// The listpack limits of two sets. A move keeps each one's form, or makes the second a skiplist.
const FORMS: [[usize; 2]; 3] = [[8, 8], [0, 0], [0, 1]];
const JOB: u64 = 7;

/// Two sets of which the first has the job.
fn pair([first, second]: [usize; 2]) -> Arc<Pair> {
    Arc::new([
        filled(0, first, &[(0, 1), (JOB, 70)]),
        filled(0, second, &[(0, 1)]),
    ])
}

/// Moves the job if it is there, and tells whether it was.
fn hand_over(from: &mut Tx<'_>, to: &mut Tx<'_>) -> Result<bool, ()> {
    let score = from.remove(&member(JOB));
    Ok(score.is_some_and(|score| to.insert(&member(JOB), score).is_ok()))
}

fn move_job(from: &Set, to: &Set) -> bool {
    skiprank::transaction((from, to), |(from, to)| hand_over(from, to)).unwrap()
}

async fn move_async(sets: Arc<Pair>) -> bool {
    let moved = skiprank::transaction_async((&sets[0], &sets[1]), |(from, to)| hand_over(from, to));
    moved.await.unwrap()
}

fn forth([first, second]: &Pair) -> bool {
    move_job(first, second)
}

fn back([first, second]: &Pair) -> bool {
    move_job(second, first)
}

fn lens([first, second]: &Pair) -> (usize, usize) {
    let (first, second) = skiprank::pin((first, second));
    (first.len(), second.len())
}

#[test]
fn a_commit_that_is_seen_in_one_set_is_seen_in_the_other() {
    for (forms, first) in FORMS.into_iter().flat_map(|forms| [(forms, 0), (forms, 1)]) {
        let seen = outcomes(READER, move || {
            let look = |sets: &Pair| [first, 1 - first].map(|set| sets[set].len() == 1 + set);
            both(&pair(forms), look, forth).0
        });
        assert_eq!(seen, [[false, false], [false, true], [true, true]].into());
    }
}

#[test]
fn a_joint_view_never_shows_half() {
    for forms in FORMS {
        let seen = outcomes(READER, move || both(&pair(forms), lens, forth).0);
        assert_eq!(seen, [(2, 1), (1, 2)].into());
    }
}

/// The reader may find each set empty both when it takes its view and when it checks it, though they are never empty
/// together. The job moves in single commits, since three joint ones have millions of executions.
#[test]
fn a_joint_view_tells_one_empty_set_from_the_next() {
    let seen = outcomes(READER, || {
        let sets = Arc::new([filled(0, 8, &[(JOB, 70)]), filled(0, 8, &[])]);
        assert!(forth(&sets));
        // The reader's own pins nest in this one, so they bring it no news of the writer.
        let _outer = sets[0].pin_as_a_call();
        let shuttle = |[first, second]: &Pair| {
            for (from, to) in [(second, first), (first, second), (second, first)] {
                to.insert(&member(JOB), 70).unwrap();
                from.remove(&member(JOB));
            }
        };
        both(&sets, lens, shuttle).0
    });
    assert_eq!(seen, [(0, 1), (1, 1), (1, 0)].into());
}

/// The lease may be on a version that only a mark has named so far.
#[test]
fn a_joint_snapshot_never_shows_half() {
    let seen = outcomes(READER, || {
        let sets = pair([0, 0]);
        let keep = |[first, second]: &Pair| skiprank::snapshot((first, second));
        let (first, second) = both(&sets, keep, forth).0;
        assert!(back(&sets));
        sets.iter().for_each(|set| _ = set.reclaim());
        (first.view().len(), second.view().len())
    });
    assert_eq!(seen, [(2, 1), (1, 2)].into());
}

#[test]
fn a_rollback_shows_in_neither_set() {
    for forms in FORMS {
        let seen = outcomes(READER, move || {
            let refuse = |[first, second]: &Pair| {
                skiprank::transaction((first, second), |(from, to)| {
                    assert_eq!(hand_over(from, to), Ok(true));
                    Err::<(), ()>(())
                })
            };
            let sets = pair(forms);
            let (seen, result) = both(&sets, lens, refuse);
            (seen, result, lens(&sets))
        });
        assert_eq!(seen, [((2, 1), Err(()), (2, 1))].into());
    }
}

/// Skiplists that keep their form put nothing in a bin but the marks.
#[test]
fn marks_are_not_freed_under_a_reader() {
    let model = Model {
        preemptions: 2,
        ..READER
    };
    let seen = outcomes(model, || {
        let write = |sets: &Pair| forth(sets) && Set::new().reclaim();
        both(&pair([0, 0]), write, |[_, second]| second.len()).1
    });
    assert_eq!(seen, [1, 2].into());
}

/// One thread sees the commit and then misses a write to a third set. So the thread that makes that
/// write, and looks afterwards, sees the commit too. Their pins are nested, and have no fence.
#[test]
fn all_threads_agree_on_the_instant_of_a_commit() {
    let seen = outcomes(Model::preempting(2), || {
        let sets = Arc::new((pair([8, 8]), filled(0, 8, &[(0, 1)])));
        let (_, early, is_seen_late) = all_three(
            &sets,
            |(pair, _)| forth(pair),
            |(pair, third)| {
                let _outer = third.pin_as_a_call();
                pair[0].len() == 1 && third.len() == 1
            },
            |(pair, third)| {
                let _outer = third.pin_as_a_call();
                third.clear();
                pair[1].len() == 2
            },
        );
        (early, is_seen_late)
    });
    assert_eq!(seen, [(false, false), (false, true), (true, true)].into());
}

#[test]
fn opposite_orders_do_not_deadlock() {
    let seen = outcomes(Model::preempting(3), || {
        let sets = pair([8, 8]);
        (both(&sets, forth, back), lens(&sets))
    });
    assert_eq!(
        seen,
        [((true, true), (2, 1)), ((true, false), (1, 2))].into()
    );
}

#[test]
fn a_task_and_a_thread_name_opposite_orders() {
    let seen = outcomes(Model::preempting(3), || {
        let sets = pair([8, 8]);
        let task = move_async(Arc::clone(&sets));
        (both(&sets, |_| run(task), back), lens(&sets))
    });
    assert_eq!(
        seen,
        [((true, true), (2, 1)), ((true, false), (1, 2))].into()
    );
}

/// The task may get the first lane and be refused the second. It is then dropped, or left alone.
#[test]
fn a_task_that_goes_away_has_done_nothing_and_holds_no_lane() {
    for is_dropped in [true, false] {
        let seen = outcomes(Model::preempting(2), move || {
            let sets = pair([8, 8]);
            let mut task = Task::new(move_async(Arc::clone(&sets)));
            let hasty = move |_: &Pair| (task.poll().is_ready(), (!is_dropped).then_some(task));
            let turn = |set: usize| move |sets: &Pair| sets[set].batch(|_| ());
            let ((), (has_run, _task), ()) = all_three(&sets, turn(1), hasty, turn(0));
            (has_run, lens(&sets))
        });
        assert_eq!(seen, [(false, (2, 1)), (true, (1, 2))].into());
    }
}

/// The task is refused the later lane in two turns. It then goes on, is dropped, or is left alone.
#[test]
fn a_task_that_keeps_missing_has_a_lane_kept_for_a_while() {
    for (goes_on, is_dropped) in [(true, true), (false, true), (false, false)] {
        let seen = outcomes(Model::preempting(2), move || {
            set_tick(Duration::from_micros(100));
            let sets = pair([8, 8]);
            let mut task = Task::new(move_async(Arc::clone(&sets)));
            for _ in 0..2 {
                let refuse = move || (task.poll().is_pending(), task);
                let is_refused;
                (is_refused, task) = sets[1].batch(|_| aside(refuse));
                assert!(is_refused);
            }
            assert_eq!(sets[0].try_transaction(|_| Ok::<(), ()>(())), None);
            let rest = move |_: &Pair| (goes_on && task.finish(), (!is_dropped).then_some(task));
            let (_, _task) = both(&sets, |sets: &Pair| sets[0].batch(|_| ()), rest);
            lens(&sets)
        });
        assert_eq!(seen, [if goes_on { (1, 2) } else { (2, 1) }].into());
    }
}

#[test]
fn a_waiting_pop_hears_of_a_joint_commit() {
    let seen = outcomes(Model::preempting(2), || {
        let pop = |[first, second]: &Pair| {
            (
                second.pop_timeout(End::Min, 50.., Duration::MAX),
                first.len(),
            )
        };
        both(&pair([8, 8]), pop, forth).0
    });
    assert_eq!(seen, [(Some((member(JOB), 70)), 1)].into());
}

/// A commit that has come through the feed of one set shows in both.
#[test]
fn a_feed_hears_of_a_joint_commit() {
    let seen = outcomes(Model::preempting(2), || {
        let sets = pair([8, 8]);
        let mut feed = sets[0].subscribe(8).1;
        let follow = |[first, second]: &Pair| {
            let commit = feed.next_timeout(Duration::MAX).unwrap().unwrap();
            (commit.changes().len(), first.len(), second.len())
        };
        both(&sets, follow, forth).0
    });
    assert_eq!(seen, [(1, 1, 2)].into());
}
