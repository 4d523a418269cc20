//! The body of a small sorted set: a listpack. Once readers can see it, it never changes, so a commit makes a new one.
//!
//! Each listpack entry is one string: a key and then its member, so that neither needs parsing.
//! After the listpack come the offset of each entry, in order, and then the *tag* of each, which is one byte
//! of its member's hash. For three bytes a member, they spare each search a walk.
//!
//! # Invariants
//!
//! - **P1** The header counts the listpack's bytes and entries, and each offset is where its entry starts.
//! - **P2** Each entry is a string of a `W` and then the bytes of a `Bytes<F>`.

mod edit;
mod write;

pub(crate) use edit::PackedEdit;
pub(crate) use write::PackedBuf;

use super::cut::{Cut, Entry};
use super::hasher::Seed;
use crate::format::framing::read_string_header;
use crate::raw::arch;
use crate::raw::form::{Bytes, Form};
use crate::raw::key::SortKey;
use std::hint::select_unpredictable;
use std::marker::PhantomData;

/// The most entries that a listpack's header can count.
pub(crate) const MAX_PACKED_LEN: usize = u16::MAX as usize - 1;
/// The most member bytes in a listpack, which keeps its size well within 32 bits.
pub(crate) const MAX_PACKED_BYTES: usize = 1 << 30;
/// The listpack's size and count.
const HEADER: usize = 6;
const MAX_STRING_HEADER: usize = 5;
/// The longest string whose header is one byte. That byte is below `SHORT_STRING_END`, and ends in the length.
const SHORT_STRING_LEN: usize = 0x3F;
const SHORT_STRING_END: u8 = 0xC0;

/// Whether a listpack of `size` bytes has offsets of two bytes. Otherwise they have four, which takes raised limits.
#[inline]
fn has_narrow_offsets(size: usize) -> bool {
    size <= usize::from(u16::MAX)
}

/// The little-endian number of `WIDTH` bytes at `start`.
///
/// # Safety
///
/// They are within `bytes`.
#[inline]
unsafe fn number<const WIDTH: usize>(bytes: &[u8], start: usize) -> usize {
    let mut number = [0; 4];
    // SAFETY: the caller's promise.
    number[..WIDTH].copy_from_slice(unsafe { bytes.get_unchecked(start..start + WIDTH) });
    u32::from_le_bytes(number) as usize
}

/// Keeps the code for a rare case away from the usual one.
#[cold]
#[inline(never)]
fn out_of_line<R>(work: impl FnOnce() -> R) -> R {
    work()
}

/// Where things are, after a listpack of `size` bytes and `len` entries whose offsets take `WIDTH` bytes each.
#[derive(Clone, Copy)]
struct Layout<const WIDTH: usize> {
    size: usize,
    len: usize,
}

impl<const WIDTH: usize> Layout<WIDTH> {
    #[inline]
    fn offset(self, rank: usize) -> usize {
        self.size + rank * WIDTH
    }

    #[inline]
    fn tag(self, rank: usize) -> usize {
        self.offset(self.len) + rank
    }

    /// The bytes of the listpack, the offsets and the tags.
    #[inline]
    fn total(self) -> usize {
        self.tag(self.len)
    }
}

/// A borrowed listpack, with its offsets and tags.
pub(crate) struct Packed<'a, F, W> {
    /// They start with a header, even if there are no entries.
    bytes: &'a [u8],
    entries: PhantomData<fn(F, W)>,
}

impl<F, W> Clone for Packed<'_, F, W> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<F, W> Copy for Packed<'_, F, W> {}

impl<'a, F: Form, W: SortKey> Packed<'a, F, W> {
    pub(crate) const EMPTY: Self = Self {
        bytes: &[0; HEADER],
        entries: PhantomData,
    };

    /// # Safety
    ///
    /// `bytes` is empty, or those of a `PackedBuf<F, W>`.
    #[inline]
    pub(super) unsafe fn from_bytes(bytes: &'a [u8]) -> Self {
        if bytes.is_empty() {
            arch::rarely();
            return Self::EMPTY;
        }
        Self {
            bytes,
            entries: PhantomData,
        }
    }

    /// The bytes of the listpack alone.
    #[inline]
    pub(crate) fn size(self) -> usize {
        // SAFETY: there is a header.
        unsafe { number::<4>(self.bytes, 0) }
    }

    #[inline]
    pub(crate) fn len(self) -> usize {
        // SAFETY: there is a header.
        unsafe { number::<2>(self.bytes, 4) }
    }

    #[inline]
    fn layout<const WIDTH: usize>(self) -> Layout<WIDTH> {
        Layout {
            size: self.size(),
            len: self.len(),
        }
    }

