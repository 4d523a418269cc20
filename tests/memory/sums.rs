//! Kept sums take little memory, are counted, and come back.

use crate::allocator::Meter;
use crate::support::{Set, alone, assert_at_most, churn, numbers};

#[test]
fn they_take_about_a_byte_a_member_and_go_with_their_runs() {
    const LEN: usize = 150_000;
    alone(|| {
        let (meter, set) = (Meter::start(), numbers(LEN as u64));
        let plain = meter.now();
        set.keep_sums();
        assert!(set.reclaim());
        assert_at_most(meter.now(), plain + LEN);

        // The snapshot gets a copy, and the removals leave regions to be compacted.
        let snapshot = set.snapshot();
        churn(&set, 60_000);
        drop(snapshot);
        set.retain(|id, _| id % 20 == 0);
        assert!(set.reclaim());
        assert_at_most(meter.now(), plain / 2);
    });
}

#[test]
fn stats_count_what_an_empty_set_has_to_remember_them() {
    alone(|| {
        let meter = Meter::start();
        let sets = Vec::from_iter((0..5_000).map(|_| Set::new()));
        sets.iter().for_each(Set::keep_sums);
        let reported: usize = sets.iter().map(|set| set.stats().bytes).sum();
        assert_at_most(reported.abs_diff(meter.now()), reported / 10);
    });
}
