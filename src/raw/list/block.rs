//! Edits of one node and its block. Each leaves L5 true, and the caller sees to the levels above.
//!
//! A record that a reader may have is never changed. A new one goes at the end of the block, or over a dead one that
//! no reader can reach. When there is no room, the node is *repacked*: its live records are copied to a new block.

use super::hint::SlotHint;
use super::listing::{Address, Meta, OFFSET_WORDS, ORDER_WORDS};
use super::node::{BLOCK, META, Node, NodeCell, OFFSETS, ORDER, Side, WORDS};
use super::observer::{Event, Observer};
use super::record::Record;
use super::run::Part;
use crate::raw::arch::{copy_short, set_bits, words_of};
use crate::raw::memory::{Garbage, layout};
use crate::raw::mvcc::{At, Cell, Word, Writer};
use crate::raw::tuning::{SLOTS, block_size, is_slack, sorts_blocks};
use crate::sync::{note_read, note_write};
use std::marker::PhantomData;

use std::ptr::{self, NonNull};

/// The offset of a slot that has no record, alive or dead.
const NO_OFFSET: usize = 0xFFFF;

impl<'a, K: Observer> Node<'a, K> {
    fn with_words(writer: &mut Writer, words: [Word; WORDS]) -> Self {
        writer.alloc(NodeCell(Cell::new(writer, words), PhantomData))
    }

    /// An empty node that is in no list yet.
    pub(super) fn new(writer: &mut Writer, kind: &K) -> Self {
        let mut words = [Word::ZERO; WORDS];
        let order: [u8; SLOTS] = std::array::from_fn(|slot| slot as u8);
        words[ORDER..OFFSETS].copy_from_slice(&words_of::<ORDER_WORDS>(&order).map(Word::from_int));
        words[OFFSETS..].fill(Word::from_int(u64::MAX));
        let node = Self::with_words(writer, words);
        let meta = Meta::new(kind.number_node(writer, node), 0, 0, 0);
        node.cell().set(writer, META, Word::from_int(meta.0));
        node
    }

    /// A copy that shares this node's block, and that nothing points at yet.
    pub(super) fn copy(self, writer: &mut Writer) -> Self {
        Self::with_words(
            writer,
            std::array::from_fn(|index| self.cell().latest(writer).get(index)),
        )
    }

    /// Names the block, if there is one.
    pub(super) fn block_garbage(self, at: At<'_>) -> Option<Garbage> {
        let block = NonNull::new(self.cell().get(at, BLOCK).ptr())?;
        Some(Garbage::Piece(block, layout(self.meta(at).size(), 16)))
    }

    /// Stores `meta`, and moves the slot at `from` to `to`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn reorder(self, writer: &mut Writer, meta: Meta, from: usize, to: usize) {
        let mut words = [Word::from_int(meta.0); 1 + ORDER_WORDS];
        let order = self.with_listing(writer, |listing| listing.moved(from, to));
        for index in 0..ORDER_WORDS {
            words[1 + index] = Word::from_int(order[index]);
        }
        self.cell().set_all(writer, META, &words);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn set_offset(self, writer: &mut Writer, slot: usize, offset: usize) {
        let change = offset ^ self.with_listing(writer, |listing| listing.offset(slot));
        if change != 0 {
            let index = OFFSETS + slot / 4;
            let word = self.cell().latest(writer).int(index) ^ (change as u64) << (slot % 4 * 16);
            self.cell().set(writer, index, Word::from_int(word));
        }
    }

