//! Calls that must not block their thread while another thread has the lane.

use crate::support::panic_message;
use crate::task::{Task, behind};
use pollster::block_on;
use skiprank::{End, Error, SkipMap, SkipSet, SortedSet};
use std::task::Poll;
use std::time::Duration;

type Set = SortedSet<u64, u64>;

fn while_held<R>(set: &Set, body: impl FnOnce() -> R) -> R {
    behind(|sleep| set.batch(|_| sleep()), body)
}

fn add(set: &Set, step: i64) -> impl Future<Output = Result<u64, Error>> + Send {
    set.transaction_async(move |tx| tx.increment(0, step))
}

#[test]
fn each_collection_commits_or_rolls_back() {
    let (sorted, set, map) = (Set::new(), SkipSet::new(), SkipMap::new());
    for outcome in [Err(()), Ok(())] {
        let all = async {
            let sorted = sorted.transaction_async(|tx| (tx.insert(1, 1), outcome).1);
            let set = set.transaction_async(|tx| (tx.insert(1), outcome).1);
            let map = map.transaction_async(|tx| (tx.put(1, 1), outcome).1);
            [sorted.await, set.await, map.await]
        };
        assert_eq!(Task::new(all).poll(), Poll::Ready([outcome; 3]));
        let len = usize::from(outcome.is_ok());
        assert_eq!([sorted.len(), set.len(), map.len()], [len; 3]);
    }
}

#[test]
fn it_waits_for_the_lane_and_its_commit_wakes_a_pop() {
    let set = Set::new();
    let mut pop = Task::waiting(set.pop_async(End::Min, ..));
    let mut task = while_held(&set, || {
        let mut task = Task::waiting(add(&set, 5));
        assert!(task.poll().is_pending() && !task.is_woken());
        task
    });
    assert!(set.is_empty());
    assert_eq!((task.finish(), pop.finish()), (Ok(5), (0, 5)));
}

#[test]
fn one_that_is_dropped_or_never_polled_again_does_nothing_and_holds_up_nobody() {
    for lost_turns in 0..3 {
        let set = Set::new();
        let mut tasks = while_held(&set, || {
            drop(Task::waiting(add(&set, 100)));
            [100, 100, 1].map(|step| Task::waiting(add(&set, step)))
        });
        for _ in 0..lost_turns {
            while_held(&set, || {
                for task in &mut tasks {
                    assert!(task.is_woken() && task.poll().is_pending());
                }
            });
        }
        let [dropped, _forgotten, mut last] = tasks;
        drop(dropped);
        assert_eq!((last.finish(), set.increment(0, 1)), (Ok(1), Ok(2)));
        assert_eq!(set.try_transaction(|tx| tx.increment(0, 1)), Some(Ok(3)));
    }
}

#[test]
fn it_panics_inside_its_own_transaction_and_a_panic_frees_the_lane() {
    let set = Set::new();
    let nested = || set.transaction_async(|tx| tx.insert(1, 1).and(block_on(add(&set, 1))));
    assert!(panic_message(|| block_on(nested())).contains("inside its own transaction"));
    assert_eq!((block_on(add(&set, 2)), set.len()), (Ok(2), 1));
}

#[test]
fn a_pop_behind_a_transaction_times_out_or_stays_pending() {
    let set = Set::from_iter([(1, 1)]);
    let mut pop = while_held(&set, || {
        for limit in [Duration::from_nanos(1), Duration::from_millis(10)] {
            assert_eq!(set.pop_timeout(End::Min, .., limit), None);
        }
        drop(Task::waiting(set.pop_async(End::Min, ..)));
        Task::waiting(set.pop_async(End::Min, ..))
    });
    assert_eq!(pop.finish(), (1, 1));
}

#[test]
fn a_pop_whose_entry_the_transaction_took_waits_for_the_next() {
    let set = Set::from_iter([(1, 1)]);
    let take = |sleep: &dyn Fn()| set.batch(|tx| _ = (tx.pop_min(), sleep()));
    let mut pop = behind(take, || Task::waiting(set.pop_async(End::Min, ..)));
    assert!(pop.is_woken() && pop.poll().is_pending() && !pop.is_woken());
    set.insert(2, 2).unwrap();
    assert_eq!(pop.finish(), (2, 2));
}

#[test]
fn get_or_insert_of_a_present_key_is_a_read() {
    let map = SkipMap::from([(1, 'a')]);
    let overwrite = |sleep: &dyn Fn()| map.batch(|tx| _ = (tx.put(1, 'b'), sleep()));
    behind(overwrite, || {
        assert_eq!(map.get_or_insert(1, 'z'), 'a');
        assert_eq!(map.get_or_insert_with(1, || unreachable!()), 'a');
    });
    for message in [
        panic_message(|| map.batch(|_| map.get_or_insert(1, 'z'))),
        panic_message(|| map.batch(|_| map.get_or_insert_with(1, || 'z'))),
    ] {
        assert!(message.contains("inside its own transaction"));
    }
}
