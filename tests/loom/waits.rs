//! Waiting pops and feeds.

use crate::support::{Set, assert_outcomes, race, spawn_with};
use loom::future::block_on;
use loom::thread;
use skiprank::End;
use std::sync::Arc;
use std::time::Duration;

const SHORT: Duration = Duration::from_millis(5);
const LONG: Duration = Duration::from_secs(3_600);

fn pop(set: &Set, limit: Duration) -> Option<u64> {
    set.pop_timeout(End::Min, .., limit).map(|(job, _)| job)
}

#[test]
fn only_a_short_limit_runs_out_before_an_insert() {
    for (limit, may_miss) in [
        (Duration::ZERO, true),
        (SHORT, true),
        (LONG, false),
        (Duration::MAX, false),
    ] {
        let expected = [(Some(7), 0)]
            .into_iter()
            .chain(may_miss.then_some((None, 1)));
        assert_outcomes(expected, move || {
            let (job, _, set) = race(Set::new(), |set| pop(set, limit), |set| set.insert(7, 1));
            (job, set.len())
        });
    }
}

#[test]
fn any_limit_runs_out_when_nothing_comes() {
    assert_outcomes([(None, None)], || {
        let (short, long, _) = race(Set::new(), |set| pop(set, SHORT), |set| pop(set, LONG));
        (short, long)
    });
}

#[test]
#[should_panic(expected = "deadlock")]
fn two_pops_of_one_entry_deadlock() {
    let wait = |set: &Set| pop(set, Duration::MAX);
    loom::model(move || _ = race(Set::from_iter([(7, 1)]), wait, wait));
}

#[test]
fn two_workers_get_a_job_each() {
    assert_outcomes([[Some(1), Some(2)], [Some(2), Some(1)]], || {
        let set = Arc::new(Set::new());
        let workers = [(); 2].map(|()| spawn_with(&set, |set| pop(set, Duration::MAX)));
        set.insert_many([(1, 1), (2, 2)]).unwrap();
        workers.map(|worker| worker.join().unwrap())
    });
}

#[test]
fn a_worker_that_polls_takes_what_is_left_after_a_stop() {
    for limit in [SHORT, LONG, Duration::MAX] {
        assert_outcomes([1], move || {
            let work = move |set: &Set| {
                let mut done = 0;
                while !set.has_stopped_waiting() {
                    done += pop(set, limit).iter().count();
                }
                done + set.pop_min().iter().count()
            };
            race(
                Set::new(),
                |set| (set.insert(7, 1), set.stop_waiting()),
                work,
            )
            .1
        });
    }
}

#[test]
fn a_task_pops_and_a_thread_sees_a_change() {
    let insert = |set: &Set| set.insert(7, 1);
    assert_outcomes([(7, 1)], move || {
        race(
            Set::new(),
            |set| block_on(set.pop_async(End::Min, ..)),
            insert,
        )
        .0
    });
    assert_outcomes([true], move || {
        race(
            Set::new(),
            |set| set.first_change_timeout(None, Duration::MAX),
            insert,
        )
        .0
    });
}

#[test]
fn a_wait_keeps_the_users_unpark() {
    assert_outcomes([Some(7)], || {
        let set = Arc::new(Set::new());
        let (waiter, shared) = (thread::current(), Arc::clone(&set));
        let other = thread::spawn(move || {
            assert!(shared.is_empty());
            waiter.unpark();
            shared.insert(7, 1)
        });
        let job = pop(&set, Duration::MAX);
        thread::park();
        other.join().unwrap().unwrap();
        job
    });
}

#[test]
fn a_feed_has_each_commit_that_its_snapshot_lacks_and_then_ends() {
    assert_outcomes([(0, 1), (1, 0)], || {
        let set = Arc::new(Set::new());
        let writer = spawn_with(&set, |set| set.insert(7, 1));
        let (start, mut feed) = set.subscribe(10);
        drop(set);
        let commits = std::iter::from_fn(|| feed.next_timeout(Duration::MAX).unwrap()).count();
        writer.join().unwrap().unwrap();
        (start.view().len(), commits)
    });
}
