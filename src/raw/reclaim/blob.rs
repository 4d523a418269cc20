//! The bytes of a listpack. Those that a reader may have never change.

use super::bins;
use crate::raw::memory::Buffer;
use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::ptr::NonNull;

/// A buffer that holds a listpack.
pub(in crate::raw) struct Blob(Buffer);

impl Blob {
    /// # Safety
    ///
    /// `fill` initialises all that will be read of the `len` bytes that it is given, or panics.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) unsafe fn new(len: usize, fill: impl FnOnce(*mut u8)) -> Self {
        let buffer = bins::allocate(checked_len(len));
        fill(buffer.bytes_ptr());
        Self(buffer)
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
}

/// How many of a listpack's slots, at each end, are not part of one state of its set.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::raw) struct Margins(pub(in crate::raw) u16);

impl Margins {
    pub(in crate::raw) const NONE: Self = Self(0);

    #[inline]
    pub(in crate::raw) fn new(front: u8, back: u8) -> Self {
        Self(u16::from_le_bytes([front, back]))
    }

    /// The entries that have been trimmed.
    #[inline]
    pub(in crate::raw) fn front(self) -> u8 {
        self.0 as u8
    }

    /// The slots that this state has not filled. A later one may have.
    #[inline]
    pub(in crate::raw) fn back(self) -> u8 {
        (self.0 >> 8) as u8
    }
}

/// A blob as one state of its set has it. What is between the margins is alive and unchanged for `'a`.
///
/// It is no slice, as a writer may be filling the back margin.
#[derive(Clone, Copy)]
pub(in crate::raw) struct BlobRef<'a> {
    raw: NonNull<u32>,
    margins: Margins,
    blob: PhantomData<&'a Blob>,
}

impl BlobRef<'_> {
    /// # Safety
    ///
    /// `raw` points at a length and then that many bytes, which are as the type says.
    #[inline]
    pub(in crate::raw) const unsafe fn new(raw: NonNull<u32>, margins: Margins) -> Self {
        Self {
            raw,
            margins,
            blob: PhantomData,
        }
    }

    #[inline]
    pub(in crate::raw) fn margins(self) -> Margins {
        self.margins
    }

    /// The number of bytes, with those of the margins.
    #[inline]
    pub(in crate::raw) fn len(self) -> usize {
        // SAFETY: the promise of `new`.
        unsafe { self.raw.read() as usize }
    }

    /// Where the bytes start.
    #[inline]
    pub(in crate::raw) fn as_ptr(self) -> *mut u8 {
        self.raw.as_ptr().wrapping_add(1).cast()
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
    /// `raw` is that of a blob with no margins, which is alive and unchanged for the source's lifetime. If it `is_unshared`, nothing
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
    pub(in crate::raw) fn blob(&self) -> BlobRef<'_> {
        // SAFETY: the promise of `new`.
        unsafe { BlobRef::new(self.raw, Margins::NONE) }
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
