//! A snapshot costs about one more copy of its own collection, and each value is still dropped once.

use crate::allocator::{Meter, Worst};
use crate::support::{MIB, SLACK, alone, assert_at_most, churn, fail, fails, numbers, padded};
use crate::threads::race;
use crate::tracked::{Map, live, map_of, numbers_in, tracked};
use rand::RngExt;
use skiprank::{SkipMap, SkipSet, SortedSet};
use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

#[test]
fn taking_one_allocates_little_at_any_length() {
    alone(|| {
        let (sorted, set) = (numbers(100_000), SkipSet::from_iter(0..100_000_u64));
        let mut worst = Worst::default();
        worst.watch(|| assert_eq!(sorted.snapshot().view().len(), 100_000));
        worst.watch(|| assert_eq!(set.snapshot().view().len(), 100_000));
        assert_at_most(worst.bytes, 16 << 10);
    });
}

/// Holds what `snapshot` gives through a stretch of `writes`.
#[track_caller]
fn assert_costs_one_copy<S>(meter: &Meter, writes: impl Fn(), snapshot: impl FnOnce() -> S) {
    writes();
    let (size, beyond) = (meter.now(), Meter::start());
    let snapshot = snapshot();
    (0..2).for_each(|_| writes());
    assert_at_most(size + beyond.peak(), size * 5 / 2);
    drop(snapshot);
    // A large heap grows by regions, and may keep one more.
    assert_at_most(
        meter.now(),
        size * 5 / 4 + usize::from(size > 4 * MIB) * 2 * MIB,
    );
}

#[test]
fn one_of_a_sorted_set_stays_under_two_and_a_half_times_the_set() {
    alone(|| {
        for len in [10_000, 150_000] {
            let (meter, set) = (Meter::start(), numbers(len));
            assert_costs_one_copy(&meter, || churn(&set, 150_000), || set.snapshot());
        }
    });
}

#[test]
fn so_does_one_of_wide_members() {
    alone(|| {
        for (len, width) in [(5_000, 60), (5_000, 120), (5_000, 1_000)] {
            let meter = Meter::start();
            let set =
                SortedSet::<String>::from_iter((0..len).map(|id| (padded(id, width), id as f64)));
            let writes = || {
                for step in 0..40_000 {
                    let member = padded(step * 7_919 % len, width);
                    set.increment(&member, 0.5).unwrap();
                }
            };
            assert_costs_one_copy(&meter, writes, || set.snapshot());
        }
    });
}

#[test]
fn so_does_one_of_a_map_or_a_set() {
    const LEN: u64 = 30_000;
    let keys = || (0..2 * LEN).map(|step| step * 7_919 % LEN);
    alone(|| {
        let meter = Meter::start();
        let map = SkipMap::from_iter((0..LEN).map(|id| (id, Box::new(id))));
        let writes = || keys().for_each(|key| _ = map.put(key, Box::new(0)));
        assert_costs_one_copy(&meter, writes, || map.snapshot());

        let meter = Meter::start();
        let map = SkipMap::from_iter((0..LEN).map(|id| (padded(id, 70), padded(id, 8))));
        let writes = || keys().for_each(|key| _ = map.put(padded(key, 70), padded(key, 8)));
        assert_costs_one_copy(&meter, writes, || map.snapshot());

        let (meter, set) = (Meter::start(), SkipSet::from_iter(0..LEN));
        let writes = || keys().for_each(|key| assert!(set.remove(&key) && set.insert(key)));
        assert_costs_one_copy(&meter, writes, || set.snapshot());
    });
}

#[test]
fn one_that_is_dropped_at_any_stage_leaves_nothing() {
    alone(|| {
        let (meter, set) = (Meter::start(), numbers(10_000));
        churn(&set, 30_000);
        let size = meter.now();
        for writes in (0..1_500).step_by(50) {
            let snapshot = set.snapshot();
            churn(&set, writes);
            drop(snapshot);
            churn(&set, 1_000);
            assert_at_most(meter.now(), size * 5 / 4);
        }
    });
}

#[test]
fn neither_one_nor_its_view_holds_back_another_collection() {
    alone(|| {
        let (kept, small, large) = (numbers(1_000), numbers(100), numbers(1_000));
        let (snapshot, meter) = (kept.snapshot(), Meter::start());
        let _view = snapshot.view();
        for set in [&small, &large] {
            churn(set, 30_000);
            assert!(set.reclaim());
        }
        assert_at_most(meter.peak(), MIB);
    });
}

