//! The writes of a `SkipMap`, on which all of its transaction's calls are built.
//!
//! Each write runs the user's comparisons, clones and closures before its first store, so a panic in
//! one leaves the collection as it was, even if a transaction catches it and goes on.

use crate::raw::collection::{AsMapListener, Draft, DropLater, MapListener};
use crate::raw::ordered::{Editor, Occupied, Ordered, Place, build, empty};
use std::borrow::Borrow;
use std::ops::Range;

type AnyListener<'d, K, V> = Option<&'d mut dyn AsMapListener<Ordered<K, V>>>;

/// Tells the map's listener of a write that is about to be made. Only a journal gives a map one.
#[inline]
fn tell<K, V>(listener: AnyListener<'_, K, V>, tell: impl FnOnce(&mut dyn MapListener<K, V>)) {
    if cfg!(feature = "journal")
        && let Some(listener) = listener.and_then(|listener| listener.map_listener())
    {
        tell(listener);
    }
}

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
    listener: AnyListener<'d, K, V>,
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
        let (map, beside) = Editor::of(&mut self.raw).expect("it has a list now");
        let mut pending = Pending {
            key: None,
            value,
            later: beside.later,
        };
        Insertion {
            place: map.place(pending.key.insert(key)),
            pending,
            listener: beside.listener,
        }
    }

    /// The place of `key`, if it is in the map.
    #[inline]
    fn occupied<Q: Ord + ?Sized>(
        &mut self,
        key: &Q,
    ) -> Option<(Occupied<'_, K, V>, AnyListener<'_, K, V>)>
    where
        K: Borrow<Q>,
    {
        let (map, beside) = Editor::of(&mut self.raw)?;
        match map.place(key) {
            Place::Occupied(entry) => Some((entry, beside.listener)),
            Place::Vacant(_) => None,
        }
    }

    /// Gives `key` what `change` makes of its value, if it has one.
    #[inline]
    pub(crate) fn update<Q: Ord + ?Sized>(
        &mut self,
        key: &Q,
        change: impl FnOnce(&V) -> V,
    ) -> Option<&V>
    where
        K: Borrow<Q>,
    {
        let (entry, listener) = self.occupied(key)?;
        let (key, old) = entry.entry();
        let new = change(old);
        tell(listener, |listener| listener.putting(key, Some(old), &new));
        Some(entry.set_value(new))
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
        let (entry, listener) = self.occupied(key)?;
        let taken = take(entry.entry());
        tell(listener, |listener| {
            listener.removing(&mut std::iter::once(entry.entry()));
        });
        entry.remove();
        Some(taken)
    }

    /// Removes the entries at `ranks`, which are within the map, and counts them.
    pub(crate) fn remove_entries(&mut self, ranks: Range<usize>) -> usize {
        let count = ranks.len();
        if let Some((map, beside)) = Editor::of(&mut self.raw) {
            tell(beside.listener, |listener| {
                listener.removing(&mut map.at_ranks(ranks.clone()));
            });
            map.remove_ranks(ranks);
        }
        count
    }

    pub(crate) fn clear(&mut self) {
        if let Some((_, beside)) = Editor::of(&mut self.raw) {
            tell(beside.listener, |listener| listener.clearing());
        }
        self.raw.clear();
    }

    /// Fills a new map, which has no listener yet, with entries that are in order.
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
        let (place, mut pending) = (self.place, self.pending);
        tell(self.listener, |listener| {
            let new = (value.as_ref().or(pending.value.as_ref())).expect("an insert has a value");
            match &place {
                Place::Occupied(entry) => {
                    let (key, old) = entry.entry();
                    listener.putting(key, Some(old), new);
                }
                Place::Vacant(gap) => {
                    gap.assert_room();
                    listener.putting(pending.key.as_ref().expect("it was held"), None, new);
                }
            }
        });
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
