//! Wakers are user code: they may drop their own future, use the set, or panic.

use crate::task::{Task, behind};
use skiprank::{End, SortedSet};
use std::panic::resume_unwind;
use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Wake, Waker};

type Set = SortedSet<u64, u64>;
type Boxed = Pin<Box<dyn Future<Output = ()> + Send>>;

/// A task whose executor has gone: its waker holds the last reference to it.
struct Orphan {
    future: Mutex<Boxed>,
    on_wake: Box<dyn Fn() + Send + Sync>,
}

impl Wake for Orphan {
    fn wake(self: Arc<Self>) {
        (self.on_wake)();
    }
}

fn abandon(future: Boxed, on_wake: impl Fn() + Send + Sync + 'static) {
    let task = Arc::new(Orphan {
        future: Mutex::new(future),
        on_wake: Box::new(on_wake),
    });
    let waker = Waker::from(task.clone());
    let mut future = task.future.lock().unwrap();
    assert!(
        future
            .as_mut()
            .poll(&mut Context::from_waker(&waker))
            .is_pending()
    );
}

fn pop(set: &Arc<Set>) -> Boxed {
    let set = set.clone();
    Box::pin(async move { _ = set.pop_async(End::Min, ..).await })
}

fn write(set: &Arc<Set>) -> Boxed {
    let set = set.clone();
    Box::pin(async move { _ = set.transaction_async(|tx| tx.insert(9, 9)).await })
}

/// Panics with a payload that panics again when it is dropped, and so on.
fn fail() {
    struct Payload;
    impl Drop for Payload {
        fn drop(&mut self) {
            fail();
        }
    }
    resume_unwind(Box::new(Payload));
}

#[test]
fn a_long_queue_of_wakers_that_drop_their_futures_passes_the_job_on() {
    let set = Arc::new(Set::new());
    (0..30_000).for_each(|_| abandon(pop(&set), || ()));
    let mut last = Task::waiting(set.pop_async(End::Min, ..));
    set.insert(1, 1).unwrap();
    assert_eq!((last.finish(), Arc::strong_count(&set)), ((1, 1), 1));
}

#[test]
fn a_waker_that_panics_fails_no_write_and_no_later_wait() {
    let set = Arc::new(Set::new());
    for job in 0..2 {
        abandon(pop(&set), fail);
        let mut next = Task::waiting(set.pop_async(End::Min, ..));
        assert_eq!(set.insert(job, 1), Ok(None));
        assert_eq!(next.finish(), (job, 1));
    }
}

#[test]
fn the_wakers_of_those_who_wait_for_the_lane_may_do_the_same_and_may_write() {
    let set = Arc::new(Set::new());
    let mut last = behind(
        |sleep| set.batch(|_| sleep()),
        || {
            let own = set.clone();
            abandon(write(&set), || ());
            abandon(write(&set), fail);
            abandon(write(&set), move || _ = own.increment(1, 1));
            Task::waiting(set.transaction_async(|tx| tx.increment(1, 1)))
        },
    );
    assert_eq!((last.finish(), set.len()), (Ok(2), 1));
    assert_eq!(Arc::strong_count(&set), 1);
}

#[test]
fn a_waker_that_is_replaced_or_cancelled_may_use_the_set_and_panic_as_it_drops() {
    struct Meddler(Arc<Set>, fn(&Arc<Set>) -> Boxed);
    impl Wake for Meddler {
        fn wake(self: Arc<Self>) {
            unreachable!("it is dropped first");
        }
    }
    impl Drop for Meddler {
        fn drop(&mut self) {
            drop(Task::waiting(self.1(&self.0)));
            fail();
        }
    }
    let set = Arc::new(Set::new());
    let meddle = || {
        for wait in [pop, write] {
            let mut future = wait(&set);
            for _ in 0..2 {
                let waker = Waker::from(Arc::new(Meddler(set.clone(), wait)));
                let poll = future.as_mut().poll(&mut Context::from_waker(&waker));
                assert!(poll.is_pending());
            }
        }
    };
    behind(|sleep| set.batch(|_| sleep()), meddle);
    assert_eq!((set.insert(1, 1), Arc::strong_count(&set)), (Ok(None), 1));
}
