//! A node: a cell that lists up to 47 records, which are in a block of its own. `block` has the edits.
//!
//! ```text
//! next | previous | parent, place | block | number, len, used, size | order | offsets, by slot
//! ```
//!
//! The *order* lists the slots, first those of the records in their order and then the free ones. A record keeps its
//! slot while it stays in the node, so its [`Address`](super::Address) stays the same when the node gets a new block.

use super::hint::BlockHint;
use super::listing::{LISTING_WORDS, Listing, Meta, OFFSET_WORDS, ORDER_WORDS};
use super::record::Record;
use crate::raw::arch::{match_bytes, prefetch, prefetch_unaligned};
use crate::raw::mvcc::{At, Cell, Field, Ptr, Word, Words, Writer};
use crate::raw::tuning::SLOTS;
use std::marker::PhantomData;
use std::mem::MaybeUninit;

/// Picks a neighbour, or an end of the list. It is the index of that neighbour's word, in a node and in a run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Next,
    Previous,
}

impl Side {
    #[inline]
    pub(super) fn opposite(self) -> Self {
        match self {
            Self::Next => Self::Previous,
            Self::Previous => Self::Next,
        }
    }
}

pub(super) const PARENT: usize = 2;
pub(super) const BLOCK: usize = 3;
pub(super) const META: usize = 4;
pub(super) const ORDER: usize = 5;
pub(super) const OFFSETS: usize = ORDER + ORDER_WORDS;
pub(super) const WORDS: usize = OFFSETS + OFFSET_WORDS;

/// It is three cache lines long, and starts one if it is in a region. Asking the allocator for that would waste a
/// quarter as much again.
#[repr(C)]
pub(in crate::raw) struct NodeCell<K>(pub(super) Cell<WORDS>, pub(super) PhantomData<K>);

#[inline]
fn offset_of(words: Words<'_, WORDS>, slot: usize) -> usize {
    usize::from((words.int(OFFSETS + slot / 4) >> (slot % 4 * 16)) as u16)
}

/// A node of a list of kind `K`, which is alive for `'a`.
pub(in crate::raw) type Node<'a, K> = Ptr<'a, NodeCell<K>>;

impl<'a, K> Node<'a, K> {
    #[inline]
    pub(super) fn cell(self) -> &'a Cell<WORDS> {
        &self.get().0
    }

    #[inline]
    pub(super) fn neighbour(self, at: At<'a>, side: Side) -> Option<Self> {
        self.cell().field(at, Field::at(side as usize))
    }

    /// As `neighbour`, for the lane's holder.
    #[inline]
    pub(super) fn latest_neighbour(self, writer: &Writer, side: Side) -> Option<Self> {
        self.cell().latest_field(writer, Field::at(side as usize))
    }

    pub(super) fn set_neighbour(self, writer: &mut Writer, side: Side, other: Option<Self>) {
        self.cell()
            .set_field(writer, Field::at(side as usize), other);
    }

    #[inline]
    pub(super) fn meta(self, at: At<'_>) -> Meta {
        Meta(self.cell().get(at, META).int())
    }

    /// As `meta`, for the lane's holder.
    #[inline]
    pub(super) fn latest_meta(self, writer: &Writer) -> Meta {
        Meta(self.cell().latest(writer).int(META))
    }

    #[inline]
    pub(in crate::raw) fn len(self, at: At<'_>) -> usize {
        self.meta(at).len()
    }

    /// As `listing`, but writes it in place, which saves a copy.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn listing_in<'l>(
        self,
        at: At<'a>,
        room: &'l mut MaybeUninit<Listing<'a, K>>,
    ) -> &'l Listing<'a, K> {
        // SAFETY: a listing is these words, and `copy` writes them all.
        let listing = unsafe {
            self.cell().copy(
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
        *self.listing_in(at, &mut MaybeUninit::uninit())
    }

    /// Lends the latest listing to the lane's holder, in place where that can be done.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn with_listing<R>(
        self,
        writer: &Writer,
        look: impl FnOnce(&Listing<'a, K>) -> R,
    ) -> R {
        match self
            .cell()
            .plain(BLOCK)
            .filter(|_| cfg!(target_endian = "little"))
        {
            // SAFETY: a listing is these words, and a store to them needs the writer that is borrowed.
            Some(words) => look(unsafe { &*words.cast() }),
            None => look(&self.listing(writer.now())),
        }
    }

    /// The first record, or the last, unless there are none.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn end_record(self, at: At<'a>, is_last: bool) -> Option<Record<'a, K>> {
        self.record_of(at, |len| len.wrapping_sub(1) * usize::from(is_last))
    }

    /// The record at the index that `index` makes of the length, if there is one.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn record_of(
        self,
        at: At<'a>,
        index: impl FnOnce(usize) -> usize,
    ) -> Option<Record<'a, K>> {
        let len = self.len(at);
        let index = Some(index(len)).filter(|&index| index < len)?;
        let slot = (self.cell().get(at, ORDER + index / 8).int() >> (index % 8 * 8)) as u8;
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
        let (block, offset) = self.cell().read(at, place);
        // SAFETY: the caller's promise, and L5.
        unsafe { Record::at(block.ptr::<u8>().add(offset)) }
    }

    /// Where a slot is in the order.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn index_of(self, at: At<'_>, slot: usize) -> usize {
        let matches = move |words: Words<'_, WORDS>| {
            match_bytes(words.ints::<ORDER_WORDS>(ORDER), slot as u8)
        };
        self.cell().read(at, matches).trailing_zeros() as usize
    }

    /// What the link to this node keeps, so that a search can prefetch the block (L6).
    #[inline]
    pub(super) fn hint(self, at: At<'_>) -> Word {
        BlockHint::new(self.cell().get(at, BLOCK), self.meta(at).size()).0
    }

    #[inline]
    pub(in crate::raw) fn prefetch(self) {
        prefetch_unaligned(self.cell());
    }

    #[inline]
    pub(in crate::raw) fn prefetch_block(self, at: At<'_>) {
        let (block, meta) = self
            .cell()
            .read(at, |words| (words.get(BLOCK), Meta(words.int(META))));
        prefetch(block.ptr::<u8>(), meta.used());
    }
}
