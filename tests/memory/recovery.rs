//! After an event that took much memory, ordinary writes bring a large collection back to its size.

use crate::allocator::Meter;
use crate::support::{SLACK, Set, alone, assert_at_most, churn, numbers, padded};
use crate::threads::on_threads;
use skiprank::{SkipMap, SkipSet, SortedSet};
use std::sync::Barrier;

const LEN: u64 = 100_000;

/// Runs `event`, which must at least double the memory, between two stretches of `writes`.
#[track_caller]
fn assert_recovers(meter: &Meter, writes: impl Fn(), event: impl FnOnce()) {
    writes();
    let before = meter.now();
    event();
    assert!(meter.peak() > 2 * before);
    writes();
    assert_at_most(meter.now(), before * 7 / 4);
}

#[test]
fn a_sorted_set_after_a_view_a_batch_or_a_rollback() {
    fn grow(set: &Set, ending: Result<(), ()>) {
        let _ = set.transaction(|tx| {
            (LEN..3 * LEN).for_each(|id| _ = tx.insert(id, id * 7_919 % LEN));
            ending.map(|()| tx.retain(|id, _| id < LEN))
        });
    }
    let events: [fn(&Set); 3] = [
        |set| {
            let _view = set.pin();
            churn(set, 200_000);
        },
        |set| grow(set, Ok(())),
        |set| grow(set, Err(())),
    ];
    alone(|| {
        for event in events {
            let (meter, set) = (Meter::start(), numbers(LEN));
            assert_recovers(&meter, || churn(&set, 150_000), || event(&set));
        }
    });
}

#[test]
fn a_map_after_a_view_or_a_batch() {
    alone(|| {
        for is_batch in [false, true] {
            let meter = Meter::start();
            let map = SkipMap::from_iter((0..LEN).map(|id| (id, Box::new(id))));
            let keys = || (0..2 * LEN).map(|step| step * 7_919 % LEN);
            let writes = || keys().for_each(|key| _ = map.put(key, Box::new(0)));
            assert_recovers(&meter, writes, || {
                if is_batch {
                    map.batch(|tx| keys().for_each(|key| _ = tx.put(key, Box::new(0))));
                } else {
                    let _view = map.pin();
                    writes();
                }
            });
        }
    });
}

#[test]
fn a_set_after_a_view() {
    alone(|| {
        let (meter, set) = (Meter::start(), SkipSet::from_iter(0..LEN));
        let writes = || {
            for value in (0..LEN).map(|step| step * 7_919 % LEN) {
                assert!(set.remove(&value) && set.insert(value));
            }
        };
        assert_recovers(&meter, writes, || {
            let _view = set.pin();
            writes();
        });
    });
}

#[test]
fn a_queue_whose_members_drift_in_length() {
    const LEN: u64 = 50_000;
    let bytes_after = |widths: &[usize]| {
        let (meter, set, mut ids) = (Meter::start(), SortedSet::<String>::new(), 0..);
        for &width in widths {
            for id in ids.by_ref().take(LEN as usize) {
                set.insert(&padded(id, width), id as f64).unwrap();
                set.remove_range_by_rank(..usize::from(id >= LEN));
            }
        }
        meter.now()
    };
    alone(|| {
        let steady = bytes_after(&[72, 72]);
        assert_at_most(bytes_after(&[8, 20, 32, 44, 56, 72]), steady * 7 / 4);
    });
}

#[test]
fn reclaim_frees_the_listpacks_that_idle_threads_replaced() {
    const IDLE: usize = 32;
    alone(|| {
        let set = SortedSet::<String>::from_iter((0..120).map(|id| (padded(id, 50), 0.0)));
        let (meeting, meter) = (Barrier::new(IDLE), Meter::start());
        let results = on_threads(IDLE, |thread| {
            (0..60).for_each(|_| _ = set.increment(&padded(0, 50), 1.0));
            meeting.wait();
            let result = (thread == 0).then(|| (set.reclaim(), meter.now()));
            meeting.wait();
            result
        });
        let (is_complete, bytes) = results[0].unwrap();
        assert!(is_complete);
        // Each thread has a few KiB of its own. What they replaced is 15 MB.
        assert_at_most(bytes, 2 * SLACK);
    });
}
