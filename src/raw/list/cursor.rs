//! A range of records, which can be walked from both ends.

use super::head::{List, Spot};
use super::listing::Listing;
use super::node::{Node, Side};
use super::record::{Kind, Probe, Record};
use super::search::{rank_of, search_node};
use crate::raw::mvcc::At;
use std::mem::MaybeUninit;
use std::ops::Range;

/// The records at `start..end`, and the node that either end last read.
pub(in crate::raw) struct Records<'a, K> {
    list: &'a List<K>,
    at: At<'a>,
    start: usize,
    end: usize,
    node: Option<Node<'a, K>>,
    /// The rank of that node's first record.
    base: usize,
    /// How many records `listing` has. That is filled when one is first taken, so that until then a range is
    /// cheap to move.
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
            start: ranks.start.min(end),
            end,
            node: None,
            base: 0,
            listing_len: 0,
            listing: MaybeUninit::uninit(),
        }
    }

    /// Narrows the range to between two gaps, or to nothing if they cross.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn narrow<P: Probe<K>>(&mut self, from: Option<P>, to: Option<P>) {
        if let Some(to) = to {
            (self.node, self.base, self.end) = Self::seek(self.list, self.at, &to, from.is_none());
        }
        if let Some(from) = from {
            (self.node, self.base, self.start) = Self::seek(self.list, self.at, &from, false);
            self.end = self.end.max(self.start);
        }
        self.listing_len = 0;
    }

    /// The node that has a gap, the rank of its first record, and the gap's rank. `may_be_early` tries
    /// the first node before a search: a range of stale or due entries starts with the list, and is often short.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn seek(
        list: &'a List<K>,
        at: At<'a>,
        probe: &impl Probe<K>,
        may_be_early: bool,
    ) -> (Option<Node<'a, K>>, usize, usize) {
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
        let index = search_node(node.listing_in(at, &mut MaybeUninit::uninit()), probe);
        (Some(node), base, base + index)
    }

    #[inline]
    pub(in crate::raw) fn ranks(&self) -> Range<usize> {
        self.start..self.end
    }

    /// Skips `skipped` records, and takes the next.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn take_front(&mut self, skipped: usize) -> Option<Record<'a, K>> {
        if skipped >= self.end - self.start {
            self.start = self.end;
            return None;
        }
        self.start += skipped + 1;
        Some(self.record(self.start - 1))
    }

    /// As `take_front`, from the other end.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn take_back(&mut self, skipped: usize) -> Option<Record<'a, K>> {
        if skipped >= self.end - self.start {
            self.end = self.start;
            return None;
        }
        self.end -= skipped + 1;
        Some(self.record(self.end))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn record(&mut self, rank: usize) -> Record<'a, K> {
        if rank.wrapping_sub(self.base) >= self.listing_len {
            self.enter(rank);
        }
        // SAFETY: `enter` filled the listing, which has `listing_len` records and has this rank among them.
        unsafe {
            let (listing, index) = (self.listing.assume_init_ref(), rank - self.base);
            std::hint::assert_unchecked(index < listing.len());
            listing.record(index)
        }
    }

    /// Fills `listing` from the node that has the record at `rank`.
    #[cold]
    #[inline(never)]
    fn enter(&mut self, rank: usize) {
        let (at, index) = (self.at, rank.wrapping_sub(self.base));
        let Spot { node, index } = match self.node.map(|node| (node, node.len(at))) {
            Some((node, len)) if index < len => Spot { node, index },
            Some((node, len)) if index == len || index == usize::MAX => {
                let side = if index == len {
                    Side::Next
                } else {
                    Side::Previous
                };
                let node = node.neighbour(at, side).expect("the rank is in the list");
                if self.list.is_cold(at) {
                    self.look_ahead(node, side);
                }
                Spot {
                    node,
                    index: if side == Side::Next {
                        0
                    } else {
                        node.len(at) - 1
                    },
                }
            }
            _ => self.list.select(at, rank),
        };
        self.listing_len = node.listing_in(at, &mut self.listing).len();
        (self.node, self.base) = (Some(node), rank - index);
        assert!(index < self.listing_len);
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
