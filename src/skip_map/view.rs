//! A map at one instant.

use crate::iter::ranked_iterator;
use crate::ranks;
use crate::raw::collection::{Reader, view_struct};
use crate::raw::ordered::{ByKey, Entries, MapBody, Ordered};
use std::borrow::Borrow;
use std::convert::identity;
use std::ops::{Bound, RangeBounds};

view_struct! {
    /// A [`SkipMap`](super::SkipMap) at one instant, from [`pin`](super::SkipMap::pin).
    ///
    /// It lends keys and values, and never changes. It is neither `Send` nor `Sync`.
    #[must_use]
    pub struct View['a, K, V] {
        reader: Reader<'a, Ordered<K, V>>,
        marker: (),
    }
    impl['a, K, V] View<'a, K, V>
}

/// A range of a view's entries, in order of key.
///
/// It is double-ended, exact-size and fused, and `nth`, `nth_back`, `len`, `count` and `last` take at
/// most O(log n). Some adapters lose that, so skip before you `map`, and count with `len`.
#[must_use = "iterators are lazy"]
pub struct Iter<'a, K, V>(pub(crate) Entries<'a, K, V>);

ranked_iterator!(['a, K, V] Iter<'a, K, V>, (&'a K, &'a V), identity);

/// A view's keys, in order, with the costs of [`Iter`].
#[must_use = "iterators are lazy"]
pub struct Keys<'a, K, V>(Entries<'a, K, V>);

