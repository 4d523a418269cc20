//! A range of records, which can be walked from both ends.

use super::head::{List, Spot};
use super::listing::Listing;
use super::node::{Node, Side};
use super::record::{Kind, Probe, Record};
use super::search::search_node;
use crate::raw::mvcc::At;
use crate::raw::sum::KeySum;
use crate::raw::tuning::cold_len;
use std::mem::MaybeUninit;
use std::ops::{ControlFlow, Range};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// An offset that is greater than any list's length.
const FAR: usize = 1 << 62;

/// No record has this rank.
const UNKNOWN: usize = usize::MAX;

/// A range of records, and the node that either end of it last read.
///
/// The ends count from that node's first record, so that taking a record from the node needs little arithmetic.
/// An end that is before the node has wrapped below zero.
pub(in crate::raw) struct Records<'a, K> {
    /// The list and its version. A range with none is empty.
    source: Option<(&'a List<K>, At<'a>)>,
    front: usize,
    back: usize,
    /// The records from `front` up to `front_stop` are in the range and in the listing, as are those from
    /// `back_stop` up to `back`. Only the end that was last used has any, so neither end need tell the other.
    front_stop: usize,
    back_stop: usize,
    node: Option<Node<'a, K>>,
    /// The rank of that node's first record. While an end is open, it counts from `origin`.
    base: usize,
    /// The side on which the range runs to the list's end, for as long as it is only walked from the other side. The
    /// open end is about [`FAR`] away, and the other is in the node. So such a walk needs no rank, and reads no spans.
    open_end: Option<Side>,
    /// The rank of the node in which an open range started, or [`UNKNOWN`] until a rank is asked for. It is atomic
    /// only so that a shared range can remember it: every thread would store the same value.
    origin: AtomicUsize,
    /// How many records `listing` has, or zero until it has been filled.
    listing_len: usize,
    listing: MaybeUninit<Listing<'a, K>>,
}

impl<K> Clone for Records<'_, K> {
    fn clone(&self) -> Self {
        let origin = AtomicUsize::new(self.origin.load(Relaxed));
        Self { origin, ..*self }
    }
}

impl<'a, K: Kind> Records<'a, K> {
    /// An empty range of no list.
    #[inline]
    pub(in crate::raw) fn none() -> Self {
        Self::new(None, 0..0)
    }

    #[inline]
    fn new(source: Option<(&'a List<K>, At<'a>)>, ranks: Range<usize>) -> Self {
        Self {
            source,
            front: ranks.start,
            back: ranks.end,
            front_stop: 0,
            back_stop: usize::MAX,
            node: None,
            base: 0,
            open_end: None,
            origin: AtomicUsize::new(UNKNOWN),
            listing_len: 0,
            listing: MaybeUninit::uninit(),
        }
    }

