//! A range of records, which can be walked from both ends.

use super::head::{List, Spot};
use super::listing::Listing;
use super::node::{Node, Side};
use super::record::{Kind, Probe, Record};
use super::search::{rank_of, search_node};
use crate::raw::mvcc::At;
use crate::raw::sum::KeySum;
use std::mem::MaybeUninit;
use std::ops::{ControlFlow, Range};

/// A range of records, and the node that either end of it last read.
///
/// The ends count from that node's first record, so that taking a record from the node needs little arithmetic.
/// An end that is before the node has wrapped below zero.
pub(in crate::raw) struct Records<'a, K> {
    list: &'a List<K>,
    at: At<'a>,
    front: usize,
    back: usize,
    /// The records from `front` up to `front_stop` are in the range and in the listing, as are those from
    /// `back_stop` up to `back`. Only the end that was last used has any, so neither end need tell the other.
    front_stop: usize,
    back_stop: usize,
    node: Option<Node<'a, K>>,
    /// The rank of that node's first record.
    base: usize,
    /// How many records `listing` has, or zero until it has been filled.
    listing_len: usize,
    listing: MaybeUninit<Listing<'a, K>>,
}

impl<K> Clone for Records<'_, K> {
    fn clone(&self) -> Self {
        Self { ..*self }
    }
}