ranked_iterator!(['a, K, V] Keys<'a, K, V>, &'a K, |(key, _)| key);

/// A view's values, in order of key, with the costs of [`Iter`].
#[must_use = "iterators are lazy"]
pub struct Values<'a, K, V>(Entries<'a, K, V>);

ranked_iterator!(['a, K, V] Values<'a, K, V>, &'a V, |(_, value)| value);

impl<'a, K, V> View<'a, K, V> {
    /// Moves the view to the present in O(1), and lets go of the memory that it held back.
    pub fn refresh(&mut self) {
        self.reader.refresh();
    }

    /// The number of entries. O(1).
    #[must_use]
    pub fn len(&self) -> usize {
        MapBody::of(&self.reader).len()
    }

    /// Whether there are no entries. O(1).
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The entry at `rank`. O(log n).
    #[must_use]
    pub fn get_by_rank(&self, rank: usize) -> Option<(&K, &V)> {
        self.range_by_rank(rank..=rank).next()
    }

    /// The entry with the lowest key. O(1).
    #[must_use]
    pub fn first_key_value(&self) -> Option<(&K, &V)> {
        MapBody::of(&self.reader).end(false)
    }

    /// The entry with the highest key. O(1).
    #[must_use]
    pub fn last_key_value(&self) -> Option<(&K, &V)> {
        MapBody::of(&self.reader).end(true)
    }

    /// All entries, in order of key. O(1) each.
    pub fn iter(&self) -> Iter<'_, K, V> {
        self.range_by_rank(..)
    }

    /// All keys, in order. O(1) each.
    ///
    /// ```
    /// let map = skiprank::SkipMap::from([(10, 'a'), (20, 'b'), (30, 'c')]);
    /// assert!(map.pin().keys().eq(&[10, 20, 30]));
    /// ```
    pub fn keys(&self) -> Keys<'_, K, V> {
        Keys(self.iter().0)
    }

    /// All values, in order of key. O(1) each.
    ///
    /// ```
    /// let map = skiprank::SkipMap::from([(10, 'a'), (20, 'b'), (30, 'c')]);
    /// assert_eq!(String::from_iter(map.pin().values().rev()), "cba");
    /// ```
    pub fn values(&self) -> Values<'_, K, V> {
        Values(self.iter().0)
    }

    /// The entries at `ranks`, as far as there are any. O(log n), and then O(1) each.
    pub fn range_by_rank(&self, ranks: impl RangeBounds<usize>) -> Iter<'_, K, V> {
        Iter(MapBody::of(&self.reader).at_ranks(ranks::of_bounds(ranks)))
    }

    /// The entries whose keys are within `keys`. O(log n), and then O(1) each.
    ///
    /// A range whose ends cross is empty, where std's panics.
    ///
    /// ```
    /// let squares: skiprank::SkipMap<u32, u32> = (0..10).map(|n| (n, n * n)).collect();
    /// assert!(squares.pin().range(3..5).eq([(&3, &9), (&4, &16)]));
    /// ```
    #[inline]
    pub fn range<Q: Ord + ?Sized, R: RangeBounds<Q>>(&self, keys: R) -> Iter<'_, K, V>
    where
        K: Borrow<Q>,
    {
        let gap = |bound, is_end: bool| match bound {
            Bound::Included(key) => Some(ByKey { key, after: is_end }),
            Bound::Excluded(key) => Some(ByKey {
                key,
                after: !is_end,
            }),
            Bound::Unbounded => None,
        };
        Iter(
            MapBody::of(&self.reader)
                .between(gap(keys.start_bound(), false), gap(keys.end_bound(), true)),
        )
    }

    /// The entry that has `key`. O(log n).
    #[inline]
    #[must_use]
    pub fn get_key_value<Q: Ord + ?Sized>(&self, key: &Q) -> Option<(&K, &V)>
    where
        K: Borrow<Q>,
    {
        MapBody::of(&self.reader).get(key)
    }

    /// The value of `key`. O(log n).
    #[inline]
    #[must_use]
    pub fn get<Q: Ord + ?Sized>(&self, key: &Q) -> Option<&V>
    where
        K: Borrow<Q>,
    {
        self.get_key_value(key).map(|(_, value)| value)
    }

    /// Whether `key` is in the map. O(log n).
    #[inline]
    #[must_use]
    pub fn contains_key<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
    {
        self.get(key).is_some()
    }

    /// The number of keys below `key`, if it is in the map. O(log n).
    ///
    /// For any key, that number is the length of the [`range`](Self::range) that ends before it.
    #[must_use]
    pub fn rank<Q: Ord + ?Sized>(&self, key: &Q) -> Option<usize>
    where
        K: Borrow<Q>,
    {
        MapBody::of(&self.reader).rank(key)
    }

    /// The number of keys that pass `test`, which is the rank of the first that fails. O(log n), and it allocates
    /// nothing.
    ///
    /// As for [a slice](slice::partition_point), the keys that pass must all come before those that fail. Otherwise
    /// the answer is some number up to `len`. It serves to search by a form of the key that [`Borrow`] cannot lend.
    ///
    /// ```
    /// let versions = skiprank::SkipMap::from([(("ada".to_owned(), 1), 'a'), (("alan".to_owned(), 2), 'b')]);
    /// let view = versions.pin();
    /// let rank = view.partition_point(|(name, id)| (name.as_str(), *id) < ("alan", 0));
    /// assert_eq!(view.range_by_rank(rank..).next().map(|(_, value)| *value), Some('b'));
    /// ```
    #[must_use]
    pub fn partition_point(&self, test: impl FnMut(&K) -> bool) -> usize {
        MapBody::of(&self.reader).partition_point(test)
    }

    /// The entry with the lowest key that is above `bound`, or at an included one. O(log n).
    #[must_use]
    pub fn lower_bound<Q: Ord + ?Sized>(&self, bound: Bound<&Q>) -> Option<(&K, &V)>
    where
        K: Borrow<Q>,
    {
        self.range::<Q, _>((bound, Bound::Unbounded)).next()
    }

    /// The entry with the highest key that is below `bound`, or at an included one. O(log n).
    #[must_use]
    pub fn upper_bound<Q: Ord + ?Sized>(&self, bound: Bound<&Q>) -> Option<(&K, &V)>
    where
        K: Borrow<Q>,
    {
        self.range::<Q, _>((Bound::Unbounded, bound)).next_back()
    }
}

impl<'v, K, V> IntoIterator for &'v View<'_, K, V> {
    type Item = (&'v K, &'v V);
    type IntoIter = Iter<'v, K, V>;

    fn into_iter(self) -> Iter<'v, K, V> {
        self.iter()
    }
}
