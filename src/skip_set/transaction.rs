//! A turn at writing to a set.

use super::View;
use crate::collection::removals_by_rank;
use crate::ordered::Writes;
use crate::ranks::End;
use crate::raw::mvcc::Draft;
use std::borrow::Borrow;
use std::ops::{Deref, RangeBounds};

#[cfg(doc)]
use super::SkipSet;

/// Writes to a [`SkipSet`] that readers see all at once; see [`SkipSet::transaction`].
///
/// It has the set's writes and, through `Deref`, the reads of a [`View`], which see its own writes.
/// It is neither `Send` nor `Sync`.
pub struct Transaction<'a, T> {
    pub(super) draft: Draft<'a, View<'a, T>>,
}

impl<'a, T> Deref for Transaction<'a, T> {
    type Target = View<'a, T>;

    fn deref(&self) -> &View<'a, T> {
        self.draft.view()
    }
}

impl<T> Transaction<'_, T> {
    removals_by_rank!(SkipSet, entry: &T, ends: [first, last], remove: remove_entries);

    /// See [`SkipSet::clear`].
    pub fn clear(&mut self) {
        self.draft.clear();
    }

    /// See [`SkipSet::retain`].
    pub fn retain(&mut self, keep: impl FnMut(&T) -> bool) -> usize {
        self.remove_rejected(keep)
    }
}

impl<T: Clone> Transaction<'_, T> {
    /// See [`SkipSet::pop_first`].
    pub fn pop_first(&mut self) -> Option<T> {
        self.pop(End::Min, T::clone)
    }

    /// See [`SkipSet::pop_last`].
    pub fn pop_last(&mut self) -> Option<T> {
        self.pop(End::Max, T::clone)
    }

    /// See [`SkipSet::pop_if`].
    pub fn pop_if(&mut self, end: End, test: impl FnOnce(&T) -> bool) -> Option<T> {
        test(end.of(self.iter())?).then(|| self.pop(end, T::clone))?
    }
}

impl<T: Ord> Transaction<'_, T> {
    /// See [`SkipSet::insert`].
    #[inline]
    pub fn insert(&mut self, value: T) -> bool {
        let insertion = self.draft.insertion(value, None);
        let is_new = insertion.existing().is_none();
        if is_new {
            insertion.store(Some(()));
        }
        is_new
    }

    /// See [`SkipSet::remove`].
    #[inline]
    pub fn remove<Q: Ord + ?Sized>(&mut self, value: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        self.draft.take(value, |_| ()).is_some()
    }

    /// See [`SkipSet::remove_if`].
    pub fn remove_if<Q: Ord + ?Sized>(&mut self, value: &Q, test: impl FnOnce(&T) -> bool) -> bool
    where
        T: Borrow<Q>,
    {
        self.get(value).is_some_and(test) && self.remove(value)
    }

    /// See [`SkipSet::take`].
    pub fn take<Q: Ord + ?Sized>(&mut self, value: &Q) -> Option<T>
    where
        T: Borrow<Q> + Clone,
    {
        self.draft.take(value, |(value, ())| value.clone())
    }

    /// See [`SkipSet::remove_range`].
    pub fn remove_range<Q: Ord + ?Sized, R: RangeBounds<Q>>(&mut self, values: R) -> usize
    where
        T: Borrow<Q>,
    {
        self.draft.remove_entries(self.range(values).ranks())
    }
}