#[test]
fn an_owning_iterator_that_stands_still_holds_back_no_more_than_its_snapshot() {
    alone(|| {
        let (meter, set) = (Meter::start(), numbers(10_000));
        let start = || {
            let mut entries = set.snapshot().into_iter();
            assert!(entries.next().is_some() && entries.next_back().is_some());
            entries
        };
        assert_costs_one_copy(&meter, || churn(&set, 30_000), start);
    });
}

#[test]
fn many_cost_a_copy_each_at_most_and_those_of_one_instant_share_it() {
    const COUNT: usize = 20;
    alone(|| {
        for (between, copies) in [(0, 1), (1, COUNT), (1_000, COUNT)] {
            let (meter, set) = (Meter::start(), numbers(5_000));
            churn(&set, 10_000);
            let size = meter.now();
            let snapshots = Vec::from_iter((0..COUNT).map(|_| {
                churn(&set, between);
                (0..between.min(1)).for_each(|_| _ = set.increment(0, 1));
                set.snapshot()
            }));
            churn(&set, 40_000);
            assert_at_most(meter.peak(), size + copies * size * 3 / 2);
            drop(snapshots);
            assert_at_most(meter.now(), size * 5 / 4 + SLACK);
        }
    });
}

#[test]
fn each_value_is_dropped_once_whichever_holder_goes_last() {
    const LEN: u64 = 600;
    let changes: [fn(&Map); 3] = [|_| (), Map::clear, |map| _ = map.remove_range_by_rank(9..)];
    alone(|| {
        // The counts leave the first snapshot before its copy, in the middle of it, and after it.
        for (writes, change) in (0..400).step_by(20).zip(changes.into_iter().cycle()) {
            for last in 0..3 {
                let map = map_of(LEN);
                let mut snapshots = [(); 2].map(|()| {
                    let kept = (map.snapshot(), numbers_in(&map.pin()));
                    (0..writes).for_each(|id| _ = map.put(tracked(id), tracked(id + 1)));
                    Some(kept)
                });
                change(&map);
                let mut map = Some(map);
                for holder in [last + 1, last + 2, last] {
                    for (snapshot, then) in snapshots.iter().flatten() {
                        assert_eq!(&numbers_in(&snapshot.view()), then);
                    }
                    match snapshots.get_mut(holder % 3) {
                        Some(snapshot) => *snapshot = None,
                        None => map = None,
                    }
                    if let Some(map) = &map {
                        map.put(tracked(0), tracked(0));
                        assert_eq!(numbers_in(&map.pin()).len(), map.len());
                    }
                }
                assert_eq!(live(), 0);
            }
        }
    });
}

#[test]
fn one_with_a_copy_keeps_only_the_values_that_it_shows() {
    alone(|| {
        let map = map_of(500);
        let snapshot = map.snapshot();
        (0..5_000).for_each(|step| _ = map.put(tracked(step % 500), tracked(step)));
        assert!(map.reclaim());
        assert_eq!(live(), 3 * 500, "the keys are shared");
        drop(snapshot);
        assert_eq!(live(), 2 * 500);
    });
}

#[test]
fn a_destructor_that_a_snapshot_runs_may_use_the_map_or_panic() {
    alone(|| {
        for writes in [0, 3_000] {
            let map = Arc::new(map_of(300));
            let own = map.clone();
            let meddle =
                move || _ = own.put(tracked(900), tracked(own.snapshot().view().len() as u64));
            map.put(tracked(0), tracked(0).on_drop(meddle));
            map.put(tracked(1), tracked(1).on_drop(|| fail()));
            let snapshot = map.snapshot();
            (0..writes).for_each(|step| _ = map.put(tracked(2), tracked(step)));
            map.clear();
            map.reclaim();
            assert!(fails(|| drop(snapshot)) && map.reclaim());
            assert_eq!((map.len(), live()), (1, 2));
        }
    });
}

