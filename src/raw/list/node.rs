//! A node: a cell that lists up to 47 records, which are in a block of its own.
//!
//! ```text
//! next | previous | parent, place | block | number, len, used, size | order | offsets, by slot
//! ```
//!
//! A record keeps its slot for as long as it stays in the node, so its address survives a repack.

use super::hint::{BlockHint, SlotHint};
use super::listing::{Address, LISTING_WORDS, Listing, Meta, OFFSET_WORDS, ORDER_WORDS};
use super::record::{Kind, Record};
use super::run::Part;
use crate::raw::arch::{LINE, copy_short, match_bytes, prefetch, set_bits, words_of};
use crate::raw::memory::{Garbage, layout};
use crate::raw::mvcc::{At, Cell, Word, Words, Writer};
use crate::raw::tuning::{SLOTS, block_size, is_slack};
use crate::sync::note_write;
use std::alloc::Layout;
use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::ptr::{self, NonNull};

pub(super) const NEXT: usize = 0;
pub(super) const PREVIOUS: usize = 1;
pub(super) const UP: usize = 2;
const BLOCK: usize = 3;
const META: usize = 4;
const ORDER: usize = 5;
const OFFSETS: usize = ORDER + ORDER_WORDS;
const WORDS: usize = OFFSETS + OFFSET_WORDS;
const NO_OFFSET: usize = 0xFFFF;

type NodeCell = Cell<WORDS>;

#[inline]
fn offset_of(words: Words<'_, WORDS>, slot: usize) -> usize {
    usize::from((words.int(OFFSETS + slot / 4) >> (slot % 4 * 16)) as u16)
}

/// A node of a list of kind `K`, which is alive for `'a`.
pub(in crate::raw) struct Node<'a, K>(pub(super) &'a Cell<WORDS>, PhantomData<&'a K>);

impl<K> Clone for Node<'_, K> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K> Copy for Node<'_, K> {}

impl<K> PartialEq for Node<'_, K> {
    fn eq(&self, other: &Self) -> bool {
        ptr::eq(self.0, other.0)
    }
}

impl<'a, K> Node<'a, K> {
    /// # Safety
    ///
    /// The word is that of a node of this kind, which is alive for `'a`.
    #[inline]
    pub(in crate::raw) unsafe fn from_word(word: Word) -> Self {
        // SAFETY: the caller's promise.
        Self(unsafe { &*word.ptr() }, PhantomData)
    }

    #[inline]
    pub(in crate::raw) fn word(self) -> Word {
        Word::tagged(self.0, 0)
    }

    /// The `NEXT` or `PREVIOUS` node.
    #[inline]
    pub(super) fn neighbour(self, at: At<'a>, side: usize) -> Option<Self> {
        let word = Some(self.0.get(at, side)).filter(|&word| word != Word::ZERO)?;
        // SAFETY: those words name nodes of the same version, or nothing (L1).
        Some(unsafe { Self::from_word(word) })
    }

    #[inline]
    fn meta(self, at: At<'_>) -> Meta {
        Meta(self.0.get(at, META).int())
    }

    #[inline]
    pub(in crate::raw) fn len(self, at: At<'_>) -> usize {
        self.meta(at).len()
    }

    pub(super) fn number(self) -> u32 {
        self.meta(At::NOW).number()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn list_into<'l>(
        self,
        at: At<'a>,
        room: &'l mut MaybeUninit<Listing<'a, K>>,
    ) -> &'l Listing<'a, K> {
        // SAFETY: a listing is these words, and `copy` writes them all.
        let listing = unsafe {
            self.0.copy(
                at,
                BLOCK,
                &mut *room.as_mut_ptr().cast::<[_; LISTING_WORDS]>(),
            );
            room.assume_init_mut()
        };
        listing.fix_byte_order();
        listing
    }

