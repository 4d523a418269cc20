//! The bytes of a listpack, which never change once they are shared.

use super::bins;
use crate::raw::memory::Buffer;
use crate::sync;
use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::ptr::NonNull;
use std::slice;

/// A buffer whose bytes are all initialised.
pub(in crate::raw) struct Blob(Buffer);

impl Blob {
    /// # Safety
    ///
    /// `fill` initialises the `len` bytes that it is given, or panics.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) unsafe fn new(len: usize, fill: impl FnOnce(*mut u8)) -> Self {
        let buffer = bins::allocate(checked_len(len));
        fill(buffer.bytes_ptr());
        Self(buffer)
    }

    /// A copy of `bytes`.
    pub(in crate::raw) fn spliced(bytes: &[u8], []: [(); 0]) -> Self {
        // SAFETY: the copy fills the length.
        unsafe {
            Self::new(bytes.len(), |to| {
                to.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len())
            })
        }
    }

    #[inline]
    pub(in crate::raw) fn as_raw(&self) -> NonNull<u32> {
        self.0.as_raw()
    }

    /// Gives up the buffer, which [`Buffer::from_raw`] takes over.
    #[inline]
    pub(in crate::raw) fn into_raw(self) -> NonNull<u32> {
        ManuallyDrop::new(self).as_raw()
    }

    /// # Safety
    ///
    /// `raw` is that of a blob, which is alive and unchanged for `'a`.
    #[inline]
    pub(in crate::raw) unsafe fn bytes<'a>(raw: NonNull<u32>) -> &'a [u8] {
        sync::note_read(raw.as_ptr().cast());
        // SAFETY: the caller's promise, and a blob's bytes are initialised.
        unsafe { slice::from_raw_parts(raw.add(1).as_ptr().cast(), raw.read() as usize) }
    }
}

#[inline]
fn checked_len(len: usize) -> u32 {
    u32::try_from(len).expect("a blob is under 4 GiB")
}

/// The blob that a write starts from. If that is unshared, dropping this leaks it.
#[must_use]
pub(in crate::raw) struct Source<'a> {
    raw: NonNull<u32>,
    /// Whether no reader has seen the blob. Then it is this write's to change or to free.
    is_unshared: bool,
    blob: PhantomData<&'a Blob>,
}

impl Source<'_> {
    /// # Safety
    ///
    /// `raw` is that of a blob which is alive and unchanged for the source's lifetime. If it `is_unshared`, nothing
    /// else reaches it from now on.
    #[inline]
    pub(in crate::raw) unsafe fn new(raw: NonNull<u32>, is_unshared: bool) -> Self {
        Self {
            raw,
            is_unshared,
            blob: PhantomData,
        }
    }

    #[inline]
    pub(in crate::raw) fn bytes(&self) -> &[u8] {
        // SAFETY: the promise of `new`.
        unsafe { Blob::bytes(self.raw) }
    }

    /// Makes a blob of `len` bytes from this one. It is this very one if that is unshared and has the right size.
    ///
    /// # Safety
    ///
    /// `fill` gets the old bytes and the new ones, which are at one address or else apart. It initialises the new ones.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) unsafe fn rewrite(
        self,
        len: usize,
        fill: impl FnOnce(*const u8, *mut u8),
    ) -> Blob {
        // SAFETY: the buffer is changed or given up only if it is unshared.
        let mut old = ManuallyDrop::new(unsafe { Buffer::from_raw(self.raw) });
        let (len, from) = (checked_len(len), old.bytes_ptr());
        let is_in_place = self.is_unshared && old.try_resize(len);
        let new = match is_in_place {
            true => ManuallyDrop::into_inner(old),
            false => bins::allocate(len),
        };
        fill(from, new.bytes_ptr());
        if !is_in_place {
            self.discard();
        }
        Blob(new)
    }

    /// Frees the blob if it is unshared.
    #[inline]
    pub(in crate::raw) fn discard(self) {
        if self.is_unshared {
            // SAFETY: the promise of `new`.
            bins::recycle(unsafe { Buffer::from_raw(self.raw) });
        }
    }
}