#[test]
fn drops_balance_while_threads_take_read_and_drop_them() {
    alone(|| {
        let map = map_of(300);
        let kept = [(); 4].map(|()| Mutex::new((map.snapshot(), numbers_in(&map.pin()))));
        race(
            10_000,
            |rng| {
                let id = rng.random_range(0..400);
                match rng.random_range(0..2_000) {
                    0 => map.clear(),
                    1..200 => _ = map.transaction(|tx| Err::<(), _>(tx.discard(&tracked(id)))),
                    200..500 => _ = map.discard(&tracked(id)),
                    _ => _ = map.put(tracked(id), tracked(rng.random())),
                }
            },
            |rng| {
                let mut kept = kept[rng.random_range(0..4)].lock().unwrap();
                assert_eq!(numbers_in(&kept.0.view()), kept.1);
                if rng.random_ratio(1, 3) {
                    kept.0 = map.snapshot();
                    kept.1 = numbers_in(&kept.0.view());
                }
            },
        );
        drop(kept);
        assert!(map.reclaim());
        assert_eq!(live(), 2 * map.len());
    });
}

#[test]
fn long_members_that_come_and_go_count_toward_the_copy() {
    alone(|| {
        let meter = Meter::start();
        let set: SortedSet<String> = (0..20_000).map(|id| (padded(id, 16), 0.0)).collect();
        let (size, long, beyond) = (meter.now(), "x".repeat(100_000), Meter::start());
        let snapshot = set.snapshot();
        for _ in 0..1_000 {
            set.insert(&long, 1.0).unwrap();
            set.remove(&long);
        }
        // Some twenty of them are held while the copy is made.
        assert_at_most(beyond.peak(), size + 25 * long.len());
        assert_eq!(snapshot.view().len(), 20_000);
    });
}

#[test]
fn one_does_not_keep_what_a_large_commit_added_and_cleared() {
    alone(|| {
        let map = map_of(10);
        let snapshot = map.snapshot();
        let before = live();
        map.batch(|tx| {
            (10..20_000).for_each(|id| _ = tx.put(tracked(id), tracked(id)));
            tx.clear();
        });
        assert!(map.reclaim());
        assert_eq!((live(), snapshot.view().len()), (before, 10));
    });
}

#[test]
fn one_of_a_queue_stays_under_two_and_a_half_times_the_set() {
    alone(|| {
        for len in [10_000, 150_000] {
            let (meter, set) = (Meter::start(), numbers(len));
            let writes = || {
                for _ in 0..len {
                    let (id, _) = set.pop_min().unwrap();
                    set.insert(id + len, id + len).unwrap();
                }
            };
            assert_costs_one_copy(&meter, writes, || set.snapshot());
        }
    });
}

#[test]
fn a_long_one_costs_one_copy_however_many_short_ones_come_and_go() {
    alone(|| {
        let (meter, set) = (Meter::start(), numbers(20_000));
        churn(&set, 50_000);
        let (size, long, mut short) = (meter.now(), set.snapshot(), VecDeque::new());
        for step in 0..60_000 {
            set.increment(step * 7_919 % 20_000, 1_000).unwrap();
            short.push_front(set.snapshot());
            short.truncate(100);
        }
        assert_at_most(meter.peak(), size * 5 / 2);
        assert_eq!(long.view().len(), 20_000);
    });
}

#[test]
fn one_that_outlives_its_set_keeps_no_garbage_from_before_it() {
    alone(|| {
        for is_cleared in [false, true] {
            let (meter, set) = (Meter::start(), numbers(20_000));
            let (size, view) = (meter.now(), set.pin());
            churn(&set, 150_000);
            drop(view);
            let (snapshot, entries) = (
                set.snapshot(),
                set.pin().iter().map(|(id, score)| id ^ score).sum::<u64>(),
            );
            // Otherwise it is dropped.
            if let Some(set) = is_cleared.then_some(set) {
                set.clear();
                assert!(set.reclaim());
                assert_at_most(meter.now(), 2 * size);
            }
            assert_at_most(meter.now(), 2 * size);
            assert_eq!(
                snapshot
                    .view()
                    .iter()
                    .map(|(id, score)| id ^ score)
                    .sum::<u64>(),
                entries
            );
        }
    });
}

/// Were each copy to walk the log back from the present, this would take many minutes.
#[test]
fn thousands_that_are_kept_all_get_their_copies() {
    const COUNT: u64 = 10_000;
    alone(|| {
        let map = SkipMap::from_iter((0..10).map(|key| (key, 0)));
        let history =
            Vec::from_iter((0..COUNT).map(|step| (map.put(step % 10, step), map.snapshot()).1));
        for step in (0..).take_while(|step| step % 1_000 > 0 || map.stats().snapshots > 0) {
            map.put(step % 10, 0);
            assert!(step < 200 * COUNT);
        }
        for (step, snapshot) in (0..).zip(&history) {
            assert_eq!(snapshot.view().values().max(), Some(&step));
        }
    });
}
