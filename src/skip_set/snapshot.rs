//! A set at one instant, owned.

use super::{SkipSet, View};
use crate::iter::ranked_iterator;
use crate::joint::Keep;
use crate::pages::{Pages, Source};
use crate::raw::mvcc::{Front, Kept};
use crate::raw::ordered::Ordered;
use crate::sync::Arc;
use std::collections::VecDeque;
use std::convert::identity;
use std::fmt::{self, Debug};
use std::marker::PhantomData;
use std::ops::Range;

/// A [`SkipSet`] at one instant that you own, from [`snapshot`](SkipSet::snapshot).
///
/// It is like [a sorted set's](crate::sorted_set::Snapshot). It shares its values with the set, and
/// never clones them. One that it shows is dropped only after the snapshot is.
///
/// Until writes have made it its own copy, it also keeps those that were added and removed after it: up to a
/// few dozen, and a few for each hundred entries. If the set is cleared or dropped in that time, they go with
/// the snapshot. So do not store a snapshot in its own set, where the two could keep each other for good.
#[must_use]
pub struct Snapshot<T>(Arc<Kept<Ordered<T, ()>>>, PhantomData<T>);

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
        Self::keep(&self.pin())
    }
}

impl<T: Send + Sync + 'static> Keep for SkipSet<T> {
    type Snapshot = Snapshot<T>;

    fn keep<'a>(view: &View<'a, T>) -> Snapshot<T>
    where
        Self: 'a,
    {
        Snapshot(Kept::of(view.reader()), PhantomData)
    }
}

impl<T> Snapshot<T> {
    /// Lends a view, which has all the reads. O(1).
    ///
    /// [`refresh`](View::refresh) does nothing to it. While it lives, it holds back what writes to this one
    /// set replace.
    pub fn view(&self) -> View<'_, T> {
        View::wrap(self.0.reader(), ())
    }
}

impl<T> Clone for Snapshot<T> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0), PhantomData)
    }
}

impl<T: Debug> Debug for Snapshot<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.view().fmt(f)
    }
}

impl<T: Clone> Source for Snapshot<T> {
    type Entry = T;

    fn len(&self) -> usize {
        self.view().len()
    }

    fn read(&self, ranks: Range<usize>) -> VecDeque<T> {
        self.view().range_by_rank(ranks).cloned().collect()
    }
}

/// Clones of a [`Snapshot`]'s values, in order, with the costs of [`Iter`](super::Iter).
#[must_use = "iterators are lazy"]
pub struct SnapshotIter<T>(Pages<Snapshot<T>, T>);

ranked_iterator!([T: Clone] SnapshotIter<T>, T, identity);

impl<T: Clone> IntoIterator for Snapshot<T> {
    type Item = T;
    type IntoIter = SnapshotIter<T>;

    fn into_iter(self) -> SnapshotIter<T> {
        SnapshotIter(Pages::new(self))
    }
}