    /// The records at `ranks`, as far as there are any.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn at_ranks(list: &'a List<K>, at: At<'a>, ranks: Range<usize>) -> Self {
        let end = ranks.end.min(list.len(at));
        Self::new(Some((list, at)), ranks.start.min(end)..end)
    }

    #[inline]
    pub(in crate::raw) fn has_list(&self) -> bool {
        self.source.is_some()
    }

    #[inline]
    fn source(&self) -> (&'a List<K>, At<'a>) {
        self.source.expect("only an empty range has no list")
    }

    /// Narrows all of a list's records to those between two gaps, or to nothing if they cross.
    ///
    /// Panics if the range has been walked or narrowed before.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn narrow<P: Probe<K>>(&mut self, from: Option<P>, to: Option<P>) {
        assert!(self.node.is_none());
        let ((list, at), Range { mut start, mut end }) = (self.source(), self.ranks());
        let is_cold = end >= cold_len();
        if let Some(to) = &to {
            // A range of stale or due entries starts with the list, and is often short.
            let first = from.is_none().then(|| list.end(at, Side::Previous));
            let first = first.filter(|node| {
                node.end_record(at, true)
                    .is_none_or(|last| !to.is_after(last))
            });
            let (node, index) = self.seek(to, first, is_cold);
            if from.is_none() && first.is_none() {
                (self.front, self.back, self.back_stop) = (FAR.wrapping_neg(), index, 0);
                self.open_end = Some(Side::Previous);
                return;
            }
            if first.is_none() {
                self.base = list.rank_of(at, node);
            }
            end = self.base + index;
        }
        if let Some(from) = &from {
            let (node, index) = self.seek(from, None, is_cold);
            if to.is_none() {
                (self.front, self.back, self.open_end) = (index, FAR, Some(Side::Next));
                return self.set_front_stop();
            }
            self.base = list.rank_of(at, node);
            start = self.base + index;
        }
        self.set_ranks(start..end.max(start));
        self.set_front_stop();
    }

    /// Goes to the node that has a gap, and returns it with the gap's index. `known` is that node, if the caller has
    /// found it. The caller then sets `base` and the ends.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn seek(
        &mut self,
        probe: &impl Probe<K>,
        known: Option<Node<'a, K>>,
        is_cold: bool,
    ) -> (Node<'a, K>, usize) {
        let (list, at) = self.source();
        let node = if let Some(node) = known {
            node
        } else {
            let node = list.descend_knowing(at, probe, is_cold);
            if is_cold {
                node.neighbour(at, Side::Next)
                    .inspect(|next| next.prefetch());
            }
            node
        };
        // The search reads a local listing, and not the one in `self`. Taking the address of that one would make the
        // compiler copy the whole cursor each time that it is moved, as into `take`.
        let mut room = MaybeUninit::uninit();
        let listing = node.listing_in(at, &mut room);
        let index = search_node(listing, probe);
        (self.node, self.listing_len) = (Some(node), listing.len());
        listing.copy_to(&mut self.listing);
        (node, index)
    }

    /// O(1), except for the first call on a range that has an open end.
    #[inline]
    pub(in crate::raw) fn ranks(&self) -> Range<usize> {
        self.base_and_ranks().1
    }

    #[inline]
    fn base_and_ranks(&self) -> (usize, Range<usize>) {
        let (base, front, back) = (self.base, self.front, self.back);
        let Some((side, node)) = self.open_end.zip(self.node) else {
            return (base, base.wrapping_add(front)..base.wrapping_add(back));
        };
        let (list, at) = self.source();
        let mut origin = self.origin.load(Relaxed);
        if origin == UNKNOWN {
            origin = Self::base_of(list, at, node).wrapping_sub(base);
            self.origin.store(origin, Relaxed);
        }
        let base = origin.wrapping_add(base);
        match side {
            Side::Previous => (base, 0..base + back),
            Side::Next => (base, base + front..list.len(at)),
        }
    }

    #[inline(never)]
    fn base_of(list: &'a List<K>, at: At<'a>, node: Node<'a, K>) -> usize {
        list.rank_of(at, node)
    }

    /// Works out the rank of an open end, if there is one.
    #[inline]
    fn close(&mut self) {
        if self.open_end.is_some() {
            let ranks;
            ((self.base, ranks), self.open_end) = (self.base_and_ranks(), None);
            self.set_ranks(ranks);
        }
    }

    /// The records of this range that are before a gap.
    pub(in crate::raw) fn before(&self, probe: &impl Probe<K>) -> Self {
        let Range { start, end } = self.ranks();
        let (list, at) = self.source();
        let (node, index) = Self::at_ranks(list, at, 0..0).seek(probe, None, list.is_cold(at));
        let gap = Self::base_of(list, at, node) + index;
        Self::at_ranks(list, at, start..gap.clamp(start, end))
    }

    /// See [`List::running_sum`].
    #[inline]
    pub(in crate::raw) fn running_sum<T: KeySum>(
        &self,
        is_enough: impl Fn(T, usize) -> bool,
    ) -> Option<ControlFlow<usize, T>> {
        let (list, at) = self.source?;
        list.running_sum(at, self.ranks(), is_enough)
    }

    #[inline]
    fn set_ranks(&mut self, ranks: Range<usize>) {
        self.front = ranks.start.wrapping_sub(self.base);
        self.back = ranks.end.wrapping_sub(self.base);
    }

    /// Skips `skipped` records, and takes the next.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn take_front(&mut self, skipped: usize) -> Option<Record<'a, K>> {
        self.take_front_or(skipped, |record| record, || None)
    }

    /// As `take_front`, from the other end.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn take_back(&mut self, skipped: usize) -> Option<Record<'a, K>> {
        self.take_back_or(skipped, |record| record, || None)
    }

    /// What `make` makes of `take_front`'s record, or what `instead` gives if there is no list. That is tested only
    /// between nodes, so it costs a walk nothing.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn take_front_or<T>(
        &mut self,
        skipped: usize,
        make: impl FnOnce(Record<'a, K>) -> T,
        instead: impl FnOnce() -> Option<T>,
    ) -> Option<T> {
        let mut index = self.front;
        if skipped > 0 || index >= self.front_stop {
            if !self.has_list() {
                return instead();
            }
            index = match skipped {
                0 => self.step_front()?,
                _ => self.find_front(skipped)?,
            };
        }
        self.front = index + 1;
        // SAFETY: it is below `front_stop`.
        Some(make(unsafe { self.record(index) }))
    }

    /// As `take_front_or`, from the other end.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn take_back_or<T>(
        &mut self,
        skipped: usize,
        make: impl FnOnce(Record<'a, K>) -> T,
        instead: impl FnOnce() -> Option<T>,
    ) -> Option<T> {
        let mut after = self.back;
        if skipped > 0 || after <= self.back_stop {
            if !self.has_list() {
                return instead();
            }
            after = match skipped {
                0 => self.step_back()?,
                _ => self.find_back(skipped)?,
            };
        }
        self.back = after - 1;
        // SAFETY: it is at least `back_stop`.
        Some(make(unsafe { self.record(after - 1) }))
    }

    /// As `find_front` with nothing skipped, but quick where a walk goes on into the next node.
    #[cold]
    #[inline(never)]
    fn step_front(&mut self) -> Option<usize> {
        let passed = self.listing_len;
        if self.front != passed || self.back == passed || !self.step(Side::Next) {
            return self.find_front(0);
        }
        (self.base, self.front, self.back) = (self.base + passed, 0, self.back - passed);
        self.back_stop = usize::MAX;
        self.set_front_stop();
        Some(0)
    }

    /// As `step_front`, from the other end.
    #[cold]
    #[inline(never)]
    fn step_back(&mut self) -> Option<usize> {
        let left = self.back.wrapping_sub(self.front);
        if self.back != 0 || left == 0 || !self.step(Side::Previous) {
            return self.find_back(0);
        }
        let len = self.listing_len;
        self.base = self.base.wrapping_sub(len);
        (self.front, self.back) = (len.wrapping_sub(left), len);
        (self.front_stop, self.back_stop) = (0, len.saturating_sub(left));
        Some(len)
    }

    /// Skips at the front, and returns the new `front`, which is below `front_stop`, unless the range is empty.
    #[inline(never)]
    fn find_front(&mut self, skipped: usize) -> Option<usize> {
        self.close();
        let left = self.ranks().len();
        self.front = self.front.wrapping_add(skipped.min(left));
        (self.front_stop, self.back_stop) = (0, usize::MAX);
        (skipped < left).then(|| {
            self.enter(self.front);
            self.set_front_stop();
            self.front
        })
    }

    /// Skips at the back, and returns the new `back`, which is above `back_stop`, unless the range is empty.
    #[inline(never)]
    fn find_back(&mut self, skipped: usize) -> Option<usize> {
        self.close();
        let left = self.ranks().len();
        self.back = self.back.wrapping_sub(skipped.min(left));
        (self.front_stop, self.back_stop) = (0, usize::MAX);
        (skipped < left).then(|| {
            self.enter(self.back.wrapping_sub(1));
            self.back_stop = self.back.saturating_sub(left - skipped);
            self.back
        })
    }

    /// Lets the front take the node's records. `back` must not be before the node.
    #[inline]
    fn set_front_stop(&mut self) {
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
        let (list, at) = self.source();
        let (ranks, rank) = (self.ranks(), self.base.wrapping_add(offset));
        let Spot { node, index } = list.select(at, rank);
        self.listing_len = node.listing_in(at, &mut self.listing).len();
        (self.node, self.base) = (Some(node), rank - index);
        self.set_ranks(ranks);
        assert!(index < self.listing_len);
    }

    /// Lists the node's neighbour, and tells whether there is one. The caller then sets the ends.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn step(&mut self, side: Side) -> bool {
        let (list, at) = self.source();
        let Some(node) = self.node.and_then(|node| node.neighbour(at, side)) else {
            return false;
        };
        if list.is_cold(at) {
            Self::look_ahead(node, at, side);
        }
        self.listing_len = node.listing_in(at, &mut self.listing).len();
        self.node = Some(node);
        assert!(self.listing_len > 0);
        true
    }

    /// Prefetches the next two nodes, since a walk that has left one node is likely to go on.
    #[inline(never)]
    fn look_ahead(node: Node<'a, K>, at: At<'a>, side: Side) {
        node.prefetch_block(at);
        if let Some(next) = node.neighbour(at, side) {
            next.prefetch();
            next.prefetch_block(at);
            next.neighbour(at, side).inspect(|after| after.prefetch());
        }
    }
}