impl<'a, K: Kind> Records<'a, K> {
    /// The records at `ranks`, as far as there are any.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn at_ranks(list: &'a List<K>, at: At<'a>, ranks: Range<usize>) -> Self {
        let end = ranks.end.min(list.len(at));
        Self {
            list,
            at,
            front: ranks.start.min(end),
            back: end,
            front_stop: 0,
            back_stop: usize::MAX,
            node: None,
            base: 0,
            listing_len: 0,
            listing: MaybeUninit::uninit(),
        }
    }

    /// Narrows the range to between two gaps, or to nothing if they cross.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn narrow<P: Probe<K>>(&mut self, from: Option<P>, to: Option<P>) {
        let Range { mut start, mut end } = self.ranks();
        if let Some(to) = to {
            end = self.seek(&to, from.is_none());
        }
        if let Some(from) = from {
            start = self.seek(&from, false);
        }
        self.set_ranks(start..end.max(start));
        self.open_front();
    }

    /// Goes to the node that has a gap, and returns the gap's rank. The caller then sets the ends.
    ///
    /// `may_be_early` tries the first node before a search: a range of stale or due entries starts with the list,
    /// and is often short.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn seek(&mut self, probe: &impl Probe<K>, may_be_early: bool) -> usize {
        let (list, at) = (self.list, self.at);
        let first = may_be_early.then(|| list.end(at, Side::Previous));
        let has_gap = |node: &Node<'a, K>| {
            node.end_record(at, true)
                .is_none_or(|last| !probe.is_after(last))
        };
        let (node, base) = if let Some(first) = first.filter(has_gap) {
            (first, 0)
        } else {
            let node = list.descend(at, probe);
            if list.is_cold(at) {
                node.neighbour(at, Side::Next)
                    .inspect(|next| next.prefetch());
            }
            (node, rank_of(node, at))
        };
        let listing = node.listing_in(at, &mut self.listing);
        (self.node, self.base, self.listing_len) = (Some(node), base, listing.len());
        base + search_node(listing, probe)
    }

    #[inline]
    pub(in crate::raw) fn ranks(&self) -> Range<usize> {
        self.base.wrapping_add(self.front)..self.base.wrapping_add(self.back)
    }

    /// The records of this range that are before a gap.
    pub(in crate::raw) fn before(&self, probe: &impl Probe<K>) -> Self {
        let Range { start, end } = self.ranks();
        let gap = Self::at_ranks(self.list, self.at, 0..0).seek(probe, false);
        Self::at_ranks(self.list, self.at, start..gap.clamp(start, end))
    }

    /// See [`List::running_sum`].
    #[inline]
    pub(in crate::raw) fn running_sum<T: KeySum>(
        &self,
        is_enough: impl Fn(T, usize) -> bool,
    ) -> Option<ControlFlow<usize, T>> {
        self.list.running_sum(self.at, self.ranks(), is_enough)
    }

    #[inline]
    fn set_ranks(&mut self, ranks: Range<usize>) {
        self.front = ranks.start.wrapping_sub(self.base);
        self.back = ranks.end.wrapping_sub(self.base);
    }

    /// Skips `skipped` records, and takes the next.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn take_front(&mut self, skipped: usize) -> Option<Record<'a, K>> {
        let mut index = self.front;
        if skipped > 0 || index >= self.front_stop {
            index = self.find_front(skipped)?;
        }
        self.front = index + 1;
        // SAFETY: it is below `front_stop`.
        Some(unsafe { self.record(index) })
    }

    /// As `take_front`, from the other end.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn take_back(&mut self, skipped: usize) -> Option<Record<'a, K>> {
        let mut after = self.back;
        if skipped > 0 || after <= self.back_stop {
            after = self.find_back(skipped)?;
        }
        self.back = after - 1;
        // SAFETY: it is at least `back_stop`.
        Some(unsafe { self.record(after - 1) })
    }

    /// Skips at the front, and returns the new `front`, which is below `front_stop`, unless the range is empty.
    #[cold]
    #[inline(never)]
    fn find_front(&mut self, skipped: usize) -> Option<usize> {
        let left = self.ranks().len();
        self.front = self.front.wrapping_add(skipped.min(left));
        (self.front_stop, self.back_stop) = (0, usize::MAX);
        (skipped < left).then(|| {
            self.enter(self.front);
            self.open_front();
            self.front
        })
    }

    /// Skips at the back, and returns the new `back`, which is above `back_stop`, unless the range is empty.
    #[cold]
    #[inline(never)]
    fn find_back(&mut self, skipped: usize) -> Option<usize> {
        let left = self.ranks().len();
        self.back = self.back.wrapping_sub(skipped.min(left));
        (self.front_stop, self.back_stop) = (0, usize::MAX);
        (skipped < left).then(|| {
            self.enter(self.back.wrapping_sub(1));
            self.back_stop = self.back.saturating_sub(left - skipped);
            self.back
        })
    }

    /// `back` is not before the node.
    #[inline]
    fn open_front(&mut self) {
        self.front_stop = self.back.min(self.listing_len);
    }

    /// # Safety
    ///
    /// `index` is below `listing_len`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn record(&self, index: usize) -> Record<'a, K> {
        // SAFETY: the listing has been filled, and `listing_len` is its length.
        unsafe {
            let listing = self.listing.assume_init_ref();
            std::hint::assert_unchecked(index < listing.len());
            listing.record(index)
        }
    }

    /// Goes to the node that has the record at `offset`, unless it is there already.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn enter(&mut self, offset: usize) {
        if offset < self.listing_len {
            return;
        }
        let (at, ranks, rank) = (self.at, self.ranks(), self.base.wrapping_add(offset));
        let Spot { node, index } = match self.node {
            Some(node) if offset == self.listing_len => Spot {
                node: self.step(node, Side::Next),
                index: 0,
            },
            Some(node) if offset == usize::MAX => {
                let node = self.step(node, Side::Previous);
                Spot {
                    node,
                    index: node.len(at) - 1,
                }
            }
            _ => self.list.select(at, rank),
        };
        self.listing_len = node.listing_in(at, &mut self.listing).len();
        (self.node, self.base) = (Some(node), rank - index);
        self.set_ranks(ranks);
        assert!(index < self.listing_len);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn step(&self, node: Node<'a, K>, side: Side) -> Node<'a, K> {
        let node = (node.neighbour(self.at, side)).expect("the rank is in the list");
        if self.list.is_cold(self.at) {
            self.look_ahead(node, side);
        }
        node
    }

    /// Prefetches the next two nodes, since a walk that has left one node is likely to go on.
    fn look_ahead(&self, node: Node<'a, K>, side: Side) {
        node.prefetch_block(self.at);
        if let Some(next) = node.neighbour(self.at, side) {
            next.prefetch();
            next.prefetch_block(self.at);
            next.neighbour(self.at, side)
                .inspect(|after| after.prefetch());
        }
    }
}
