//! The ranges of a map or a set itself, and `partition_point`, against std's collections.

use crate::support::panic_message;
use rand::{RngExt, SeedableRng, rngs::SmallRng};
use skiprank::{SkipMap, SkipSet, skip_map, skip_set};
use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Debug;
use std::ops::Bound::{self, Excluded, Included, Unbounded};
use std::ops::RangeBounds;
use std::sync::Arc;

const fn storable<
    T: Send + Sync + Unpin + Clone + Debug + DoubleEndedIterator + std::iter::FusedIterator,
>() {
}

const _: () = {
    storable::<skip_map::Range<'_, String, Vec<u8>>>();
    storable::<skip_map::OwnedRange<String, Vec<u8>>>();
    storable::<skip_set::Range<'_, String>>();
    storable::<skip_set::OwnedRange<String>>();
};

const KEYS: u64 = 900;

/// Takes a random range from both ends, with about `writes` writes for each hundred entries in between.
fn check_range<K: Ord + Clone + Debug>(seed: u64, writes: u32, key: fn(u64) -> K) {
    let random = &mut SmallRng::seed_from_u64(seed);
    let mut model = BTreeMap::from_iter(
        (0..KEYS)
            .filter(|_| random.random_bool(0.8))
            .map(|id| (key(id), 0)),
    );
    let map = SkipMap::from_iter(model.clone());
    let bounds: [Bound<K>; 2] = [0..KEYS / 2, KEYS / 4..KEYS + 9].map(|ids| {
        let key = key(random.random_range(ids));
        [Included(key.clone()), Excluded(key), Unbounded][random.random_range(0..3)].clone()
    });
    let bounds = <(Bound<K>, Bound<K>)>::from(bounds);
    let mut stayed = BTreeSet::from_iter(model.keys().filter(|key| bounds.contains(key)).cloned());
    let mut ever = BTreeSet::from_iter(model.clone());

    let (mut range, mut taken) = (map.range(bounds.clone()), [Vec::new(), Vec::new()]);
    let (from_back, mut hints) = ([0.0, 1.0, 0.5, 0.05][seed as usize % 4], Vec::new());
    for value in 1.. {
        if random.random_ratio(writes, 100) {
            let changed = key(random.random_range(0..KEYS));
            match random.random_range(0..100) {
                // A new skiplist, perhaps at the same address and version, in which every rank has moved.
                0..3 => {
                    model.pop_first().inspect(|(key, _)| _ = stayed.remove(key));
                    map.batch(|tx| {
                        tx.clear();
                        model
                            .iter()
                            .for_each(|(key, &value)| _ = tx.put(key.clone(), value));
                    });
                }
                3..50 => {
                    assert_eq!(map.remove(&changed), model.remove(&changed));
                    stayed.remove(&changed);
                }
                _ => {
                    assert_eq!(
                        map.insert(changed.clone(), value),
                        model.insert(changed.clone(), value)
                    );
                    ever.insert((changed, value));
                }
            }
        }
        hints.push(range.size_hint());
        let is_back = random.random_bool(from_back);
        let Some(entry) = (if is_back {
            range.next_back()
        } else {
            range.next()
        }) else {
            break;
        };
        taken[usize::from(is_back)].push(entry);
    }
    map.put(key(KEYS), 0);
    assert_eq!((range.next(), range.next_back()), (None, None));

    let [front, back] = taken;
    let all = Vec::from_iter(front.into_iter().chain(back.into_iter().rev()));
    assert!(all.is_sorted_by(|a, b| a.0 < b.0), "seed {seed}");
    assert!(
        all.iter()
            .all(|entry| bounds.contains(&entry.0) && ever.contains(entry))
    );
    assert!(
        stayed.is_subset(&all.iter().map(|entry| entry.0.clone()).collect()),
        "seed {seed}"
    );
    for (left, (least, most)) in hints.into_iter().rev().enumerate() {
        assert!((least..=most.unwrap_or(usize::MAX)).contains(&left));
    }
}

