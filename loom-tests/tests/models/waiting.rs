//! Waiters beside the writes that they wait for. A lost wake-up shows as a deadlock.

use crate::outcomes;
use crate::script::{Set, filled, ladder, member};
use crate::task::{Task, run};
use skiprank::End;
use skiprank_loom::{Model, all_three, both};
use std::ops::Range;
use std::sync::Arc;
use std::task::Poll;
use std::time::Duration;

const MODEL: Model = Model::preempting(2);
/// The listpack limits with which a second member goes into a skiplist, makes one, and goes into a
/// listpack.
const FORMS: [usize; 3] = [0, 1, 8];

fn push(set: &Set) {
    set.insert(&member(9), 99).unwrap();
}

#[test]
fn blocking_pop_wakes() {
    for listpack in FORMS {
        let seen = outcomes(MODEL, move || {
            let set = Arc::new(filled(0, listpack, &ladder(1)));
            let pop = |set: &Set| set.pop_timeout(End::Min, 50.., Duration::MAX);
            (both(&set, pop, push).0, set.len())
        });
        assert_eq!(seen, [(Some((member(9), 99)), 1)].into());
    }
}

#[test]
fn async_pop_wakes() {
    for listpack in FORMS {
        let slept = outcomes(Model::preempting(1), move || {
            let set = Arc::new(filled(0, listpack, &ladder(1)));
            let pop = |set: &Set| {
                let (mut future, mut slept) =
                    (std::pin::pin!(set.pop_async(End::Min, 50..)), false);
                run(std::future::poll_fn(|context| {
                    let poll = future.as_mut().poll(context);
                    slept |= poll == Poll::Pending;
                    poll.map(|entry| (entry, slept))
                }))
            };
            let ((entry, slept), ()) = both(&set, pop, push);
            assert_eq!((entry, set.len()), ((member(9), 99), 1));
            slept
        });
        assert_eq!(slept, [false, true].into());
    }
}

/// A pop that has found nothing, and is listed.
fn asleep(set: &Arc<Set>, scores: Range<u64>) -> Task<u64> {
    let set = Arc::clone(set);
    let mut task = Task::new(async move { set.pop_async(End::Min, scores).await.1 });
    assert!(task.poll().is_pending());
    task
}

/// The first waiter is cancelled before the insert wakes it, or after.
#[test]
fn a_cancelled_pop_passes_its_entry_on() {
    MODEL.check(|| {
        let set = Arc::new(filled(0, 8, &ladder(1)));
        let (first, mut second) = (asleep(&set, 50..100), asleep(&set, 90..200));
        let cancel_and_wait = move |_: &Set| {
            drop(first);
            second.finish()
        };
        assert_eq!(both(&set, push, cancel_and_wait).1, 99);
    });
}

/// The task is woken for 99, which the thread wants too, and may take 60 instead.
#[test]
fn a_thread_and_a_task_want_different_ranges() {
    let seen = outcomes(Model::preempting(1), || {
        let set = Arc::new(filled(0, 8, &ladder(1)));
        let mut wide = asleep(&set, 50..100);
        let narrow = |set: &Set| set.pop_timeout(End::Min, 90.., Duration::MAX).unwrap().1;
        let push_three = |set: &Set| {
            push(set);
            set.insert_many([(&*member(6), 60), (&*member(7), 150)])
                .unwrap();
        };
        let (narrow, wide, ()) = all_three(&set, narrow, move |_| wide.finish(), push_three);
        (wide, narrow)
    });
    assert_eq!(seen, [(60, 99), (99, 150)].into());
}

/// Another pop takes the first entry, or the waiter does and the other finds nothing.
#[test]
fn a_pop_that_loses_its_entry_gets_the_next() {
    let seen = outcomes(MODEL, || {
        let set = Arc::new(filled(0, 8, &ladder(1)));
        let mut waiter = asleep(&set, 50..200);
        push(&set);
        let steal_and_push = |set: &Set| {
            set.pop_by_score(End::Min, 50.., 1);
            set.insert(&member(7), 150).unwrap();
        };
        both(&set, move |_| waiter.finish(), steal_and_push).0
    });
    assert_eq!(seen, [99, 150].into());
}

#[test]
fn a_stop_ends_a_pop() {
    MODEL.check(|| {
        let set = Arc::new(filled(0, 8, &ladder(1)));
        let pop = |set: &Set| set.pop_timeout(End::Min, 50.., Duration::MAX);
        assert_eq!(both(&set, pop, Set::stop_waiting).0, None);
    });
}

#[test]
fn a_watcher_wakes() {
    MODEL.check(|| {
        let set = Arc::new(filled(0, 8, &[(0, 100)]));
        let watch = |set: &Set| set.first_change_timeout(Some(&(member(0), 100)), Duration::MAX);
        assert!(both(&set, watch, push).0);
    });
}
