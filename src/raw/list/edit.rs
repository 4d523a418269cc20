//! Inserts and removals. None runs user code, and each spot must be one that is current.

use super::levels::{mend_fence, pair_to_merge, transfer};
use super::node::{NEXT, PREVIOUS};
use super::run::{Link, Part};
use super::{Address, FIRST, Kind, LAST, List, Listing, MAX_LEN, Node, Record, Spot};
use crate::raw::mvcc::{At, Word, Writer};
use std::iter;
use std::ops::Range;

const NOW: At<'_> = At::NOW;

#[expect(private_bounds, reason = "only the raw layers have kinds")]
impl<K: Kind> List<K> {
    /// Puts a copy of `record` in a gap, and returns it with its address. Panics, before any change, if
    /// the list is full.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn insert<'a>(
        &'a self,
        writer: &mut Writer,
        gap: Spot<'a, K>,
        record: Record<'_, K>,
    ) -> (Record<'a, K>, Address) {
        assert!(self.len(NOW) < MAX_LEN, "a skiprank collection is full");
        let (node, listed) = self.list(writer, gap, record);
        self.count(writer, node, 1);
        listed
    }

    /// As `insert`, and unlists the record at `old`. The new record takes over what that one owns.
    /// `readdress` is told its address if that is another, before any other record moves.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn replace<'a>(
        &'a self,
        writer: &mut Writer,
        [old, gap]: [Spot<'a, K>; 2],
        record: Record<'_, K>,
        readdress: impl FnOnce(&mut Writer, Address),
    ) -> Record<'a, K> {
        if old.node == gap.node {
            let index = gap.index - usize::from(gap.index > old.index);
            let copy = old
                .node
                .rewrite(writer, &self.kind, [old.index, index], record);
            if old.index.min(index) == 0 {
                mend_fence(writer, old.node);
            }
            return copy;
        }
        let (node, (copy, address)) = self.list(writer, gap, record);
        readdress(writer, address);
        old.node.unlist(writer, old.index);
        transfer(writer, Part::Node(old.node), Part::Node(node), 1);
        self.settle(writer, old);
        copy
    }

    /// Removes a record, and retires what it owns. `forget` does what [`Kind::removed`] does.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn remove(
        &self,
        writer: &mut Writer,
        spot: Spot<'_, K>,
        forget: impl FnOnce(&mut Writer, Record<'_, K>, Address),
    ) {
        let Spot { node, index } = spot;
        let (record, address) = node.look(writer, |listing| {
            (listing.record(index), listing.address(index))
        });
        forget(writer, record, address);
        // SAFETY: only the record owned it, and that is unlisted in this commit.
        K::owned(record, |garbage| unsafe { writer.retire(garbage) });
        node.unlist(writer, index);
        self.count(writer, node, -1);
        self.settle(writer, spot);
    }

    /// Panics, before any change, if the ranks reach past the end.
    #[inline]
    pub(in crate::raw) fn remove_ranks(&self, writer: &mut Writer, ranks: Range<usize>) {
        if ranks.len() != 1 {
            return self.remove_several(writer, ranks);
        }
        let forget = |writer: &mut Writer, record: Record<'_, K>, address| {
            self.kind.removed(writer, record, address)
        };
        self.remove(writer, self.select(NOW, ranks.start), forget);
    }

    #[inline(never)]
    fn remove_several(&self, writer: &mut Writer, mut ranks: Range<usize>) {
        assert!(ranks.end <= self.len(NOW));
        while !ranks.is_empty() {
            let spot @ Spot { node, index } = self.select(NOW, ranks.start);
            let listing = node.listing(NOW);
            let indexes = index..listing.len().min(index + ranks.len());
            let gone = |index| (listing.record(index), listing.address(index), None);
            self.kind.moved(writer, indexes.clone().map(gone));
            for index in indexes.clone().rev() {
                // SAFETY: only the record owned it, and that is unlisted in this commit.
                K::owned(listing.record(index), |garbage| unsafe {
                    writer.retire(garbage)
                });
                node.unlist(writer, index);
            }
            self.count(writer, node, -(indexes.len() as isize));
            self.settle(writer, spot);
            ranks.end -= indexes.len();
        }
    }

    /// Puts copies of up to a node's worth of records at the end, and returns their node.
    pub(in crate::raw) fn append<'a, 'r>(
        &'a self,
        writer: &mut Writer,
        records: impl ExactSizeIterator<Item = Record<'r, K>> + Clone,
    ) -> Node<'a, K>
    where
        K: 'r,
    {
        let (count, mut node) = (records.len(), self.end(NOW, LAST));
        assert!(
            self.len(NOW) + count <= MAX_LEN,
            "a skiprank collection is full"
        );
        if let (Some(first), len @ 1..) = (records.clone().next(), node.len(NOW)) {
            node = self.split(writer, node, len, first);
        }
        node.repack(writer, &self.kind, node.len(NOW), records, |_| 0);
        self.count(writer, node, count as isize);
        node
    }

    /// Lists a record in a node that has room, or else in a half of it. The spans do not count it yet.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn list<'a>(
        &'a self,
        writer: &mut Writer,
        mut gap: Spot<'a, K>,
        record: Record<'_, K>,
    ) -> (Node<'a, K>, (Record<'a, K>, Address)) {
        if gap.node.len(NOW) >= K::capacity() {
            gap = self.make_gap(writer, gap, record);
        }
        let listed = gap.node.insert(writer, &self.kind, gap.index, record);
        if gap.index == 0 {
            mend_fence(writer, gap.node);
        }
        (gap.node, listed)
    }

    #[cold]
    fn make_gap<'a>(
        &'a self,
        writer: &mut Writer,
        gap: Spot<'a, K>,
        record: Record<'_, K>,
    ) -> Spot<'a, K> {
        let (Spot { node, index }, len) = (gap, K::capacity());
        // A list that grows at either end leaves full nodes behind.
        let is_at = |index_there, side| index == index_there && node.neighbour(NOW, side).is_none();
        let kept = if is_at(0, PREVIOUS) || is_at(len, NEXT) {
            index
        } else {
            len / 2
        };
        let right = self.split(writer, node, kept, record);
        if index > kept || kept == len {
            Spot {
                node: right,
                index: index - kept,
            }
        } else {
            Spot { node, index }
        }
    }

    /// Moves all but the first `kept` records to a new node, and returns that. If there are none, `coming`
    /// is the record that it will start with.
    fn split<'a>(
        &'a self,
        writer: &mut Writer,
        node: Node<'a, K>,
        kept: usize,
        coming: Record<'_, K>,
    ) -> Node<'a, K> {
        let (listing, right) = (node.listing(NOW), Node::new(writer, &self.kind));
        let moved = kept..listing.len();
        let fence = K::fence(listing.records(moved.clone()).next().unwrap_or(coming));
        if !moved.is_empty() {
            let room = |_| K::size(coming);
            self.take_over(writer, right, &listing, moved.clone(), room);
            node.repack(writer, &self.kind, kept, iter::empty(), room);
        }
        self.join(writer, Some(right), node.neighbour(NOW, NEXT));
        self.join(writer, Some(node), Some(right));
        let link = Link {
            child: Part::Node(right),
            span: moved.len(),
            fence,
        };
        self.add_link(writer, Part::Node(node), link);
        right
    }

    /// Adds some records of another node to the end of this one.
    fn take_over(
        &self,
        writer: &mut Writer,
        node: Node<'_, K>,
        source: &Listing<'_, K>,
        indexes: Range<usize>,
        room: impl FnOnce(usize) -> usize,
    ) {
        let len = node.len(NOW);
        node.repack(
            writer,
            &self.kind,
            len,
            source.records(indexes.clone()),
            room,
        );
        let (target, start) = (node.listing(NOW), indexes.start);
        let moves = indexes.map(|index| {
            (
                source.record(index),
                source.address(index),
                Some(target.address(len + index - start)),
            )
        });
        self.kind.moved(writer, moves);
    }

    /// Makes L2 and L4 true again after a removal at `spot`, and merges a node that is left sparse.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn settle(&self, writer: &mut Writer, Spot { node, index }: Spot<'_, K>) {
        if index == 0 {
            mend_fence(writer, node);
        }
        let neighbour = |side| node.neighbour(NOW, side);
        if node.len(NOW) == 0 {
            self.remove_node(writer, node);
        } else if let Some((left, right)) =
            pair_to_merge(node, K::capacity(), |node| node.len(NOW), neighbour)
        {
            self.merge(writer, left, right);
        } else if index > 0 && index < node.len(NOW) && self.is_cold(NOW) {
            // A node that is eaten from an end will soon be gone.
            node.trim(writer, &self.kind);
        }
    }

    #[cold]
    fn merge(&self, writer: &mut Writer, left: Node<'_, K>, right: Node<'_, K>) {
        let listing = right.listing(NOW);
        self.take_over(writer, left, &listing, 0..listing.len(), |_| 0);
        transfer(writer, Part::Node(right), Part::Node(left), listing.len());
        self.remove_node(writer, right);
    }

    /// Removes a node that has no span left, unless it is the root.
    #[cold]
    fn remove_node(&self, writer: &mut Writer, node: Node<'_, K>) {
        if Part::Node(node).parent(NOW).is_some() {
            self.join(
                writer,
                node.neighbour(NOW, PREVIOUS),
                node.neighbour(NOW, NEXT),
            );
            self.remove_link(writer, Part::Node(node));
            self.kind.renumber(writer, node.number(), None);
            for garbage in node.block_garbage().into_iter().chain([node.garbage()]) {
                // SAFETY: the node has left its level and its parent, and has no number.
                unsafe { writer.retire(garbage) };
            }
        }
    }

    /// Makes two nodes neighbours. A missing one is the end of the list.
    pub(super) fn join(
        &self,
        writer: &mut Writer,
        left: Option<Node<'_, K>>,
        right: Option<Node<'_, K>>,
    ) {
        for (node, side, end, other) in [(left, NEXT, FIRST, right), (right, PREVIOUS, LAST, left)]
        {
            let other = other.map_or(Word::ZERO, Node::word);
            match node {
                Some(node) => node.0.set(writer, side, other),
                None => self.head.set(writer, end, other),
            }
        }
    }
}
