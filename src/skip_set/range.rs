//! Ranges of the set itself, which can be stored and sent.

use super::SkipSet;
use crate::SkipMap;
use crate::skip_map::{Cursor, cursor_iterator};
use std::borrow::Borrow;
use std::ops::RangeBounds;
use std::sync::Arc;

/// Clones of a [`SkipSet`]'s values in order, from [`range`](SkipSet::range) or [`iter`](SkipSet::iter).
///
/// It is like [a map's](crate::skip_map::Range): it holds no view between calls, and gives each value that stays
/// throughout once and in order.
#[must_use = "iterators are lazy"]
pub struct Range<'a, T> {
    collection: &'a SkipSet<T>,
    cursor: Cursor<T, ()>,
}

cursor_iterator!([T: Ord + Clone] "Range" Range<'_, T>, T, map_of, |(value, ())| value);

/// A [`Range`] that keeps its set alive, from [`range_owned`](SkipSet::range_owned) or
/// [`iter_owned`](SkipSet::iter_owned).
#[must_use = "iterators are lazy"]
pub struct OwnedRange<T> {
    collection: Arc<SkipSet<T>>,
    cursor: Cursor<T, ()>,
}

cursor_iterator!([T: Ord + Clone] "OwnedRange" OwnedRange<T>, T, map_of, |(value, ())| value);

#[inline]
fn map_of<T>(set: &SkipSet<T>) -> &SkipMap<T, ()> {
    &set.0
}

impl<T: Ord + Clone> SkipSet<T> {
    /// Clones of the values within `values`, or none if its ends cross. It costs what [`SkipMap::range`] does.
    ///
    /// ```
    /// let set = skiprank::SkipSet::from([10, 20, 30]);
    /// assert!(set.range(15..).rev().eq([30, 20]));
    /// ```
    pub fn range<Q: Ord + ?Sized, R: RangeBounds<Q>>(&self, values: R) -> Range<'_, T>
    where
        T: Borrow<Q>,
    {
        Range {
            cursor: Cursor::new(&self.0, values),
            collection: self,
        }
    }

    /// The [`range`](Self::range) of all values, with the same cost.
    ///
    /// ```
    /// assert!(skiprank::SkipSet::from([20, 10]).iter().eq([10, 20]));
    /// ```
    pub fn iter(&self) -> Range<'_, T> {
        self.range::<T, _>(..)
    }

    /// As [`range`](Self::range), with the same cost, but it borrows nothing. So a struct can keep it with no lifetime.
    ///
    /// ```
    /// let rest = std::sync::Arc::new(skiprank::SkipSet::from([10, 20, 30])).range_owned(15..);
    /// assert_eq!(std::thread::spawn(|| rest.count()).join().unwrap(), 2);
    /// ```
    pub fn range_owned<Q: Ord + ?Sized, R: RangeBounds<Q>>(
        self: Arc<Self>,
        values: R,
    ) -> OwnedRange<T>
    where
        T: Borrow<Q>,
    {
        OwnedRange {
            cursor: Cursor::new(&self.0, values),
            collection: self,
        }
    }

    /// The [`range_owned`](Self::range_owned) of all values, with the same cost.
    ///
    /// ```
    /// let values = std::sync::Arc::new(skiprank::SkipSet::from([20, 10])).iter_owned();
    /// assert!(values.eq([10, 20]));
    /// ```
    pub fn iter_owned(self: Arc<Self>) -> OwnedRange<T> {
        self.range_owned::<T, _>(..)
    }
}

impl<'a, T: Ord + Clone> IntoIterator for &'a SkipSet<T> {
    type Item = T;
    type IntoIter = Range<'a, T>;

    fn into_iter(self) -> Range<'a, T> {
        self.iter()
    }
}
