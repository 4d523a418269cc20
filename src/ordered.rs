//! The writes of a `SkipMap`, on which all of its transaction's calls are built.
//!
//! Each write runs the user's comparisons, clones and closures before its first store, so a panic in
//! one leaves the collection as it was, even if a transaction catches it and goes on.

use crate::raw::collection::{Draft, DropLater};
use crate::raw::ordered::{Editor, Occupied, Ordered, Place, build, empty};
use std::borrow::Borrow;
use std::ops::Range;

/// A key and a value on their way in. What is left of them is dropped after the lane is released,
/// as their destructors may use the collection.
struct Pending<'d, 'a, K: 'a, V: 'a> {
    key: Option<K>,
    value: Option<V>,
    later: DropLater<'d, 'a>,
}

impl<K, V> Drop for Pending<'_, '_, K, V> {
    #[inline]
    fn drop(&mut self) {
        if self.key.is_some() || self.value.is_some() {
            self.later.push((self.key.take(), self.value.take()));
        }
    }
}

/// Where an insert stands once its key has been looked for.
pub(crate) struct Insertion<'d, 'a, K, V> {
    place: Place<'d, K, V>,
    pending: Pending<'d, 'a, K, V>,
}

/// A map's draft.
pub(crate) struct MapDraft<'a, K, V> {
    pub(crate) raw: Draft<'a, Ordered<K, V>>,
}

impl<'a, K, V> MapDraft<'a, K, V> {
    /// Looks for `key`, and holds on to it and `value`.
    #[inline]
    pub(crate) fn insertion(&mut self, key: K, value: Option<V>) -> Insertion<'_, 'a, K, V>
    where
        K: Ord,
    {
        if Editor::of(&mut self.raw).is_none() {
            self.raw.set_large(empty(Some(&key)));
        }
        let (map, later) = Editor::of(&mut self.raw).expect("it has a list now");
        let mut pending = Pending {
            key: None,
            value,
            later,
        };
        Insertion {
            place: map.place(pending.key.insert(key)),
            pending,
        }
    }

    /// The place of `key`, if it is in the map.
    #[inline]
    pub(crate) fn occupied<Q: Ord + ?Sized>(&mut self, key: &Q) -> Option<Occupied<'_, K, V>>
    where
        K: Borrow<Q>,
    {
        match Editor::of(&mut self.raw)?.0.place(key) {
            Place::Occupied(entry) => Some(entry),
            Place::Vacant(_) => None,
        }
    }

    /// Removes `key`, and returns what `take` made of its entry just before.
    #[inline]
    pub(crate) fn take<Q: Ord + ?Sized, R>(
        &mut self,
        key: &Q,
        take: impl FnOnce((&K, &V)) -> R,
    ) -> Option<R>
    where
        K: Borrow<Q>,
    {
        let entry = self.occupied(key)?;
        let taken = take(entry.entry());
        entry.remove();
        Some(taken)
    }

    /// Removes the entries at `ranks`, which are within the map, and counts them.
    pub(crate) fn remove_entries(&mut self, ranks: Range<usize>) -> usize {
        let count = ranks.len();
        if let Some((map, _)) = Editor::of(&mut self.raw) {
            map.remove_ranks(ranks);
        }
        count
    }

    /// Replaces the whole content with entries that are in order.
    pub(crate) fn load(&mut self, entries: Vec<(K, V)>) {
        if entries.is_empty() {
            self.raw.clear()
        } else {
            self.raw.set_large(build(entries))
        }
    }
}

impl<'d, K, V> Insertion<'d, '_, K, V> {
    /// The entry that has the key already.
    #[inline]
    pub(crate) fn existing(&self) -> Option<(&'d K, &'d V)> {
        match &self.place {
            Place::Occupied(entry) => Some(entry.entry()),
            Place::Vacant(_) => None,
        }
    }

    /// Stores `value`, or else the one that was held. An existing key stays, as in std.
    #[inline]
    pub(crate) fn store(self, value: Option<V>) -> &'d V {
        let Self { place, mut pending } = self;
        let value = value
            .or_else(|| pending.value.take())
            .expect("an insert has a value");
        match place {
            Place::Occupied(entry) => entry.set_value(value),
            Place::Vacant(gap) => gap.insert(pending.key.take().expect("it was held"), value),
        }
    }
}

/// Sorts entries by key. Of equal keys, the last entry stays, as when std's collections are collected.
pub(crate) fn sorted<K: Ord, V>(entries: impl IntoIterator<Item = (K, V)>) -> Vec<(K, V)> {
    let mut entries = Vec::from_iter(entries);
    entries.sort_by(|a, b| a.0.cmp(&b.0));
    entries.dedup_by(|later, kept| {
        let is_repeat = later.0.cmp(&kept.0).is_eq();
        if is_repeat {
            std::mem::swap(later, kept);
        }
        is_repeat
    });
    entries
}

/// Compares two collections, each at its own instant. One that is given twice is pinned once, so that
/// a writer cannot make it differ from itself.
pub(crate) fn equal<'a, C, V: PartialEq>(left: &'a C, right: &'a C, pin: fn(&'a C) -> V) -> bool {
    let view = pin(left);
    if std::ptr::eq(left, right) {
        view.eq(&view)
    } else {
        view == pin(right)
    }
}
