//! An allocation that knows its length, so that a thin pointer names it.

use super::poison::{poison, unpoison};
use super::{allocate, layout};
use crate::raw::tuning::{SPARE_SIZES, SPARE_STEP};
use crate::sync;
use std::ptr::NonNull;

const HEADER: usize = size_of::<u32>();
const ALIGN: usize = 16;

/// A length, and then room for that many bytes, which may be uninitialised. It is aligned to 16 bytes, so a
/// root can keep flags in the four low bits of its address.
pub(in crate::raw) struct Buffer(NonNull<u32>);

// SAFETY: a buffer owns plain bytes.
unsafe impl Send for Buffer {}
// SAFETY: nothing is written through a shared borrow.
unsafe impl Sync for Buffer {}

impl Buffer {
    /// The length of the largest buffer that is kept for reuse.
    pub(in crate::raw) const MAX_SPARE_LEN: u32 = (*SPARE_SIZES.end() - HEADER) as u32;

    /// The bytes that a buffer of this length takes. The sizes that are kept for reuse are rounded up.
    #[inline]
    pub(in crate::raw) fn size_for(len: u32) -> usize {
        match HEADER + len as usize {
            size if SPARE_SIZES.contains(&size) => size.next_multiple_of(SPARE_STEP),
            size => size,
        }
    }

    #[inline]
    pub(in crate::raw) fn new(len: u32) -> Self {
        let header = allocate(layout(Self::size_for(len), ALIGN)).cast();
        // SAFETY: the allocation has room for the length.
        unsafe { header.write(len) };
        Self(header)
    }

    #[inline]
    pub(in crate::raw) fn len(&self) -> u32 {
        // SAFETY: `new` wrote it.
        unsafe { self.0.read() }
    }

    #[inline]
    pub(in crate::raw) fn size(&self) -> usize {
        Self::size_for(self.len())
    }

    /// Gives the buffer another length if that takes the same size, and tells whether it did.
    #[inline]
    pub(in crate::raw) fn try_resize(&mut self, len: u32) -> bool {
        let fits = len == self.len() || Self::size_for(len) == self.size();
        if fits {
            // SAFETY: the buffer is borrowed exclusively.
            unsafe { self.0.write(len) };
        }
        fits
    }

    /// Tells the sanitizers that the bytes count as freed, until `unpoison` or the drop.
    #[inline]
    pub(in crate::raw) fn poison(&mut self) {
        poison(self.0.as_ptr().wrapping_add(2).cast(), self.size() - 8);
    }

    #[inline]
    pub(in crate::raw) fn unpoison(&mut self) {
        unpoison(self.0.as_ptr().cast(), self.size());
    }

    /// Where its `len` bytes start.
    #[inline]
    pub(in crate::raw) fn bytes_ptr(&self) -> *mut u8 {
        self.0.as_ptr().wrapping_add(1).cast()
    }

    #[inline]
    pub(in crate::raw) fn as_raw(&self) -> NonNull<u32> {
        self.0
    }

    /// # Safety
    ///
    /// `raw` is that of a buffer which was forgotten, and nothing else reaches it when the result is changed or dropped.
    #[inline]
    pub(in crate::raw) unsafe fn from_raw(raw: NonNull<u32>) -> Self {
        Self(raw)
    }
}

impl Drop for Buffer {
    #[inline]
    fn drop(&mut self) {
        let layout = layout(self.size(), ALIGN);
        // SAFETY: `new` allocated it so.
        unsafe { sync::dealloc(self.0.as_ptr().cast(), layout) };
    }
}
