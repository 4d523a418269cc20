//! Combinations and stored ranges beside a writer.

use crate::support::{Set, numbers};
use skiprank::{Combination, End, SkipSet};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;

/// Makes `writes` writes on another thread, and reads until they are done.
fn read_beside(writes: u64, mut write: impl FnMut(u64) + Send, mut read: impl FnMut()) {
    let has_begun = AtomicBool::new(false);
    thread::scope(|threads| {
        let writer = threads.spawn(|| {
            while !has_begun.load(Relaxed) {
                thread::yield_now();
            }
            (0..writes).for_each(&mut write);
        });
        while !writer.is_finished() {
            has_begun.store(true, Relaxed);
            read();
        }
    });
}

#[test]
fn a_combination_never_sees_half_of_a_joint_commit() {
    // The empty sets widen the time between the views of the other two, in order of naming and of address.
    let sets: [Set; 12] = std::array::from_fn(|index| numbers(u64::from(index == 0)));
    let total = Set::new();
    sets[0].insert(0, 7).unwrap();
    let move_over = |turn| {
        let (from, to) = [(0, 11), (11, 0)][turn as usize % 2];
        skiprank::transaction((&sets[from], &sets[to]), |(from, to)| {
            to.insert(0, from.remove(0).unwrap())
        })
        .unwrap();
    };
    read_beside(20_000, move_over, || {
        let union = Combination::union(&sets);
        assert_eq!(union.top(End::Max, 2), Ok(vec![(0, 7)]));
        assert_eq!((total.store(&union), total.score(0)), (Ok(1), Some(7)));
        assert_eq!(Set::intersection_len([&sets[0], &sets[11]], 9), 0);
    });
}

#[test]
fn a_stored_range_has_the_keys_that_a_writer_leaves() {
    let set = SkipSet::from_iter(0..1_000_u64);
    let toggle_an_odd_key = |turn| {
        let key = (turn * 7_919 % 1_000) | 1;
        assert!(set.remove(&key) || set.insert(key));
    };
    read_beside(20_000, toggle_an_odd_key, || {
        let mut range = set.range(100..900);
        let back = Vec::from_iter(range.by_ref().rev().take(200));
        let keys = Vec::from_iter(range.chain(back.into_iter().rev()));
        assert!(keys.is_sorted_by(|a, b| a < b));
        assert!(
            keys.into_iter()
                .filter(|key| key % 2 == 0)
                .eq((100..900).step_by(2))
        );
    });
}
