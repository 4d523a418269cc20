//! `SkipMap` and `SkipSet` against std's `BTreeMap` and `BTreeSet`, with inline and boxed entries.

use super::{Shape, assert_same_walk, bound, seeds};
use crate::skip_map::{Transaction, View};
use crate::{SkipMap, SkipSet};
use rand::{RngExt, SeedableRng, rngs::SmallRng};
use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Debug;
use std::ops::{Bound, RangeBounds};

trait Sample: Ord + Clone + Debug + Send + Sync + 'static {}

impl<T: Ord + Clone + Debug + Send + Sync + 'static> Sample for T {}

thread_local!(static NOTHINGS: Cell<usize> = const { Cell::new(0) });

/// It has no size, and `NOTHINGS` counts those that are alive.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(align(64))]
struct Nothing(());

impl Nothing {
    fn new() -> Self {
        NOTHINGS.set(NOTHINGS.get() + 1);
        Self(())
    }
}

impl Clone for Nothing {
    fn clone(&self) -> Self {
        Self::new()
    }
}

impl Drop for Nothing {
    fn drop(&mut self) {
        NOTHINGS.set(NOTHINGS.get().checked_sub(1).expect("dropped twice"));
    }
}

struct Dice<K, V> {
    rng: SmallRng,
    keys: u32,
    key: fn(u32) -> K,
    value: fn(u32) -> V,
}

impl<K, V> Dice<K, V> {
    fn key(&mut self) -> K {
        (self.key)(self.rng.random_range(0..self.keys))
    }

    fn value(&mut self) -> V {
        (self.value)(self.rng.random())
    }

    fn keys(&mut self) -> (Bound<K>, Bound<K>) {
        let (start, end) = (self.key(), self.key());
        (bound(&mut self.rng, start), bound(&mut self.rng, end))
    }

    fn ranks(&mut self, len: usize) -> (Bound<usize>, Bound<usize>) {
        [(); 2]
            .map(|()| self.rng.random_range(0..len + 3))
            .map(|rank| bound(&mut self.rng, rank))
            .into()
    }
}

fn check_reads<K: Sample, V: Sample>(
    dice: &mut Dice<K, V>,
    view: &View<'_, K, V>,
    model: &BTreeMap<K, V>,
) {
    let (key, keys, ranks) = (dice.key(), dice.keys(), dice.ranks(model.len()));
    assert_eq!(view.len(), model.len());
    assert_eq!(view.get_key_value(&key), model.get_key_value(&key));
    assert_eq!(
        view.rank(&key),
        model.keys().position(|other| *other == key)
    );
    assert_eq!(
        (view.first_key_value(), view.last_key_value()),
        (model.first_key_value(), model.last_key_value())
    );
    assert_eq!(
        view.lower_bound(keys.0.as_ref()),
        model.range((keys.0.as_ref(), Bound::Unbounded)).next()
    );
    assert_eq!(
        view.upper_bound(keys.1.as_ref()),
        model.range((Bound::Unbounded, keys.1.as_ref())).next_back()
    );
    let within = model
        .iter()
        .filter(|(key, _)| keys.contains(*key))
        .collect();
    assert_same_walk(&mut dice.rng, view.range(keys.clone()), within);
    let at_ranks = (0..)
        .zip(model)
        .filter(|(rank, _)| ranks.contains(rank))
        .map(|(_, entry)| entry)
        .collect();
    assert_same_walk(&mut dice.rng, view.range_by_rank(ranks), at_ranks);
}

