//! Transactions, views and snapshots over several collections.

use crate::support::{both_forms, numbers, panic_message, set_of};
use crate::task::{Task, behind};
use skiprank::sorted_set::Change;
use skiprank::{End, Error, SkipMap, SkipSet, SortedSet, Transaction};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};

type Set = SortedSet<u64, u64>;

/// Moves the lowest member from one set to the other.
fn shift(
    (from, to): &mut (Transaction<'_, u64, u64>, Transaction<'_, u64, u64>),
) -> Result<u64, ()> {
    let (member, score) = from.pop_min().ok_or(())?;
    to.insert(member, score).map(|_| member).map_err(drop)
}

#[test]
fn four_of_any_kinds_all_commit_or_none_does() {
    for ending in [Some(Ok(())), Some(Err(())), None] {
        let (board, jobs) = (set_of(&[("ada", 1.0)]), numbers(1_000));
        let (set, map) = (SkipSet::from([1_u64]), SkipMap::<u64, u64>::new());
        let lens = || [board.len(), jobs.len(), set.len(), map.len()];
        let result = catch_unwind(AssertUnwindSafe(|| {
            skiprank::transaction((&board, &jobs, &set, &map), |(board, jobs, set, map)| {
                (0..200).for_each(|id| _ = board.insert(&id.to_string(), 0.0));
                jobs.pop_many(End::Min, 2)
                    .into_iter()
                    .for_each(|(job, due)| _ = map.put(job, due));
                set.clear();
                assert_eq!(lens(), [1, 1_000, 1, 0], "readers see nothing yet");
                ending.unwrap_or_else(|| resume_unwind(Box::new(())))
            })
        }));
        assert_eq!(
            result.map_err(|panic| assert!(panic.is::<()>())).ok(),
            ending
        );
        assert_eq!(
            lens(),
            if ending == Some(Ok(())) {
                [201, 998, 0, 2]
            } else {
                [1, 1_000, 1, 0]
            }
        );
        assert!(
            board.insert("alan", 1.0).is_ok()
                && jobs.pop_max().is_some()
                && set.insert(9)
                && map.put(9, 9)
        );
    }
}

#[test]
fn a_batch_commits_whatever_it_returns_and_only_a_panic_undoes_it() {
    let (from, to) = (numbers(1), Set::new());
    let moves = || skiprank::batch((&from, &to), |txs| shift(txs).expect("one is left"));
    let twice = || skiprank::batch((&from, &to), |txs| [(); 2].map(|()| shift(txs).unwrap()));
    assert!(catch_unwind(AssertUnwindSafe(twice)).is_err());
    assert_eq!((to.len(), moves(), to.len()), (0, 0, 1));
    let back = skiprank::batch((&to, &from), |txs| shift(txs).and_then(|_| shift(txs)));
    assert_eq!((back, from.len(), to.len()), (Err(()), 1, 0));
}

#[test]
fn a_slice_comes_in_the_callers_order_and_may_be_empty_or_partly_written() {
    let sets = Vec::from_iter((0..9).map(|len| numbers(len * 40)));
    let named = Vec::from_iter(sets.iter().rev());
    for (written, ending) in [(9, Err(())), (0, Ok(())), (1, Ok(())), (5, Ok(()))] {
        let result = skiprank::transaction(named.as_slice(), |txs| {
            assert!(
                txs.iter()
                    .map(|tx| tx.len())
                    .eq((0..9).rev().map(|len| len * 40))
            );
            txs[..written]
                .iter_mut()
                .for_each(|tx| _ = tx.increment(0, 1));
            txs.reverse();
            ending
        });
        assert_eq!(result, ending);
    }
    let (views, snapshots) = (
        skiprank::pin(named.as_slice()),
        skiprank::snapshot(named.as_slice()),
    );
    assert!(
        views
            .iter()
            .filter_map(|view| view.score(0))
            .eq([2, 1, 1, 1, 1, 0, 0, 0])
    );
    assert!(snapshots.iter().map(|snapshot| snapshot.view()).eq(views));
    assert_eq!(
        skiprank::transaction(&named[..0], |txs| Ok::<_, ()>(txs.len())),
        Ok(0)
    );
}

#[test]
fn naming_one_twice_or_one_that_is_open_panics_and_leaves_every_lane_free() {
    let (a, b) = (numbers(1), numbers(0));
    let twice = [
        panic_message(|| skiprank::transaction((&a, &a), shift)),
        panic_message(|| pollster::block_on(skiprank::transaction_async((&a, &a), shift))),
        panic_message(|| skiprank::transaction([&a, &b, &a].as_slice(), |_| Ok::<(), ()>(()))),
    ];
    assert!(twice.iter().all(|message| message.contains("named twice")));
    for open in [&a, &b] {
        let nested = panic_message(|| open.batch(|_| skiprank::transaction((&a, &b), shift)));
        let inside = panic_message(|| skiprank::transaction((&a, &b), |_| open.insert(5, 5)));
        assert!(nested.contains("transaction") && nested == inside);
    }
    assert_eq!(skiprank::transaction((&a, &b), shift), Ok(0));
    let (first, second) = skiprank::pin((&b, &b));
    assert!(first == second && first.len() == 1);
}

