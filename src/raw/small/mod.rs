//! The small form: a listpack that never changes, and is copied at each write.
//!
//! Each listpack entry is one string: a key and then its member, so that neither needs parsing.
//! After the listpack come the offset and the hash byte of each entry, in order. For three bytes a
//! member, they spare each search a walk.
//!
//! # Invariants
//!
//! - **P1** The header counts the listpack's bytes and entries, and each offset is where its entry starts.
//! - **P2** Each entry is a string of a `W` and then the bytes of a `Bytes<F>`.

mod write;

pub(crate) use write::PackedBuf;

use super::cut::{Cut, Entry};
use super::hasher::Seed;
use crate::format::framing::read_string_header;
use crate::raw::arch;
use crate::raw::form::{Bytes, Form};
use crate::raw::key::Key;
use std::marker::PhantomData;

/// The most entries that a listpack's header can count.
pub(crate) const MAX_PACKED_LEN: usize = u16::MAX as usize - 1;
/// The most member bytes in a listpack, which keeps its size well within 32 bits.
pub(crate) const MAX_PACKED_BYTES: usize = 1 << 30;
/// The listpack's size and count.
const HEADER: usize = 6;
const MAX_STRING_HEADER: usize = 5;
/// A first byte below this is a whole header, for a string of up to 63 bytes.
const SHORT_STRING_END: u8 = 0xC0;

/// The bytes of each offset, in a listpack of `size` bytes.
#[inline]
fn offset_width(size: usize) -> usize {
    if size <= usize::from(u16::MAX) { 2 } else { 4 }
}

/// A small set.
pub(crate) struct Packed<'a, F, W> {
    bytes: &'a [u8],
    size: u32,
    len: u16,
    entries: PhantomData<fn(F, W)>,
}

impl<F, W> Clone for Packed<'_, F, W> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<F, W> Copy for Packed<'_, F, W> {}

impl<'a, F: Form, W: Key> Packed<'a, F, W> {
    /// # Safety
    ///
    /// `bytes` is empty, or those of a `PackedBuf<F, W>`.
    #[inline]
    pub(super) unsafe fn from_bytes(bytes: &'a [u8]) -> Self {
        let [a, b, c, d, low, high] = bytes.first_chunk().copied().unwrap_or([0; HEADER]);
        let (size, len) = (
            u32::from_le_bytes([a, b, c, d]),
            u16::from_le_bytes([low, high]),
        );
        Self {
            bytes,
            size,
            len,
            entries: PhantomData,
        }
    }

    #[inline]
    pub(crate) fn len(self) -> usize {
        self.len.into()
    }

    #[inline]
    pub(crate) fn listpack(self) -> &'a [u8] {
        &self.bytes[..self.size as usize]
    }

    #[inline]
    fn offset(self, rank: usize) -> usize {
        assert!(rank < self.len());
        // SAFETY: an offset for each entry follows the listpack (P1).
        unsafe {
            let offsets = self.bytes.as_ptr().add(self.size as usize);
            if offset_width(self.size as usize) == 2 {
                offsets.cast::<u16>().add(rank).read_unaligned().into()
            } else {
                arch::rarely();
                offsets.cast::<u32>().add(rank).read_unaligned() as usize
            }
        }
    }

    /// The size of the header of the entry at `rank`, and the string that follows it.
    #[inline]
    fn framing(self, rank: usize) -> (usize, &'a [u8]) {
        // SAFETY: a string starts at the offset (P1, P2). Its key alone is longer than any header.
        unsafe {
            let entry = self.bytes.get_unchecked(self.offset(rank)..);
            // A branch lets a search load the key without waiting for the header.
            let (header, len) = match entry.get_unchecked(..MAX_STRING_HEADER) {
                &[tag @ ..SHORT_STRING_END, ..] => (1, usize::from(tag & 0x3F)),
                header => {
                    arch::rarely();
                    read_string_header(header).unwrap_unchecked()
                }
            };
            (header, entry.get_unchecked(header..header + len))
        }
    }

    #[inline]
    pub(crate) fn entry(self, rank: usize) -> Entry<'a, F, W> {
        // SAFETY: the string holds a key and a member (P2).
        unsafe {
            let (key, member) = self.framing(rank).1.split_at_unchecked(W::BYTES);
            (Bytes::stored(member), W::load(key))
        }
    }

    /// A member's rank and key.
    #[inline]
    pub(crate) fn rank_of(self, member: Bytes<'_, F>, seed: Seed) -> Option<(usize, W)> {
        let tag = seed.hasher().tag(member.get());
        if self.len() <= 16 {
            self.search_tags::<2>(member, tag)
        } else {
            self.search_tags::<8>(member, tag)
        }
    }

    /// Looks for `member` among the entries with `tag`, `WORDS` words of tags at a time.
    ///
    /// Windows are taken from the end of the allocation, so the last one reaches into the offsets and
    /// the listpack. Each entry has at least twelve bytes there, which with the header fill a window.
    #[inline]
    fn search_tags<const WORDS: usize>(self, member: Bytes<'_, F>, tag: u8) -> Option<(usize, W)> {
        let (mut rest, mut unseen) = (self.bytes, self.len());
        while unseen > 0 {
            let (before, window) = rest.split_at(rest.len() - 8 * WORDS);
            let words = arch::words_of::<WORDS>(window);
            let first = unseen.saturating_sub(8 * WORDS);
            let matches = arch::match_bytes(words, tag) >> (8 * WORDS - (unseen - first));
            for rank in arch::set_bits(matches).map(|place| first + place) {
                let (found, key) = self.entry(rank);
                if arch::same_bytes(found.get(), member.get()) {
                    return Some((rank, key));
                }
            }
            (rest, unseen) = (before, first);
        }
        None
    }

    /// The number of entries before `cut`.
    #[inline]
    pub(crate) fn seek(self, cut: impl Cut<W>) -> usize {
        arch::first_failing(0..self.len(), |rank| {
            let (member, key) = self.entry(rank);
            cut.is_after(key, || member)
        })
    }
}
