//! Which waiters a commit wakes, and in what order.

use crate::task::Task;
use rand::{RngExt, SeedableRng, rngs::SmallRng};
use skiprank::{Config, End, SortedSet};
use std::task::Poll;

type Set = SortedSet<u64, u64>;
type Pop<'a> = Task<'a, (u64, u64)>;

fn woken(pops: &[Pop<'_>]) -> Vec<usize> {
    (0..pops.len()).filter(|&at| pops[at].is_woken()).collect()
}

#[test]
fn each_job_wakes_the_longest_waiter_of_a_thousand_and_no_other() {
    // The ranges are all the same, or all different.
    for spread in [0, 1] {
        let set = Set::new();
        let pop = |at: u64| {
            set.pop_async(
                [End::Min, End::Max][at as usize % 2],
                ..=5_000 - at * spread,
            )
        };
        let mut pops = Vec::from_iter((0..1_000).map(|at| Task::waiting(pop(at))));
        for job in 0..20 {
            set.insert(job, 1).unwrap();
            assert_eq!(woken(&pops), [job as usize]);
            assert!(pops[999].poll().is_pending());
            assert_eq!(pops[job as usize].finish(), (job, 1));
            assert!(woken(&pops).is_empty());
        }
        set.insert_many((0..3).map(|job| (job, 1))).unwrap();
        set.insert(9, 9_000).unwrap();
        assert_eq!(woken(&pops), [20, 21, 22]);
    }
}

#[test]
fn a_waiter_whose_job_was_taken_keeps_its_place() {
    let set = Set::new();
    let mut pops = [(); 2].map(|()| Task::waiting(set.pop_async(End::Min, ..)));
    set.insert(1, 1).unwrap();
    set.pop_min();
    assert!(pops[0].poll().is_pending());
    set.insert(2, 2).unwrap();
    assert_eq!(woken(&pops), [0]);
}

#[test]
fn a_woken_waiter_passes_on_a_job_that_it_does_not_take() {
    let set = Set::new();
    let [cancelled, mut wide, mut narrow] =
        [0..9, 0..10, 5..6].map(|scores| Task::waiting(set.pop_async(End::Min, scores)));
    set.insert(5, 5).unwrap();
    drop(cancelled);
    assert!(wide.is_woken() && !narrow.is_woken());
    set.insert(1, 1).unwrap();
    assert!(narrow.is_woken());
    assert_eq!((wide.finish(), narrow.finish()), ((1, 1), (5, 5)));
}

#[test]
fn no_waiter_sleeps_beside_its_job_once_the_woken_have_run() {
    let mut rng = SmallRng::seed_from_u64(1);
    for listpack in [0, 128] {
        let set = Set::with_config(Config::new().max_listpack_entries(listpack));
        let mut pops: Vec<(_, Pop<'_>)> = Vec::new();
        for step in 0..5_000 {
            let score = rng.random_range(0..12);
            match rng.random_range(0..8) {
                0..3 => _ = set.insert(step, score),
                3 => _ = set.pop_min(),
                4 if !pops.is_empty() => drop(pops.remove(rng.random_range(0..pops.len()))),
                _ => {
                    let scores = score..score + rng.random_range(1..6);
                    let end = [End::Min, End::Max][rng.random_range(0..2)];
                    let mut pop = Task::new(set.pop_async(end, scores.clone()));
                    if pop.poll().is_pending() {
                        pops.push((scores, pop));
                    }
                }
            }
            if rng.random_ratio(1, 8) {
                while let Some(at) = pops.iter().rposition(|(_, pop)| pop.is_woken()) {
                    if let Poll::Ready((_, score)) = pops[at].1.poll() {
                        assert!(pops.remove(at).0.contains(&score));
                    }
                }
                for (scores, _) in &pops {
                    assert_eq!(set.pin().range_by_score(scores.clone()).len(), 0);
                }
            }
        }
    }
}

#[test]
fn only_a_change_of_the_lowest_entry_wakes_those_who_watch_it() {
    let set = Set::from_iter([(1, 5)]);
    let seen = set.first();
    let watchers = [(); 3].map(|()| Task::waiting(set.first_change_async(seen.as_ref())));
    set.insert(2, 9).unwrap();
    assert!(!watchers.iter().any(Task::is_woken));
    set.insert(3, 1).unwrap();
    for mut watcher in watchers {
        watcher.finish();
    }
}

#[test]
fn a_loop_over_a_backlog_yields_and_loses_nothing_when_it_is_dropped_there() {
    let set = Set::from_iter((0..2_000).map(|job| (job, job)));
    let mut taken = Vec::new();
    for _ in 0..5 {
        let before = taken.len();
        let mut worker = Task::<()>::new(async {
            loop {
                taken.push(set.pop_async(End::Min, ..).await.0);
            }
        });
        assert!(worker.poll().is_pending() && worker.is_woken());
        drop(worker);
        assert!((1..=128).contains(&(taken.len() - before)));
    }
    assert!(taken.into_iter().eq(0..2_000 - set.len() as u64));
}

#[test]
fn a_set_with_its_lane_and_waiters_is_seven_words_at_most() {
    assert!(size_of::<SortedSet<String>>() <= 56);
}
