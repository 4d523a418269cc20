//! Faults that users of other concurrent collections have met. Those of memory are in `tests/memory`.

use crate::support::{LENS, Set, must_finish, numbers};
use crate::threads::{on_threads, race};
use rand::RngExt;
use skiprank::{End, SkipMap, SkipSet};
use std::cell::RefCell;
use std::collections::BTreeSet;
use std::ops::Bound::{self, Excluded, Included};
use std::ops::RangeBounds;
use std::sync::Arc;
use std::thread;
use std::time::Duration;

#[test]
fn a_key_is_never_missing_during_its_own_update() {
    for len in LENS {
        let set = numbers(len);
        let map: SkipMap<String, u64> = (0..len).map(|id| (id.to_string(), id)).collect();
        race(
            10_000,
            |rng| {
                set.insert(7, rng.random_range(0..len) as i64).unwrap();
                map.put("7".to_owned(), 0);
            },
            |_| {
                assert!(set.contains(7) && set.rank(7).is_some() && map.contains_key("7"));
                assert_eq!([set.len(), map.len()], [len as usize; 2]);
            },
        );
    }
}

#[test]
fn two_removers_never_both_win() {
    for len in [100, 10_000] {
        let (sorted, set) = (numbers(len), SkipSet::from_iter(0..len));
        let won = on_threads(4, |thread| {
            let remove = |id| match thread % 2 {
                0 => [sorted.remove(id).map(|_| id), set.remove(&id).then_some(id)],
                _ => [sorted.pop_min().map(|entry| entry.0), set.pop_first()],
            };
            Vec::from_iter((0..len).map(remove))
        });
        for collection in 0..2 {
            let mut won = Vec::from_iter(won.iter().flatten().filter_map(|ids| ids[collection]));
            won.sort_unstable();
            assert!(won.into_iter().eq(0..len));
        }
    }
}

#[test]
fn a_scan_never_skips_a_key_that_never_changed() {
    // The multiples of ten stay. The rest come and go in waves that resize the map and convert the set.
    const STAYING: u64 = 100;
    let staying = || (0..STAYING).map(|id| id * 10);
    let sorted: Set = staying().map(|id| (id, id as i64)).collect();
    let set = SkipSet::from_iter(staying());
    race(
        40,
        |rng| {
            for id in (0..rng.random_range(0..1_000)).filter(|id| id % 10 != 0) {
                sorted.insert(id, rng.random_range(0..1_000)).unwrap();
                set.insert(id);
            }
            sorted.retain(|id, _| id % 10 == 0);
            set.retain(|id| id % 10 == 0);
            if rng.random() {
                sorted.shrink_to_fit();
            }
        },
        |_| {
            let stays = |id: &u64| id.is_multiple_of(10);
            let (mut cursor, mut scanned) = (Some(0), BTreeSet::new());
            while let Some((next, entries)) = cursor.map(|cursor| sorted.pin().scan(cursor, 5)) {
                scanned.extend(entries.into_iter().map(|entry| entry.0));
                cursor = (next != 0).then_some(next);
            }
            assert!(scanned.into_iter().filter(stays).eq(staying()));

            let pages = std::iter::successors(Some(sorted.page_after(None, 7)), |page| {
                page.last().map(|last| sorted.page_after(Some(last), 7))
            });
            assert!(
                pages
                    .flatten()
                    .map(|entry| entry.0)
                    .filter(stays)
                    .eq(staying())
            );
            assert!(
                set.pin()
                    .iter()
                    .rev()
                    .copied()
                    .filter(stays)
                    .eq(staying().rev())
            );
        },
    );
}

#[test]
fn a_finished_iterator_never_starts_again() {
    fn assert_stays_finished(
        mut range: impl DoubleEndedIterator + ExactSizeIterator,
        grow: impl Fn(),
    ) {
        while range.next().and(range.next_back()).is_some() {}
        grow();
        for _ in 0..3 {
            assert!(range.next().is_none() && range.next_back().is_none());
            assert!(range.nth(1).is_none() && range.nth_back(usize::MAX).is_none());
            assert_eq!(range.len(), 0);
        }
    }
    for len in [0].into_iter().chain(LENS) {
        let (sorted, set) = (numbers(len), SkipSet::from_iter(0..len));
        assert_stays_finished(sorted.pin().range_by_score(3..), || {
            _ = sorted.insert(len, 9_000)
        });
        assert_stays_finished(set.pin().range(3..), || _ = set.insert(9_000));
    }
}