#[test]
fn a_range_gives_each_key_that_stays_once_and_in_order() {
    for seed in 0..36 {
        let writes = [0, 2, 60][seed as usize % 3];
        check_range(seed, writes, |id| id);
        check_range(seed, writes, |id| format!("key {id:04}"));
    }
}

#[test]
fn bounds_may_borrow_cross_or_hold_nothing() {
    let map = SkipMap::from(["a", "b", "c"].map(|key| (key.to_owned(), ())));
    let keys = |bounds: (Bound<&str>, Bound<&str>)| {
        String::from_iter(map.range::<str, _>(bounds).map(|entry| entry.0))
    };
    assert_eq!(keys((Excluded("a"), Included("cc"))), "bc");
    assert_eq!(keys((Included("b"), Included("b"))), "b");
    assert_eq!(keys((Excluded("b"), Excluded("b"))), "");
    assert_eq!(keys((Included("c"), Included("a"))), "");
    assert_eq!(SkipMap::<u64, u64>::new().iter().next_back(), None);
}

#[test]
fn a_stored_range_holds_no_view_and_keeps_its_collection() {
    let set = Arc::new(SkipSet::from_iter(0..1_000_u64));
    let (mut all, mut some) = (
        Arc::clone(&set).iter_owned(),
        Arc::clone(&set).range_owned(10..500),
    );
    assert_eq!((all.next(), some.next_back()), (Some(0), Some(499)));
    assert!(set.range(998..).eq([998, 999]) && (&*set).into_iter().last() == Some(999));
    set.remove_range(700..);
    assert!(set.reclaim() && set.stats().views == 0);
    drop(set);
    assert!(all.clone().eq(1..700) && all.rev().eq((1..700).rev()));
    assert!(std::thread::spawn(|| some.eq(10..499)).join().unwrap());

    let map = Arc::new(SkipMap::from([(1_u64, 1_u64), (2, 4)]));
    assert!(Arc::clone(&map).range_owned(2..).eq([(2, 4)]));
    assert!(map.iter_owned().eq([(1, 1), (2, 4)]));
}

#[test]
fn a_clone_that_panics_loses_no_entry() {
    struct Fragile(Cell<bool>);

    impl Clone for Fragile {
        fn clone(&self) -> Self {
            assert!(!self.0.take(), "no clone");
            Self(Cell::new(false))
        }
    }

    let map = SkipMap::from_iter((0..300_u64).map(|id| (id, Fragile(Cell::new(id == 200)))));
    let (mut range, mut keys) = (map.iter(), Vec::new());
    let mut take_all = || range.by_ref().for_each(|(key, _)| keys.push(key));
    assert_eq!(panic_message(&mut take_all), "no clone");
    take_all();
    assert_eq!(keys, Vec::from_iter(0..300));
}

/// `key` ascends.
fn check_partition_point<K: Ord>(key: fn(u64) -> K) {
    for len in [0, 1, 40, 3_000] {
        let keys = Vec::from_iter((0..len).map(|id| key(2 * id + 1)));
        let set = SkipSet::from_iter((0..len).map(|id| key(2 * id + 1)));
        let view = set.pin();
        set.remove_range_by_rank(..len as usize / 2);
        for sought in (0..=2 * len).map(key) {
            let mut tests = 0;
            let rank = view.partition_point(|key| {
                tests += 1;
                *key < sought
            });
            assert_eq!(rank, keys.partition_point(|key| *key < sought));
            assert!(tests <= 20, "{tests} tests among {len} keys");
        }
        let mut is_true = false;
        let rank = view.partition_point(|_| {
            is_true = !is_true;
            is_true
        });
        assert!(rank <= view.len());
    }
}

#[test]
fn partition_point_agrees_with_a_slice_for_each_way_to_store_a_key() {
    check_partition_point(|id| id);
    check_partition_point(|id| format!("key {id:05}"));
    check_partition_point(|id| (format!("{:03}", id / 50), id % 50));
}

#[test]
fn partition_point_sees_a_transactions_writes() {
    let map = SkipMap::from([(10_u64, 0_u64), (30, 0)]);
    map.batch(|tx| {
        tx.put(20, 0);
        assert_eq!(tx.partition_point(|&key| key < 25), 2);
    });
}
