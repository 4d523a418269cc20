//! The change feed. The model in `src/tests` checks it through every write of a transaction.

use crate::support::{both_forms, numbers};
use crate::task::Task;
use skiprank::sorted_set::{Change, Feed};
use skiprank::{Combination, Condition, End, Error, SortedSet};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};
use std::time::Duration;

type Set = SortedSet<u64, u64>;

/// The changes of each commit that is waiting.
fn take(feed: &mut Feed<u64, u64>) -> Vec<Vec<Change<u64, u64>>> {
    let commits = std::iter::from_fn(|| feed.try_next().unwrap());
    commits.map(|commit| commit.changes().collect()).collect()
}

#[test]
fn each_write_on_the_set_is_one_commit_that_a_replica_follows() {
    let writes: &[fn(&Set)] = &[
        |set| _ = set.insert(900, 1),
        |set| _ = set.insert_if(3, 70, Condition::Greater),
        |set| _ = set.insert_many([(1, 9), (901, 9), (1, 8)]),
        |set| _ = set.increment(902, 5),
        |set| _ = set.try_extend((1_000..1_300).map(|id| (id, id))),
        |set| _ = set.remove(5),
        |set| _ = set.remove_if(6, |_, _| true),
        |set| _ = set.remove_range_by_rank(3..9),
        |set| _ = set.remove_range_by_index(-4..),
        |set| _ = set.remove_range_by_score(20..30),
        |set| _ = set.remove_range_by_member(..),
        |set| _ = set.retain(|id, _| id % 50 == 0),
        |set| _ = set.pop_min(),
        |set| _ = set.pop_max(),
        |set| _ = set.pop_if(End::Max, |_, _| true),
        |set| _ = set.pop_many(End::Min, 190),
        |set| _ = set.pop_by_score(End::Max, 10..50, 3),
        |set| _ = set.pop_timeout(End::Min, .., Duration::ZERO),
        |set| _ = pollster::block_on(set.pop_async(End::Min, ..)),
        |set| _ = set.try_transaction(|tx| tx.insert(903, 0)),
        |set| _ = pollster::block_on(set.transaction_async(|tx| tx.insert(904, 0))),
        |set| _ = set.replace_all([(1, 2), (3, 4)]),
        |set| _ = set.replace_all([]),
        |set| _ = set.store(&Combination::union([set, &numbers(300)])),
        |set| _ = set.store_range(set, |_| 5..9),
        Set::clear,
    ];
    for (number, write) in writes.iter().enumerate() {
        for set in both_forms::<u64, u64>() {
            set.try_extend((0..200).map(|id| (id, id))).unwrap();
            let (start, mut feed) = set.subscribe(1_000);
            let replica = Set::from_iter(start);
            let (_, mut relayed) = replica.subscribe(1_000);
            write(&set);
            assert_ne!(replica, set, "write {number}");
            replica.apply(&feed.try_next().unwrap().unwrap());
            assert_eq!(replica, set, "write {number}");
            assert_eq!((take(&mut feed).len(), take(&mut relayed).len()), (0, 1));
        }
    }
}

#[test]
fn a_commit_lists_its_changes_in_order_and_clear_is_one() {
    let set = numbers(5_000);
    let (_, mut feed) = set.subscribe(5);
    set.batch(|tx| (tx.increment(1, 4).unwrap(), tx.remove(2), tx.pop_min()));
    set.batch(|tx| {
        (
            tx.remove_range_by_rank(..100),
            tx.clear(),
            tx.insert(7, 8).unwrap(),
        )
    });
    let first = vec![Change::Insert(1, 5), Change::Remove(2), Change::Remove(0)];
    assert_eq!(
        take(&mut feed),
        [first, vec![Change::Clear, Change::Insert(7, 8)]]
    );
}

#[test]
fn what_is_undone_or_changes_nothing_never_shows() {
    for set in both_forms::<u64, u64>() {
        let (_, mut feed) = set.subscribe(1);
        set.clear();
        set.insert(1, 1).unwrap();
        assert_eq!(take(&mut feed).len(), 1);
        let _ = set.transaction(|tx| Err::<(), _>((tx.clear(), tx.insert_many([(2, 2), (3, 3)]))));
        let panics = || set.batch(|tx| resume_unwind(Box::new(tx.remove(1))));
        assert!(catch_unwind(AssertUnwindSafe(panics)).is_err());
        assert!(
            set.increment(1, -2).is_err() && set.insert(1, 1).is_ok() && set.remove(9).is_none()
        );
        set.insert_if(1, 0, Condition::Greater).unwrap();
        set.shrink_to_fit();
        set.reclaim();
        set.clone().clear();
        set.insert(4, 4).unwrap();
        assert_eq!(take(&mut feed), [[Change::Insert(4, 4)]]);
    }
}

#[test]
fn each_feed_has_its_own_start_and_limit() {
    let set = numbers(0);
    let [mut roomy, mut exact, mut tight, dropped] =
        [usize::MAX, 3, 2, 9].map(|limit| set.subscribe(limit).1);
    drop(dropped);
    set.insert(1, 1).unwrap();
    let (start, mut late) = set.subscribe(2);
    set.insert_many([(2, 2), (3, 3)]).unwrap();
    assert_eq!(
        [
            take(&mut exact).len(),
            take(&mut late).len(),
            start.view().len()
        ],
        [2, 1, 1]
    );
    set.remove_range_by_rank(..);
    assert_eq!([take(&mut roomy).len(), take(&mut exact).len()], [3, 1]);
    for feed in [&mut tight, &mut late] {
        assert_eq!(feed.try_next().err(), Some(Error::Lagged));
        set.increment(1, 1).unwrap();
        assert_eq!(feed.next_timeout(Duration::MAX).err(), Some(Error::Lagged));
        assert!(
            !feed.has_ended(),
            "a loop that stops at the end must see the error"
        );
    }
}