fn write<K: Sample, V: Sample>(
    dice: &mut Dice<K, V>,
    tx: &mut Transaction<'_, K, V>,
    model: &mut BTreeMap<K, V>,
    growing: bool,
) {
    let (key, value, len) = (dice.key(), dice.value(), model.len());
    let greater = |old: &V| old.max(&value).clone();
    match dice.rng.random_range(if growing { 0..9 } else { 4..14 }) {
        _ if dice.rng.random_ratio(1, dice.keys) => {
            let (keys, ranks, mut rank) = (dice.keys(), dice.ranks(len), 0..);
            let removed = match dice.rng.random_range(0..4) {
                0 => {
                    (
                        tx.remove_range(keys.clone()),
                        model.retain(|key, _| !keys.contains(key)),
                    )
                        .0
                }
                1 => {
                    (
                        tx.remove_range_by_rank(ranks),
                        model.retain(|_, _| !ranks.contains(&rank.next().unwrap())),
                    )
                        .0
                }
                2 => {
                    (
                        tx.retain(|_, other| *other < value),
                        model.retain(|_, other| *other < value),
                    )
                        .0
                }
                _ => (len, tx.clear(), model.clear()).0,
            };
            assert_eq!(removed, len - model.len());
        }
        0 => assert_eq!(
            tx.insert(key.clone(), value.clone()),
            model.insert(key, value)
        ),
        1 => assert_eq!(
            tx.put(key.clone(), value.clone()),
            model.insert(key, value).is_none()
        ),
        2 => assert_eq!(
            tx.get_or_insert(key.clone(), value.clone()),
            model.entry(key).or_insert(value)
        ),
        3 => assert_eq!(
            tx.get_or_insert_with(key.clone(), || value.clone()),
            model.entry(key).or_insert(value)
        ),
        4 => {
            let new = model.get(&key).map_or(value.clone(), greater);
            assert_eq!(
                *tx.upsert(key.clone(), |old| old.map_or(value.clone(), greater)),
                new
            );
            model.insert(key, new);
        }
        5 => {
            model
                .entry(key.clone())
                .and_modify(|old| *old = greater(old));
            assert_eq!(tx.update(&key, greater), model.get(&key));
        }
        6 => assert_eq!(tx.pop_first(), model.pop_first()),
        7 => assert_eq!(tx.pop_last(), model.pop_last()),
        8 => assert_eq!(tx.remove_entry(&key), model.remove_entry(&key)),
        9..12 => assert_eq!(tx.remove(&key), model.remove(&key)),
        _ => assert_eq!(tx.discard(&key), model.remove(&key).is_some()),
    }
}

fn run<K: Sample, V: Sample>(key: fn(u32) -> K, value: fn(u32) -> V) {
    for seed in seeds(6) {
        let (shape, keys, steps) = if seed % 3 == 0 {
            (Shape::Real, 1_200, 1_500)
        } else {
            (Shape::Tiny, 200, 800)
        };
        shape.apply();
        let mut dice = Dice {
            rng: SmallRng::seed_from_u64(seed),
            keys,
            key,
            value,
        };
        let start: Vec<_> = (0..seed % 2 * 150)
            .map(|_| (dice.key(), dice.value()))
            .collect();
        let (map, mut model) = (
            SkipMap::from_iter(start.clone()),
            BTreeMap::from_iter(start),
        );
        let (mut old, mut snapshots) = (None, Vec::new());
        for step in 0..steps {
            let (mut trial, commits) = (model.clone(), dice.rng.random_ratio(7, 8));
            let result = map.transaction(|tx| {
                for _ in 0..dice.rng.random_range(1..6) {
                    write(&mut dice, tx, &mut trial, step * 3 / steps != 1);
                }
                check_reads(&mut dice, tx, &trial);
                commits.then_some(trial).ok_or(())
            });
            model = result.unwrap_or(model);
            check_reads(&mut dice, &map.pin(), &model);
            map.check();
            if let Some((view, then)) = &old {
                check_reads(&mut dice, view, then);
            }
            if dice.rng.random_ratio(1, 40) && snapshots.len() < 3 {
                snapshots.push((map.snapshot(), model.clone()));
            }
            let place = dice.rng.random_range(0..3);
            if let Some((snapshot, then)) = snapshots.get(place) {
                check_reads(&mut dice, &snapshot.view(), then);
                if dice.rng.random_ratio(1, 30) {
                    let (snapshot, then) = snapshots.remove(place);
                    assert!(snapshot.view().iter().eq(&then));
                }
            }
            if step % 50 == 0 {
                old = old.is_none().then(|| (map.pin(), model.clone()));
            }
        }
        assert!(map.clone().pin().iter().eq(&model));
        drop(old);
        // Either the snapshots outlive the map, or it gives up its entries after they have gone.
        let map = (seed % 4 < 2).then_some(map);
        for (snapshot, then) in snapshots {
            assert!(snapshot.into_iter().eq(then));
        }
        assert!(map.is_none_or(|map| map.into_iter().eq(model)));
    }
}

#[test]
fn inline_keys_and_values() {
    run(|n| n as u16, u64::from);
}

#[test]
fn wide_inline_keys_and_boxed_values() {
    run(
        |n| (i128::from(n % 7) - 3) << 100 | i128::from(n),
        |n| n.to_string(),
    );
}

