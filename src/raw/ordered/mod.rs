//! The skiplist with keys and values of any type.
//!
//! # Invariants
//!
//! - **O1** A record is a key's slot and then a value's slot; see [`slot`].
//! - **O2** User code (comparisons, clones, closures) runs only in searches, never between the
//!   stores of an edit. Destructors run only from the journal, after the lane is released.

mod prefix;
mod read;
mod slot;
mod write;

pub(crate) use read::Entries;
pub(crate) use write::Place;

use super::list::{Ahead, Fence, Kind, List, Probe, Record};
use super::version::{Garbage, Word};
use prefix::{has_prefix, prefix_of};
use slot::Slot;
use std::borrow::Borrow;
use std::marker::PhantomData;

/// The kind of record that a map has.
pub(crate) struct Pairs<K, V>(PhantomData<(K, V)>);

/// A map's only form.
pub(crate) type Ordered<K, V> = List<Pairs<K, V>>;

/// A fence in a place where it can be read as a key's slot.
#[repr(align(16))]
struct Aligned(Fence);

impl<K, V> Pairs<K, V> {
    #[inline(always)]
    fn value_offset() -> usize {
        Slot::<K>::size().next_multiple_of(Slot::<V>::align())
    }

    #[inline(always)]
    fn record_size() -> usize {
        let align = Slot::<K>::align().max(Slot::<V>::align());
        (Self::value_offset() + Slot::<V>::size())
            .max(1)
            .next_multiple_of(align)
    }

    /// # Safety
    ///
    /// `record` is a record of this kind that is alive for `'a`.
    #[inline(always)]
    unsafe fn entry<'a>(record: Record) -> (&'a K, &'a V) {
        // SAFETY: the caller's promise, and O1.
        unsafe {
            (
                Slot::get(record),
                Slot::get(record.add(Self::value_offset())),
            )
        }
    }

    /// # Safety
    ///
    /// `place` is unshared room for a record in a block.
    #[inline(always)]
    unsafe fn write(place: *mut u8, key: Slot<K>, value: Slot<V>) {
        // SAFETY: the caller's promise, and O1.
        unsafe {
            key.write(place);
            value.write(place.add(Self::value_offset()));
        }
    }
}

// SAFETY: a slot may be copied, and all records have one size, a multiple of their alignment.
unsafe impl<K, V> Kind for Pairs<K, V> {
    #[inline(always)]
    fn fence_borrows() -> bool {
        !Slot::<K>::is_inline()
    }

    #[inline(always)]
    unsafe fn size(_: Record) -> usize {
        Self::record_size()
    }

    /// A fence is a copy of the key's slot. A boxed key's takes one word, and its prefix the others.
    #[inline(always)]
    unsafe fn fence(record: Record) -> Fence {
        let mut fence = [Word::ZERO; 3];
        // SAFETY: the slot has at most 16 bytes, none of them padding.
        unsafe {
            fence
                .as_mut_ptr()
                .cast::<u8>()
                .copy_from_nonoverlapping(record, Slot::<K>::size())
        };
        // SAFETY: the caller passes a record of this kind (O1), and what it owns is alive.
        if let Some(prefix) = prefix_of(unsafe { Slot::<K>::get(record) }) {
            fence[1..].copy_from_slice(&prefix.map(Word::from_int));
        }
        fence
    }

    #[inline(always)]
    fn may_own() -> bool {
        !(Slot::<K>::is_inline() && Slot::<V>::is_inline())
    }

    #[inline(always)]
    unsafe fn owned(record: Record, mut each: impl FnMut(Garbage)) {
        // SAFETY: the caller passes a record of this kind (O1).
        unsafe {
            Slot::<K>::garbage(record).map(&mut each);
            Slot::<V>::garbage(record.add(Self::value_offset())).map(each);
        }
    }
}

/// The gap before a key, or after it.
pub(crate) struct ByKey<'a, Q: ?Sized> {
    pub(crate) key: &'a Q,
    pub(crate) after: bool,
}

impl<K: Borrow<Q>, V, Q: Ord + ?Sized> Probe<Pairs<K, V>> for ByKey<'_, Q> {
    #[inline(always)]
    unsafe fn is_after(&self, record: Record) -> bool {
        // SAFETY: a record starts with its key's slot (O1).
        let order = unsafe { Slot::<K>::get(record) }.borrow().cmp(self.key);
        if self.after {
            order.is_le()
        } else {
            order.is_lt()
        }
    }

    #[inline(always)]
    unsafe fn is_after_fence(&self, ahead: Ahead<'_>) -> bool {
        if has_prefix::<K>()
            && let Some(own) = prefix_of(self.key)
        {
            let [_, prefix @ ..] = ahead.fence().map(Word::int);
            if prefix != own {
                return prefix < own;
            }
        }
        let is_one_word = Slot::<K>::size() <= size_of::<Word>();
        let slot = Aligned(if is_one_word {
            [ahead.lead, Word::ZERO, Word::ZERO]
        } else {
            ahead.fence()
        });
        // SAFETY: the fence is a copy of a key's slot, and a boxed key is its node's first (L6).
        unsafe { Probe::<Pairs<K, V>>::is_after(self, slot.0.as_ptr().cast()) }
    }
}

#[cfg(test)]
impl<K: Ord, V> super::version::Edit<'_, Ordered<K, V>> {
    /// Asserts every invariant of the list, and that the keys ascend.
    pub(crate) fn check_order(&self) {
        // SAFETY: the list passes its live records, and fences are copies of their keys' slots.
        let key = |slot: Record| unsafe { Slot::<K>::get(slot) };
        let records = self.check(|before, fence, first| {
            let [_, prefix @ ..] = fence.map(Word::int);
            assert!(
                prefix_of(key(first)).is_none_or(|own| own == prefix),
                "prefix"
            );
            let aligned = Aligned(fence);
            let fence = key(aligned.0.as_ptr().cast());
            let is_borrowed_right = Slot::<K>::is_inline() || std::ptr::eq(fence, key(first));
            is_borrowed_right
                && before.is_none_or(|before| key(before) < fence)
                && fence <= key(first)
        });
        assert!(records.is_sorted_by(|a, b| key(a.0) < key(b.0)), "order");
    }
}
