//! Reads of a map.

use super::probe::{ByKey, KeyProbe, TestProbe};
use super::record::{Ordered, Pairs};
use crate::raw::collection::Reader;
use crate::raw::list::{Record, Records, Spot, search_node};
use crate::raw::mvcc::At;
use std::borrow::Borrow;
use std::mem::MaybeUninit;
use std::ops::Range;

/// The gap before `key`, and the record after it if that has the key. The gap is in that record's node.
#[cfg_attr(not(debug_assertions), inline(always))]
#[expect(clippy::type_complexity, reason = "both parts name the kind")]
pub(super) fn locate<'a, K: Borrow<Q>, V, Q: Ord + ?Sized>(
    list: &'a Ordered<K, V>,
    at: At<'a>,
    key: &Q,
) -> (Spot<'a, Pairs<K, V>>, Option<Record<'a, Pairs<K, V>>>) {
    let mut probe = KeyProbe::new(&list.kind, ByKey { key, after: true });
    let node = list.descend(at, &probe);
    // The search for the gap before a key mostly ends at its first comparison.
    probe.gap.after = false;
    let mut room = MaybeUninit::uninit();
    let listing = node.listing_in(at, &mut room);
    let index = search_node(listing, &probe);
    let next = (index < listing.len()).then(|| listing.record(index));
    (
        Spot { node, index },
        next.filter(|&record| probe.compare(record).is_eq()),
    )
}

/// A map at one version. An empty one may have no list.
pub(crate) struct MapBody<'a, K, V>(Option<(&'a Ordered<K, V>, At<'a>)>);

impl<'a, K, V> MapBody<'a, K, V> {
    #[inline]
    pub(crate) fn of(reader: &'a Reader<'_, Ordered<K, V>>) -> Self {
        Self(reader.skiplist())
    }

    #[inline]
    pub(crate) fn len(self) -> usize {
        self.0.map_or(0, |(list, at)| list.len(at))
    }

    #[inline]
    pub(crate) fn get<Q: Ord + ?Sized>(self, key: &Q) -> Option<(&'a K, &'a V)>
    where
        K: Borrow<Q>,
    {
        let (list, at) = self.0?;
        locate(list, at, key).1.map(Pairs::entry)
    }

    #[inline]
    pub(crate) fn rank<Q: Ord + ?Sized>(self, key: &Q) -> Option<usize>
    where
        K: Borrow<Q>,
    {
        let (list, at) = self.0?;
        let (gap, record) = locate(list, at, key);
        record.map(|_| list.rank_of(at, gap.node) + gap.index)
    }

    /// The number of keys that pass `test`, where those come first.
    #[inline]
    pub(crate) fn partition_point(self, test: impl FnMut(&K) -> bool) -> usize {
        let Some((list, at)) = self.0 else { return 0 };
        let (probe, mut room) = (TestProbe(test.into()), MaybeUninit::uninit());
        let node = list.descend(at, &probe);
        list.rank_of(at, node) + search_node(node.listing_in(at, &mut room), &probe)
    }

    /// The first entry or the last.
    #[inline]
    pub(crate) fn end(self, is_last: bool) -> Option<(&'a K, &'a V)> {
        let (list, at) = self.0?;
        list.end_record(at, is_last).map(Pairs::entry)
    }

    /// The entries between two gaps, or none if they cross. A missing one is the end of the map.
    #[inline]
    pub(crate) fn between<Q: Ord + ?Sized>(
        self,
        from: Option<ByKey<'_, Q>>,
        to: Option<ByKey<'_, Q>>,
    ) -> Entries<'a, K, V>
    where
        K: Borrow<Q>,
    {
        let Some((list, at)) = self.0 else {
            return Entries(Records::none());
        };
        let mut records = Records::at_ranks(list, at, 0..usize::MAX);
        records.narrow(
            from.map(|gap| KeyProbe::new(&list.kind, gap)),
            to.map(|gap| KeyProbe::new(&list.kind, gap)),
        );
        Entries(records)
    }

    /// The entries at `ranks`, as far as there are any.
    #[inline]
    pub(crate) fn at_ranks(self, ranks: Range<usize>) -> Entries<'a, K, V> {
        Entries(self.0.map_or_else(Records::none, |(list, at)| {
            Records::at_ranks(list, at, ranks)
        }))
    }
}

/// A range of a map's entries.
pub(crate) struct Entries<'a, K, V>(Records<'a, Pairs<K, V>>);

impl<K, V> Clone for Entries<'_, K, V> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<'a, K, V> Entries<'a, K, V> {
    #[inline]
    pub(crate) fn ranks(&self) -> Range<usize> {
        self.0.ranks()
    }

    /// Skips `skipped` entries, and takes the next.
    #[inline]
    pub(crate) fn take_front(&mut self, skipped: usize) -> Option<(&'a K, &'a V)> {
        self.0.take_front(skipped).map(Pairs::entry)
    }

    /// As `take_front`, from the other end.
    #[inline]
    pub(crate) fn take_back(&mut self, skipped: usize) -> Option<(&'a K, &'a V)> {
        self.0.take_back(skipped).map(Pairs::entry)
    }
}