/// Sets of the multiples of ten, which are asked for each range and for its reverse.
fn assert_ranges(len: i64, ranges: impl Iterator<Item = (Bound<i64>, Bound<i64>)>) {
    let keys = || (0..len).map(|id| id * 10);
    let sorted: Set = keys().map(|key| (key as u64, key)).collect();
    let set = SkipSet::from_iter(keys());
    for range in ranges {
        let expected = Vec::from_iter(keys().filter(|key| range.contains(key)));
        let views = (sorted.pin(), set.pin());
        let (scores, keys) = (
            views.0.range_by_score(range).map(|entry| entry.1),
            views.1.range(range).copied(),
        );
        assert_eq!([scores.len(), keys.len()], [expected.len(); 2], "{range:?}");
        assert!(
            scores.clone().eq(expected.clone()) && keys.clone().eq(expected.clone()),
            "{range:?}"
        );
        assert!(
            scores.rev().eq(keys.clone().rev()) && keys.rev().eq(expected.iter().rev().copied()),
            "{range:?}"
        );
        if expected.is_empty() {
            assert_eq!(
                sorted.remove_range_by_score(range) + set.remove_range(range),
                0
            );
        }
    }
}

#[test]
fn a_range_that_falls_between_two_keys_is_empty() {
    for len in [20, 300] {
        let gaps = (-1..len).map(|id| id * 10);
        let between = |key| {
            [
                (Included(key + 1), Included(key + 9)),
                (Excluded(key), Excluded(key + 10)),
            ]
        };
        assert_ranges(len, gaps.flat_map(between));
    }
}

#[test]
fn a_range_whose_ends_cross_is_empty() {
    for len in [20, 300] {
        let crossed = |key| {
            [
                (Included(key), Included(key - 10)),
                (Included(key), Excluded(key - 900)),
                (Excluded(key), Excluded(key)),
                (Excluded(key), Included(key)),
            ]
        };
        assert_ranges(len, (0..=len).map(|id| id * 10).flat_map(crossed));
        let (set, [start, end]) = (numbers(len as u64), [10, 5]);
        assert_eq!(set.pin().range_by_rank(start..end).next_back(), None);
        assert_eq!(set.remove_range_by_rank(start..end), 0);
    }
}

#[test]
fn walking_backward_keeps_each_bound() {
    for len in [20, 300] {
        let around = |key| {
            let ends = [Included(key), Excluded(key), Included(key + 5)];
            ends.into_iter()
                .flat_map(move |end| [(Included(key - 500), end), (Excluded(key - 30), end)])
        };
        assert_ranges(len, (0..=len).map(|id| id * 10).flat_map(around));
    }
}

#[test]
fn writing_while_holding_a_view_does_not_deadlock() {
    must_finish(|| {
        for len in LENS {
            let (set, map) = (
                numbers(len),
                SkipMap::from_iter((0..len).map(|id| (id, id))),
            );
            on_threads(2, |_| {
                let views = (set.pin(), map.pin());
                for ((member, _), (key, _)) in views.0.iter().zip(&views.1) {
                    set.increment(member, 1).unwrap();
                    map.update(key, |value| value + 1);
                }
                set.shrink_to_fit();
                assert!(!set.reclaim() && !map.reclaim());
            });
            assert!(set.pin().iter().eq((0..len).zip(2..)));
            assert!(map.pin().iter().all(|(key, value)| *value == key + 2));
        }
    });
}

#[test]
fn a_thread_local_destructor_can_use_a_collection() {
    struct Farewell(Arc<(Set, SkipSet<String>)>);

    impl Drop for Farewell {
        fn drop(&mut self) {
            let (sorted, set) = &*self.0;
            let view = sorted.pin();
            let before = view.score(0).unwrap();
            for _ in 0..500 {
                sorted.increment(0, 1).unwrap();
            }
            assert_eq!(view.score(0), Some(before));
            drop(view);
            set.insert(before.to_string());
            assert_eq!(
                sorted.pop_timeout(End::Min, ..0, Duration::from_millis(1)),
                None
            );
            sorted.reclaim();
        }
    }

    thread_local!(static FAREWELL: RefCell<Option<Farewell>> = const { RefCell::new(None) });
    for len in LENS {
        let shared = Arc::new((numbers(len), SkipSet::new()));
        // The thread's first read comes before its own local is set, after it, or never, so that the
        // crate's locals are alive, gone or not yet made when the destructor runs.
        for first_read in 0..3 {
            let shared = shared.clone();
            let body = move || {
                let read_if = |now| assert!(first_read != now || shared.0.contains(0));
                read_if(0);
                FAREWELL.set(Some(Farewell(shared.clone())));
                read_if(1);
            };
            thread::spawn(body).join().unwrap();
        }
        assert_eq!((shared.0.score(0), shared.1.len()), (Some(1_500), 3));
    }
}
