//! A turn at writing to a map.

use super::View;
use crate::collection::removals_by_rank;
use crate::ordered::MapDraft;
use crate::ranks::End;
use crate::raw::collection::Draft;
use crate::raw::ordered::Ordered;
use std::borrow::Borrow;
use std::ops::{Deref, RangeBounds};

#[cfg(doc)]
use super::SkipMap;

/// Writes to a [`SkipMap`] that readers see all at once; see [`SkipMap::transaction`].
///
/// It has the map's writes and, through `Deref`, the reads of a [`View`], which see its own writes.
/// It is neither `Send` nor `Sync`.
pub struct Transaction<'a, K, V> {
    pub(crate) draft: MapDraft<'a, K, V>,
}

impl<'a, K, V> Transaction<'a, K, V> {
    #[inline(always)]
    pub(crate) fn new(raw: Draft<'a, Ordered<K, V>>) -> Self {
        let draft = MapDraft { raw };
        Self { draft }
    }

    #[inline(always)]
    pub(crate) fn raw(&mut self) -> &mut Draft<'a, Ordered<K, V>> {
        &mut self.draft.raw
    }
}

impl<'a, K, V> Deref for Transaction<'a, K, V> {
    type Target = View<'a, K, V>;

    fn deref(&self) -> &View<'a, K, V> {
        View::from_ref(self.draft.raw.reader())
    }
}

pub(super) fn clone_entry<K: Clone, V: Clone>((key, value): (&K, &V)) -> (K, V) {
    (key.clone(), value.clone())
}

impl<K, V> Transaction<'_, K, V> {
    removals_by_rank!(SkipMap, entry: (&K, &V), ends: [first_key_value, last_key_value], remove: remove_entries);

    /// See [`SkipMap::clear`].
    pub fn clear(&mut self) {
        self.draft.clear();
    }

    /// See [`SkipMap::retain`].
    pub fn retain(&mut self, mut keep: impl FnMut(&K, &V) -> bool) -> usize {
        self.remove_rejected(|(key, value)| keep(key, value))
    }
}

impl<K: Clone, V: Clone> Transaction<'_, K, V> {
    /// See [`SkipMap::pop_first`].
    pub fn pop_first(&mut self) -> Option<(K, V)> {
        self.pop(End::Min, clone_entry)
    }

    /// See [`SkipMap::pop_last`].
    pub fn pop_last(&mut self) -> Option<(K, V)> {
        self.pop(End::Max, clone_entry)
    }

    /// See [`SkipMap::pop_if`].
    pub fn pop_if(&mut self, end: End, test: impl FnOnce(&K, &V) -> bool) -> Option<(K, V)> {
        let (key, value) = end.of(self.iter())?;
        test(key, value).then(|| self.pop(end, clone_entry))?
    }
}

impl<K: Ord, V> Transaction<'_, K, V> {
    /// See [`SkipMap::insert`].
    pub fn insert(&mut self, key: K, value: V) -> Option<V>
    where
        V: Clone,
    {
        let insertion = self.draft.insertion(key, Some(value));
        let previous = insertion.existing().map(|(_, value)| value.clone());
        insertion.store(None);
        previous
    }

    /// See [`SkipMap::put`].
    pub fn put(&mut self, key: K, value: V) -> bool {
        let insertion = self.draft.insertion(key, Some(value));
        let is_new = insertion.existing().is_none();
        insertion.store(None);
        is_new
    }

    /// As [`SkipMap::get_or_insert`], but lends the value.
    pub fn get_or_insert(&mut self, key: K, value: V) -> &V {
        let insertion = self.draft.insertion(key, Some(value));
        insertion
            .existing()
            .map_or_else(|| insertion.store(None), |(_, value)| value)
    }

    /// As [`SkipMap::get_or_insert_with`], but lends the value.
    pub fn get_or_insert_with(&mut self, key: K, make: impl FnOnce() -> V) -> &V {
        let insertion = self.draft.insertion(key, None);
        insertion
            .existing()
            .map_or_else(|| insertion.store(Some(make())), |(_, value)| value)
    }

    /// As [`SkipMap::update`], but lends the value.
    pub fn update<Q: Ord + ?Sized>(&mut self, key: &Q, change: impl FnOnce(&V) -> V) -> Option<&V>
    where
        K: Borrow<Q>,
    {
        self.draft.update(key, change)
    }

    /// As [`SkipMap::upsert`], but lends the value.
    pub fn upsert(&mut self, key: K, change: impl FnOnce(Option<&V>) -> V) -> &V {
        let insertion = self.draft.insertion(key, None);
        let value = change(insertion.existing().map(|(_, value)| value));
        insertion.store(Some(value))
    }

    /// See [`SkipMap::remove`].
    pub fn remove<Q: Ord + ?Sized>(&mut self, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
        V: Clone,
    {
        self.draft.take(key, |(_, value)| value.clone())
    }

    /// See [`SkipMap::remove_if`].
    pub fn remove_if<Q: Ord + ?Sized>(
        &mut self,
        key: &Q,
        test: impl FnOnce(&K, &V) -> bool,
    ) -> Option<V>
    where
        K: Borrow<Q>,
        V: Clone,
    {
        let (stored, value) = self.get_key_value(key)?;
        test(stored, value).then(|| self.remove(key))?
    }

    /// See [`SkipMap::remove_entry`].
    pub fn remove_entry<Q: Ord + ?Sized>(&mut self, key: &Q) -> Option<(K, V)>
    where
        K: Borrow<Q> + Clone,
        V: Clone,
    {
        self.draft.take(key, clone_entry)
    }

    /// See [`SkipMap::discard`].
    pub fn discard<Q: Ord + ?Sized>(&mut self, key: &Q) -> bool
    where
        K: Borrow<Q>,
    {
        self.draft.take(key, |_| ()).is_some()
    }

    /// See [`SkipMap::remove_range`].
    pub fn remove_range<Q: Ord + ?Sized, R: RangeBounds<Q>>(&mut self, keys: R) -> usize
    where
        K: Borrow<Q>,
    {
        self.draft.remove_entries(self.range(keys).ranks())
    }
}
