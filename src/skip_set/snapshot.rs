//! A set at one instant, owned.

use super::{SkipSet, View};
use crate::iter::ranked_iterator;
use crate::joint::Keep;
use crate::pages::Pages;
use crate::{SkipMap, skip_map};
use std::fmt::{self, Debug};

/// A [`SkipSet`] at one instant that you own, from [`snapshot`](SkipSet::snapshot).
///
/// It is like [a sorted set's](crate::sorted_set::Snapshot). It shares its values with the set, and
/// never clones them. One that it shows is dropped only after the snapshot is.
///
/// Until writes have made it its own copy, it also keeps those that were added and removed after it: up to a
/// few dozen, and a few for each hundred entries. If the set is cleared or dropped in that time, they go with
/// the snapshot. So do not store a snapshot in its own set, where the two could keep each other for good.
#[must_use]
pub struct Snapshot<T>(skip_map::Snapshot<T, ()>);

impl<T: Send + Sync + 'static> SkipSet<T> {
    /// Takes a [`Snapshot`] of the set as it is now. O(1). It never waits for a transaction.
    ///
    /// ```
    /// let set = skiprank::SkipSet::from([10, 20]);
    /// let snapshot = set.snapshot();
    /// set.clear();
    /// assert!(snapshot.view().contains(&10));
    /// assert_eq!(snapshot.into_iter().next_back(), Some(20));
    /// ```
    pub fn snapshot(&self) -> Snapshot<T> {
        Snapshot(self.0.snapshot())
    }
}

impl<T: Send + Sync + 'static> Keep for SkipSet<T> {
    type Snapshot = Snapshot<T>;

    fn keep<'a>(view: &View<'a, T>) -> Snapshot<T>
    where
        Self: 'a,
    {
        Snapshot(SkipMap::keep(view.map()))
    }
}

impl<T> Snapshot<T> {
    /// Lends a view, which has all the reads. O(1).
    ///
    /// [`refresh`](View::refresh) does nothing to it. While it lives, it holds back what writes to this one
    /// set replace.
    pub fn view(&self) -> View<'_, T> {
        View::new(self.0.view().reader)
    }
}

impl<T> Clone for Snapshot<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: Debug> Debug for Snapshot<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.view().fmt(f)
    }
}

/// Clones of a [`Snapshot`]'s values, in order, with the costs of [`Iter`](super::Iter).
#[must_use = "iterators are lazy"]
pub struct SnapshotIter<T>(Pages<skip_map::Snapshot<T, ()>, (T, ())>);

ranked_iterator!([T: Clone] SnapshotIter<T>, T, |(value, ())| value);

impl<T: Clone> IntoIterator for Snapshot<T> {
    type Item = T;
    type IntoIter = SnapshotIter<T>;

    fn into_iter(self) -> SnapshotIter<T> {
        SnapshotIter(Pages::new(self.0))
    }
}