#[test]
fn string_keys_and_inline_values() {
    run(|n| n.to_string(), |n| n as u8);
    run(|n| n.to_string().into_boxed_str(), |n| n as u8);
    // These tie in their first sixteen bytes, or differ only in zeros, which also pad a prefix.
    run(
        |n| {
            "\0".repeat(n as usize % 20)
                + &"a".repeat(n as usize / 20 % 3)
                + &"é".repeat(n as usize / 60)
        },
        |n| n as u8,
    );
}

/// These leave the sample at once, and then differ around the end of a start or of a fence's text.
#[test]
fn long_keys_with_spare_capacity_and_wide_values() {
    let key = |n: u32| {
        let mut key = Vec::with_capacity(n as usize % 3 * 200);
        if n > 0 {
            key.push(n as u8 % 2);
            key.resize([77, 78, 127, 254, 255, 400][n as usize / 2 % 6], 7);
            key.extend((n / 12).to_string().bytes());
        }
        key
    };
    run(key, u128::from);
}

#[test]
fn over_aligned_keys_and_zero_sized_values() {
    #[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
    #[repr(align(256))]
    struct Aligned(u32);
    run(Aligned, |_| Nothing::new());
    assert_eq!(NOTHINGS.get(), 0);
}

#[test]
fn zero_sized_keys() {
    run(|_| Nothing::new(), |_| ());
    assert_eq!(NOTHINGS.get(), 0);
}

#[test]
fn the_set_agrees_with_btree_set() {
    for seed in seeds(8) {
        [Shape::Real, Shape::Tiny][seed as usize % 2].apply();
        let mut dice = Dice {
            rng: SmallRng::seed_from_u64(seed),
            keys: 600,
            key: u64::from,
            value: |_| (),
        };
        let (set, mut model) = (SkipSet::new(), BTreeSet::new());
        let mut snapshots = Vec::new();
        for step in 0..2_000 {
            if step % 450 == 199 {
                snapshots.push((set.snapshot(), model.clone()));
            }
            let (key, keys, ranks, len) = (
                dice.key(),
                dice.keys(),
                dice.ranks(model.len()),
                model.len(),
            );
            match dice.rng.random_range(0..500) {
                0 => assert_eq!(
                    (
                        set.remove_range(keys),
                        model.retain(|key| !keys.contains(key))
                    )
                        .0,
                    len - model.len()
                ),
                1 => assert_eq!(
                    (
                        set.retain(|key| key % 3 > 0),
                        model.retain(|key| key % 3 > 0)
                    )
                        .0,
                    len - model.len()
                ),
                2..20 => assert_eq!(set.pop_first(), model.pop_first()),
                20..40 => assert_eq!(set.pop_last(), model.pop_last()),
                40..80 => assert_eq!(set.take(&key), model.take(&key)),
                80..160 => assert_eq!(set.remove(&key), model.remove(&key)),
                _ => assert_eq!(set.insert(key), model.insert(key)),
            }
            let (key, view) = (dice.key(), set.pin());
            assert_eq!(
                (set.get(&key), set.contains(&key)),
                (model.get(&key).copied(), model.contains(&key))
            );
            assert_eq!(set.rank(&key), model.iter().position(|&other| other == key));
            assert_eq!(
                set.get_by_rank(key as usize),
                model.iter().nth(key as usize).copied()
            );
            assert_eq!(
                (set.first(), set.last()),
                (model.first().copied(), model.last().copied())
            );
            assert_eq!(
                set.lower_bound(keys.0.as_ref()),
                model.range((keys.0, Bound::Unbounded)).next().copied()
            );
            assert_eq!(
                set.upper_bound(keys.1.as_ref()),
                model.range((Bound::Unbounded, keys.1)).next_back().copied()
            );
            assert_same_walk(
                &mut dice.rng,
                view.range(keys),
                model.iter().filter(|key| keys.contains(*key)).collect(),
            );
            assert_eq!(
                view.range_by_rank(ranks).len(),
                (0..model.len()).filter(|rank| ranks.contains(rank)).count()
            );
        }
        set.check();
        assert!(set.clone().pin().iter().eq(&model));
        assert_same_walk(&mut dice.rng, set.into_iter(), Vec::from_iter(model));
        for (snapshot, then) in snapshots {
            assert!(snapshot.view().iter().eq(&then));
            assert_same_walk(&mut dice.rng, snapshot.into_iter(), Vec::from_iter(then));
        }
    }
}
