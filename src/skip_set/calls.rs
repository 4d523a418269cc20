//! The set's own reads and writes: each is a view or a transaction of one call.

use super::SkipSet;
use crate::ranks::End;
use crate::skip_map::once;
use std::borrow::Borrow;
use std::ops::{Bound, RangeBounds};

impl<T> SkipSet<T> {
    /// The number of values. O(1).
    #[must_use]
    pub fn len(&self) -> usize {
        self.read().len()
    }

    /// Whether there are no values. O(1).
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.read().is_empty()
    }

    /// Removes the values at `ranks`, as far as there are any, and counts them. O(log n + removed).
    ///
    /// ```
    /// let set = skiprank::SkipSet::from([10, 20, 30]);
    /// assert_eq!((set.remove_range_by_rank(..2), set.first()), (2, Some(30)));
    /// ```
    pub fn remove_range_by_rank(&self, ranks: impl RangeBounds<usize>) -> usize {
        self.batch(|tx| tx.remove_range_by_rank(ranks))
    }

    /// Removes the values that `keep` turns down, and counts them. It is asked in order, with the lane
    /// held. O(n), and O(log n) for each run that is removed.
    ///
    /// ```
    /// let set = skiprank::SkipSet::from([10, 20, 30]);
    /// assert_eq!(set.retain(|value| value % 20 == 0), 2);
    /// ```
    pub fn retain(&self, mut keep: impl FnMut(&T) -> bool) -> usize {
        self.batch(|tx| tx.retain(&mut keep))
    }

    /// Removes everything. O(1), and O(n) to drop the values.
    pub fn clear(&self) {
        self.batch(|tx| tx.clear());
    }
}

impl<T: Clone> SkipSet<T> {
    /// A clone of the value at `rank`. O(log n).
    ///
    /// ```
    /// let set = skiprank::SkipSet::from([10, 20, 30]);
    /// assert_eq!((set.get_by_rank(2), set.get_by_rank(3)), (Some(30), None));
    /// ```
    #[must_use]
    pub fn get_by_rank(&self, rank: usize) -> Option<T> {
        self.read().get_by_rank(rank).cloned()
    }

    /// A clone of the lowest value. O(1).
    ///
    /// ```
    /// let set = skiprank::SkipSet::from([10, 20, 30]);
    /// assert_eq!((set.first(), set.last()), (Some(10), Some(30)));
    /// ```
    #[must_use]
    pub fn first(&self) -> Option<T> {
        self.read().first().cloned()
    }

    /// A clone of the highest value. O(1).
    #[must_use]
    pub fn last(&self) -> Option<T> {
        self.read().last().cloned()
    }

    /// A clone of the lowest value that is above `bound`, or at an included one. O(log n).
    ///
    /// ```
    /// use std::ops::Bound::{Excluded, Included};
    /// let set = skiprank::SkipSet::from([10, 20, 30]);
    /// assert_eq!((set.lower_bound(Excluded(&20)), set.upper_bound(Included(&25))), (Some(30), Some(20)));
    /// ```
    #[must_use]
    pub fn lower_bound<Q: Ord + ?Sized>(&self, bound: Bound<&Q>) -> Option<T>
    where
        T: Borrow<Q>,
    {
        self.read().lower_bound(bound).cloned()
    }

    /// A clone of the highest value that is below `bound`, or at an included one. O(log n).
    #[must_use]
    pub fn upper_bound<Q: Ord + ?Sized>(&self, bound: Bound<&Q>) -> Option<T>
    where
        T: Borrow<Q>,
    {
        self.read().upper_bound(bound).cloned()
    }

    /// Removes the lowest value, and returns a clone of it. O(log n).
    ///
    /// ```
    /// let set = skiprank::SkipSet::from([10, 20, 30]);
    /// assert_eq!((set.pop_first(), set.pop_last()), (Some(10), Some(30)));
    /// ```
    #[doc(alias = "pop_min")]
    pub fn pop_first(&self) -> Option<T> {
        self.batch(|tx| tx.pop_first())
    }

    /// Removes the highest value, and returns a clone of it. O(log n).
    #[doc(alias = "pop_max")]
    pub fn pop_last(&self) -> Option<T> {
        self.batch(|tx| tx.pop_last())
    }

