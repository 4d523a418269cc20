//! Ordered maps from strings to `u64`s: skiprank's `SkipMap` and its rivals.

use std::collections::BTreeMap;

use parking_lot::RwLock;
use skiprank::SkipMap;

use super::board::each;
use super::key_sets::upward;
use super::{Op, Rival};
use crate::input::{Batch, digest_bytes, fold_entry};

/// What the benchmarks ask of an ordered map. A write returns the value that it replaced.
pub trait StringMap: Default + Send + Sync + 'static {
    fn add(&self, key: &str, value: u64) -> Option<u64>;
    fn find(&self, key: &str) -> Option<u64>;
    /// A digest of the first `entries` entries from a key upward.
    fn page(&self, from: &str, entries: usize) -> u64;
    fn count(&self) -> usize;

    /// For a key that is present, which some maps need not copy again.
    fn replace(&self, key: &str, value: u64) -> Option<u64> {
        self.add(key, value)
    }
}

/// Makes a [`StringMap`] a [`Rival`]. A call's score is its value.
#[derive(Default)]
pub struct Mapped<M>(M);

impl<M: StringMap> Rival for Mapped<M> {
    fn run(&self, op: Op, batch: Batch<'_>) -> u64 {
        let (map, word) = (&self.0, |value: Option<u64>| value.unwrap_or(u64::MAX));
        match op {
            Op::Insert => each::<str>(batch, |key, value| word(map.add(key, value.to_bits()))),
            Op::Replace => each::<str>(batch, |key, value| word(map.replace(key, value.to_bits()))),
            Op::Lookup => each::<str>(batch, |key, _| word(map.find(key))),
            Op::Page(entries) => each::<str>(batch, |key, _| map.page(key, entries)),
            _ => unreachable!("a map does not race at {op:?}"),
        }
    }

    fn members(&self) -> usize {
        self.0.count()
    }
}

#[inline]
pub(super) fn fold_pair(digest: u64, (key, value): (&impl AsRef<str>, &u64)) -> u64 {
    fold_entry(digest, digest_bytes(key.as_ref().as_bytes()), *value)
}

impl StringMap for SkipMap<String, u64> {
    fn add(&self, key: &str, value: u64) -> Option<u64> {
        self.insert(key.to_owned(), value)
    }

    fn replace(&self, key: &str, value: u64) -> Option<u64> {
        let mut previous = None;
        self.update(key, |&old| {
            previous = Some(old);
            value
        });
        previous
    }

    fn find(&self, key: &str) -> Option<u64> {
        self.get(key)
    }

    fn page(&self, from: &str, entries: usize) -> u64 {
        let view = self.pin();
        let page = view.range::<str, _>(upward(from)).take(entries);
        page.fold(0, fold_pair)
    }

    fn count(&self) -> usize {
        self.len()
    }
}

/// Its keys have no capacity, so more of them fit in a cache line.
pub type LockedBTreeMap = RwLock<BTreeMap<Box<str>, u64>>;

impl StringMap for LockedBTreeMap {
    fn add(&self, key: &str, value: u64) -> Option<u64> {
        self.write().insert(key.into(), value)
    }

    fn replace(&self, key: &str, value: u64) -> Option<u64> {
        Some(std::mem::replace(self.write().get_mut(key)?, value))
    }

    fn find(&self, key: &str) -> Option<u64> {
        self.read().get(key).copied()
    }

    fn page(&self, from: &str, entries: usize) -> u64 {
        let map = self.read();
        let page = map.range::<str, _>(upward(from)).take(entries);
        page.fold(0, fold_pair)
    }

    fn count(&self) -> usize {
        self.read().len()
    }
}
