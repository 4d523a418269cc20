//! The standard traits of a map.

use super::transaction::clone_entry;
use super::{SkipMap, Transaction, View};
use crate::iter::owning_iterator;
use crate::ordered::{equal, sorted};
use crate::raw::ordered::drain;
use std::fmt::{self, Debug};

impl<K, V> Default for SkipMap<K, V> {
    fn default() -> Self {
        Self::new()
    }
}

/// Of equal keys, the last entry stays. O(n) if the keys ascend.
impl<K: Ord, V> FromIterator<(K, V)> for SkipMap<K, V> {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(entries: I) -> Self {
        let map = Self::new();
        map.batch(|tx| tx.draft.load(sorted(entries)));
        map
    }
}

impl<K: Ord, V, const N: usize> From<[(K, V); N]> for SkipMap<K, V> {
    fn from(entries: [(K, V); N]) -> Self {
        Self::from_iter(entries)
    }
}

/// Inserts all of the entries in one transaction, after the iterator has ended.
impl<K: Ord, V> Extend<(K, V)> for &SkipMap<K, V> {
    fn extend<I: IntoIterator<Item = (K, V)>>(&mut self, entries: I) {
        let mut entries = Vec::from_iter(entries).into_iter();
        self.batch(|tx| {
            entries
                .by_ref()
                .for_each(|(key, value)| _ = tx.put(key, value))
        });
    }
}

impl<K: Ord, V> Extend<(K, V)> for SkipMap<K, V> {
    fn extend<I: IntoIterator<Item = (K, V)>>(&mut self, entries: I) {
        (&*self).extend(entries);
    }
}

/// Copies the map at one instant. O(n).
impl<K: Ord + Clone, V: Clone> Clone for SkipMap<K, V> {
    fn clone(&self) -> Self {
        self.pin().iter().map(clone_entry).collect()
    }
}

/// Compares the entries, with each map at its own instant.
impl<K: PartialEq, V: PartialEq> PartialEq for SkipMap<K, V> {
    fn eq(&self, other: &Self) -> bool {
        equal(self, other, Self::pin)
    }
}

impl<K: Eq, V: Eq> Eq for SkipMap<K, V> {}

impl<K: PartialEq, V: PartialEq> PartialEq for View<'_, K, V> {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len() && self.iter().eq(other)
    }
}

impl<K: Eq, V: Eq> Eq for View<'_, K, V> {}

impl<K: Debug, V: Debug> Debug for View<'_, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self).finish()
    }
}

impl<K: Debug, V: Debug> Debug for SkipMap<K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.pin().fmt(f)
    }
}

impl<K: Debug, V: Debug> Debug for Transaction<'_, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        View::fmt(self, f)
    }
}

/// The keys and values that a [`SkipMap`] has given up, in order.
#[derive(Clone, Debug)]
#[must_use = "iterators are lazy"]
pub struct IntoIter<K, V>(std::vec::IntoIter<(K, V)>);

owning_iterator!([K, V] IntoIter<K, V>, (K, V));

/// Moves the keys and values out in O(n), so they need not be `Clone`.
///
/// # Panics
///
/// It may panic while any [`Snapshot`](super::Snapshot) of the map is alive, as that can lend the same keys and values.
/// If they are `Clone`, `snapshot().into_iter()` never panics. Nor does this for primitives, `&str`, `String`,
/// `Box<str>`, `Arc<str>`, `&[u8]`, `Vec<u8>`, `Box<[u8]>` and `Arc<[u8]>`, which it then copies.
impl<K, V> IntoIterator for SkipMap<K, V> {
    type Item = (K, V);
    type IntoIter = IntoIter<K, V>;

    fn into_iter(mut self) -> IntoIter<K, V> {
        IntoIter(drain(&mut self.root).into_iter())
    }
}