    /// Removes the value at one end if it passes `test`, which runs with the lane held, and returns a clone
    /// of it. O(log n).
    ///
    /// ```
    /// let set = skiprank::SkipSet::from([10, 20, 30]);
    /// let next = || set.pop_if(skiprank::End::Max, |&value| value > 25);
    /// assert_eq!((next(), next()), (Some(30), None));
    /// ```
    pub fn pop_if(&self, end: End, test: impl FnOnce(&T) -> bool) -> Option<T> {
        let mut test = Some(test);
        self.batch(|tx| tx.pop_if(end, |value| once(&mut test)(value)))
    }
}

impl<T: Ord> SkipSet<T> {
    /// Whether `value` is in the set. O(log n).
    ///
    /// ```
    /// let set = skiprank::SkipSet::from([10, 20, 30]);
    /// assert!(set.contains(&20) && !set.contains(&25));
    /// ```
    #[must_use]
    pub fn contains<Q: Ord + ?Sized>(&self, value: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        self.read().contains(value)
    }

    /// A clone of the value that equals `value`. O(log n).
    #[must_use]
    pub fn get<Q: Ord + ?Sized>(&self, value: &Q) -> Option<T>
    where
        T: Borrow<Q> + Clone,
    {
        self.read().get(value).cloned()
    }

    /// The number of values below `value`, if it is in the set. O(log n).
    ///
    /// ```
    /// let set = skiprank::SkipSet::from([10, 20, 30]);
    /// assert_eq!((set.rank(&20), set.get_by_rank(1)), (Some(1), Some(20)));
    /// ```
    #[must_use]
    pub fn rank<Q: Ord + ?Sized>(&self, value: &Q) -> Option<usize>
    where
        T: Borrow<Q>,
    {
        self.read().rank(value)
    }

    /// Adds `value` unless an equal one is in the set, and tells whether it did. O(log n).
    ///
    /// ```
    /// let set = skiprank::SkipSet::new();
    /// assert!(set.insert("ada".to_owned()));
    /// assert!(set.contains("ada") && set.remove("ada"));
    /// ```
    pub fn insert(&self, value: T) -> bool {
        self.batch(|tx| tx.insert(value))
    }

    /// Removes `value`, and tells whether this call did. Of threads that race, one does. O(log n).
    ///
    /// ```
    /// let set = skiprank::SkipSet::from([10, 20, 30]);
    /// assert_eq!((set.remove(&20), set.remove(&20)), (true, false));
    /// ```
    pub fn remove<Q: Ord + ?Sized>(&self, value: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        self.batch(|tx| tx.remove(value))
    }

    /// As [`remove`](Self::remove), if the value in the set passes `test`, which runs with the lane held.
    /// O(log n).
    ///
    /// ```
    /// let set = skiprank::SkipSet::from([10, 20, 30]);
    /// assert_eq!([10, 20].map(|value| set.remove_if(&value, |value| value % 20 == 0)), [false, true]);
    /// ```
    pub fn remove_if<Q: Ord + ?Sized>(&self, value: &Q, test: impl FnOnce(&T) -> bool) -> bool
    where
        T: Borrow<Q>,
    {
        let mut test = Some(test);
        self.batch(|tx| tx.remove_if(value, |value| once(&mut test)(value)))
    }

    /// As [`remove`](Self::remove), and returns a clone of the value that was in the set. O(log n).
    ///
    /// ```
    /// let set = skiprank::SkipSet::from([10, 20, 30]);
    /// assert_eq!(set.take(&20), Some(20));
    /// ```
    pub fn take<Q: Ord + ?Sized>(&self, value: &Q) -> Option<T>
    where
        T: Borrow<Q> + Clone,
    {
        self.batch(|tx| tx.take(value))
    }

    /// Removes the values within `values`, and counts them. O(log n + removed).
    ///
    /// ```
    /// let set = skiprank::SkipSet::from([10, 20, 30]);
    /// assert_eq!(set.remove_range(..25), 2);
    /// ```
    pub fn remove_range<Q: Ord + ?Sized, R: RangeBounds<Q>>(&self, values: R) -> usize
    where
        T: Borrow<Q>,
    {
        self.batch(|tx| tx.remove_range((values.start_bound(), values.end_bound())))
    }
}
