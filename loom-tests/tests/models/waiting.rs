//! A waiter beside the write that it waits for. A lost wake-up shows as a deadlock.

use crate::outcomes;
use crate::script::{Set, filled, ladder, member};
use loom::future::block_on;
use skiprank::End;
use skiprank_loom::{Model, both};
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
                block_on(std::future::poll_fn(|context| {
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
