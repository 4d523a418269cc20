//! Ordered sets without scores: skiprank's `SkipSet` and its rivals.

use std::collections::BTreeSet;
use std::ops::Bound::{self, Included, Unbounded};

use parking_lot::RwLock;

use super::board::each;
use super::{Op, Rival};
use crate::input::{Batch, Key, fold_entry};

/// What the benchmarks ask of an ordered set of `K`.
pub trait KeySet<K: Key + ?Sized>: Default + Send + Sync + 'static {
    fn add(&self, key: K::Owned) -> bool;
    fn has(&self, key: &K) -> bool;
    fn delete(&self, key: &K) -> bool;
    /// A digest of the first `keys` keys from a key upward.
    fn scan(&self, from: &K, keys: usize) -> u64;
    fn count(&self) -> usize;
}

/// Makes a [`KeySet`] a [`Rival`].
pub struct Unscored<K: ?Sized, S>(S, std::marker::PhantomData<fn(&K)>);

impl<K: ?Sized, S: Default> Default for Unscored<K, S> {
    fn default() -> Self {
        Self(S::default(), std::marker::PhantomData)
    }
}

impl<K: Key + ?Sized, S: KeySet<K>> Rival for Unscored<K, S> {
    fn run(&self, op: Op, batch: Batch<'_>) -> u64 {
        match op {
            Op::Insert => each(batch, |key: &K, _| self.0.add(key.to_owned()).into()),
            Op::Lookup => each(batch, |key, _| self.0.has(key).into()),
            Op::Remove => each(batch, |key, _| self.0.delete(key).into()),
            Op::Page(keys) => each(batch, |key, _| self.0.scan(key, keys)),
            _ => unreachable!("{op:?} needs scores"),
        }
    }

    fn members(&self) -> usize {
        self.0.count()
    }
}

pub(super) fn upward<K: ?Sized>(from: &K) -> (Bound<&K>, Bound<&K>) {
    (Included(from), Unbounded)
}

fn fold_key<K: Key + ?Sized>(digest: u64, key: &K::Owned) -> u64 {
    fold_entry(digest, std::borrow::Borrow::<K>::borrow(key).digest(), 0.0)
}

impl<K: Key + ?Sized> KeySet<K> for skiprank::SkipSet<K::Owned> {
    fn add(&self, key: K::Owned) -> bool {
        self.insert(key)
    }

    fn has(&self, key: &K) -> bool {
        self.contains(key)
    }

    fn delete(&self, key: &K) -> bool {
        self.remove(key)
    }

    fn scan(&self, from: &K, keys: usize) -> u64 {
        self.pin()
            .range::<K, _>(upward(from))
            .take(keys)
            .fold(0, fold_key::<K>)
    }

    fn count(&self) -> usize {
        self.len()
    }
}

impl<K: Key + ?Sized> KeySet<K> for crossbeam_skiplist::SkipSet<K::Owned> {
    fn add(&self, key: K::Owned) -> bool {
        // It does not tell whether the key is new; in these benchmarks each one is.
        self.get_or_insert(key);
        true
    }

    fn has(&self, key: &K) -> bool {
        self.contains(key)
    }

    fn delete(&self, key: &K) -> bool {
        self.remove(key).is_some()
    }

    fn scan(&self, from: &K, keys: usize) -> u64 {
        let scan = self.range::<K, _>(upward(from)).take(keys);
        scan.fold(0, |digest, entry| fold_key::<K>(digest, entry.value()))
    }

    fn count(&self) -> usize {
        self.len()
    }
}

impl<K: Key + ?Sized> KeySet<K> for RwLock<BTreeSet<K::Owned>> {
    fn add(&self, key: K::Owned) -> bool {
        self.write().insert(key)
    }

    fn has(&self, key: &K) -> bool {
        self.read().contains(key)
    }

    fn delete(&self, key: &K) -> bool {
        self.write().remove(key)
    }

    fn scan(&self, from: &K, keys: usize) -> u64 {
        self.read()
            .range::<K, _>(upward(from))
            .take(keys)
            .fold(0, fold_key::<K>)
    }

    fn count(&self) -> usize {
        self.read().len()
    }
}

#[cfg(feature = "context")]
impl<K: Key + ?Sized> KeySet<K> for scc::TreeIndex<K::Owned, ()> {
    fn add(&self, key: K::Owned) -> bool {
        self.insert_sync(key, ()).is_ok()
    }

    fn has(&self, key: &K) -> bool {
        self.contains(key)
    }

    fn delete(&self, key: &K) -> bool {
        self.remove_sync(key)
    }

    fn scan(&self, from: &K, keys: usize) -> u64 {
        let guard = scc::Guard::new();
        let scan = self.range::<K, _>(upward(from), &guard).take(keys);
        scan.fold(0, |digest, (key, ())| fold_key::<K>(digest, key))
    }

    fn count(&self) -> usize {
        self.len()
    }
}
