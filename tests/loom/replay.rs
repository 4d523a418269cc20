//! Nothing that an execution does depends on an earlier one, on another model, or on addresses.

use crate::support::{Set, assert_outcomes, outcomes, race};
use loom::cell::UnsafeCell;
use loom::future::block_on;
use loom::thread;
use skiprank::{End, Keyspace, SkipMap};
use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::SystemTime;

/// Asserts that many executions with one schedule all give the same answer.
#[track_caller]
fn assert_repeats<T: Ord + Send + 'static>(model: fn() -> T) {
    let answers = BTreeSet::from_iter((0..10).flat_map(|_| outcomes(model)));
    assert_eq!(answers.len(), 1);
}

#[test]
fn values_are_dropped_at_the_same_writes_beside_a_busy_process() {
    let is_done = Arc::new(AtomicBool::new(false));
    let stop = Arc::clone(&is_done);
    let outside = std::thread::spawn(move || {
        let map = SkipMap::new();
        while !stop.load(Relaxed) {
            map.insert(0, String::new());
            assert!(map.contains_key(&0));
            std::thread::yield_now();
        }
    });
    assert_repeats(|| {
        let (map, value) = (SkipMap::new(), Arc::new(()));
        let mut view = None;
        let counts = Vec::from_iter((0..200).map(|step| {
            map.put(0, Arc::clone(&value));
            view = (step % 50 < 30).then(|| view.take().unwrap_or_else(|| map.pin()));
            Arc::strong_count(&value)
        }));
        assert!(counts[199] < 100 && map.reclaim());
        counts
    });
    is_done.store(true, Relaxed);
    outside.join().unwrap();
}

#[test]
fn keys_are_listed_and_swept_in_the_same_order() {
    assert_repeats(|| {
        let boards = Keyspace::<u64, u64, u64>::new();
        let handles = Vec::from_iter((0..12).map(|key| boards.entry(key)));
        let listed = Vec::from_iter(boards.keys());
        for board in &handles {
            board.insert(1, 1).unwrap();
            board.expire_at(SystemTime::UNIX_EPOCH);
        }
        drop(boards.entry(99));
        (
            listed,
            Vec::from_iter(handles.iter().map(|board| board.len())),
        )
    });
}

#[test]
fn a_joint_transaction_waits_with_the_same_lanes_wherever_they_are() {
    let can_try = |[first, second]: [usize; 2]| {
        outcomes(move || {
            let hold = |sets: &[Set; 2]| {
                sets[second].batch(|_| sets[first].try_transaction(|_| Ok::<_, ()>(())))
            };
            let join =
                move |sets: &[Set; 2]| skiprank::batch((&sets[first], &sets[second]), |_| ());
            race([Set::new(), Set::new()], hold, join).0
        })
    };
    assert_eq!(can_try([0, 1]), can_try([1, 0]));
}

#[test]
fn the_deepest_calls_fit_on_a_loom_threads_stack() {
    loom::model(|| {
        let entries = || (0..1_500_u64).map(|id| (id.to_string(), id));
        let (set, map) = (
            skiprank::SortedSet::from_iter(entries()),
            SkipMap::from_iter(entries()),
        );
        let (old_set, old_map) = skiprank::snapshot((&set, &map));
        for round in 0..30 {
            skiprank::batch((&set, &map), |(set, map)| {
                for (member, _) in entries().skip(round).step_by(7) {
                    set.increment(&member, 5_000).unwrap();
                    map.discard(&member);
                }
            });
        }
        assert!(old_set.into_iter().eq(entries()) && old_map.view().len() == 1_500);
        assert!(set.reclaim() && map.is_empty());
        let mut file = Vec::new();
        set.save(&mut file).unwrap();
        assert_eq!(skiprank::SortedSet::load(&file[..]).unwrap(), set);
    });
}

#[test]
fn a_backlog_yields_at_the_same_pop() {
    assert_repeats(|| {
        let set = Set::from_iter((0..50).map(|id| (id, id)));
        let polls = |_| {
            let (mut pop, mut polls) = (std::pin::pin!(set.pop_async(End::Min, ..)), 0);
            block_on(std::future::poll_fn(|context| {
                polls += 1;
                pop.as_mut().poll(context)
            }));
            polls
        };
        Vec::from_iter((0..50).map(polls))
    });
}

/// A value whose clone and destructor are operations of loom's, and whose destructor must follow each read.
struct Watched(loom::sync::Arc<()>, UnsafeCell<()>);

impl Watched {
    fn new() -> Self {
        Self(loom::sync::Arc::new(()), UnsafeCell::new(()))
    }
}

impl Clone for Watched {
    fn clone(&self) -> Self {
        let count = self.0.clone();
        self.1.with(|_| Self(count, UnsafeCell::new(())))
    }
}

impl Drop for Watched {
    fn drop(&mut self) {
        self.1.with_mut(|_| ());
    }
}

#[test]
fn a_value_is_dropped_after_its_readers_and_does_not_leak() {
    assert_outcomes([false, true], || {
        let map = SkipMap::from([(0, Watched::new())]);
        race(
            map,
            |map| map.get(&0).is_some(),
            |map| (map.discard(&0), map.reclaim()),
        )
        .0
    });
}

#[test]
fn a_thread_may_outlast_the_first_and_write_as_it_ends() {
    struct Farewell(Arc<Set>);

    impl Drop for Farewell {
        fn drop(&mut self) {
            assert!(self.0.increment(0, 1).unwrap() >= 2);
        }
    }

    loom::thread_local!(static LAST: std::cell::Cell<Option<Farewell>> = Default::default());
    loom::model(|| {
        let set = Arc::new(Set::new());
        let shared = Arc::clone(&set);
        thread::spawn(move || {
            shared.increment(0, 1).unwrap();
            LAST.with(|last| last.set(Some(Farewell(shared))));
        });
        set.increment(0, 1).unwrap();
    });
}

#[test]
fn a_collection_may_be_a_lazy_static() {
    loom::lazy_static!(static ref SET: Set = Set::new(););
    assert_outcomes([Some(2)], || {
        race((), |()| SET.increment(0, 1), |()| SET.increment(0, 1))
            .0
            .unwrap();
        SET.score(0)
    });
}

#[test]
fn a_model_that_failed_leaves_nothing_to_the_next() {
    let failure = std::panic::catch_unwind(|| {
        loom::model(|| {
            let stuck = |set: &Set| {
                (
                    set.pin().len(),
                    set.pop_timeout(End::Min, .., std::time::Duration::MAX),
                )
            };
            _ = race(Set::new(), |set| set.batch(|_| thread::park()), stuck);
        });
    });
    assert!(failure.is_err());
    assert_outcomes([(Some(2), true)], || {
        let (_, _, set) = race(
            Set::new(),
            |set| set.increment(0, 1),
            |set| set.increment(0, 1),
        );
        (set.score(0), set.reclaim())
    });
}
