//! When keys and values are dropped, and destructors that panic or use their collection.

use crate::support::{alone, fail, fails};
use crate::threads::race;
use crate::tracked::{Map, Tracked, live, map_of, numbers_in, tracked};
use rand::RngExt;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

#[test]
fn a_view_holds_back_destructors_and_reclaim_runs_them() {
    let removals: [fn(&Map); 3] = [
        |map| _ = map.remove_range_by_rank(10..),
        |map| (0..10).for_each(|id| _ = map.put(tracked(id), tracked(0))),
        Map::clear,
    ];
    alone(|| {
        // The longer map is compacted by the first removal, which hands its values to a new list.
        for (len, remove) in [20, 10_000]
            .into_iter()
            .flat_map(|len| removals.map(|remove| (len, remove)))
        {
            let map = map_of(len);
            let view = map.pin();
            remove(&map);
            map.discard(&tracked(0));
            assert!(!map.reclaim());
            assert!(numbers_in(&view).into_iter().eq((0..len).zip(0..)));
            drop(view);
            assert!(map.reclaim());
            assert_eq!(live(), 2 * map.len());
        }
    });
}

#[test]
fn later_writes_run_destructors_with_no_call_to_reclaim() {
    alone(|| {
        let map = map_of(1_000);
        for step in 0..20_000 {
            map.put(tracked(step % 1_000), tracked(step));
            assert!(live() < 3_000);
        }
    });
}

#[test]
fn a_rollback_drops_what_it_added_and_keeps_what_it_removed() {
    alone(|| {
        for (len, clears) in [(0, false), (500, false), (500, true)] {
            let map = map_of(len);
            let failed = map.transaction(|tx| {
                (400..700).for_each(|id| _ = tx.put(tracked(id), tracked(0)));
                tx.remove_range(tracked(300)..tracked(600));
                if clears {
                    tx.clear();
                }
                Err::<(), _>(tx.put(tracked(450), tracked(0)))
            });
            assert!(failed == Err(true) && map.reclaim());
            assert_eq!(live(), 2 * len as usize);
            assert!(numbers_in(&map.pin()).into_iter().eq((0..len).zip(0..)));
        }
    });
}

#[test]
fn drops_balance_under_threads() {
    alone(|| {
        let map = map_of(300);
        race(
            10_000,
            |rng| {
                let id = rng.random_range(0..600);
                match rng.random_range(0..1_000) {
                    0 => map.clear(),
                    1..20 => _ = map.remove_range(tracked(id)..tracked(id + 30)),
                    20..100 => {
                        _ = map.transaction(|tx| Err::<(), _>(tx.put(tracked(id), tracked(0))))
                    }
                    100..200 => _ = map.remove(&tracked(id)),
                    200..300 => _ = map.get_or_insert(tracked(id), tracked(id)),
                    300..400 => _ = map.update(&tracked(id), Tracked::clone),
                    _ => _ = map.insert(tracked(id), tracked(id)),
                }
            },
            |_| {
                assert!(
                    numbers_in(&map.pin())
                        .iter()
                        .all(|(key, value)| key == value)
                )
            },
        );
        assert!(map.reclaim());
        assert_eq!(live(), 2 * map.len());
    });
}

#[test]
fn a_destructor_may_use_its_collection() {
    alone(|| {
        let (map, runs) = (Arc::new(Map::new()), Arc::new(AtomicUsize::new(0)));
        let made = AtomicUsize::new(0);
        let meddler = |id| {
            let (map, runs) = (map.clone(), runs.clone());
            made.fetch_add(1, Relaxed);
            tracked(id).on_drop(move || {
                // A write panics if the lane is still this thread's.
                map.discard(&tracked(u64::MAX));
                assert!(!map.contains_key(&tracked(u64::MAX)));
                runs.fetch_add(1, Relaxed);
            })
        };
        for id in 0..1_000 {
            map.put(meddler(id), meddler(id));
            map.put(meddler(id), meddler(id));
            map.get_or_insert(meddler(id), meddler(id));
            let unused = meddler(id);
            map.get_or_insert_with(meddler(id), move || unused);
            map.upsert(meddler(id), |_| meddler(id));
            let _ = map.transaction(|tx| Err::<(), _>(tx.put(meddler(id + 1), meddler(id))));
            assert!(fails(|| map.upsert(meddler(id), |_| fail())));
        }
        map.remove_range(meddler(0)..meddler(500));
        map.batch(|tx| {
            tx.clear();
            tx.put(meddler(0), meddler(0));
            tx.clear();
        });
        assert!(map.reclaim());
        assert_eq!(runs.load(Relaxed), made.load(Relaxed));
    });
}

#[test]
fn a_destructor_that_panics_leaves_the_map_usable_and_the_rest_dropped() {
    let removals: [fn(&Map); 3] = [
        |map| _ = map.remove_range_by_rank(100..400),
        |map| _ = map.put(tracked(250), tracked(250)),
        Map::clear,
    ];
    alone(|| {
        for remove in removals {
            let map = map_of(500);
            map.put(tracked(250), tracked(250).on_drop(|| fail()));
            let panics = [fails(|| remove(&map)), fails(|| map.reclaim())];
            assert!(panics[0] != panics[1], "it panics once");
            assert!(map.put(tracked(900), tracked(900)) && map.reclaim());
            assert_eq!(live(), 2 * numbers_in(&map.pin()).len());
        }
    });
}