#[test]
fn the_end_comes_after_the_last_commit_and_differs_from_nothing_yet() {
    let set = numbers(0);
    let (_, mut feed) = set.subscribe(9);
    assert!(
        feed.next_timeout(Duration::from_millis(1))
            .unwrap()
            .is_none()
            && !feed.has_ended()
    );
    set.insert(1, 1).unwrap();
    drop(set);
    assert!(!feed.has_ended() && take(&mut feed).len() == 1 && feed.has_ended());
    assert!(feed.next_timeout(Duration::MAX).unwrap().is_none());
}

#[test]
fn a_task_is_woken_by_a_commit_by_lag_and_by_the_end() {
    let set = numbers(0);
    let [mut feed, mut tight] = [9, 0].map(|limit| set.subscribe(limit).1);
    drop(Task::waiting(feed.next_async()));
    let mut tasks = [&mut feed, &mut tight].map(|feed| Task::waiting(feed.next_async()));
    let _ = set.transaction(|tx| Err::<(), _>(tx.insert(1, 1)));
    assert!(!tasks[0].is_woken());
    set.insert(2, 2).unwrap();
    assert!(
        tasks[0]
            .finish()
            .unwrap()
            .unwrap()
            .changes()
            .eq([Change::Insert(2, 2)])
    );
    assert_eq!(tasks[1].finish().err(), Some(Error::Lagged));
    drop(tasks);
    let mut task = Task::waiting(feed.next_async());
    drop(set.into_iter());
    assert!(task.finish().unwrap().is_none());
}

#[test]
fn a_task_over_a_backlog_yields_and_loses_nothing_when_it_is_dropped_there() {
    let set = numbers(0);
    let (_, mut feed) = set.subscribe(1_000);
    (0..1_000).for_each(|id| _ = set.insert(id, id));
    let (mut next, mut yields) = (0, 0);
    while next < 1_000 {
        match Task::new(feed.next_async()).poll() {
            Poll::Ready(commit) => {
                assert!(
                    commit
                        .unwrap()
                        .unwrap()
                        .changes()
                        .eq([Change::Insert(next, next)])
                );
                next += 1;
            }
            Poll::Pending => yields += 1,
        }
    }
    assert!((1..100).contains(&yields));
}

#[test]
fn a_feeds_waker_may_write_to_the_set_and_panic() {
    struct Meddler(Arc<Set>);
    impl Wake for Meddler {
        fn wake(self: Arc<Self>) {
            resume_unwind(Box::new(self.0.insert(2, 2)));
        }
    }
    let set = Arc::new(numbers(0));
    let (_, mut feed) = set.subscribe(9);
    let waker = Waker::from(Arc::new(Meddler(set.clone())));
    let poll = Box::pin(feed.next_async())
        .as_mut()
        .poll(&mut Context::from_waker(&waker));
    assert!(poll.is_pending() && set.insert(1, 1).is_ok());
    // It must not resume the waker's panic. Its answer depends on other tests' views.
    set.reclaim();
    assert_eq!(
        take(&mut feed),
        [[Change::Insert(1, 1)], [Change::Insert(2, 2)]]
    );
}

#[test]
fn feeds_that_share_a_queue_lag_exactly_at_their_own_limits() {
    use rand::{RngExt, SeedableRng, rngs::SmallRng};
    use std::collections::VecDeque;

    let (set, mut rng) = (numbers(0), SmallRng::seed_from_u64(1));
    // Each feed, its limit, and the score and length of each commit that it should have, unless it has lagged.
    type Expected = Option<VecDeque<(u64, usize)>>;
    let mut feeds: Vec<(Feed<u64, u64>, usize, Expected)> = Vec::new();
    let backlog = |commits: &VecDeque<(u64, usize)>| commits.iter().map(|one| one.1).sum::<usize>();
    for score in 1..=3_000 {
        if feeds.len() < 6 {
            let limit = rng.random_range(0..30);
            feeds.push((set.subscribe(limit).1, limit, Some(VecDeque::new())));
        }
        let len = rng.random_range(1..4);
        set.insert_many((0..len as u64).map(|id| (id, score)))
            .unwrap();
        for (feed, limit, expected) in &mut feeds {
            expected
                .iter_mut()
                .for_each(|commits| commits.push_back((score, len)));
            expected.take_if(|commits| backlog(commits) > *limit);
            for _ in 0..rng.random_range(0..3) {
                let taken = feed.try_next().map(|next| {
                    next.map(|commit| match commit.changes().next() {
                        Some(Change::Insert(_, score)) => (score, commit.changes().len()),
                        _ => panic!("{commit:?}"),
                    })
                });
                assert_eq!(
                    taken,
                    expected
                        .as_mut()
                        .map(VecDeque::pop_front)
                        .ok_or(Error::Lagged)
                );
            }
        }
        feeds.retain(|feed| !rng.random_ratio(1, if feed.2.is_some() { 100 } else { 3 }));
        let longest = feeds
            .iter()
            .filter_map(|feed| feed.2.as_ref().map(backlog))
            .max();
        assert_eq!(set.stats().feed_backlog, longest.unwrap_or(0));
    }
}
