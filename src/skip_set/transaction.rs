//! A turn at writing to a set.

use super::View;
use crate::ranks;
use crate::raw::version::Draft;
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
    #[inline(always)]
    pub(super) fn run<R, E>(
        mut self,
        body: impl FnOnce(&mut Self) -> Result<R, E>,
    ) -> Result<R, E> {
        body(&mut self).inspect(|_| _ = self.draft.commit())
    }

    /// See [`SkipSet::remove_range_by_rank`].
    pub fn remove_range_by_rank(&mut self, ranks: impl RangeBounds<usize>) -> usize {
        self.draft.remove_entries(self.range_by_rank(ranks).ranks())
    }

    /// See [`SkipSet::retain`].
    pub fn retain(&mut self, keep: impl FnMut(&T) -> bool) -> usize {
        ranks::rejected(self.iter(), keep)
            .into_iter()
            .map(|ranks| self.draft.remove_entries(ranks))
            .sum()
    }

    /// See [`SkipSet::clear`].
    pub fn clear(&mut self) {
        self.draft.clear();
    }
}

impl<T: Clone> Transaction<'_, T> {
    /// See [`SkipSet::pop_first`].
    pub fn pop_first(&mut self) -> Option<T> {
        self.first()
            .cloned()
            .inspect(|_| _ = self.remove_range_by_rank(..1))
    }

    /// See [`SkipSet::pop_last`].
    pub fn pop_last(&mut self) -> Option<T> {
        self.last()
            .cloned()
            .inspect(|_| _ = self.remove_range_by_rank(self.len() - 1..))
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