    /// Copies a record into the block: over the dead record of the first free slot if no reader can have
    /// that, or else at the end. Returns the copy, its offset, and the node's meta with its bytes counted.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn put(
        self,
        writer: &mut Writer,
        kind: &K,
        record: Record<'_, K>,
    ) -> (Record<'a, K>, usize, Meta) {
        let (size, mut meta) = (K::size(record), self.latest_meta(writer));
        let is_settled = self.cell().is_settled(writer);
        let hole = self.with_listing(writer, |listing| {
            let offset = is_settled.then(|| listing.offset(listing.slot(listing.len())));
            // SAFETY: a dead record is still whole (L5).
            let fits = |offset| K::size(unsafe { Record::at(listing.block.add(offset)) }) == size;
            offset.filter(|&offset| offset != NO_OFFSET && fits(offset))
        });
        let offset = hole.unwrap_or_else(|| {
            if meta.used() + size > meta.size() {
                meta = self.make_room(writer, kind, size);
            }
            let end = meta.used();
            meta.0 += size as u64 * Meta::ONE_BYTE;
            end
        });
        let block = self.cell().latest(writer).get(BLOCK).ptr::<u8>();
        // SAFETY: the copy goes over a dead record or into unused room, and neither is reached at any
        // version that a reader has (V5).
        unsafe {
            let place = block.add(offset);
            note_write(place);
            K::copy(record, place, size);
            (Record::at(place), offset, meta)
        }
    }

    /// Inserts a copy of `record` at `index`, and returns it with its address. Panics if the node is full.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn insert(
        self,
        writer: &mut Writer,
        kind: &K,
        index: usize,
        record: Record<'_, K>,
    ) -> (Record<'a, K>, Address) {
        let len = self.latest_meta(writer).len();
        assert!(index <= len && len < SLOTS - 1);
        let slot = self.with_listing(writer, |listing| listing.slot(len));
        let (copy, offset, meta) = self.put(writer, kind, record);
        self.set_offset(writer, slot, offset);
        if index == len {
            self.cell().set(writer, META, Word::from_int(meta.0 + 1));
        } else {
            self.reorder(writer, Meta(meta.0 + 1), len, index);
        }
        (copy, meta.address(slot))
    }

    /// Gives the slot at `from` a copy of `record`, and moves it to `to`. Returns the copy.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn rewrite(
        self,
        writer: &mut Writer,
        kind: &K,
        [from, to]: [usize; 2],
        record: Record<'_, K>,
    ) -> Record<'a, K> {
        let len = self.latest_meta(writer).len();
        assert!(from < len && to < len);
        let (copy, offset, meta) = self.put(writer, kind, record);
        let meta = meta.with_dead();
        let (slot, free) =
            self.with_listing(writer, |listing| (listing.slot(from), listing.slot(len)));
        self.set_offset(
            writer,
            free,
            self.with_listing(writer, |listing| listing.offset(slot)),
        );
        self.set_offset(writer, slot, offset);
        if from == to {
            self.cell().set(writer, META, Word::from_int(meta.0));
        } else {
            self.reorder(writer, meta, from, to);
        }
        copy
    }

    /// Takes the record at `index` out of the order. Its bytes stay, for readers of earlier versions.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn remove(self, writer: &mut Writer, index: usize) {
        let meta = self.latest_meta(writer);
        assert!(index < meta.len() && meta.len() < SLOTS);
        self.reorder(writer, Meta(meta.0 - 1).with_dead(), index, meta.len() - 1);
    }

    /// As `remove`, for the first record. Its slot goes to the very end of the order, which takes only shifts. It is
    /// then the last to be reused, which costs a queue nothing.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn remove_first(self, writer: &mut Writer) {
        let [meta, order @ ..] = self.cell().latest(writer).ints::<{ 1 + ORDER_WORDS }>(META);
        assert!(Meta(meta).len() > 0);
        let mut words = [Word::from_int(Meta(meta - 1).with_dead().0); 1 + ORDER_WORDS];
        for index in 0..ORDER_WORDS {
            words[1 + index] =
                Word::from_int(order[index] >> 8 | order[(index + 1) % ORDER_WORDS] << 56);
        }
        self.cell().set_all(writer, META, &words);
    }

    /// Empties a node whose records have moved to another (L8).
    pub(super) fn forget_records(self, writer: &mut Writer) {
        self.cell()
            .add(writer, META, -(self.latest_meta(writer).len() as i64));
    }

    /// Gives the node a smaller block if it has lost many records.
    #[inline]
    pub(super) fn shrink_block(self, writer: &mut Writer, kind: &K) {
        let meta = self.latest_meta(writer);
        if is_slack(meta.len(), meta.len_at_repack()) {
            self.repack(writer, kind, meta.len(), std::iter::empty(), &|_| 0);
        }
    }

    /// Repacks the node with room for a record of `size` bytes, and for as many more as are likely to follow.
    #[cold]
    fn make_room(self, writer: &mut Writer, kind: &K, size: usize) -> Meta {
        let now = writer.now();
        let (meta, is_last) = (self.meta(now), self.neighbour(now, Side::Next).is_none());
        let is_settled = self.cell().is_settled(writer);
        let room = |live: usize| {
            if is_last && meta.used() == live && Part::Node(self).parent(now).is_some() {
                // The last node of a queue is about to fill.
                size * K::capacity().saturating_sub(meta.len()).max(1)
            } else if is_settled || meta.used() == live {
                2 * size
            } else {
                // Readers may still have its dead records, so it gets room for as many more.
                size + (meta.used() - live).min(live / 2)
            }
        };
        if meta.len() == 0 || meta.has_dead() || sorts_blocks(writer.size()) {
            self.repack(writer, kind, meta.len(), std::iter::empty(), &room);
        } else {
            self.grow_block(writer, kind, room(meta.used()));
        }
        self.meta(now)
    }

    /// Copies the block as it is to a new one that has `room` more bytes. The node has a record.
    fn grow_block(self, writer: &mut Writer, kind: &K, room: usize) {
        let (meta, old) = (
            self.latest_meta(writer),
            self.cell().latest(writer).get(BLOCK).ptr::<u8>(),
        );
        let size = block_size(meta.used() + room, writer.size());
        let block = writer.allocate(layout(size, 16)).as_ptr();
        note_read(old);
        // SAFETY: the new block is fresh, and both have that many bytes.
        unsafe { block.copy_from_nonoverlapping(old, meta.used()) };
        let meta = Meta::new(meta.number(), size, meta.used(), meta.len());
        self.set_block(writer, kind, block, meta, meta.len());
    }

    /// Retires the block, points the node at another, and renews the hints. The slots in use are below `slots`.
    fn set_block(self, writer: &mut Writer, kind: &K, block: *mut u8, meta: Meta, slots: usize) {
        let now = writer.now();
        if let Some(garbage) = self.block_garbage(now) {
            // SAFETY: the node gets another block in this commit.
            unsafe { writer.retire(garbage) };
        }
        self.cell().set_all(
            writer,
            BLOCK,
            &[Word::tagged(block, 0), Word::from_int(meta.0)],
        );
        let hint = SlotHint::new(block, meta.used(), slots);
        kind.notify(writer, Event::Repacked(meta.number(), hint));
        if let Some((run, place)) = Part::Node(self).parent(now) {
            run.set_hint(writer, place, self);
        }
    }

    /// Gives the node a new block, with its first `kept` records in order of slot, then copies of `added`,
    /// and then `room(n)` spare bytes, where `n` is the bytes of all those records.
    pub(super) fn repack<'r>(
        self,
        writer: &mut Writer,
        kind: &K,
        kept: usize,
        added: impl ExactSizeIterator<Item = Record<'r, K>> + Clone,
        room: &dyn Fn(usize) -> usize,
    ) where
        K: 'r,
    {
        let now = writer.now();
        let (old, len) = (self.listing(now), kept + added.len());
        assert!(kept <= old.len() && len < SLOTS);
        kind.notify(writer, Event::Repacking(old.meta.number()));
        let (mut slots, mut live) = (0_u64, 0);
        for index in 0..kept {
            slots |= 1 << old.slot(index);
            live += K::size(old.record(index));
        }
        live += added.clone().map(K::size).sum::<usize>();
        // SAFETY: these slots are among the first `len` (L5).
        let in_slot = |slot| unsafe { Record::at(old.block.add(old.offset(slot))) };
        let size = block_size(live + room(live), writer.size());
        let block = if size > 0 {
            writer.allocate(layout(size, 16)).as_ptr()
        } else {
            ptr::null_mut()
        };
        let (mut offsets, mut used) = ([[u8::MAX; 8]; OFFSET_WORDS], 0);
        let mut append = |slot: usize, record: Record<'_, K>| {
            let size = K::size(record);
            offsets.as_flattened_mut().as_chunks_mut().0[slot] = (used as u16).to_le_bytes();
            // SAFETY: the block is fresh, and these records were counted in its size.
            unsafe { copy_short(record.as_ptr(), block.add(used), size) };
            used += size;
        };
        set_bits(slots).for_each(|slot| append(slot, in_slot(slot)));
        for (index, record) in (kept..len).zip(added) {
            slots |= 1 << old.slot(index);
            append(old.slot(index), record);
        }
        let offsets = offsets.map(|bytes| Word::from_int(u64::from_le_bytes(bytes)));
        self.cell().set_all(writer, OFFSETS, &offsets);
        let meta = Meta::new(old.meta.number(), size, used, len);
        self.set_block(writer, kind, block, meta, (slots | 1).ilog2() as usize + 1);
    }
}

#[cfg(any(test, skiprank_loom))]
impl<K: Observer> Node<'_, K> {
    /// Asserts L5: no two records overlap, dead or alive, and all are in the used part of the block.
    pub(super) fn check(self, writer: &Writer) {
        let now = writer.now();
        let (meta, order) = (self.meta(now), self.listing(now));
        assert!((0..SLOTS).all(|slot| order.index_of(slot) < SLOTS), "order");
        assert!(meta.used() <= meta.size() && meta.len() <= K::capacity());
        let live: usize = order.records(0..meta.len()).map(K::size).sum();
        assert!(meta.has_dead() || live == meta.used(), "dead bytes");
        let mut offsets = Vec::from_iter((0..SLOTS).map(|index| order.offset(order.slot(index))));
        assert!(!offsets[..meta.len()].contains(&NO_OFFSET));
        offsets.retain(|&offset| offset != NO_OFFSET);
        offsets.sort_unstable();
        offsets.into_iter().rev().fold(meta.used(), |end, offset| {
            assert!(offset < end, "offsets");
            // SAFETY: the offset is in the used part of the block.
            let record = unsafe { Record::at(order.block.add(offset)) };
            assert!(offset + K::size(record) <= end, "offsets");
            offset
        });
    }
}
