//! Putting records in and taking them out, with the splits and merges that this calls for.
//!
//! A position is good only until the next edit of its node, so these calls are `unsafe`.

use super::block::{Gathered, Item};
use super::node::{Listing, NO_OFFSET};
use super::{Kind, List, Node, Record, Run};
use crate::raw::tuning::{DIRECTORY_SLOTS, node_capacity};
use crate::raw::version::{Edit, Journal, LineNumber, Word};
use std::ops::Range;

/// A record, or the gap before it.
#[derive(Clone, Copy)]
pub(in crate::raw) struct Position<'a> {
    pub(in crate::raw) node: Node<'a>,
    pub(in crate::raw) index: usize,
}

/// Hears of records that go to another node, so that an index of them can follow.
pub(in crate::raw) trait Moves {
    /// # Safety
    ///
    /// The records are live, and of the list that the listener indexes.
    unsafe fn moved(
        &self,
        journal: &mut Journal,
        records: &[Record],
        from: LineNumber,
        to: LineNumber,
    );
}

impl Moves for () {
    #[inline(always)]
    unsafe fn moved(&self, _: &mut Journal, _: &[Record], _: LineNumber, _: LineNumber) {}
}

impl<'a, K: Kind> Edit<'a, List<K>> {
    /// Inserts a record of `size` bytes into `node` at `index`. `placed` hears which node gets it.
    ///
    /// Finding the index needs the node's block, which may still be on its way from memory. So where
    /// the node has room, all that does not need the index is done first.
    ///
    /// # Safety
    ///
    /// `node` is current, `index` gives a gap in it, and the list is shorter than `MAX_LEN`. `write`
    /// makes a record of `K` of that size. None of the closures panics.
    #[inline(always)]
    pub(in crate::raw) unsafe fn insert(
        &mut self,
        (mut node, index): (Node<'a>, impl Fn() -> usize),
        (size, tag): (usize, u8),
        write: impl FnOnce(*mut u8),
        (moves, placed): (&impl Moves, impl FnOnce(&mut Journal, Node<'a>)),
    ) {
        let mut known = None;
        if !self.has_room(node) {
            let gap = self.grow(
                Position {
                    node,
                    index: index(),
                },
                None,
                moves,
            );
            (node, known) = (gap.node, Some(gap.index));
        }
        self.add_to_spans(node, 1);
        placed(self.journal, node);
        let index = known.unwrap_or_else(index);
        // SAFETY: the node has room, and the caller vouches for `write`.
        unsafe { self.put(Position { node, index }, Item { size, tag }, write) };
    }

    /// Takes the record at `old` out and puts its successor in at `gap`, which was found with the old
    /// one still in place. Returns the new record's node. The caller then calls
    /// [`settle`](Self::settle) on the old node, and retires what only the old record owned.
    ///
    /// # Safety
    ///
    /// Both positions are current, `old` is a record, and `write` is as for `insert`.
    #[inline(always)]
    pub(in crate::raw) unsafe fn replace(
        &mut self,
        old: Position<'a>,
        gap: Position<'a>,
        (size, tag): (usize, u8),
        write: impl FnOnce(*mut u8),
        moves: &impl Moves,
    ) -> Node<'a> {
        let fits = gap.node == old.node || self.has_room(gap.node);
        let mut gap = if fits {
            gap
        } else {
            self.grow(gap, Some(old.node), moves)
        };
        gap.index -= usize::from(gap.node == old.node && gap.index > old.index);
        self.move_in_spans(old.node, gap.node);
        self.cut(old.node, old.index..old.index + 1);
        // SAFETY: the node has room, and the caller vouches for `write`.
        unsafe { self.put(gap, Item { size, tag }, write) };
        gap.node
    }

    /// Removes `range` from `node`, and retires what those records own.
    ///
    /// # Safety
    ///
    /// `node` is current, and `range` is a part of it that is not empty.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) unsafe fn remove(
        &mut self,
        node: Node<'a>,
        range: Range<usize>,
        moves: &impl Moves,
    ) {
        if K::may_own() {
            let (at, run) = (self.journal.at(), node.run(self.journal.at()));
            for index in range.clone() {
                // SAFETY: it is a live record, which this call makes unreachable.
                unsafe { K::owned(run.record(index, at), |piece| self.journal.retire(piece)) };
            }
        }
        self.add_to_spans(node, -(range.len() as isize));
        self.cut(node, range);
        // SAFETY: the caller's promise.
        unsafe { self.settle(node, moves) };
    }

    /// Removes the records at `ranks`, a node at a time. `leaving` hears of each part first.
    ///
    /// Panics, before any change, if the ranks reach past the end.
    pub(in crate::raw) fn remove_ranks(
        &mut self,
        ranks: Range<usize>,
        moves: &impl Moves,
        mut leaving: impl FnMut(&mut Journal, Run<'a>, Range<usize>),
    ) {
        assert!(
            ranks.end <= self.now().len(),
            "the ranks are within the list"
        );
        let mut left = ranks.len();
        while left > 0 {
            let (run, start) = self.now().select(ranks.start);
            let range = start..run.len().min(start + left);
            left -= range.len();
            leaving(self.journal, run, range.clone());
            // SAFETY: the run was just found, and the range starts at one of its records.
            unsafe { self.remove(run.node, range, moves) };
        }
    }

    /// Unlinks a node that has lost records if it is empty, or merges it if it is sparse.
    ///
    /// # Safety
    ///
    /// `node` is current, and not the head.
    #[inline(always)]
    pub(in crate::raw) unsafe fn settle(&mut self, node: Node<'a>, moves: &impl Moves) {
        let len = node.run(self.journal.at()).len();
        if len <= node_capacity() / 3 {
            self.thin_out(node, len, moves);
        }
    }

    #[inline(never)]
    fn thin_out(&mut self, node: Node<'a>, len: usize, moves: &impl Moves) {
        if len == 0 {
            return self.unlink(node);
        }
        let (at, previous) = (self.journal.at(), self.previous(node));
        // The nodes at the ends are left alone: in a queue they are about to drain or to fill.
        let Some(next) = node.next(at).filter(|_| previous != self.now().head()) else {
            return;
        };
        let has_room = |other: Node<'a>| len + other.run(at).len() <= node_capacity() * 5 / 6;
        if has_room(previous) {
            self.merge(previous, node, moves);
        } else if has_room(next) {
            self.merge(node, next, moves);
        }
    }

    fn merge(&mut self, left: Node<'a>, right: Node<'a>, moves: &impl Moves) {
        let at = self.journal.at();
        let (kept, taken) = (left.listing(at), right.listing(at));
        let mut gathered = Gathered::new();
        // SAFETY: these are whole listings of this list.
        unsafe {
            gathered.add::<K>(&kept, 0..kept.len);
            gathered.add::<K>(&taken, 0..taken.len);
        }
        let spare = self.spare_for(gathered.len(), false);
        let merged = gathered.pack(self.journal, None, spare);
        self.set_block(left, &merged);
        self.report(&taken, right, left, moves);
        self.unlink(right);
    }

    /// Whether a node is neither full nor the head.
    #[inline(always)]
    fn has_room(&self, node: Node<'a>) -> bool {
        (1..node_capacity()).contains(&node.run(self.journal.at()).len())
    }

    /// Makes room for a gap that is in the head or in a full node, where `losing` is another node that is
    /// about to lose a record.
    #[inline(never)]
    fn grow(
        &mut self,
        gap: Position<'a>,
        losing: Option<Node<'a>>,
        moves: &impl Moves,
    ) -> Position<'a> {
        let (at, Position { node, index }) = (self.journal.at(), gap);
        let (len, next) = (node.run(at).len(), node.next(at));
        let has_room =
            |next: &Node<'a>| next.run(at).len() < node_capacity() || losing == Some(*next);
        if index == len {
            if let Some(next) = next.filter(has_room) {
                return Position {
                    node: next,
                    index: 0,
                };
            }
            // Growth at either end starts a new node and leaves the full one full, so a queue or a
            // sorted load moves nothing. `put` gives the node its fence.
            if len == 0 || next.is_none() {
                return Position {
                    node: self.link_after(node, 0, [Word::ZERO; 3]),
                    index: 0,
                };
            }
        }
        let (whole, half) = (node.listing(at), len / 2);
        let [left, right] = [0..half, half..len].map(|range| self.repacked(&whole, range, None));
        // SAFETY: the right half has a record.
        let sibling = self.link_after(node, right.len, unsafe { K::fence(right.record(0)) });
        self.set_block(node, &left);
        self.set_block(sibling, &right);
        self.report(&right, node, sibling, moves);
        if index <= half {
            gap
        } else {
            Position {
                node: sibling,
                index: index - half,
            }
        }
    }

    fn report(&mut self, listing: &Listing, from: Node<'a>, to: Node<'a>, moves: &impl Moves) {
        let records: [Record; DIRECTORY_SLOTS] = std::array::from_fn(|index| listing.record(index));
        let (from, to) = (from.number(self.journal), to.number(self.journal));
        // SAFETY: the first `len` of them are records (L7).
        unsafe { moves.moved(self.journal, &records[..listing.len], from, to) };
    }

    /// Copies `range` of a listing into a new block that has room to spare.
    fn repacked(
        &mut self,
        listing: &Listing,
        range: Range<usize>,
        incoming: Option<usize>,
    ) -> Listing {
        assert!(range.end <= listing.len);
        let wanted = range.len() + usize::from(incoming.is_some());
        let is_churning =
            incoming.is_some() && listing.len + 2 < usize::from(listing.block.shape.fill);
        let spare = match range.len() {
            // A node that starts empty is at an end, where it tends to fill, unless the list is tiny.
            0 => (self.now().len() + node_capacity() / 8).min(node_capacity() - 1),
            _ => self.spare_for(wanted, is_churning),
        };
        let mut gathered = Gathered::new();
        // SAFETY: the listing is of this list, and the range is within it.
        unsafe { gathered.add::<K>(listing, range) };
        gathered.pack(self.journal, incoming, spare)
    }

    /// The records to leave room for in a new block of `len`: a trade of memory against copying.
    ///
    /// In a large list, holes are mostly dead by the next insert, so a block needs little room unless
    /// its node is busy. Sizes are rounded so that the arena has few kinds of piece.
    fn spare_for(&self, len: usize, is_churning: bool) -> usize {
        let roomy = node_capacity().div_ceil(6);
        let (spare, step) = if is_churning || !self.journal.has_arena() {
            (roomy, roomy)
        } else {
            (1, node_capacity().div_ceil(12))
        };
        (len + spare).next_multiple_of(step) - len
    }

    /// Gives `node` a listing with a new block, and retires the old one.
    fn set_block(&mut self, node: Node<'a>, listing: &Listing) {
        if let Some(old) = node.run(self.journal.at()).block() {
            // SAFETY: only this directory points at the block; a fence never does (L6).
            unsafe { self.journal.retire(old) };
        }
        node.set_listing(self.journal, listing);
    }

    #[inline(never)]
    fn repack(&mut self, node: Node<'a>, incoming: usize) -> Run<'a> {
        let mut listing = node.listing(self.journal.at());
        let (block, len) = (listing.block, listing.len);
        let granule = usize::from(block.shape.granule);
        if len == block.shape.fill.into() && (granule / 2 + 1..=granule).contains(&incoming) {
            // Each granule is a record, so there is no hole, and the granule suits the new record too.
            let room = 1 + self.spare_for(len + 1, false);
            // SAFETY: it is the node's block.
            listing.block = unsafe { block.widened(self.journal, room) };
        } else {
            listing = self.repacked(&listing, 0..len, Some(incoming));
        }
        self.set_block(node, &listing);
        node.run(self.journal.at())
    }

    /// Writes a record into a node's block and lists it. The spans are the caller's.
    ///
    /// # Safety
    ///
    /// The directory has a free slot, and `write` is as for `insert`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn put(&mut self, gap: Position<'a>, item: Item, write: impl FnOnce(*mut u8)) {
        let mut block = gap.node.run(self.journal.at()).raw_block();
        let fits = |&hole: &u8| {
            // SAFETY: a hole still holds the record that was removed, or one that a rollback left there.
            block.granules(item.size) <= block.granules(unsafe { K::size(block.record(hole)) })
        };
        let hole = gap.node.dead_hole(self.journal).filter(fits);
        let (offset, granules) = loop {
            match (hole, block.room_for(item.size)) {
                (Some(hole), _) => break (hole, 0),
                (None, Some(granules)) => break (block.shape.fill, granules),
                (None, None) => block = self.repack(gap.node, item.size).raw_block(),
            }
        };
        // No reader's version lists these bytes, so the plain stores race with nothing (L7).
        let record = block.record(offset);
        crate::sync::note_write(record);
        write(record);
        gap.node
            .insert(self.journal, gap.index, (offset, granules), item.tag);
        if gap.index == 0 {
            // SAFETY: `write` made it a record.
            self.set_fence(gap.node, unsafe { K::fence(record) });
        }
    }

    /// Unlists `range` of a node. The spans are the caller's.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn cut(&mut self, node: Node<'a>, range: Range<usize>) {
        let at = self.journal.at();
        if range.len() == 1 {
            node.remove(self.journal, range.start);
        } else {
            let mut listing = node.listing(at);
            listing.offsets.copy_within(range.end.., range.start);
            listing.tags.copy_within(range.end.., range.start);
            listing.len -= range.len();
            listing.offsets[listing.len..].fill(NO_OFFSET);
            node.set_listing(self.journal, &listing);
        }
        if K::fence_borrows() && range.start == 0 && node.run(at).len() > 0 {
            // SAFETY: the node has a record.
            self.set_fence(node, unsafe { K::fence(node.run(at).record(0, at)) });
        }
    }
}
