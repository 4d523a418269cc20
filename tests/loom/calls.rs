//! Reads, writes and transactions.

use crate::support::{Set, assert_outcomes, race, spawn_with};
use loom::cell::UnsafeCell;
use loom::future::block_on;
use skiprank::{Combination, End, SkipMap, SkipSet};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

#[test]
fn a_read_and_then_a_write_can_lose_an_update_in_either_form() {
    for len in [1, 200] {
        assert_outcomes([1, 2], move || {
            let add = |set: &Set| set.insert(0, set.score(0).unwrap() + 1);
            race(Set::from_iter((0..len).map(|id| (id, 0))), add, add)
                .2
                .score(0)
                .unwrap()
        });
    }
}

#[test]
fn three_writers_lose_no_update() {
    assert_outcomes([Some(3)], || {
        let map = Arc::new(SkipMap::new());
        let add = |map: &SkipMap<u8, u8>| map.upsert(0, |count| count.map_or(1, |count| count + 1));
        let others = [spawn_with(&map, add), spawn_with(&map, add)];
        add(&map);
        others
            .into_iter()
            .for_each(|other| _ = other.join().unwrap());
        map.get(&0)
    });
}

#[test]
fn a_view_has_all_of_a_commit_or_none_and_two_reads_may_not() {
    let write = |set: &SkipSet<u8>| set.batch(|tx| tx.insert(1) && tx.insert(2));
    assert_outcomes([0, 2], move || {
        race(SkipSet::new(), |set| set.pin().iter().count(), write).0
    });
    assert_outcomes([0, 2], move || {
        race(SkipSet::new(), |set| set.snapshot().view().len(), write).0
    });
    assert_outcomes([(false, false), (false, true), (true, true)], move || {
        race(
            SkipSet::new(),
            |set| (set.contains(&1), set.contains(&2)),
            write,
        )
        .0
    });
}

#[test]
fn a_try_can_find_the_lane_taken_by_a_transaction_that_rolls_back() {
    assert_outcomes([None, Some(0)], || {
        let try_once = |set: &Set| {
            set.try_transaction(|tx| Ok::<_, ()>(tx.len()))
                .map(Result::unwrap)
        };
        race(Set::new(), try_once, |set| {
            set.transaction(|tx| Err::<(), _>(tx.insert(1, 1)))
        })
        .0
    });
}

#[test]
fn a_panic_that_is_caught_rolls_back_and_wakes_the_next_writer() {
    assert_outcomes([vec![2]], || {
        let fail = |set: &SkipSet<u8>| {
            let body = || {
                set.batch(|tx| {
                    tx.insert(1);
                    loom::thread::yield_now();
                    std::panic::resume_unwind(Box::new(()))
                })
            };
            assert!(catch_unwind::<_, ()>(AssertUnwindSafe(body)).is_err());
        };
        Vec::from_iter(&*race(SkipSet::new(), fail, |set| set.insert(2)).2)
    });
}

#[test]
#[should_panic(expected = "from inside its own transaction")]
fn a_write_inside_a_transaction_is_still_refused() {
    loom::model(|| {
        let set = Set::new();
        set.batch(|_| set.clear());
    });
}

fn pair() -> [Set; 2] {
    [Set::from_iter([(7, 1)]), Set::new()]
}

fn move_over(from: &Set, to: &Set) -> bool {
    skiprank::batch((from, to), |(from, to)| {
        from.remove(7).map(|score| to.insert(7, score)).is_some()
    })
}

#[test]
fn a_joint_commit_is_whole_to_a_joint_view_and_to_a_combination() {
    let write = |[a, b]: &[Set; 2]| move_over(a, b);
    assert_outcomes([vec![1, 0], vec![0, 1]], move || {
        race(
            pair(),
            |sets| Vec::from_iter(skiprank::pin(sets).iter().map(|view| view.len())),
            write,
        )
        .0
    });
    assert_outcomes([vec![(7, 1)]], move || {
        race(
            pair(),
            |sets| Combination::union(sets).top(End::Max, 2).unwrap(),
            write,
        )
        .0
    });
    assert_outcomes([1, 2], move || {
        race(pair(), |[a, b]| a.len() + b.len(), write).0
    });
}

#[test]
fn joint_transactions_in_opposite_orders_do_not_deadlock() {
    assert_outcomes([(true, false), (true, true)], || {
        let (there, back, _) = race(pair(), |[a, b]| move_over(a, b), |[a, b]| move_over(b, a));
        (there, back)
    });
}

#[test]
#[should_panic(expected = "deadlock")]
fn nested_transactions_in_opposite_orders_do() {
    loom::model(|| {
        _ = race(
            pair(),
            |[a, b]| a.batch(|_| b.clear()),
            |[a, b]| b.batch(|_| a.clear()),
        )
    });
}

#[test]
fn tasks_and_threads_share_the_lanes() {
    assert_outcomes([(2, 3), (3, 2)], || {
        let task =
            |[a, _]: &[Set; 2]| block_on(a.transaction_async(|tx| tx.increment(7, 1))).unwrap();
        let joint = |[a, b]: &[Set; 2]| {
            block_on(skiprank::transaction_async((b, a), |(_, a)| {
                a.increment(7, 1)
            }))
            .unwrap()
        };
        let (first, second, _) = race(pair(), task, joint);
        (first, second)
    });
}

/// Loom checks each access to it against the orderings that it has seen.
type Plain = UnsafeCell<()>;

fn touch(cell: &Plain) {
    cell.with_mut(|_| ());
}

#[test]
fn a_commit_and_a_lane_order_the_users_own_memory() {
    assert_outcomes([false, true], || {
        let write = |(set, cell): &(SkipSet<u8>, Plain)| (touch(cell), set.insert(1));
        let read =
            |(set, cell): &(SkipSet<u8>, Plain)| set.contains(&1).then(|| touch(cell)).is_some();
        race((SkipSet::new(), Plain::new(())), read, write).0
    });
    loom::model(|| {
        let undo = |(set, cell): &(Set, Plain)| set.transaction(|_| Err::<(), _>((touch(cell), 0)));
        _ = race((Set::new(), Plain::new(())), undo, undo);
    });
}

#[test]
#[should_panic(expected = "Causality violation")]
fn calls_do_not_hide_a_race_beside_them() {
    loom::model(|| {
        let before = |(set, cell): &(Set, Plain)| (touch(cell), set.insert(1, 1));
        _ = race((Set::new(), Plain::new(())), before, |(set, cell)| {
            (set.len(), touch(cell))
        });
    });
}
