//! Inserts and removals. None runs user code, and each spot must have been found since the last edit.

use super::head::{List, Spot};
use super::levels::{move_spans, pair_to_merge, update_fence};
use super::listing::{Address, Listing};
use super::node::{Node, Side};
use super::observer::{Event, Observer};
use super::record::{Kind, Record};
use super::run::{Link, Part};
use crate::raw::mvcc::Writer;
use std::iter;
use std::ops::Range;

/// Retires what a record owns outside its block. The caller removes the record in this commit.
#[inline]
fn retire_owned<K: Kind>(writer: &mut Writer, record: Record<'_, K>) {
    // SAFETY: only the record owned it.
    K::owned(record, |garbage| unsafe { writer.retire(garbage) });
}

#[expect(private_bounds, reason = "only the raw layers have kinds")]
impl<K: Observer> List<K> {
    /// Puts a copy of `record` in a gap, and returns it with its address. Panics, before any change, if
    /// the list is full.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn insert<'a>(
        &'a self,
        writer: &mut Writer,
        gap: Spot<'a, K>,
        record: Record<'_, K>,
    ) -> (Record<'a, K>, Address) {
        self.check_room(writer, 1);
        let (node, inserted) = self.insert_uncounted(writer, gap, record);
        self.count_added(writer, node, 1);
        inserted
    }

    /// As `insert`, and removes the record at `old`. The new record takes over what that one owns.
    /// `readdress` is given its address if that has changed, before any other record moves.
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
                update_fence(writer, old.node);
            }
            self.update_sums(writer, old.node, None);
            return copy;
        }
        let (node, (copy, address)) = self.insert_uncounted(writer, gap, record);
        readdress(writer, address);
        old.node.remove(writer, old.index);
        self.before_loss(writer, old.node);
        self.update_sums(writer, node, Some(old.node));
        move_spans(
            writer,
            Some(Part::Node(old.node)),
            Some(Part::Node(node)),
            1,
        );
        self.after_removal(writer, old);
        copy
    }

    /// Removes a record, and retires what it owns. `forget` is called in place of [`Event::Removed`].
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn remove(
        &self,
        writer: &mut Writer,
        spot: Spot<'_, K>,
        forget: impl FnOnce(&mut Writer, Record<'_, K>, Address),
    ) {
        let Spot { node, index } = spot;
        let (record, address) = node.with_listing(writer, |listing| {
            (listing.record(index), listing.address(index))
        });
        forget(writer, record, address);
        retire_owned(writer, record);
        if index == 0 && node.neighbour(writer.now(), Side::Previous).is_none() {
            node.remove_first(writer);
        } else {
            node.remove(writer, index);
        }
        self.count_removed(writer, node, 1);
        self.after_removal(writer, spot);
    }

    /// Panics, before any change, if the ranks reach past the end.
    #[inline]
    pub(in crate::raw) fn remove_ranks(&self, writer: &mut Writer, ranks: Range<usize>) {
        if ranks.len() != 1 {
            return self.remove_several(writer, ranks);
        }
        let forget = |writer: &mut Writer, record: Record<'_, K>, address| {
            self.kind.notify(writer, Event::Removed(record, address))
        };
        self.remove(writer, self.select(writer.now(), ranks.start), forget);
    }

    #[inline(never)]
    fn remove_several(&self, writer: &mut Writer, mut ranks: Range<usize>) {
        let now = writer.now();
        assert!(ranks.end <= self.len(now));
        while !ranks.is_empty() {
            let spot @ Spot { node, index } = self.select(now, ranks.start);
            let listing = node.listing(now);
            let indexes = index..listing.len().min(index + ranks.len());
            let event = Event::Moved {
                from: &listing,
                indexes: indexes.clone(),
                to: None,
            };
            self.kind.notify(writer, event);
            for index in indexes.clone().rev() {
                retire_owned(writer, listing.record(index));
                node.remove(writer, index);
            }
            self.count_removed(writer, node, indexes.len());
            self.after_removal(writer, spot);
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
        let now = writer.now();
        let (count, mut node) = (records.len(), self.end(now, Side::Next));
        self.check_room(writer, count);
        if let (Some(first), len @ 1..) = (records.clone().next(), node.len(now)) {
            node = self.split(writer, node, len, first);
        }
        node.repack(writer, &self.kind, node.len(now), records, &|_| 0);
        self.count_added(writer, node, count);
        node
    }

    /// Inserts a record, and first splits its node if that is full. The length and the spans do not count it yet.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn insert_uncounted<'a>(
        &'a self,
        writer: &mut Writer,
        mut gap: Spot<'a, K>,
        record: Record<'_, K>,
    ) -> (Node<'a, K>, (Record<'a, K>, Address)) {
        if gap.node.latest_meta(writer).len() >= K::capacity() {
            gap = self.split_for_gap(writer, gap, record);
        }
        let inserted = gap.node.insert(writer, &self.kind, gap.index, record);
        if gap.index == 0 {
            update_fence(writer, gap.node);
        }
        (gap.node, inserted)
    }

    /// Splits a full node, and returns where the gap is then.
    #[cold]
    fn split_for_gap<'a>(
        &'a self,
        writer: &mut Writer,
        gap: Spot<'a, K>,
        record: Record<'_, K>,
    ) -> Spot<'a, K> {
        let (Spot { node, index }, len) = (gap, K::capacity());
        // When the list grows at either end, the node stays full, as nothing more is likely to be added to it.
        let is_at = |index_there, side| {
            index == index_there && node.neighbour(writer.now(), side).is_none()
        };
        let kept = if is_at(0, Side::Previous) || is_at(len, Side::Next) {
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
        let now = writer.now();
        self.catch_up(writer);
        let (listing, right) = (node.listing(now), Node::new(writer, &self.kind));
        let moved = kept..listing.len();
        let fence = K::fence(listing.records(moved.clone()).next().unwrap_or(coming));
        if !moved.is_empty() {
            let room = K::size(coming);
            self.move_records(writer, right, &listing, moved.clone(), room);
            node.repack(writer, &self.kind, kept, iter::empty(), &|_| room);
            self.update_sums(writer, node, None);
        }
        self.join(writer, Some(right), node.neighbour(now, Side::Next));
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
    fn move_records(
        &self,
        writer: &mut Writer,
        node: Node<'_, K>,
        source: &Listing<'_, K>,
        indexes: Range<usize>,
        room: usize,
    ) {
        let now = writer.now();
        let len = node.len(now);
        node.repack(
            writer,
            &self.kind,
            len,
            source.records(indexes.clone()),
            &|_| room,
        );
        let (from, to) = (source, Some(&node.listing(now)));
        self.kind.notify(writer, Event::Moved { from, indexes, to });
    }

    /// Makes L2 and L4 true again after a removal at `spot`, and merges a node that is left sparse.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn after_removal(&self, writer: &mut Writer, Spot { node, index }: Spot<'_, K>) {
        if index == 0 {
            update_fence(writer, node);
        }
        let now = writer.now();
        let neighbour = |side| node.neighbour(now, side);
        let len = |node: Node<'_, K>| node.latest_meta(writer).len();
        if len(node) == 0 {
            self.remove_node(writer, node);
        } else if let Some((left, right)) = pair_to_merge(node, K::capacity(), len, neighbour) {
            self.merge(writer, left, right);
        } else if self.is_cold(now) && (1..len(node)).contains(&index) {
            // A node that loses records at one end, as in a queue, will soon be empty, so a smaller block would
            // be wasted.
            node.shrink_block(writer, &self.kind);
        }
    }

    #[cold]
    fn merge(&self, writer: &mut Writer, left: Node<'_, K>, right: Node<'_, K>) {
        self.catch_up(writer);
        let listing = right.listing(writer.now());
        self.move_records(writer, left, &listing, 0..listing.len(), 0);
        move_spans(
            writer,
            Some(Part::Node(right)),
            Some(Part::Node(left)),
            listing.len(),
        );
        self.update_sums(writer, left, None);
        right.forget_records(writer);
        self.remove_node(writer, right);
    }

    /// Removes a node that has no records left, unless it is the top.
    #[cold]
    fn remove_node(&self, writer: &mut Writer, node: Node<'_, K>) {
        let now = writer.now();
        if Part::Node(node).parent(now).is_some() {
            self.catch_up(writer);
            self.join(
                writer,
                node.neighbour(now, Side::Previous),
                node.neighbour(now, Side::Next),
            );
            self.remove_link(writer, Part::Node(node));
            self.kind
                .notify(writer, Event::NodeReplaced(node.meta(now).number(), None));
            for garbage in node.block_garbage(now).into_iter().chain([node.garbage()]) {
                // SAFETY: the node has left its level and its parent, and has no number.
                unsafe { writer.retire(garbage) };
            }
        }
    }
}