#[test]
fn a_destructor_that_panics_does_not_stop_the_maps_own_drop() {
    alone(|| {
        for is_garbage in [false, true] {
            let map = map_of(500);
            map.put(tracked(250), tracked(0).on_drop(|| fail()));
            let view = map.pin();
            map.remove_range_by_rank(if is_garbage { 200..300 } else { 0..100 });
            drop(view);
            assert!(fails(|| drop(map)));
            assert_eq!(live(), 0);
        }
    });
}

#[test]
fn a_map_that_keeps_replacing_one_key_holds_at_most_64_dead_values() {
    alone(|| {
        for len in [1, 100, 3_000, 50_000] {
            let map = map_of(len);
            for step in 0..4_000 {
                if step < 3_000 {
                    map.put(tracked(0), tracked(step));
                } else {
                    _ = map.transaction(|tx| Err::<(), _>(tx.put(tracked(len), tracked(step))));
                }
                let dead = live() - 2 * len as usize;
                assert!(dead <= 64, "{dead} are dead at step {step}, among {len}");
            }
        }
    });
}

#[test]
fn destructors_that_remove_more_entries_nest_only_a_few_deep() {
    alone(|| {
        let (map, depths) = (Arc::new(Map::new()), Arc::new([0; 2].map(AtomicUsize::new)));
        for id in 0..20_000 {
            let (own, depths) = (map.clone(), depths.clone());
            let value = tracked(id).on_drop(move || {
                let [depth, deepest] = &*depths;
                deepest.fetch_max(depth.fetch_add(1, Relaxed) + 1, Relaxed);
                (0..2).for_each(|_| _ = own.remove_range_by_rank(..1));
                depth.fetch_sub(1, Relaxed);
            });
            map.put(tracked(id), value);
        }
        while map.remove_range_by_rank(..1) > 0 {}
        assert!(map.reclaim());
        assert_eq!(live(), 0);
        assert!((1..=8).contains(&depths[1].load(Relaxed)));
    });
}

#[test]
fn reclaim_counts_what_destructors_remove() {
    alone(|| {
        for chain in [2, 20] {
            let map = Arc::new(map_of(100));
            for id in 0..chain {
                let own = Arc::downgrade(&map);
                let next = move || _ = own.upgrade().unwrap().discard(&tracked(id + 1));
                map.put(tracked(id), tracked(0).on_drop(next));
            }
            map.discard(&tracked(0));
            assert!((0..chain).any(|_| map.reclaim()));
            assert_eq!((map.len() as u64, live()), (99 - chain, 2 * map.len()));
        }
    });
}

#[test]
fn a_panic_in_an_earlier_values_destructor_fails_no_later_write() {
    alone(|| {
        let map = map_of(500);
        map.put(tracked(0), tracked(0).on_drop(|| fail()));
        map.discard(&tracked(0));
        for id in 1..500 {
            assert_eq!(map.pop_first().map(|(key, _)| key.number()), Some(id));
        }
        assert!(live() < 200, "its destructor has run by now");
        assert!(fails(|| map.reclaim()) && map.reclaim());
    });
}

#[test]
fn the_writes_that_destructors_make_share_one_slice() {
    const LEN: u64 = 50_000;
    alone(|| {
        let (map, runs) = (Arc::new(Map::new()), Arc::new(AtomicUsize::new(0)));
        for id in 0..LEN {
            let (own, runs) = (Arc::downgrade(&map), runs.clone());
            let write = move || {
                runs.fetch_add(1, Relaxed);
                own.upgrade().unwrap().put(tracked(LEN), tracked(id));
            };
            map.put(tracked(id), tracked(id).on_drop(write));
        }
        let view = map.pin();
        (0..LEN).for_each(|id| assert!(map.discard(&tracked(id))));
        drop(view);
        for step in 0..LEN / 20 {
            let before = runs.load(Relaxed);
            map.put(tracked(LEN), tracked(step));
            assert!(runs.load(Relaxed) - before <= 1_500);
        }
        assert_eq!(runs.load(Relaxed), LEN as usize);
    });
}

#[test]
fn a_map_that_only_destructors_write_to_still_frees_its_garbage() {
    alone(|| {
        let (map, other) = (map_of(10), Arc::new(map_of(10)));
        for step in 0..20_000 {
            let other = other.clone();
            let write = move || (0..3).for_each(|key| _ = other.put(tracked(key), tracked(step)));
            map.put(tracked(step % 10), tracked(step).on_drop(write));
            assert!(live() <= 2 * (2 * 10 + 64));
        }
    });
}

#[test]
fn a_panic_whose_payload_panics_when_dropped_fails_no_write() {
    struct Payload;
    impl Drop for Payload {
        fn drop(&mut self) {
            resume_unwind(Box::new(0));
        }
    }
    alone(|| {
        for every in [1, 100] {
            let map = Map::new();
            for step in 0..2_000 {
                let panic = move || {
                    if step % every == 0 {
                        resume_unwind(Box::new(Payload));
                    }
                };
                map.put(tracked(step % 10), tracked(step).on_drop(panic));
            }
            // The map's own drop goes on past each panic, and then resumes the first.
            if let Err(payload) = catch_unwind(AssertUnwindSafe(|| drop(map))) {
                assert!(payload.is::<Payload>());
                assert!(catch_unwind(AssertUnwindSafe(|| drop(payload))).is_err());
            }
            assert_eq!(live(), 0);
        }
    });
}
