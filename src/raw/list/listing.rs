//! The words of a node that tell where its records are.

use super::record::Record;
use crate::raw::arch::{LINE, match_bytes, move_byte, words_of};
use crate::raw::tuning::SLOTS;
use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::ptr;

pub(super) const ORDER_WORDS: usize = SLOTS / 8;
pub(super) const OFFSET_WORDS: usize = SLOTS / 4;
pub(super) const LISTING_WORDS: usize = 2 + ORDER_WORDS + OFFSET_WORDS;

/// A record's node number and slot, in 35 bits. It is never zero if nodes are numbered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::raw) struct Address(pub(in crate::raw) u64);

impl Address {
    #[inline]
    pub(in crate::raw) fn number(self) -> u32 {
        (self.0 >> 6) as u32
    }

    #[inline]
    pub(in crate::raw) fn slot(self) -> usize {
        self.0 as usize % 64
    }
}

/// From the lowest bits: the records (6), how many there were when the block was made (6), the block's bytes
/// in use (14), its size in lines (8), whether any of those bytes are dead (1), and the node's number.
#[derive(Clone, Copy)]
pub(super) struct Meta(pub(super) u64);

impl Meta {
    /// Adding this counts one more byte in use, as adding 1 counts one more record.
    pub(super) const ONE_BYTE: u64 = 1 << 12;

    const HAS_DEAD: u64 = 1 << 34;

    pub(super) fn new(number: u32, size: usize, used: usize, len: usize) -> Self {
        assert!(size < 256 * LINE);
        Self(u64::from(number) << 35 | ((size / LINE) << 26 | used << 12 | len << 6 | len) as u64)
    }

    #[inline]
    pub(super) fn len(self) -> usize {
        self.0 as usize % 64
    }

    #[inline]
    pub(super) fn len_at_repack(self) -> usize {
        (self.0 >> 6) as usize % 64
    }

    #[inline]
    pub(super) fn used(self) -> usize {
        (self.0 >> 12) as usize & 0x3FFF
    }

    #[inline]
    pub(super) fn size(self) -> usize {
        usize::from((self.0 >> 26) as u8) * LINE
    }

    #[inline]
    pub(super) fn has_dead(self) -> bool {
        self.0 & Self::HAS_DEAD != 0
    }

    #[inline]
    pub(super) fn with_dead(self) -> Self {
        Self(self.0 | Self::HAS_DEAD)
    }

    #[inline]
    pub(super) fn number(self) -> u32 {
        (self.0 >> 35) as u32
    }

    #[inline]
    pub(super) fn address(self, slot: usize) -> Address {
        Address(u64::from(self.number()) << 6 | slot as u64)
    }
}

/// A node's records at one version, which can be read with no more checks. It is laid out as the node's last
/// words are, with each word of the order and the offsets little-endian.
#[repr(C)]
pub(in crate::raw) struct Listing<'a, K> {
    pub(super) block: *mut u8,
    pub(super) meta: Meta,
    order: [u8; SLOTS],
    offsets: [[u8; 2]; SLOTS],
    records: PhantomData<&'a K>,
}

impl<K> Clone for Listing<'_, K> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K> Copy for Listing<'_, K> {}

impl<'a, K> Listing<'a, K> {
    /// Turns a copy of a node's words, which are in the processor's byte order, into a listing.
    #[inline]
    pub(super) fn fix_byte_order(&mut self) {
        if cfg!(target_endian = "big") {
            self.order.chunks_mut(8).for_each(<[u8]>::reverse);
            self.offsets
                .as_flattened_mut()
                .chunks_mut(8)
                .for_each(<[u8]>::reverse);
        }
    }

    /// Copies it a field at a time. Each is short enough for the compiler to copy with no call.
    #[inline]
    pub(super) fn copy_to(&self, room: &mut MaybeUninit<Self>) {
        room.write(Self {
            order: self.order,
            offsets: self.offsets,
            ..*self
        });
    }

    #[inline]
    pub(in crate::raw) fn len(&self) -> usize {
        self.meta.len()
    }

    #[inline]
    pub(super) fn slot(&self, index: usize) -> usize {
        self.order[index].into()
    }

    #[inline]
    pub(super) fn offset(&self, slot: usize) -> usize {
        u16::from_le_bytes(self.offsets[slot]).into()
    }

    /// Where a slot is in the order.
    #[inline]
    pub(in crate::raw) fn index_of(&self, slot: usize) -> usize {
        match_bytes(words_of::<ORDER_WORDS>(&self.order), slot as u8).trailing_zeros() as usize
    }

    /// The order in which the slot at `from` has moved to `to`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn moved(&self, from: usize, to: usize) -> [u64; ORDER_WORDS] {
        // SAFETY: the order is between two other fields of plain integers.
        let padded = unsafe {
            let start = ptr::from_ref(self).byte_add(std::mem::offset_of!(Self, order) - 1);
            &*start.cast::<[u8; SLOTS + 2]>()
        };
        move_byte(padded, from, to)
    }

    /// Panics unless `index` is below the length.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn record(&self, index: usize) -> Record<'a, K> {
        assert!(index < self.len());
        // SAFETY: the length is below the number of slots, and the slot has a record's offset (L5).
        unsafe {
            let slot = usize::from(*self.order.get_unchecked(index));
            Record::at(
                self.block
                    .add(u16::from_le_bytes(*self.offsets.get_unchecked(slot)).into()),
            )
        }
    }

    #[inline]
    pub(in crate::raw) fn address(&self, index: usize) -> Address {
        self.meta.address(self.slot(index))
    }

    pub(super) fn records(
        &self,
        indexes: Range<usize>,
    ) -> impl ExactSizeIterator<Item = Record<'a, K>> + Clone {
        indexes.map(|index| self.record(index))
    }
}
