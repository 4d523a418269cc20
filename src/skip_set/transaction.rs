//! A turn at writing to a set.

use super::View;
use crate::ranks::End;
use crate::raw::collection::Draft;
use crate::raw::ordered::Ordered;
use crate::skip_map;
use std::borrow::Borrow;
use std::ops::{Deref, RangeBounds};

#[cfg(doc)]
use super::SkipSet;

/// Writes to a [`SkipSet`] that readers see all at once; see [`SkipSet::transaction`].
///
/// It has the set's writes and, through `Deref`, the reads of a [`View`], which see its own writes.
/// It is neither `Send` nor `Sync`.
pub struct Transaction<'a, T>(skip_map::Transaction<'a, T, ()>);

impl<'a, T> Transaction<'a, T> {
    #[inline(always)]
    pub(super) fn new(raw: Draft<'a, Ordered<T, ()>>) -> Self {
        Self(skip_map::Transaction::new(raw))
    }

    #[inline(always)]
    pub(super) fn raw(&mut self) -> &mut Draft<'a, Ordered<T, ()>> {
        self.0.raw()
    }
}

fn key<T>((key, ()): (T, ())) -> T {
    key
}

impl<'a, T> Deref for Transaction<'a, T> {
    type Target = View<'a, T>;

    fn deref(&self) -> &View<'a, T> {
        View::from_ref(&self.0.reader)
    }
}

impl<T> Transaction<'_, T> {
    /// See [`SkipSet::remove_range_by_rank`].
    pub fn remove_range_by_rank(&mut self, ranks: impl RangeBounds<usize>) -> usize {
        self.0.remove_range_by_rank(ranks)
    }

    /// See [`SkipSet::clear`].
    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// See [`SkipSet::retain`].
    pub fn retain(&mut self, mut keep: impl FnMut(&T) -> bool) -> usize {
        self.0.retain(|value, ()| keep(value))
    }
}

impl<T: Clone> Transaction<'_, T> {
    /// See [`SkipSet::pop_first`].
    pub fn pop_first(&mut self) -> Option<T> {
        self.0.pop_first().map(key)
    }

    /// See [`SkipSet::pop_last`].
    pub fn pop_last(&mut self) -> Option<T> {
        self.0.pop_last().map(key)
    }

    /// See [`SkipSet::pop_if`].
    pub fn pop_if(&mut self, end: End, test: impl FnOnce(&T) -> bool) -> Option<T> {
        self.0.pop_if(end, |value, ()| test(value)).map(key)
    }
}

impl<T: Ord> Transaction<'_, T> {
    /// See [`SkipSet::insert`].
    #[inline]
    pub fn insert(&mut self, value: T) -> bool {
        let insertion = self.0.draft.insertion(value, None);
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
        self.0.discard(value)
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
        self.0.remove_entry(value).map(key)
    }

    /// See [`SkipSet::remove_range`].
    pub fn remove_range<Q: Ord + ?Sized, R: RangeBounds<Q>>(&mut self, values: R) -> usize
    where
        T: Borrow<Q>,
    {
        self.0.remove_range(values)
    }
}
