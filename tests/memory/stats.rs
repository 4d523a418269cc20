//! `stats` agrees with what the process holds, and names what holds it back.

use crate::allocator::Meter;
use crate::support::{Set, alone, churn, numbers, padded};
use skiprank::{End, SkipMap, SkipSet, SortedSet, Stats};
use std::task::{Context, Waker};

#[track_caller]
fn assert_near(reported: usize, held: usize) {
    assert!(
        reported.abs_diff(held) * 100 <= held * 15,
        "{reported} bytes are reported, and {held} held"
    );
}

/// Compares the reports of `count` collections with the meter.
#[track_caller]
fn assert_agrees<C>(count: usize, make: impl Fn() -> C, stats: impl Fn(&C) -> Stats) {
    // Old listpacks belong to no set.
    Set::new().reclaim();
    let meter = Meter::start();
    let all = Vec::from_iter((0..count).map(|_| make()));
    Set::new().reclaim();
    assert_near(all.iter().map(|one| stats(one).bytes).sum(), meter.now());
}

#[test]
fn bytes_are_those_that_each_kind_of_collection_holds() {
    alone(|| {
        for (len, count) in [
            (0, 5_000),
            (1, 1_000),
            (10, 500),
            (100, 100),
            (200, 50),
            (10_000, 1),
            (300_000, 1),
        ] {
            let ids = || (0..len).map(|id| id * 7_919 % len);
            for width in [16, 200].into_iter().take(if len > 10_000 { 1 } else { 2 }) {
                let sorted = || {
                    let set = SortedSet::<String>::new();
                    ids().for_each(|id| _ = set.insert(&padded(id, width), id as f64));
                    set
                };
                assert_agrees(count, sorted, SortedSet::stats);
            }
            let map = || {
                let map = SkipMap::new();
                ids()
                    .take(10_000)
                    .for_each(|id| _ = map.put(padded(id, 16), padded(id, 40)));
                map
            };
            assert_agrees(count, map, SkipMap::stats);
            assert_agrees(
                count,
                || SkipSet::from_iter(ids().take(10_000).map(|id| [id; 4])),
                SkipSet::stats,
            );
        }
    });
}

#[test]
fn dead_bytes_are_what_a_view_holds_back() {
    alone(|| {
        let (meter, map) = (
            Meter::start(),
            SkipMap::from_iter((0..1_000).map(|id| (id, padded(id, 500)))),
        );
        let (size, view) = (meter.now(), map.pin());
        (0..10_000).for_each(|step| _ = map.put(step % 1_000, padded(step, 500)));
        let stats = map.stats();
        assert_eq!((stats.views, stats.snapshots), (1, 0));
        assert_near(stats.bytes, meter.now());
        assert_near(stats.dead_bytes, meter.now() - size);

        map.clear();
        assert_near(map.stats().dead_bytes, meter.now());
        drop(view);
        assert!(map.reclaim());
        let stats = map.stats();
        assert_eq!(
            (stats.bytes, stats.dead_bytes, stats.views),
            (size_of_val(&map), 0, 0)
        );
    });
}

#[test]
fn a_snapshot_counts_until_it_has_its_own_copy() {
    alone(|| {
        let set = numbers(1_000);
        let first = [set.snapshot(), set.snapshot()];
        churn(&set, 1);
        let second = set.snapshot();
        assert_eq!((set.stats().snapshots, set.stats().views), (2, 0));
        drop(first);
        assert_eq!(set.stats().snapshots, 1);
        churn(&set, 2_000);
        assert!(set.reclaim());
        assert_eq!(
            (
                set.stats().snapshots,
                set.stats().dead_bytes,
                second.view().len()
            ),
            (0, 0, 1_000)
        );
    });
}

#[test]
fn feeds_and_waiters_are_counted() {
    alone(|| {
        let (set, context) = (numbers(10), &mut Context::from_waker(Waker::noop()));
        let (_, mut feed) = set.subscribe(100);
        (0..7).for_each(|_| _ = set.increment(0, 1));
        feed.try_next().unwrap();
        assert_eq!(set.stats().feed_backlog, 6);

        let mut pops = [(); 3].map(|()| Box::pin(set.pop_async(End::Min, 1_000..)));
        assert!(
            pops.iter_mut()
                .all(|pop| pop.as_mut().poll(context).is_pending())
        );
        assert_eq!(set.stats().waiters, 3);
        drop(pops);
        assert_eq!(set.stats().waiters, 0);
    });
}