#[test]
fn waiting_pops_and_feeds_hear_of_a_commit_and_not_of_a_rollback() {
    let [small, large] = both_forms::<u64, u64>();
    for to in [small, large] {
        let from = numbers(1);
        let [mut lost, mut gained] = [&from, &to].map(|set| set.subscribe(9).1);
        let mut pop = Task::waiting(to.pop_async(End::Min, ..));
        let mut watch = Task::waiting(from.first_change_async(Some(&(0, 0))));
        let mut next = Task::waiting(gained.next_async());
        let undone = skiprank::transaction((&from, &to), |txs| Err::<(), _>(shift(txs)));
        assert!(undone == Err(Ok(0)) && !pop.is_woken() && !next.is_woken() && !watch.is_woken());
        assert_eq!(skiprank::transaction((&from, &to), shift), Ok(0));
        assert!(
            next.finish()
                .unwrap()
                .unwrap()
                .changes()
                .eq([Change::Insert(0, 0)])
        );
        assert!(
            lost.try_next()
                .unwrap()
                .unwrap()
                .changes()
                .eq([Change::Remove(0)])
        );
        assert_eq!((pop.finish(), watch.finish()), ((0, 0), ()));
    }
}

#[test]
fn a_waker_of_any_kind_may_write_to_any_of_the_collections() {
    struct Meddler(Arc<[Set; 2]>);
    impl Wake for Meddler {
        fn wake(self: Arc<Self>) {
            self.0.iter().for_each(|set| _ = set.increment(9, 1));
        }
    }
    for place in 0..2 {
        let sets = Arc::new([numbers(0), numbers(0)]);
        let (waker, set) = (Waker::from(Arc::new(Meddler(sets.clone()))), &sets[place]);
        let (mut context, (_, mut feed)) = (Context::from_waker(&waker), set.subscribe(99));
        let (mut pop, mut next) = (
            Box::pin(set.pop_async(End::Min, ..)),
            Box::pin(feed.next_async()),
        );
        assert!(
            pop.as_mut().poll(&mut context).is_pending()
                && next.as_mut().poll(&mut context).is_pending()
        );
        let mut write = Box::pin(set.transaction_async(|tx| tx.insert(2, 2)));
        let result = skiprank::transaction((&sets[0], &sets[1]), |(a, b)| {
            let wait = || {
                write
                    .as_mut()
                    .poll(&mut Context::from_waker(&waker))
                    .is_pending()
            };
            assert!(std::thread::scope(|threads| threads
                .spawn(wait)
                .join()
                .unwrap()));
            a.insert(1, 1).and(b.insert(1, 1))
        });
        assert_eq!(
            (result, sets[0].score(9), sets[1].score(9)),
            (Ok(None), Some(3), Some(3))
        );
    }
}

#[test]
fn views_and_snapshots_do_not_wait_for_a_sleeping_transaction() {
    let (from, to) = (numbers(500), numbers(0));
    let transact = |sleep: &dyn Fn()| {
        let moved = skiprank::transaction((&from, &to), |txs| shift(txs).inspect(|_| sleep()));
        assert_eq!(moved, Ok(0));
    };
    let (views, snapshots) = behind(transact, || {
        (
            skiprank::pin((&from, &to)),
            skiprank::snapshot((&from, &to)),
        )
    });
    assert_eq!(
        [views.0.len(), views.1.len(), from.len(), to.len()],
        [500, 0, 499, 1]
    );
    assert!(snapshots.0.view() == views.0 && snapshots.1.view() == views.1);
}

#[test]
fn a_future_waits_for_either_lane_and_holds_neither_meanwhile() {
    let sets = [numbers(9), numbers(0)];
    for (moves, (busy, free)) in (0..).zip([(&sets[0], &sets[1]), (&sets[1], &sets[0])]) {
        let mut task = behind(
            |sleep| busy.batch(|_| sleep()),
            || {
                let task = Task::waiting(skiprank::transaction_async((&sets[0], &sets[1]), shift));
                assert_eq!(free.try_transaction(|_| Ok::<(), Error>(())), Some(Ok(())));
                task
            },
        );
        assert_eq!(
            (task.finish(), sets[1].len() as u64),
            (Ok(moves), moves + 1)
        );
    }
}

#[test]
fn a_future_that_is_dropped_or_never_polled_again_does_nothing_and_holds_up_nobody() {
    let (from, to) = (numbers(9), numbers(0));
    let start = || skiprank::transaction_async((&from, &to), shift);
    drop(start());
    for busy in [&from, &to] {
        let [dropped, _forgotten, mut last] = behind(
            |sleep| busy.batch(|_| sleep()),
            || [(); 3].map(|()| Task::waiting(start())),
        );
        drop(dropped);
        assert!(last.finish().is_ok() && skiprank::transaction((&to, &from), shift).is_ok());
    }
    assert_eq!(
        (from.len(), Task::new(start()).poll()),
        (9, Poll::Ready(Ok(0)))
    );
}
