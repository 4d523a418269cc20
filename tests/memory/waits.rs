//! Once its last waiter has gone, a set keeps next to nothing for waiting.

use crate::allocator::Meter;
use crate::support::{Set, alone, assert_at_most};
use skiprank::End;
use std::pin::Pin;
use std::task::{Context, Waker};
use std::thread;
use std::time::Duration;

/// The lock that waiters are listed under, which stays once it has been made.
const LOCK_BYTES: usize = 64;
/// The lane's queue, which is made when a writer first has to wait.
const QUEUE_BYTES: usize = 160;
/// With this many, what the test harness allocates meanwhile is little for each.
const SETS: usize = 500;

/// Runs `wait` on empty sets, which it leaves empty.
#[track_caller]
fn assert_keeps_only_the_lock(wait: impl Fn(&Set) + Sync) {
    assert_keeps(LOCK_BYTES, wait);
}

#[track_caller]
fn assert_keeps(bytes: usize, wait: impl Fn(&Set) + Sync) {
    alone(|| {
        let sets = Vec::from_iter((0..SETS).map(|_| Set::new()));
        let meter = Meter::start();
        for set in &sets {
            wait(set);
            set.reclaim();
            assert!(set.is_empty());
        }
        assert_at_most(meter.now() / SETS, bytes + 32);
    });
}

fn is_ready(future: &mut Pin<Box<impl Future>>) -> bool {
    let context = &mut Context::from_waker(Waker::noop());
    future.as_mut().poll(context).is_ready()
}

fn waiting<F: Future>(future: F) -> Pin<Box<F>> {
    let mut future = Box::pin(future);
    assert!(!is_ready(&mut future));
    future
}

#[test]
fn after_waits_that_finished() {
    assert_keeps_only_the_lock(|set| {
        let mut change = waiting(set.first_change_async(None));
        let mut pop = waiting(set.pop_async(End::Min, ..));
        set.insert(7, 1).unwrap();
        assert!(is_ready(&mut change) && is_ready(&mut pop));
    });
}

#[test]
fn after_waits_that_timed_out() {
    assert_keeps_only_the_lock(|set| {
        let timeout = Duration::from_micros(50);
        assert_eq!(set.pop_timeout(End::Min, .., timeout), None);
        assert!(!set.first_change_timeout(None, timeout));
    });
}

#[test]
fn after_waits_that_were_stopped() {
    assert_keeps_only_the_lock(|set| {
        set.stop_waiting();
        assert_eq!(set.pop_timeout(End::Min, .., Duration::MAX), None);
        assert!(!set.first_change_timeout(None, Duration::MAX));
    });
}

#[test]
fn after_waits_that_were_cancelled_asleep_or_woken() {
    assert_keeps_only_the_lock(|set| {
        drop(waiting(set.first_change_async(None)));
        let pops = [(); 2].map(|()| waiting(set.pop_async(End::Min, ..)));
        set.insert(7, 1).unwrap();
        set.remove(7);
        drop(pops);
    });
}

#[test]
fn after_many_waits_at_once() {
    assert_keeps_only_the_lock(|set| {
        let pop = |id: u64| waiting(set.pop_async(End::Min, id.saturating_sub(20)..));
        let mut pops = Vec::from_iter((0..40).map(pop));
        set.insert_many((0..10).map(|job| (job, 100))).unwrap();
        assert!(pops[..10].iter_mut().all(is_ready));
    });
}

#[test]
fn after_tasks_and_threads_waited_for_the_lane() {
    assert_keeps(QUEUE_BYTES, |set| {
        let write = || set.transaction_async(|tx| tx.insert(1, 1).map(|_| tx.clear()));
        thread::scope(|threads| {
            let mut tasks = set.batch(|_| {
                let tasks = threads.spawn(|| Vec::from_iter((0..20).map(|_| waiting(write()))));
                threads.spawn(|| set.clear());
                tasks.join().unwrap()
            });
            tasks.truncate(10);
            tasks
                .into_iter()
                .for_each(|task| pollster::block_on(task).unwrap());
        });
    });
}
