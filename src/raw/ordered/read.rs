//! Reads of a map.

use super::slot::Slot;
use super::{ByKey, Ordered, Pairs};
use crate::raw::list::{Position, Record, Records};
use crate::raw::version::{Reader, Snapshot, State};
use std::borrow::Borrow;
use std::ops::Range;

impl<'a, K, V> Snapshot<'a, Ordered<K, V>> {
    /// The gap after `key`, and the rank and record of the entry before it if that has the key.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn locate<Q: Ord + ?Sized>(self, key: &Q) -> (Position<'a>, Option<(usize, Record)>)
    where
        K: Borrow<Q>,
    {
        let (run, index, rank) = self.seek(&ByKey { key, after: true });
        let before = index
            .checked_sub(1)
            .map(|index| (rank - 1, run.record(index, self.at)));
        let has_key = |&(_, record): &(usize, Record)| {
            // SAFETY: the index is within the run.
            unsafe { Slot::<K>::get(record) }.borrow().cmp(key).is_eq()
        };
        (
            Position {
                node: run.node,
                index,
            },
            before.filter(has_key),
        )
    }
}

impl<K, V> Reader<'_, Ordered<K, V>> {
    /// An empty map may have no list.
    #[inline(always)]
    fn list(&self) -> Option<Snapshot<'_, Ordered<K, V>>> {
        match self.state() {
            State::Large(list) => Some(list),
            State::Small(_) => None,
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn len(&self) -> usize {
        self.list().map_or(0, |list| list.len())
    }

    /// The rank and entry of a key.
    #[inline(always)]
    pub(crate) fn find<Q: Ord + ?Sized>(&self, key: &Q) -> Option<(usize, (&K, &V))>
    where
        K: Borrow<Q>,
    {
        let (rank, record) = self.list()?.locate(key).1?;
        // SAFETY: the record is of this reader's version (V5).
        Some((rank, unsafe { Pairs::entry(record) }))
    }

    /// The entries between two gaps, or none if they cross. A missing one is the end of the map.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn between<Q: Ord + ?Sized>(
        &self,
        from: Option<ByKey<'_, Q>>,
        to: Option<ByKey<'_, Q>>,
    ) -> Entries<'_, K, V>
    where
        K: Borrow<Q>,
    {
        Entries(self.list().map(|list| list.between(from, to)))
    }

    /// The entries at `ranks`, as far as there are any.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn at_ranks(&self, ranks: Range<usize>) -> Entries<'_, K, V> {
        Entries(self.list().map(|list| list.at_ranks(ranks)))
    }
}

/// A range of a map's entries.
pub(crate) struct Entries<'a, K, V>(Option<Records<'a, Pairs<K, V>>>);

impl<K, V> Clone for Entries<'_, K, V> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<'a, K, V> Entries<'a, K, V> {
    #[inline(always)]
    pub(crate) fn ranks(&self) -> Range<usize> {
        self.0.as_ref().map_or(0..0, Records::ranks)
    }

    /// Skips `skipped` entries, and takes the next.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn take_front(&mut self, skipped: usize) -> Option<(&'a K, &'a V)> {
        // SAFETY: the cursor gives records of its snapshot (V5).
        self.0
            .as_mut()?
            .take_front(skipped)
            .map(|record| unsafe { Pairs::entry(record) })
    }

    /// As `take_front`, from the other end.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn take_back(&mut self, skipped: usize) -> Option<(&'a K, &'a V)> {
        // SAFETY: the cursor gives records of its snapshot (V5).
        self.0
            .as_mut()?
            .take_back(skipped)
            .map(|record| unsafe { Pairs::entry(record) })
    }
}
