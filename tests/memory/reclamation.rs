//! Memory comes back under steady use, after removals, and once a view has gone.

use crate::allocator::Meter;
use crate::support::{MIB, SLACK, Set, alone, assert_at_most, churn, numbers, padded};
use skiprank::{SkipMap, SortedSet};

#[test]
fn under_endless_updates() {
    alone(|| {
        for len in [100, 200, 10_000] {
            let set = numbers(len);
            let meter = Meter::start();
            churn(&set, 100_000);
            assert_at_most(meter.peak(), 2 * MIB);
        }
    });
}

#[test]
fn under_endless_rollbacks_and_conversions() {
    alone(|| {
        let (set, meter) = (numbers(1_000), Meter::start());
        for _ in 0..1_000 {
            let failed = set.transaction(|tx| {
                (1_000..1_100).for_each(|id| _ = tx.insert(id, 500));
                Err::<(), _>(tx.remove_range_by_rank(..100))
            });
            assert_eq!(failed, Err(100));
        }
        set.remove_range_by_rank(128..);
        for _ in 0..1_000 {
            set.insert(128, 128).unwrap();
            set.remove(128);
            set.shrink_to_fit();
        }
        assert_at_most(meter.peak(), 2 * MIB);
    });
}

#[test]
fn as_a_queue() {
    alone(|| {
        for len in [1, 100, 2_000] {
            let (set, map) = (
                numbers(len),
                SkipMap::from_iter((0..len).map(|id| (id, Box::new(id)))),
            );
            let meter = Meter::start();
            for id in 0..80_000 {
                set.insert(len + id, len + id).unwrap();
                map.put(len + id, Box::new(id));
                assert_eq!(
                    (set.pop_min().unwrap().0, map.pop_first().unwrap().0),
                    (id, id)
                );
            }
            assert_at_most(meter.peak(), MIB);
        }
    });
}

#[test]
fn after_removals_with_no_call_to_reclaim() {
    const LEN: u64 = 100_000;
    let removals: [fn(&Set); 4] = [
        |set| (100..LEN).for_each(|id| _ = set.remove(id)),
        |set| _ = set.remove_range_by_rank(100..),
        |set| _ = set.retain(|id, _| id % 1_000 == 0),
        Set::clear,
    ];
    alone(|| {
        for remove in removals {
            let meter = Meter::start();
            let set = numbers(LEN);
            assert!(meter.now() > 2 * MIB);
            remove(&set);
            (0..1_000).for_each(|score| _ = set.insert(0, score));
            assert_at_most(meter.now(), 2 * SLACK);
        }
    });
}

#[test]
fn long_members_go_soon_after_their_removal() {
    alone(|| {
        let member = "x".repeat(MIB);
        for listpack_member_len in [64, usize::MAX] {
            let (set, meter) = (SortedSet::<String>::new(), Meter::start());
            set.set_listpack_limits(128, listpack_member_len);
            for _ in 0..100 {
                set.insert(&member, 0.0).unwrap();
                set.remove(&member);
            }
            assert_at_most(meter.peak(), 8 * MIB);
        }
    });
}

#[test]
fn at_once_on_drop_even_after_a_view_was_leaked() {
    alone(|| {
        let (meter, set) = (Meter::start(), numbers(200_000));
        std::mem::forget(set.pin());
        set.remove_range_by_rank(..100_000);
        assert!(!set.reclaim() && meter.now() > 2 * MIB);
        drop(set);
        assert_at_most(meter.now(), SLACK);
    });
}

#[test]
fn by_reclaim_after_a_long_view() {
    alone(|| {
        for (len, writes) in [(200, 150_000), (20_000, 50_000)] {
            let set = numbers(len);
            let (view, meter) = (set.pin(), Meter::start());
            churn(&set, writes);
            assert!(!set.reclaim() && meter.now() > 10 * MIB);
            drop(view);
            assert!(set.reclaim(), "no view is left of {len} members");
            assert!(set.reclaim(), "the collector's own queue goes next");
            assert_at_most(meter.now(), meter.peak() / 10);
        }
    });
}

#[test]
fn by_later_writes_after_a_long_view() {
    alone(|| {
        for len in [200, 20_000] {
            let set = numbers(len);
            let (view, meter) = (set.pin(), Meter::start());
            churn(&set, 20_000);
            drop(view);
            churn(&set, 20_000);
            assert_at_most(meter.now(), meter.peak() / 5);
        }
    });
}

#[test]
fn beside_a_view_that_is_refreshed() {
    alone(|| {
        let set = numbers(1_000);
        let (mut view, meter) = (set.pin(), Meter::start());
        for round in 0..1_000 {
            churn(&set, 50 + round % 7);
            view.refresh();
        }
        assert_at_most(meter.peak(), 2 * MIB);
    });
}

#[test]
fn large_keys_that_are_rolled_back_do_not_pile_up() {
    alone(|| {
        let set = skiprank::SkipSet::from_iter((0..50_000).map(|id| padded(id, 16)));
        (0..2_000).for_each(|id| _ = set.insert(padded(id, 17)));
        let meter = Meter::start();
        for _ in 0..500 {
            _ = set.transaction(|tx| Err::<(), _>(tx.insert("x".repeat(100_000))));
        }
        assert_at_most(meter.peak(), 20 * 100_000);
    });
}
