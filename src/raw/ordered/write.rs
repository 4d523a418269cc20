//! Writes to a map. The search for a place is a step of its own, before any store (O2).

use super::known::try_clone;
use super::read::{MapBody, locate};
use super::record::{Ordered, Pairs};
use crate::raw::collection::{Beside, Draft, KeyValues, Large, Reader, Root};
use crate::raw::list::{Kind, List, MAX_LEN, Record, Records, Spot, Staged};
use crate::raw::mvcc::Writer;
use std::borrow::Borrow;
use std::ops::Range;

/// A map with no entries, whose keys will be like `sample`.
pub(crate) fn empty<K, V>(sample: Option<&K>) -> Large<Ordered<K, V>> {
    Large::new(|writer| List::new(writer, Pairs::new(sample)))
}

/// Builds a map in O(n) from entries that are in order. Panics past `MAX_LEN`.
pub(crate) fn build<K, V>(entries: Vec<(K, V)>) -> Large<Ordered<K, V>> {
    let mut large = empty(entries.get(entries.len() / 2).map(|(key, _)| key));
    let ((list, writer), mut entries) = (large.edit(), entries.into_iter());
    let mut staged = Vec::new();
    while entries.len() > 0 {
        staged.resize_with(entries.len().min(Pairs::<K, V>::capacity()), Staged::new);
        for (staged, (key, value)) in staged.iter_mut().zip(&mut entries) {
            list.kind.stage(staged, writer, key, value);
        }
        // SAFETY: each has just been written.
        list.append(
            writer,
            staged.iter().map(|staged| unsafe { staged.record() }),
        );
    }
    large
}

/// Takes all of a map's entries out, in order.
///
/// Panics if a snapshot may lend them, unless they are of types that can be copied instead.
pub(crate) fn drain<K, V>(root: &mut Root<Ordered<K, V>>) -> Vec<(K, V)> {
    let Some(mut large) = root.take_unshared() else {
        let reader = Reader::for_view(root, ());
        let mut entries = MapBody::of(&reader).at_ranks(0..usize::MAX);
        let copy = |(key, value)| {
            try_clone(key).zip(try_clone(value)).expect(
                "a skiprank collection cannot give up keys and values that its snapshot may lend; \
                 drop the snapshot first, or iterate over a snapshot",
            )
        };
        return std::iter::from_fn(|| entries.take_front(0))
            .map(copy)
            .collect();
    };
    let (list, writer) = large.edit();
    let mut records = Records::at_ranks(list, writer.now(), 0..usize::MAX);
    let mut entries = Vec::with_capacity(records.ranks().len());
    let records = std::iter::from_fn(move || records.take_front(0));
    // SAFETY: nothing else reaches the entries, and each is taken once, with no panic before the list is gone.
    unsafe {
        entries.extend(records.map(|record| Pairs::take(record)));
        large.free_pieces();
    }
    entries
}

impl<K, V> KeyValues for Ordered<K, V> {
    type Key = K;
    type Value = V;
}

/// A map, with the right to change it.
pub(crate) struct Editor<'a, K, V> {
    list: &'a Ordered<K, V>,
    writer: &'a mut Writer,
}

/// The place of a key, which borrows the map, so that no edit can make it stale.
pub(crate) enum Place<'a, K, V> {
    Occupied(Occupied<'a, K, V>),
    Vacant(Vacant<'a, K, V>),
}

pub(crate) struct Occupied<'a, K, V> {
    map: Editor<'a, K, V>,
    spot: Spot<'a, Pairs<K, V>>,
    record: Record<'a, Pairs<K, V>>,
}

pub(crate) struct Vacant<'a, K, V> {
    map: Editor<'a, K, V>,
    gap: Spot<'a, Pairs<K, V>>,
}

impl<'a, K, V> Editor<'a, K, V> {
    /// The draft's map if it has a list, and what else a write may need.
    #[inline]
    pub(crate) fn of<'d>(
        draft: &'a mut Draft<'d, Ordered<K, V>>,
    ) -> Option<(Self, Beside<'a, 'd, Ordered<K, V>>)> {
        draft
            .edit()
            .map(|(list, writer, beside)| (Self { list, writer }, beside))
    }

    #[inline]
    pub(crate) fn place<Q: Ord + ?Sized>(self, key: &Q) -> Place<'a, K, V>
    where
        K: Borrow<Q>,
    {
        match locate(self.list, self.writer.now(), key) {
            (spot, Some(record)) => Place::Occupied(Occupied {
                map: self,
                spot,
                record,
            }),
            (gap, None) => Place::Vacant(Vacant { map: self, gap }),
        }
    }

    /// The entries at `ranks`, as far as there are any.
    pub(crate) fn at_ranks(&self, ranks: Range<usize>) -> impl Iterator<Item = (&K, &V)> {
        let mut records = Records::at_ranks(self.list, self.writer.now(), ranks);
        std::iter::from_fn(move || records.take_front(0).map(Pairs::entry))
    }

    /// Panics, before any change, if the ranks reach past the end.
    pub(crate) fn remove_ranks(self, ranks: Range<usize>) {
        self.list.remove_ranks(self.writer, ranks);
    }

    /// Asserts every invariant of the list, and that the keys ascend.
    #[cfg(test)]
    pub(crate) fn check(self)
    where
        K: Ord,
    {
        let (.., records) = self.list.check(self.writer);
        assert!(
            records.is_sorted_by(|a, b| Pairs::entry(a.0).0 < Pairs::entry(b.0).0),
            "order"
        );
    }
}

impl<'a, K, V> Occupied<'a, K, V> {
    /// The entry. It stays readable after it is replaced or removed, until the commit ends (V5).
    #[inline]
    pub(crate) fn entry(&self) -> (&'a K, &'a V) {
        Pairs::entry(self.record)
    }

    /// Gives the key a new record, in the commit that removes the old one. Returns the new value.
    #[inline]
    pub(crate) fn set_value(self, value: V) -> &'a V {
        let (Editor { list, writer }, mut staged) = (self.map, Staged::new());
        let record = Pairs::restage(&mut staged, writer, self.record, value);
        let copy = list.replace(writer, [self.spot; 2], record, |_, _| ());
        if let Some(garbage) = Pairs::value_garbage(self.record) {
            // SAFETY: only the old record owned it.
            unsafe { writer.retire(garbage) };
        }
        Pairs::entry(copy).1
    }

    #[inline]
    pub(crate) fn remove(self) {
        self.map
            .list
            .remove(self.map.writer, self.spot, |_, _, _| ());
    }
}

impl<'a, K, V> Vacant<'a, K, V> {
    #[inline]
    pub(crate) fn assert_room(&self) {
        assert!(
            self.map.list.len(self.map.writer.now()) < MAX_LEN,
            "a skiprank collection is full"
        );
    }

    /// Inserts the entry, and returns its value. Panics, before any change, if the map is full.
    #[inline]
    pub(crate) fn insert(self, key: K, value: V) -> &'a V {
        self.assert_room();
        let (Editor { list, writer }, mut staged) = (self.map, Staged::new());
        let record = list.kind.stage(&mut staged, writer, key, value);
        Pairs::entry(list.insert(writer, self.gap, record).0).1
    }
}
