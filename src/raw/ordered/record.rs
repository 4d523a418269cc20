//! A map's record, and its fence.
//!
//! A comparison with a string follows a pointer or two. So such a key's record has its start: the lead, and then
//! a length byte and the tail if there can be one. Its fence has the lead, seven bytes of the tail, the length of its
//! text, and the address.

use super::field::Field;
use super::known::{bytes_of, integer_words, is_primitive, is_string};
use super::start::{Sample, Start};
use crate::raw::key::word_at;
use crate::raw::list::{Kind, List, Observer, Record, Staged};
use crate::raw::memory::Garbage;
use crate::raw::mvcc::{Word, Writer};
use crate::raw::tuning::{node_capacity, string_node_capacity};
use std::marker::PhantomData;
use std::ptr::NonNull;
use std::slice;

/// The most bytes of text that a fence reaches. A key that has this many may be longer.
pub(super) const MAX_TEXT: usize = u8::MAX as usize;

type KeyField<K> = Field<K, true>;
type ValueField<V> = Field<V, false>;

/// A map's skiplist.
pub(crate) type Ordered<K, V> = List<Pairs<K, V>>;

/// The kind of a map's list.
pub(crate) struct Pairs<K, V> {
    pub(super) sample: Sample,
    entries: PhantomData<(K, V)>,
}

impl<K, V> Pairs<K, V> {
    pub(super) fn new(sample: Option<&K>) -> Self {
        Self {
            sample: Sample::new(sample.and_then(bytes_of).unwrap_or_default()),
            entries: PhantomData,
        }
    }

    #[inline]
    fn value_offset() -> usize {
        KeyField::<K>::layout()
            .size()
            .next_multiple_of(ValueField::<V>::layout().align())
    }

    #[inline]
    fn fields_size() -> usize {
        Self::value_offset() + ValueField::<V>::layout().size()
    }

    #[inline]
    fn value_field(record: Record<'_, Self>) -> *const u8 {
        record.as_ptr().wrapping_add(Self::value_offset())
    }

    #[inline]
    fn key_address(record: Record<'_, Self>) -> NonNull<K> {
        // SAFETY: O1.
        unsafe { KeyField::address(record.as_ptr()) }
    }

    #[inline]
    pub(super) fn entry<'a>(record: Record<'a, Self>) -> (&'a K, &'a V) {
        // SAFETY: O1, and a record's key and value are alive while it is.
        unsafe {
            let value = ValueField::address(Self::value_field(record));
            (Self::key_address(record).as_ref(), value.as_ref())
        }
    }

    /// The start of the key, if that is a string.
    #[inline]
    pub(super) fn start<'a>(record: Record<'a, Self>) -> Option<Start<'a>> {
        // SAFETY: O1.
        is_string::<K>().then(|| unsafe {
            let place = record.as_ptr().add(Self::fields_size());
            let (lead, mut tail) = (place.cast::<u64>().read_unaligned(), &[][..]);
            if Start::may_have_tail(lead) {
                tail = slice::from_raw_parts(place.add(9), place.add(8).read().into());
            }
            Start { lead, tail }
        })
    }

    /// Moves the key and the value out.
    ///
    /// # Safety
    ///
    /// Nothing reaches or frees what they own afterwards.
    pub(super) unsafe fn take(record: Record<'_, Self>) -> (K, V) {
        // SAFETY: O1, and the caller's promise.
        unsafe {
            (
                KeyField::take(record.as_ptr()),
                ValueField::take(Self::value_field(record)),
            )
        }
    }

    pub(super) fn value_garbage(record: Record<'_, Self>) -> Option<Garbage> {
        // SAFETY: O1.
        unsafe { ValueField::<V>::owned(Self::value_field(record)) }
    }

    /// Writes a new record. The caller must go on to insert it in `writer`'s structure, or it leaks.
    #[inline]
    pub(super) fn stage<'s>(
        &self,
        staged: &'s mut Staged<Self>,
        writer: &mut Writer,
        key: K,
        value: V,
    ) -> Record<'s, Self> {
        let place = staged.as_mut_ptr();
        // SAFETY: the fields take at most 48 bytes, and the rest at most 80. The structure holds these types.
        unsafe {
            if let Some(start) = bytes_of(&key).map(|text| self.sample.start_of(text)) {
                let place = place.add(Self::fields_size());
                place.cast::<u64>().write_unaligned(start.lead);
                place.add(8).write(start.tail.len() as u8);
                (place.add(9)).copy_from_nonoverlapping(start.tail.as_ptr(), start.tail.len());
            }
            writer.adopt(KeyField::write(place, key));
            writer.adopt(ValueField::write(place.add(Self::value_offset()), value));
            staged.record()
        }
    }

    /// As `stage`, for a copy of `record` with another value. The copy takes over the key.
    #[inline]
    pub(super) fn restage<'s>(
        staged: &'s mut Staged<Self>,
        writer: &mut Writer,
        record: Record<'s, Self>,
        value: V,
    ) -> Record<'s, Self> {
        let place = staged.as_mut_ptr();
        // SAFETY: there is room for any record, and the structure holds this type.
        unsafe {
            place.copy_from_nonoverlapping(record.as_ptr(), Self::size(record));
            writer.adopt(ValueField::write(place.add(Self::value_offset()), value));
            staged.record()
        }
    }
}

// SAFETY: a field may be copied, and only its record names what it owns. The size is at most 128.
unsafe impl<K, V> Kind for Pairs<K, V> {
    #[inline]
    fn size(record: Record<'_, Self>) -> usize {
        let start_size =
            |start: Start<'_>| 8 + usize::from(Start::may_have_tail(start.lead)) + start.tail.len();
        let size = Self::fields_size() + Self::start(record).map_or(0, start_size);
        size.max(1).next_multiple_of(
            KeyField::<K>::layout()
                .align()
                .max(ValueField::<V>::layout().align()),
        )
    }

    #[inline]
    fn capacity() -> usize {
        if is_string::<K>() {
            string_node_capacity()
        } else {
            node_capacity()
        }
    }

    /// The key's prefix if it has one, and the address of its text or its box if it has one.
    fn fence(record: Record<'_, Self>) -> [Word; 3] {
        let key = Self::entry(record).0;
        let [mut lead, mut second] = integer_words::<K, K>(key).unwrap_or_default();
        let address = if let Some((start, text)) = Self::start(record).zip(bytes_of(key)) {
            (lead, second) = (
                start.lead,
                word_at(start.tail, 0) & !0xFF | text.len().min(MAX_TEXT) as u64,
            );
            Word::tagged(text.as_ptr(), 0)
        } else if is_primitive::<K>() {
            Word::ZERO
        } else {
            Word::tagged(Self::key_address(record).as_ptr(), 0)
        };
        [Word::from_int(lead), Word::from_int(second), address]
    }

    #[inline]
    fn lead(record: Record<'_, Self>) -> Option<u64> {
        match Self::start(record) {
            Some(start) => Some(start.lead),
            None => Some(integer_words::<K, K>(Self::entry(record).0)?[0]),
        }
    }

    #[inline]
    fn owned(record: Record<'_, Self>, mut each: impl FnMut(Garbage)) {
        // SAFETY: O1.
        unsafe { KeyField::<K>::owned(record.as_ptr()) }.map(&mut each);
        Self::value_garbage(record).map(each);
    }
}

impl<K, V> Observer for Pairs<K, V> {
    fn emptied(&self, _: &mut Writer) -> Self {
        Self {
            sample: self.sample.clone(),
            entries: PhantomData,
        }
    }
}
