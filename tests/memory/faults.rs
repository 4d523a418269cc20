//! Faults of memory that users of other concurrent collections have met. `tests/threads` has the rest.

use crate::allocator::Meter;
use crate::support::{MIB, SLACK, Set, alone, assert_at_most, churn, numbers};
use crate::threads::{on_threads, race};
use crate::tracked::{Map, live, map_of, tracked};
use rand::RngExt;
use skiprank::SkipSet;
use std::sync::Barrier;
use std::thread;

#[test]
fn an_abandoned_iterator_leaks_nothing() {
    alone(|| {
        let map = map_of(500);
        let view = map.pin();
        let mut range = view.range(tracked(100)..);
        assert!(range.next().is_some() && range.next_back().is_some());
        // No destructor of the iterator runs at all, so nothing may depend on one.
        let _abandoned = std::mem::ManuallyDrop::new(range);
        map.remove_range_by_rank(..);
        drop(view);
        assert!(map.reclaim());
        assert_eq!(live(), 0);
    });
}

#[test]
fn a_lost_race_leaks_nothing() {
    alone(|| {
        let map = Map::new();
        on_threads(4, |_| {
            (0..3_000).for_each(|id| _ = map.get_or_insert(tracked(id), tracked(id)))
        });
        assert_eq!(live(), 2 * 3_000);
        on_threads(4, |_| {
            (0..3_000).for_each(|id| _ = map.remove_entry(&tracked(id)))
        });
        assert!(map.reclaim());
        assert_eq!(live(), 0);
    });
}

#[test]
fn dropping_ten_million_members_does_not_overflow_the_stack() {
    const LEN: u64 = 10_000_000;
    fn drop_on_a_small_stack(collection: impl Send + 'static) {
        let small = thread::Builder::new().stack_size(128 << 10);
        small.spawn(|| drop(collection)).unwrap().join().unwrap();
    }
    alone(|| {
        let meter = Meter::start();
        // Most are built whole, which is far quicker under a sanitizer.
        const BUILT: u64 = LEN - 500_000;
        let (sorted, set) = (numbers(BUILT), SkipSet::from_iter(0..LEN));
        sorted.batch(|tx| (BUILT..LEN).for_each(|id| _ = tx.insert(id, id)));
        assert_eq!([sorted.len(), set.len()], [LEN as usize; 2]);
        drop_on_a_small_stack((sorted, set));
        assert_at_most(meter.now(), SLACK);
    });
}

#[test]
fn garbage_does_not_outrun_collection() {
    alone(|| {
        let set = numbers(10_000);
        let meter = Meter::start();
        on_threads(6, |thread| churn(&set, 30_000 + thread));
        assert_at_most(meter.peak(), 3 * MIB);

        // A reader that is descheduled holds memory back for any length of time, so beside readers
        // the promise is that the writer catches up, and with no help from them.
        race(
            30_000,
            |rng| _ = set.increment(rng.random_range(0..10_000), 1_000),
            |rng| assert!(set.rank(rng.random_range(0..10_000)).is_some()),
        );
        churn(&set, 30_000);
        assert_at_most(meter.now(), 3 * MIB);
    });
}

#[test]
fn hundreds_of_idle_threads_hold_nothing_back() {
    const IDLE: usize = 300;
    alone(|| {
        let (small, large, meeting) = (numbers(10), numbers(1_000), Barrier::new(IDLE + 1));
        let results = on_threads(IDLE + 1, |thread| {
            for set in [&small, &large] {
                set.insert(0, set.rank(5).unwrap_or(0) as u64 + thread as u64)
                    .unwrap();
            }
            meeting.wait();
            let result = (thread == 0).then(|| {
                let meter = Meter::start();
                [&small, &large]
                    .into_iter()
                    .for_each(|set| churn(set, 30_000));
                (meter.peak(), large.reclaim())
            });
            meeting.wait();
            result
        });
        let (peak, is_reclaimed) = results[0].unwrap();
        assert_at_most(peak, 2 * MIB);
        assert!(is_reclaimed);
    });
}

#[test]
fn hundreds_of_short_lived_threads_leave_nothing_behind() {
    alone(|| {
        let (sets, meter) = ([numbers(10), numbers(1_000)], Meter::start());
        let count = |set: &Set| assert!(set.increment(0, 1).unwrap() <= set.score(0).unwrap());
        for _ in 0..200 {
            on_threads(4, |_| sets.iter().for_each(count));
        }
        assert!(sets.iter().all(|set| set.score(0) == Some(800)));
        // Each thread has 2 KiB of its own in the collector, so keeping them all would show.
        assert_at_most(meter.now(), MIB);
    });
}
