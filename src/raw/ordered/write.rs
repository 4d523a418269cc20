//! Writes to a map. The search for a place is a step of its own, before any store (O2).

use super::slot::Slot;
use super::{Ordered, Pairs};
use crate::raw::list::{MAX_LEN, Position, Record, build_len};
use crate::raw::version::{Draft, Edit, Front, Later};
use std::borrow::Borrow;
use std::hash::{BuildHasher, RandomState};
use std::ops::Range;

impl<K, V> Ordered<K, V> {
    /// Builds a map in O(n) from entries that are in order. Panics past `MAX_LEN`.
    pub(crate) fn build(entries: Vec<(K, V)>) -> Box<Self> {
        fn boxed<T>(value: T) -> Slot<T> {
            Slot::new(value, |value| Box::into_raw(Box::new(value)))
        }
        // A loom model must make the same choices each time that it runs.
        let seed = if cfg!(skiprank_loom) {
            0
        } else {
            RandomState::new().hash_one(())
        };
        let mut list = Box::new(Self::new(seed));
        let (mut edit, mut entries) = (Edit::unshared(&mut *list), entries.into_iter());
        while entries.len() > 0 {
            let items = std::iter::repeat_n(
                (Pairs::<K, V>::record_size(), 0),
                entries.len().min(build_len()),
            );
            // SAFETY: each call fills a record. The list is unshared, so a rollback drops it whole, and
            // its boxes need no entry in the journal.
            unsafe {
                edit.append(items, |_, place| {
                    let (key, value) = entries.next().expect("they were counted");
                    Pairs::write(place, boxed(key), boxed(value));
                });
            }
        }
        list
    }
}

/// The place of a key, which holds the map still until it is used or dropped.
pub(crate) enum Place<'a, K, V> {
    Occupied(Occupied<'a, K, V>),
    Vacant(Vacant<'a, K, V>),
}

pub(crate) struct Occupied<'a, K, V> {
    list: Edit<'a, Ordered<K, V>>,
    position: Position<'a>,
    record: Record,
}

pub(crate) struct Vacant<'a, K, V> {
    list: Edit<'a, Ordered<K, V>>,
    gap: Position<'a>,
}

impl<'a, K, V> Edit<'a, Ordered<K, V>> {
    #[inline(always)]
    pub(crate) fn place<Q: Ord + ?Sized>(self, key: &Q) -> Place<'a, K, V>
    where
        K: Borrow<Q>,
    {
        match self.now().locate(key) {
            (gap, Some((_, record))) => Place::Occupied(Occupied {
                list: self,
                position: Position {
                    index: gap.index - 1,
                    ..gap
                },
                record,
            }),
            (gap, None) => Place::Vacant(Vacant { list: self, gap }),
        }
    }
}

impl<'a, K: 'a, V: 'a, F: Front<'a, Large = Ordered<K, V>>> Draft<'a, F> {
    /// Opens the map for an insert. A map with no list gets one.
    #[inline(always)]
    pub(crate) fn open_for_insert(&mut self) -> (Edit<'_, Ordered<K, V>>, Later<'_, 'a>) {
        if self.edit().is_none() {
            self.set_large(Ordered::build(Vec::new()));
        }
        let (list, later) = self.edit_and_later();
        (list.expect("it has a list now"), later)
    }

    /// The place of `key`, if it is in the map.
    #[inline(always)]
    pub(crate) fn occupied<Q: Ord + ?Sized>(&mut self, key: &Q) -> Option<Occupied<'_, K, V>>
    where
        K: Borrow<Q>,
    {
        match self.edit()?.place(key) {
            Place::Occupied(entry) => Some(entry),
            Place::Vacant(_) => None,
        }
    }

    /// Removes the entries at `ranks`, which are within the map, and counts them.
    pub(crate) fn remove_entries(&mut self, ranks: Range<usize>) -> usize {
        let count = ranks.len();
        if let Some(mut list) = self.edit() {
            list.remove_ranks(ranks, &(), |_, _, _| ());
        }
        count
    }
}

impl<'a, K, V> Occupied<'a, K, V> {
    /// The entry. It stays readable after it is replaced or removed, until the commit ends (V5).
    #[inline(always)]
    pub(crate) fn entry(&self) -> (&'a K, &'a V) {
        // SAFETY: the record was found in this commit.
        unsafe { Pairs::entry(self.record) }
    }

    /// Gives the key a new record, in the commit that unlists the old one. Returns the new value.
    #[inline]
    pub(crate) fn set_value(mut self, value: V) -> &'a V {
        let (old, offset, mut new) = (self.record, Pairs::<K, V>::value_offset(), self.record);
        // SAFETY: the position is current, as `self` has the only `Edit`. The new record takes over the
        // key's slot, and nothing else owns the old value.
        unsafe {
            let value = Slot::new(value, |value| self.list.journal.boxed(value));
            let write = |place: *mut u8| {
                place.copy_from_nonoverlapping(old, Slot::<K>::size());
                value.write(place.add(offset));
                new = place;
            };
            self.list.replace(
                self.position,
                self.position,
                (Pairs::<K, V>::record_size(), 0),
                write,
                &(),
            );
            if let Some(garbage) = Slot::<V>::garbage(old.add(offset)) {
                self.list.journal.retire(garbage);
            }
            Pairs::<K, V>::entry(new).1
        }
    }

    #[inline]
    pub(crate) fn remove(mut self) {
        let Position { node, index } = self.position;
        // SAFETY: the position is current, as `self` has the only `Edit`.
        unsafe { self.list.remove(node, index..index + 1, &()) };
    }
}

impl<'a, K, V> Vacant<'a, K, V> {
    /// Inserts the entry, and returns its value. Panics, before any change, if the map is full.
    #[inline]
    pub(crate) fn insert(mut self, key: K, value: V) -> &'a V {
        assert!(
            self.list.now().len() < MAX_LEN,
            "a skiprank collection is full"
        );
        let mut new: Record = std::ptr::null();
        // SAFETY: the gap is current, as `self` has the only `Edit`, and `write` fills a record.
        unsafe {
            let key = Slot::new(key, |key| self.list.journal.boxed(key));
            let value = Slot::new(value, |value| self.list.journal.boxed(value));
            let write = |place: *mut u8| {
                Pairs::write(place, key, value);
                new = place;
            };
            let (gap, item) = (
                (self.gap.node, || self.gap.index),
                (Pairs::<K, V>::record_size(), 0),
            );
            self.list.insert(gap, item, write, (&(), |_: &mut _, _| ()));
            Pairs::<K, V>::entry(new).1
        }
    }
}
