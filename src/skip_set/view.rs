//! A set at one instant: a map's view, without the values.

use crate::iter::ranked_iterator;
use crate::raw::collection::{Reader, view_struct};
use crate::raw::ordered::{Entries, Ordered};
use crate::skip_map;
use std::borrow::Borrow;
use std::ops::{Bound, RangeBounds};

view_struct! {
    /// A [`SkipSet`](super::SkipSet) at one instant, from [`pin`](super::SkipSet::pin).
    ///
    /// It lends values, and never changes. It is neither `Send` nor `Sync`.
    #[must_use]
    pub struct View['a, T] {
        reader: Reader<'a, Ordered<T, ()>>,
        marker: (),
    }
    impl['a, T] View<'a, T>
}

/// A range of a view's values, in order, with the costs of [`skip_map::Iter`].
#[must_use = "iterators are lazy"]
pub struct Iter<'a, T>(Entries<'a, T, ()>);

ranked_iterator!(['a, T] Iter<'a, T>, &'a T, key);

#[inline]
fn key<'a, T>((key, ()): (&'a T, &())) -> &'a T {
    key
}

impl<'a, T> View<'a, T> {
    #[inline]
    pub(super) fn map(&self) -> &skip_map::View<'a, T, ()> {
        skip_map::View::from_ref(&self.reader)
    }

    /// Moves the view to the present in O(1); see [`skip_map::View::refresh`].
    pub fn refresh(&mut self) {
        self.reader.refresh();
    }

    /// The number of values. O(1).
    #[must_use]
    pub fn len(&self) -> usize {
        self.map().len()
    }

    /// Whether there are no values. O(1).
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.map().is_empty()
    }

    /// The value at `rank`. O(log n).
    #[must_use]
    pub fn get_by_rank(&self, rank: usize) -> Option<&T> {
        self.map().get_by_rank(rank).map(key)
    }

    /// The lowest value. O(1).
    #[must_use]
    pub fn first(&self) -> Option<&T> {
        self.map().first_key_value().map(key)
    }

    /// The highest value. O(1).
    #[must_use]
    pub fn last(&self) -> Option<&T> {
        self.map().last_key_value().map(key)
    }

    /// All values, in order. O(1) each.
    pub fn iter(&self) -> Iter<'_, T> {
        Iter(self.map().iter().0)
    }

    /// The values at `ranks`, as far as there are any. O(log n), and then O(1) each.
    pub fn range_by_rank(&self, ranks: impl RangeBounds<usize>) -> Iter<'_, T> {
        Iter(self.map().range_by_rank(ranks).0)
    }

    /// The values within `values`, or none if its ends cross. O(log n), and then O(1) each.
    ///
    /// ```
    /// let set = skiprank::SkipSet::from([10, 20, 30]);
    /// assert!(set.pin().range(15..).rev().eq(&[30, 20]));
    /// ```
    #[inline]
    pub fn range<Q: Ord + ?Sized, R: RangeBounds<Q>>(&self, values: R) -> Iter<'_, T>
    where
        T: Borrow<Q>,
    {
        Iter(self.map().range(values).0)
    }

    /// The value that equals `value`. O(log n).
    #[must_use]
    pub fn get<Q: Ord + ?Sized>(&self, value: &Q) -> Option<&T>
    where
        T: Borrow<Q>,
    {
        self.map().get_key_value(value).map(key)
    }

    /// Whether `value` is in the set. O(log n).
    #[inline]
    #[must_use]
    pub fn contains<Q: Ord + ?Sized>(&self, value: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        self.map().contains_key(value)
    }

    /// The number of values below `value`, if it is in the set. O(log n).
    ///
    /// For any value, that number is the length of the [`range`](Self::range) that ends before it.
    #[must_use]
    pub fn rank<Q: Ord + ?Sized>(&self, value: &Q) -> Option<usize>
    where
        T: Borrow<Q>,
    {
        self.map().rank(value)
    }

    /// The number of values that pass `test`, where those come first; see [`skip_map::View::partition_point`].
    /// O(log n).
    ///
    /// ```
    /// let set = skiprank::SkipSet::from([10, 20, 30]);
    /// assert_eq!(set.pin().partition_point(|&value| value < 25), 2);
    /// ```
    #[must_use]
    pub fn partition_point(&self, test: impl FnMut(&T) -> bool) -> usize {
        self.map().partition_point(test)
    }

    /// The lowest value that is above `bound`, or at an included one. O(log n).
    #[must_use]
    pub fn lower_bound<Q: Ord + ?Sized>(&self, bound: Bound<&Q>) -> Option<&T>
    where
        T: Borrow<Q>,
    {
        self.map().lower_bound(bound).map(key)
    }

    /// The highest value that is below `bound`, or at an included one. O(log n).
    #[must_use]
    pub fn upper_bound<Q: Ord + ?Sized>(&self, bound: Bound<&Q>) -> Option<&T>
    where
        T: Borrow<Q>,
    {
        self.map().upper_bound(bound).map(key)
    }
}

impl<'v, T> IntoIterator for &'v View<'_, T> {
    type Item = &'v T;
    type IntoIter = Iter<'v, T>;

    fn into_iter(self) -> Iter<'v, T> {
        self.iter()
    }
}