    pub(in crate::raw) fn listing(self, at: At<'a>) -> Listing<'a, K> {
        *self.list_into(at, &mut MaybeUninit::uninit())
    }

    /// Lends the latest listing to the lane's holder, in place where that can be done.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn look<R>(
        self,
        _lane: &Writer,
        look: impl FnOnce(&Listing<'a, K>) -> R,
    ) -> R {
        match self
            .0
            .plain(BLOCK)
            .filter(|_| cfg!(target_endian = "little"))
        {
            // SAFETY: a listing is these words, and a store to them needs the writer that is borrowed.
            Some(words) => look(unsafe { &*words.cast() }),
            None => look(&self.listing(At::NOW)),
        }
    }

    /// The first record, or the last, unless there are none.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn end_record(self, at: At<'a>, is_last: bool) -> Option<Record<'a, K>> {
        let index = self.len(at).checked_sub(1)? * usize::from(is_last);
        let slot = (self.0.get(at, ORDER + index / 8).int() >> (index % 8 * 8)) as u8;
        // SAFETY: the slot is among the first `len` (L5).
        Some(unsafe { self.record_in(at, slot.into()) })
    }

    /// # Safety
    ///
    /// The slot holds a record at this version.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) unsafe fn record_in(self, at: At<'a>, slot: usize) -> Record<'a, K> {
        // SAFETY: the caller's promise.
        unsafe { std::hint::assert_unchecked(slot < SLOTS) };
        let place = move |words: Words<'_, WORDS>| (words.get(BLOCK), offset_of(words, slot));
        let (block, offset) = self.0.read(at, place);
        // SAFETY: the caller's promise, and L5.
        unsafe { Record::at(block.ptr::<u8>().add(offset)) }
    }

    /// Where a slot is in the order.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn index_of(self, at: At<'_>, slot: usize) -> usize {
        let matches = move |words: Words<'_, WORDS>| {
            match_bytes(words.ints::<ORDER_WORDS>(ORDER), slot as u8)
        };
        self.0.read(at, matches).trailing_zeros() as usize
    }

    #[inline]
    pub(super) fn hint(self) -> Word {
        BlockHint::new(self.0.get(At::NOW, BLOCK), self.meta(At::NOW).size()).0
    }

    #[inline]
    pub(in crate::raw) fn prefetch(self) {
        prefetch(self.0, size_of::<NodeCell>());
    }

    #[inline]
    pub(in crate::raw) fn prefetch_block(self, at: At<'_>) {
        let (block, meta) = self
            .0
            .read(at, |words| (words.get(BLOCK), Meta(words.int(META))));
        prefetch(block.ptr::<u8>(), meta.used());
    }
}

/// Edits, each of which leaves L5 true. The caller sees to the rest.
impl<'a, K: Kind> Node<'a, K> {
    const LAYOUT: Layout = match Layout::new::<NodeCell>().align_to(LINE) {
        Ok(layout) => layout,
        Err(_) => panic!("a line is a power of two"),
    };

    fn with_words(writer: &mut Writer, words: [Word; WORDS]) -> Self {
        let place = writer.allocate(Self::LAYOUT).cast();
        // SAFETY: the piece is fresh and fits, and it is alive until the open commit has ended (V5).
        unsafe {
            place.write(Cell::new(writer, words));
            Self(place.as_ref(), PhantomData)
        }
    }

    /// An empty node that is in no list yet.
    pub(super) fn new(writer: &mut Writer, kind: &K) -> Self {
        let mut words = [Word::ZERO; WORDS];
        let order: [u8; SLOTS] = std::array::from_fn(|slot| slot as u8);
        words[ORDER..OFFSETS].copy_from_slice(&words_of::<ORDER_WORDS>(&order).map(Word::from_int));
        words[OFFSETS..].fill(Word::from_int(u64::MAX));
        let node = Self::with_words(writer, words);
        let meta = Meta::new(kind.enrol(writer, node), 0, 0, 0);
        node.0.set(writer, META, Word::from_int(meta.0));
        node
    }

