//! Bytes behind a thin pointer: the small form of a collection, which never changes once shared.

use super::garbage::allocate;
use crate::sync;
use std::alloc::Layout;
use std::ptr::NonNull;
use std::slice;

/// A length, and then that many bytes.
pub(in crate::raw) struct Blob(NonNull<u32>);

// SAFETY: a blob owns plain bytes.
unsafe impl Send for Blob {}

/// A growing set leaves a trail of freed blobs, each a little too small for the next. Past the sizes
/// where every byte counts, rounding lets the allocator reuse them.
fn layout(len: u32) -> Layout {
    let size = size_of::<u32>() + len as usize;
    let step = if size > 512 {
        size.next_power_of_two() / 16
    } else {
        1
    };
    Layout::from_size_align(size.next_multiple_of(step), align_of::<u32>()).expect("under 8 GiB")
}

impl Blob {
    pub(in crate::raw) fn filled(len: usize, byte: u8) -> Self {
        let len = u32::try_from(len).expect("a blob is under 4 GiB");
        let header = allocate(layout(len)).cast::<u32>();
        // SAFETY: the allocation is not null, and has room for the length and the bytes.
        unsafe {
            header.write(len);
            header.add(1).cast::<u8>().write_bytes(byte, len as usize);
            Self(NonNull::new_unchecked(header))
        }
    }

    #[inline]
    pub(in crate::raw) fn bytes_mut(&mut self) -> &mut [u8] {
        // SAFETY: `filled` initialised the bytes, and the borrow is exclusive.
        unsafe { slice::from_raw_parts_mut(self.0.add(1).as_ptr().cast(), self.0.read() as usize) }
    }

    pub(super) fn into_raw(self) -> NonNull<u32> {
        std::mem::ManuallyDrop::new(self).0
    }

    /// # Safety
    ///
    /// `raw` comes from [`into_raw`](Self::into_raw), and is unreachable when the result is dropped.
    pub(super) unsafe fn from_raw(raw: NonNull<u32>) -> Self {
        Self(raw)
    }

    /// # Safety
    ///
    /// `raw` comes from [`into_raw`](Self::into_raw), and is alive for `'a`.
    #[inline(always)]
    pub(super) unsafe fn bytes<'a>(raw: NonNull<u32>) -> &'a [u8] {
        sync::note_read(raw.as_ptr().cast());
        // SAFETY: the caller's promise, and `filled` initialised the bytes.
        unsafe { slice::from_raw_parts(raw.add(1).as_ptr().cast(), raw.read() as usize) }
    }
}

impl Drop for Blob {
    fn drop(&mut self) {
        // SAFETY: `filled` allocated it with this layout.
        unsafe { sync::dealloc(self.0.as_ptr().cast(), layout(self.0.read())) }
    }
}
