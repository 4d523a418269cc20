//! Stopping the workers of a queue at shutdown.

use crate::support::{Set, must_finish};
use crate::threads::on_threads;
use skiprank::End;
use std::pin::pin;
use std::task::{Context, Poll, Waker};
use std::time::Duration;

#[test]
fn workers_take_what_is_left_and_stop() {
    must_finish(|| {
        for jobs in 0..50 {
            let set = Set::new();
            let taken = on_threads(5, |index| {
                if index > 0 {
                    return std::iter::from_fn(|| set.pop_timeout(End::Min, .., Duration::MAX))
                        .count();
                }
                (0..jobs).for_each(|job| _ = set.insert(job, 0));
                std::thread::sleep(Duration::from_millis(jobs % 3));
                set.stop_waiting();
                0
            });
            assert_eq!(taken.iter().sum::<usize>(), jobs as usize);
        }
    });
}

#[test]
fn a_stop_ends_a_watch_and_leaves_writes_and_futures_alone() {
    must_finish(|| {
        let (set, mut context) = (Set::new(), Context::from_waker(Waker::noop()));
        let mut pop = pin!(set.pop_async(End::Min, ..));
        assert!(pop.as_mut().poll(&mut context).is_pending());
        assert!(!set.has_stopped_waiting() && !Set::new().has_stopped_waiting());
        on_threads(2, |index| match index {
            0 => assert!(!set.first_change_timeout(None, Duration::MAX)),
            _ => set.stop_waiting(),
        });
        assert!(set.has_stopped_waiting());
        assert!(pop.as_mut().poll(&mut context).is_pending());
        set.insert(1, 1).unwrap();
        assert!(set.first_change_timeout(None, Duration::MAX));
        assert_eq!(pop.poll(&mut context), Poll::Ready((1, 1)));
    });
}