    #[cfg(test)]
    pub(crate) fn listpack(self) -> &'a [u8] {
        &self.bytes[..self.size()]
    }

    /// Where the entry at `rank` starts.
    ///
    /// # Safety
    ///
    /// There is such an entry, and offsets take `WIDTH` bytes.
    #[inline]
    unsafe fn offset<const WIDTH: usize>(self, rank: usize) -> usize {
        // SAFETY: an offset for each entry follows the listpack (P1).
        unsafe { number::<WIDTH>(self.bytes.get_unchecked(self.size()..), rank * WIDTH) }
    }

    /// # Safety
    ///
    /// As for `offset`, but `rank` may be one past the last entry.
    #[inline]
    unsafe fn start_of<const WIDTH: usize>(self, rank: usize) -> usize {
        if rank == self.len() {
            self.size() - 1
        } else {
            // SAFETY: the caller's promise.
            unsafe { self.offset::<WIDTH>(rank) }
        }
    }

    /// # Safety
    ///
    /// An entry starts at `offset`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn entry_at(self, offset: usize) -> Entry<'a, F, W> {
        // SAFETY: the entry is a string of a key and a member (P2). The key alone is longer than any header.
        unsafe {
            let entry = self.bytes.get_unchecked(offset..);
            // A branch lets a search load the key without waiting for the header.
            let (header, len) = match entry.get_unchecked(..MAX_STRING_HEADER) {
                &[first @ ..SHORT_STRING_END, ..] => (1, usize::from(first) & SHORT_STRING_LEN),
                header => {
                    arch::rarely();
                    read_string_header(header).unwrap_unchecked()
                }
            };
            let string = entry.get_unchecked(header..header + len);
            let (key, member) = string.split_at_unchecked(W::BYTES);
            (Bytes::stored(member), W::load(key))
        }
    }

    #[inline]
    pub(crate) fn entry(self, rank: usize) -> Entry<'a, F, W> {
        assert!(rank < self.len());
        // SAFETY: that was just checked.
        unsafe { self.entry_unchecked(rank) }
    }

    /// # Safety
    ///
    /// `rank` is below the length.
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn entry_unchecked(self, rank: usize) -> Entry<'a, F, W> {
        // SAFETY: there is such an entry, and its offset is where it starts (P1).
        unsafe {
            self.entry_at(if has_narrow_offsets(self.size()) {
                self.offset::<2>(rank)
            } else {
                arch::rarely();
                self.offset::<4>(rank)
            })
        }
    }

    /// A member's rank and key.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn rank_of(self, member: Bytes<'_, F>, seed: Seed) -> Option<(usize, W)> {
        let (tag, mut rank) = (seed.hasher().tag(member.get()), self.len());
        loop {
            rank = match rank {
                0 => return None,
                1..=16 => self.last_with_tag::<2>(tag, rank),
                _ => self.last_with_tag::<8>(tag, rank),
            }?;
            // SAFETY: the rank has only gone down from the length.
            let (found, key) = unsafe { self.entry_unchecked(rank) };
            if arch::same_bytes(found.get(), member.get()) {
                return Some((rank, key));
            }
        }
    }

    /// The last rank below `end` that has `tag`. It compares `WORDS` words of tags at a time, from `end` down.
    ///
    /// The last such window reaches into the offsets and the listpack. Each entry has at least twelve bytes there,
    /// so with the header one entry fills two words, and five fill eight.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn last_with_tag<const WORDS: usize>(self, tag: u8, mut end: usize) -> Option<usize> {
        let first_tag = self.bytes.len() - self.len();
        loop {
            // SAFETY: the tags end the bytes, and `rank_of` picks a window that there is room for, as said above.
            let window = unsafe {
                self.bytes
                    .get_unchecked(first_tag + end - 8 * WORDS..first_tag + end)
            };
            if let Some(place) =
                arch::match_bytes(arch::words_of::<WORDS>(window), tag).checked_ilog2()
            {
                return (end + place as usize).checked_sub(8 * WORDS);
            }
            end = end.checked_sub(8 * WORDS)?;
        }
    }

    /// The number of entries before `cut`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn seek(self, cut: impl Cut<W>) -> usize {
        let Some(key) = cut.key().filter(|_| has_narrow_offsets(self.size())) else {
            return self.seek_from(0, cut);
        };
        // SAFETY: the offsets are narrow.
        let lower = unsafe { self.count_below(key) };
        // Members matter only among entries with that very key.
        match (lower < self.len()).then(|| self.entry(lower)) {
            Some(next) if next.1 == key && is_before(next, cut) => self.seek_from(lower + 1, cut),
            _ => lower,
        }
    }

    /// As `seek`, given that the first `start` entries are before `cut`. It serves any cut and any listpack.
    #[inline(never)]
    fn seek_from(self, start: usize, cut: impl Cut<W>) -> usize {
        arch::first_failing(start..self.len(), |rank| is_before(self.entry(rank), cut))
    }

    /// The number of entries whose keys are below `key`, by a binary search that never branches on a key.
    ///
    /// # Safety
    ///
    /// The offsets are narrow.
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn count_below(self, key: W) -> usize {
        let Some(bits) = self.len().checked_ilog2() else {
            return 0;
        };
        // SAFETY: the caller's promise, and each count that is tried is from one to the length.
        let is_at_least =
            |count: usize| unsafe { self.entry_at(self.offset::<2>(count - 1)) }.1 < key;
        // The answer is from `count` to below `count + step`. The first try lets `step` be a power of two.
        let mut step = 1 << bits;
        let mut count = select_unpredictable(is_at_least(step), self.len() + 1 - step, 0);
        loop {
            step /= 2;
            if step == 0 {
                return count;
            }
            count = select_unpredictable(is_at_least(count + step), count + step, count);
        }
    }

    /// As `seek`, if `cut` is among the first few entries. It walks to them, which is quicker than a search.
    #[inline]
    pub(crate) fn seek_near_start(self, cut: impl Cut<W>) -> Option<usize> {
        const NEAR: usize = 4;
        (0..NEAR).find(|&rank| rank == self.len() || !is_before(self.entry(rank), cut))
    }

    /// As `seek`, but quicker if `cut` is after every entry. In a queue or a window, that is where new ones go.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn seek_from_end(self, cut: impl Cut<W>) -> usize {
        match self.len().checked_sub(1) {
            Some(last) if !is_before(self.entry(last), cut) => self.seek(cut),
            _ => self.len(),
        }
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn is_before<F: Form, W: SortKey>((member, key): Entry<'_, F, W>, cut: impl Cut<W>) -> bool {
    cut.is_after(key, || member)
}
