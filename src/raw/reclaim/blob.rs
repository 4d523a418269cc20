//! The bytes of a listpack, which never change once they are shared.

use super::bins;
use crate::raw::memory::Buffer;
use crate::sync;
use std::ops::Range;
use std::ptr::NonNull;
use std::slice;

/// A buffer whose bytes are all initialised.
pub(in crate::raw) struct Blob(Buffer);

impl Blob {
    /// A copy of `source`, in which each of `cuts` is replaced by that many zeros.
    ///
    /// Panics unless the cuts are in order, apart, and within the source.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn spliced<const N: usize>(
        source: &[u8],
        cuts: [(Range<usize>, u32); N],
    ) -> Self {
        let mut start = 0;
        let pieces = cuts.map(|(cut, zeros)| {
            assert!(cut.start <= cut.end);
            let kept = &source[std::mem::replace(&mut start, cut.end)..cut.start];
            (kept, zeros as usize)
        });
        let rest = &source[start..];
        let len = rest.len()
            + pieces
                .iter()
                .map(|(kept, zeros)| kept.len() + zeros)
                .sum::<usize>();
        // SAFETY: the pieces and the rest fill the length.
        unsafe {
            Self::filled(len, |mut place| {
                for (kept, zeros) in pieces {
                    place.copy_from_nonoverlapping(kept.as_ptr(), kept.len());
                    place.add(kept.len()).write_bytes(0, zeros);
                    place = place.add(kept.len() + zeros);
                }
                place.copy_from_nonoverlapping(rest.as_ptr(), rest.len());
            })
        }
    }

    /// A copy of `source`, in which `start..middle` and `middle..end` have changed places.
    #[inline]
    pub(in crate::raw) fn swapped(source: &[u8], [start, middle, end]: [usize; 3]) -> Self {
        let pieces = [
            &source[..start],
            &source[middle..end],
            &source[start..middle],
            &source[end..],
        ];
        // SAFETY: the pieces are the whole of the source, each byte once.
        unsafe {
            Self::filled(source.len(), |mut place| {
                for piece in pieces {
                    place.copy_from_nonoverlapping(piece.as_ptr(), piece.len());
                    place = place.add(piece.len());
                }
            })
        }
    }

    /// # Safety
    ///
    /// `fill` initialises the `len` bytes that it is given.
    #[inline]
    unsafe fn filled(len: usize, fill: impl FnOnce(*mut u8)) -> Self {
        let len = u32::try_from(len).expect("a blob is under 4 GiB");
        let buffer = bins::allocate(len);
        fill(buffer.as_raw().as_ptr().wrapping_add(1).cast());
        Self(buffer)
    }

    #[inline]
    pub(in crate::raw) fn bytes_mut(&mut self) -> &mut [u8] {
        let start = self.as_raw().as_ptr().wrapping_add(1).cast();
        // SAFETY: `filled` initialised the bytes, and the borrow is exclusive.
        unsafe { slice::from_raw_parts_mut(start, self.0.len() as usize) }
    }

    #[inline]
    pub(in crate::raw) fn as_raw(&self) -> NonNull<u32> {
        self.0.as_raw()
    }

    /// Gives up the buffer, which [`Buffer::from_raw`] takes over.
    #[inline]
    pub(in crate::raw) fn into_raw(self) -> NonNull<u32> {
        std::mem::ManuallyDrop::new(self).as_raw()
    }

    /// # Safety
    ///
    /// `raw` is that of a blob, which is alive and unchanged for `'a`.
    #[inline]
    pub(in crate::raw) unsafe fn bytes<'a>(raw: NonNull<u32>) -> &'a [u8] {
        sync::note_read(raw.as_ptr().cast());
        // SAFETY: the caller's promise, and `filled` initialised the bytes.
        unsafe { slice::from_raw_parts(raw.add(1).as_ptr().cast(), raw.read() as usize) }
    }
}