    /// A copy that shares this node's block, and that nothing points at yet.
    pub(super) fn copy(self, writer: &mut Writer) -> Self {
        Self::with_words(
            writer,
            std::array::from_fn(|index| self.0.latest(writer).get(index)),
        )
    }

    pub(super) fn garbage(self) -> Garbage {
        Garbage::Piece(NonNull::from(self.0).cast(), Self::LAYOUT)
    }

    pub(super) fn block(self) -> Option<NonNull<u8>> {
        NonNull::new(self.0.get(At::NOW, BLOCK).ptr())
    }

    pub(super) fn block_garbage(self) -> Option<Garbage> {
        Some(Garbage::Piece(
            self.block()?,
            layout(self.meta(At::NOW).size(), 16),
        ))
    }

    /// Stores `meta`, and moves the slot at `from` to `to`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn reorder(self, writer: &mut Writer, meta: Meta, from: usize, to: usize) {
        let mut words = [Word::from_int(meta.0); 1 + ORDER_WORDS];
        let order = self.look(writer, |listing| listing.moved(from, to));
        for index in 0..ORDER_WORDS {
            words[1 + index] = Word::from_int(order[index]);
        }
        self.0.set_all(writer, META, &words);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn set_offset(self, writer: &mut Writer, slot: usize, offset: usize) {
        let change = offset as i64 - self.look(writer, |listing| listing.offset(slot)) as i64;
        if change != 0 {
            self.0
                .add(writer, OFFSETS + slot / 4, change << (slot % 4 * 16));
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
        let (size, mut meta) = (K::size(record), self.meta(At::NOW));
        let is_settled = self.0.is_settled(writer);
        let hole = self.look(writer, |listing| {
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
        // SAFETY: the copy goes over a dead record or into unused room, and neither is reached at any
        // version that a reader has (V5).
        unsafe {
            let place = self.0.latest(writer).get(BLOCK).ptr::<u8>().add(offset);
            note_write(place);
            copy_short(record.as_ptr(), place, size);
            (Record::at(place), offset, meta)
        }
    }

    /// Lists a copy of `record` at `index`, and returns it with its address. Panics if the node is full.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn insert(
        self,
        writer: &mut Writer,
        kind: &K,
        index: usize,
        record: Record<'_, K>,
    ) -> (Record<'a, K>, Address) {
        let len = self.len(At::NOW);
        assert!(index <= len && len < SLOTS - 1);
        let slot = self.look(writer, |listing| listing.slot(len));
        let (copy, offset, meta) = self.put(writer, kind, record);
        self.set_offset(writer, slot, offset);
        if index == len {
            self.0.set(writer, META, Word::from_int(meta.0 + 1));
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
        let len = self.len(At::NOW);
        assert!(from < len && to < len);
        let (copy, offset, meta) = self.put(writer, kind, record);
        let (slot, free) = self.look(writer, |listing| (listing.slot(from), listing.slot(len)));
        self.set_offset(
            writer,
            free,
            self.look(writer, |listing| listing.offset(slot)),
        );
        self.set_offset(writer, slot, offset);
        if from == to {
            self.0.set(writer, META, Word::from_int(meta.0));
        } else {
            self.reorder(writer, meta, from, to);
        }
        copy
    }

    /// Unlists the record at `index`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn unlist(self, writer: &mut Writer, index: usize) {
        let meta = self.meta(At::NOW);
        assert!(index < meta.len() && meta.len() < SLOTS);
        self.reorder(writer, Meta(meta.0 - 1), index, meta.len() - 1);
    }

    /// Gives the node a smaller block if it has lost many records.
    #[inline]
    pub(super) fn trim(self, writer: &mut Writer, kind: &K) {
        let meta = self.meta(At::NOW);
        if is_slack(meta.len(), meta.first_len()) {
            self.repack(writer, kind, meta.len(), std::iter::empty(), |_| 0);
        }
    }

    #[cold]
    fn make_room(self, writer: &mut Writer, kind: &K, size: usize) -> Meta {
        let (meta, is_last) = (self.meta(At::NOW), self.0.get(At::NOW, NEXT) == Word::ZERO);
        let is_settled = self.0.is_settled(writer);
        self.repack(writer, kind, meta.len(), std::iter::empty(), |live| {
            if is_last && meta.used() == live && self.0.get(At::NOW, UP) != Word::ZERO {
                // The last node of a queue is about to fill.
                size * K::capacity().saturating_sub(meta.len()).max(1)
            } else if is_settled || meta.used() == live {
                2 * size
            } else {
                // Readers may still have its dead records, so it gets room for as many more.
                size + (meta.used() - live).min(live / 2)
            }
        });
        self.meta(At::NOW)
    }

    /// Gives the node a new block, with its first `kept` records in order of slot, then copies of `added`, and as many
    /// bytes to spare as `room` makes of those that they take.
    pub(super) fn repack<'r>(
        self,
        writer: &mut Writer,
        kind: &K,
        kept: usize,
        added: impl ExactSizeIterator<Item = Record<'r, K>> + Clone,
        room: impl FnOnce(usize) -> usize,
    ) where
        K: 'r,
    {
        let (old, len) = (self.listing(At::NOW), kept + added.len());
        assert!(kept <= old.len() && len < SLOTS);
        kind.prefetch_number(old.meta.number());
        let slots =
            |indexes: Range<usize>| indexes.fold(0, |slots, index| slots | 1 << old.slot(index));
        let kept_slots = slots(0..kept);
        // SAFETY: these slots are among the first `len` (L5).
        let in_slot = |slot| unsafe { Record::at(old.block.add(old.offset(slot))) };
        let live = old.records(0..kept).map(K::size).sum::<usize>()
            + added.clone().map(K::size).sum::<usize>();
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
        set_bits(kept_slots).for_each(|slot| append(slot, in_slot(slot)));
        (kept..len)
            .zip(added)
            .for_each(|(index, record)| append(old.slot(index), record));
        if let Some(garbage) = self.block_garbage() {
            // SAFETY: the node gets another block in this commit.
            unsafe { writer.retire(garbage) };
        }
        let meta = Meta::new(old.meta.number(), size, used, len);
        self.0.set_all(
            writer,
            BLOCK,
            &[Word::tagged(block, 0), Word::from_int(meta.0)],
        );
        self.0.set_all(
            writer,
            OFFSETS,
            &offsets.map(|bytes| Word::from_int(u64::from_le_bytes(bytes))),
        );
        let hint = SlotHint::new(block, used, kept_slots | slots(kept..len));
        kind.repacked(writer, meta.number(), hint);
        if let Some((run, place)) = Part::Node(self).parent(At::NOW) {
            run.set_hint(writer, place, self);
        }
    }
}

#[cfg(any(test, skiprank_loom))]
impl<K: Kind> Node<'_, K> {
    /// Asserts L5: no two records overlap, dead or alive, and all are in the used part of the block.
    pub(super) fn check(self, writer: &Writer) {
        let (words, meta, order) = (
            self.0.latest(writer),
            self.meta(At::NOW),
            self.listing(At::NOW),
        );
        assert!((0..SLOTS).all(|slot| order.index_of(slot) < SLOTS), "order");
        assert!(meta.used() <= meta.size() && meta.len() <= K::capacity());
        let mut offsets =
            Vec::from_iter((0..SLOTS).map(|index| offset_of(words, order.slot(index))));
        assert!(!offsets[..meta.len()].contains(&NO_OFFSET));
        offsets.retain(|&offset| offset != NO_OFFSET);
        offsets.sort_unstable();
        offsets.into_iter().rev().fold(meta.used(), |end, offset| {
            assert!(offset < end, "offsets");
            // SAFETY: the offset is in the used part of the block.
            let record = unsafe { Record::at(words.get(BLOCK).ptr::<u8>().add(offset)) };
            assert!(offset + K::size(record) <= end, "offsets");
            offset
        });
    }
}
