//! An entry in a block: the key, a length byte, and the member.
//!
//! Members of a fixed length have no length byte. A long member lives in an allocation of its own,
//! and its record holds [`LONG`], the address and the length.

use crate::raw::form::{Bytes, Form};
use crate::raw::key::Key;
use crate::raw::list::{Fence, Kind, Record};
use crate::raw::simd;
use crate::raw::version::{Garbage, Journal, Word};
use crate::sync::note_read;
use std::marker::PhantomData;
use std::{alloc, slice};

const MAX_INLINE: usize = 128;
const LONG: u8 = u8::MAX;
/// A long member's address and length.
type Outside = *const [u8];

/// The kind of record that a sorted set has.
pub(crate) struct Layout<F, W>(PhantomData<fn(F, W)>);

/// A record that is ready to be written.
#[derive(Clone, Copy)]
pub(super) struct Prepared<'a, F, W> {
    key: W,
    /// The member, at its final address if it is long.
    member: Outside,
    borrows: PhantomData<Bytes<'a, F>>,
}

impl<F: Form, W: Key> Layout<F, W> {
    const FIXED: Option<usize> = match F::LEN {
        Some(len) if len <= MAX_INLINE => Some(len),
        _ => None,
    };

    #[inline(always)]
    fn size_for(len: usize) -> usize {
        match Self::FIXED {
            Some(len) => W::BYTES + len,
            None if len <= MAX_INLINE => W::BYTES + 1 + len,
            None => W::BYTES + 1 + size_of::<Outside>(),
        }
    }

    /// # Safety
    ///
    /// `record` is a live record of this kind.
    #[inline(always)]
    pub(super) unsafe fn key(record: Record) -> W {
        note_read(record);
        // SAFETY: a record starts with its key.
        W::load(unsafe { slice::from_raw_parts(record, W::BYTES) })
    }

    /// # Safety
    ///
    /// As for `key`.
    #[inline(always)]
    unsafe fn member_address(record: Record) -> Outside {
        note_read(record);
        // SAFETY: this is the layout that `Prepared::write` makes.
        unsafe {
            let rest = record.add(W::BYTES);
            match Self::FIXED {
                Some(len) => std::ptr::slice_from_raw_parts(rest, len),
                None if *rest != LONG => {
                    std::ptr::slice_from_raw_parts(rest.add(1), (*rest).into())
                }
                None => {
                    std::hint::cold_path();
                    rest.add(1).cast::<Outside>().read_unaligned()
                }
            }
        }
    }

    /// # Safety
    ///
    /// `record` is a record of this kind that is alive for `'a`.
    #[inline(always)]
    pub(super) unsafe fn member<'a>(record: Record) -> Bytes<'a, F> {
        // SAFETY: the bytes were copied from a `Bytes<F>`, and never change (L7).
        unsafe { Bytes::stored(&*Self::member_address(record)) }
    }

    /// # Safety
    ///
    /// As for `key`.
    #[inline(always)]
    pub(super) unsafe fn has_member(record: Record, member: &[u8]) -> bool {
        // SAFETY: the caller's promise.
        simd::same_bytes(unsafe { Self::member(record) }.get(), member)
    }
}

impl<'a, F: Form, W: Key> Prepared<'a, F, W> {
    /// The record for a new member. The caller goes on to write it, or a long member leaks.
    #[inline(always)]
    pub(super) fn new(journal: &mut Journal, member: Bytes<'a, F>, key: W) -> Self {
        let mut member: Outside = member.get();
        if member.len() > MAX_INLINE {
            let copy = journal.allocate(long_layout(member));
            // SAFETY: the allocation is fresh, and of that length.
            unsafe { copy.copy_from_nonoverlapping(member.cast(), member.len()) };
            member = std::ptr::slice_from_raw_parts(copy, member.len());
        }
        Self {
            key,
            member,
            borrows: PhantomData,
        }
    }

    /// The record that succeeds `record`, and takes over its member.
    ///
    /// # Safety
    ///
    /// `record` is of this kind, and alive for `'a`.
    #[inline(always)]
    pub(super) unsafe fn rescored(record: Record, key: W) -> Self {
        // SAFETY: the caller's promise.
        let member = unsafe { Layout::<F, W>::member_address(record) };
        Self {
            key,
            member,
            borrows: PhantomData,
        }
    }

    #[inline(always)]
    pub(super) fn size(&self) -> usize {
        Layout::<F, W>::size_for(self.member.len())
    }

    /// # Safety
    ///
    /// `place` has room for `size` bytes that nobody else uses.
    #[inline(always)]
    pub(super) unsafe fn write(&self, place: *mut u8) {
        const { assert!(W::BYTES <= 16) };
        let (mut key, len) = ([0; 16], self.member.len());
        self.key.store(&mut key);
        // SAFETY: each case writes `size_for(len)` bytes, and the member is alive for `'a`.
        unsafe {
            place.copy_from_nonoverlapping(key.as_ptr(), W::BYTES);
            let rest = place.add(W::BYTES);
            if let Some(len) = Layout::<F, W>::FIXED {
                rest.copy_from_nonoverlapping(self.member.cast(), len);
            } else if len <= MAX_INLINE {
                rest.write(len as u8);
                simd::copy_short(self.member.cast(), rest.add(1), len);
            } else {
                rest.write(LONG);
                rest.add(1).cast::<Outside>().write_unaligned(self.member);
            }
        }
    }
}

fn long_layout(member: Outside) -> alloc::Layout {
    alloc::Layout::array::<u8>(member.len()).expect("the length of a slice")
}

// SAFETY: a record is plain bytes with no alignment, of 8 to 145 of them.
unsafe impl<F: Form, W: Key> Kind for Layout<F, W> {
    #[inline(always)]
    fn fence_borrows() -> bool {
        false
    }

    #[inline(always)]
    unsafe fn size(record: Record) -> usize {
        // SAFETY: the caller passes a record of this kind.
        Self::size_for(unsafe { Self::member_address(record) }.len())
    }

    #[inline]
    unsafe fn fence(record: Record) -> Fence {
        // SAFETY: the caller passes a record of this kind.
        unsafe { Self::key(record).prefix(Self::member(record).get()) }.map(Word::from_int)
    }

    #[inline(always)]
    fn may_own() -> bool {
        Self::FIXED.is_none()
    }

    #[inline(always)]
    unsafe fn owned(record: Record, mut each: impl FnMut(Garbage)) {
        // SAFETY: the caller passes a record of this kind.
        let member = unsafe { Self::member_address(record) };
        if member.len() > MAX_INLINE {
            each(Garbage::Bytes(
                member.cast::<u8>().cast_mut(),
                long_layout(member),
            ));
        }
    }
}
