//! The freed listpack that each thread keeps for its next write.

use crate::allocator::{Meter, allocations};
use crate::support::{alone, assert_at_most, churn, numbers};
use std::thread;

#[test]
fn steady_writes_to_a_small_set_seldom_call_the_allocator() {
    alone(|| {
        for len in [10, 100] {
            let set = numbers(len);
            let write = |count| (0..count).for_each(|step| _ = set.increment(step % len, 1));
            write(1_000);
            assert_at_most(allocations(|| write(4_000)), 1_000);
        }
    });
}

#[test]
fn a_thread_frees_its_own_when_it_ends() {
    alone(|| {
        let set = numbers(120);
        let on_a_thread = || {
            thread::scope(|scope| scope.spawn(|| churn(&set, 200)).join().unwrap());
            assert!(set.reclaim());
        };
        on_a_thread();
        let meter = Meter::start();
        (0..100).for_each(|_| on_a_thread());
        // Each one has over 2 KiB.
        assert_at_most(meter.now(), 50 << 10);
    });
}
