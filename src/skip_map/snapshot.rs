//! A map at one instant, owned.

use super::transaction::clone_entry;
use super::{SkipMap, View};
use crate::iter::ranked_iterator;
use crate::joint::Keep;
use crate::pages::{Pages, Source};
use crate::raw::collection;
use crate::raw::ordered::Ordered;
use std::collections::VecDeque;
use std::convert::identity;
use std::fmt::{self, Debug};
use std::marker::PhantomData;
use std::ops::Range;

/// A [`SkipMap`] at one instant that you own, from [`snapshot`](SkipMap::snapshot).
///
/// It is like [a sorted set's](crate::sorted_set::Snapshot). It shares its keys and values with the map, and
/// never clones them. One that it shows is dropped only after the snapshot is.
///
/// Until writes have made it its own copy, it also keeps those that were added and removed after it: up to a
/// few dozen, and a few for each hundred entries. If the map is cleared or dropped in that time, they go with
/// the snapshot. So do not store a snapshot in its own map, where the two could keep each other for good.
#[must_use]
pub struct Snapshot<K, V>(collection::Snapshot<Ordered<K, V>>, PhantomData<(K, V)>);

impl<K: Send + Sync + 'static, V: Send + Sync + 'static> SkipMap<K, V> {
    /// Takes a [`Snapshot`] of the map as it is now. O(1). It never waits for a transaction.
    ///
    /// ```
    /// let map = skiprank::SkipMap::from([(10, 'a'), (20, 'b')]);
    /// let snapshot = map.snapshot();
    /// map.clear();
    /// assert_eq!(snapshot.view().get(&10), Some(&'a'));
    /// assert_eq!(snapshot.into_iter().next_back(), Some((20, 'b')));
    /// ```
    pub fn snapshot(&self) -> Snapshot<K, V> {
        Self::keep(&self.read())
    }
}

impl<K: Send + Sync + 'static, V: Send + Sync + 'static> Keep for SkipMap<K, V> {
    type Snapshot = Snapshot<K, V>;

    fn keep<'a>(view: &View<'a, K, V>) -> Snapshot<K, V>
    where
        Self: 'a,
    {
        Snapshot(collection::Snapshot::of(&view.reader), PhantomData)
    }
}

impl<K, V> Snapshot<K, V> {
    /// Lends a view, which has all the reads. O(1).
    ///
    /// [`refresh`](View::refresh) does nothing to it. While it lives, it holds back what writes to this one
    /// map replace.
    pub fn view(&self) -> View<'_, K, V> {
        View::new(self.0.reader(()))
    }
}

impl<K, V> Clone for Snapshot<K, V> {
    fn clone(&self) -> Self {
        Self(self.0.clone(), PhantomData)
    }
}

impl<K: Debug, V: Debug> Debug for Snapshot<K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.view().fmt(f)
    }
}

impl<K: Clone, V: Clone> Source for Snapshot<K, V> {
    type Entry = (K, V);

    fn len(&self) -> usize {
        self.view().len()
    }

    fn read(&self, ranks: Range<usize>) -> VecDeque<(K, V)> {
        self.view().range_by_rank(ranks).map(clone_entry).collect()
    }
}

/// Clones of a [`Snapshot`]'s keys and values, in order, with the costs of [`Iter`](super::Iter).
#[must_use = "iterators are lazy"]
pub struct SnapshotIter<K, V>(Pages<Snapshot<K, V>, (K, V)>);

ranked_iterator!([K: Clone, V: Clone] SnapshotIter<K, V>, (K, V), identity);

impl<K: Clone, V: Clone> IntoIterator for Snapshot<K, V> {
    type Item = (K, V);
    type IntoIter = SnapshotIter<K, V>;

    fn into_iter(self) -> SnapshotIter<K, V> {
        SnapshotIter(Pages::new(self))
    }
}
