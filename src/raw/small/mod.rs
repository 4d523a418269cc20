//! The body of a small sorted set: a listpack. What readers can see of it never changes, so most commits make a new one.
//!
//! Each listpack entry is one string: a key and then its member, so that neither needs parsing.
//! After the listpack come the offset of each entry, in order, and then the *tag* of each, which is one byte
//! of its member's hash. For three bytes a member, they spare each search a walk.
//!
//! An offset and a tag are a *slot*. A queue or a sliding window is spared most copies: its states share one listpack,
//! and differ in their *margins*, which are the slots that they leave out at each end. See `sliding`.
//!
//! # Invariants
//!
//! - **P1** The header counts the listpack's bytes and slots. Between the margins there is at least one slot, each
//!   offset is where its entry starts, and each entry follows the one before. With no margins they fill the listpack.
//! - **P2** Each entry is a string of a `W` and then the bytes of a `Bytes<F>`.
//! - **P3** A listpack with margins has narrow offsets. If it has a back margin, its last `RESERVED` slots are never
//!   used, and their offsets are zero.
//! - **P4** From one published state of a listpack to the next, the back margin never grows. So no reader has what is in the
//!   latest one's.

mod edit;
mod entries;
mod sliding;
mod write;

pub(crate) use edit::PackedEdit;
pub(crate) use entries::PackedEntries;
pub(crate) use write::PackedBuf;

use super::cut::{Cut, Entry};
use super::hasher::{Seed, Tag};
use crate::format::framing::read_string_header;
use crate::raw::arch;
use crate::raw::form::{Bytes, Form};
use crate::raw::key::SortKey;
use crate::raw::reclaim::{BlobRef, Margins};
use crate::sync::note_read;
use std::hint::select_unpredictable;
use std::marker::PhantomData;
use std::ptr::NonNull;
use std::slice;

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
/// The most words of tags that a search compares at once.
const WINDOW_WORDS: usize = 8;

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

/// Where things are, after a listpack of `size` bytes and `len` slots whose offsets take `WIDTH` bytes each.
#[derive(Clone, Copy)]
struct Layout<const WIDTH: usize> {
    size: usize,
    len: usize,
}

impl<const WIDTH: usize> Layout<WIDTH> {
    #[inline]
    fn offset(self, slot: usize) -> usize {
        self.size + slot * WIDTH
    }

    #[inline]
    fn tag(self, slot: usize) -> usize {
        self.offset(self.len) + slot
    }

    /// The bytes of the listpack, the offsets and the tags.
    #[inline]
    fn total(self) -> usize {
        self.tag(self.len)
    }
}

/// A borrowed listpack, with its offsets and tags.
pub(crate) struct Packed<'a, F, W> {
    /// It starts with a header, even if there are no entries.
    blob: BlobRef<'a>,
    entries: PhantomData<fn(F, W)>,
}

impl<F, W> Clone for Packed<'_, F, W> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<F, W> Copy for Packed<'_, F, W> {}

impl<'a, F: Form, W: SortKey> Packed<'a, F, W> {
    const EMPTY: Self = Self {
        // SAFETY: this is a length and then a header of zeros, which is never written to.
        blob: unsafe {
            BlobRef::new(
                NonNull::from_ref(&[HEADER as u32, 0, 0]).cast(),
                Margins::NONE,
            )
        },
        entries: PhantomData,
    };

    /// # Safety
    ///
    /// The blob is a listpack of `F` and `W` (P1 to P3).
    #[inline]
    pub(super) unsafe fn new(blob: Option<BlobRef<'a>>) -> Self {
        let Some(blob) = blob else {
            arch::rarely();
            return Self::EMPTY;
        };
        Self {
            blob,
            entries: PhantomData,
        }
    }

    /// # Safety
    ///
    /// These bytes are in the blob, and are not in the room that its back margin has still to fill.
    #[inline]
    unsafe fn bytes(self, start: usize, len: usize) -> &'a [u8] {
        // SAFETY: the caller's promise, and nothing else in a blob changes.
        unsafe { slice::from_raw_parts(self.blob.as_ptr().add(start), len) }
    }

    /// The bytes of the listpack alone, with those of its margins.
    #[inline]
    pub(crate) fn size(self) -> usize {
        // SAFETY: there is a header.
        unsafe { number::<4>(self.bytes(0, HEADER), 0) }
    }

    #[inline]
    fn slots(self) -> usize {
        // SAFETY: there is a header.
        unsafe { number::<2>(self.bytes(0, HEADER), 4) }
    }

    /// The slot of the first entry.
    #[inline]
    fn first(self) -> usize {
        self.blob.margins().front().into()
    }

    #[inline]
    pub(crate) fn len(self) -> usize {
        self.slots() - self.first() - usize::from(self.blob.margins().back())
    }

    #[inline]
    fn layout<const WIDTH: usize>(self) -> Layout<WIDTH> {
        Layout {
            size: self.size(),
            len: self.slots(),
        }
    }

    /// The listpack of these entries alone.
    #[cfg(test)]
    pub(crate) fn listpack(self) -> Vec<u8> {
        let blob = self.to_buf().into_blob().expect("it has an entry");
        // SAFETY: the copy is a listpack with no margins.
        unsafe {
            let copy = Packed::<F, W>::new(Some(BlobRef::new(blob.as_raw(), Margins::NONE)));
            copy.bytes(0, copy.size()).to_vec()
        }
    }

    /// Where the entry at `rank` starts.
    ///
    /// # Safety
    ///
    /// There is such an entry, and offsets take `WIDTH` bytes.
    #[inline]
    unsafe fn offset<const WIDTH: usize>(self, rank: usize) -> usize {
        // SAFETY: the caller's promise.
        unsafe { self.offset_in::<WIDTH>(self.first() + rank) }
    }

    /// # Safety
    ///
    /// The slot is between the margins, and offsets take `WIDTH` bytes.
    #[inline]
    unsafe fn offset_in<const WIDTH: usize>(self, slot: usize) -> usize {
        // SAFETY: an offset for each slot follows the listpack (P1).
        unsafe { number::<WIDTH>(self.bytes(self.size() + slot * WIDTH, WIDTH), 0) }
    }

    /// # Safety
    ///
    /// As for `offset`, but `rank` may be one past the last entry if there are no margins.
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
        note_read(self.blob.as_ptr().wrapping_add(offset));
        // SAFETY: the entry is a string of a key and a member (P2). The key alone is longer than any header.
        unsafe {
            // A branch lets a search load the key without waiting for the header.
            let (header, len) = match self.bytes(offset, MAX_STRING_HEADER) {
                &[first @ ..SHORT_STRING_END, ..] => (1, usize::from(first) & SHORT_STRING_LEN),
                header => {
                    arch::rarely();
                    read_string_header(header).unwrap_unchecked()
                }
            };
            let string = self.bytes(offset + header, len);
            let (key, member) = string.split_at_unchecked(W::BYTES);
            (Bytes::stored(member), W::load(key))
        }
    }

    #[inline]
    pub(crate) fn entry(self, rank: usize) -> Entry<'a, F, W> {
        assert!(rank < self.len());
        // SAFETY: that was just checked.
        unsafe { self.entry_in(self.first() + rank) }
    }

    /// # Safety
    ///
    /// The slot is between the margins.
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn entry_in(self, slot: usize) -> Entry<'a, F, W> {
        // SAFETY: there is such an entry, and its offset is where it starts (P1).
        unsafe {
            self.entry_at(if has_narrow_offsets(self.size()) {
                self.offset_in::<2>(slot)
            } else {
                arch::rarely();
                self.offset_in::<4>(slot)
            })
        }
    }

    /// A member's rank and key.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn rank_of(self, member: Bytes<'_, F>, seed: Seed) -> Option<(usize, W)> {
        self.find(member, seed.tag(member.get()))
    }

    /// As `rank_of`, given the member's tag.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn find(self, member: Bytes<'_, F>, Tag(tag): Tag) -> Option<(usize, W)> {
        let (first_tag, mut rank) = (self.blob.len() - self.slots() + self.first(), self.len());
        loop {
            rank = match rank {
                17.. => self.last_with_tag::<WINDOW_WORDS>(tag, first_tag, rank),
                1.. => self.last_with_tag::<2>(tag, first_tag, rank),
                0 => return None,
            }?;
            // SAFETY: the rank has only gone down from the length.
            let (found, key) = unsafe { self.entry_in(self.first() + rank) };
            if arch::same_bytes(found.get(), member.get()) {
                return Some((rank, key));
            }
        }
    }

    /// The last rank below `end` that has `tag`, where the tags start at `first_tag`. It compares `WORDS` words of tags at a time, from `end` down.
    ///
    /// The last such window reaches into the offsets and the listpack. Each entry has at least twelve bytes there,
    /// so with the header one entry fills two words, and five fill eight. Where a writer may be filling
    /// offsets, it reaches only into the reserved ones (P3).
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn last_with_tag<const WORDS: usize>(
        self,
        tag: u8,
        first_tag: usize,
        mut end: usize,
    ) -> Option<usize> {
        loop {
            // SAFETY: the tags end the bytes, and `find` picks a window that there is room for, as said above.
            let window = unsafe { self.bytes(first_tag + end - 8 * WORDS, 8 * WORDS) };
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
        self.seek_by::<4>(cut)
    }

    /// As `seek`, for a caller that has other work to do meanwhile. It takes fewer instructions, but more rounds.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn seek_meanwhile(self, cut: impl Cut<W>) -> usize {
        self.seek_by::<2>(cut)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn seek_by<const WAYS: usize>(self, cut: impl Cut<W>) -> usize {
        match cut.key().and_then(|key| self.count_below::<WAYS>(key)) {
            // Members matter only among entries with that very key.
            Some((lower, is_tied)) if !is_tied || !is_before(self.entry(lower), cut) => lower,
            found => self.seek_from(found.map_or(0, |(lower, _)| lower + 1), cut),
        }
    }

    /// As `seek`, given that the first `start` entries are before `cut`. It serves any cut and any listpack.
    #[inline(never)]
    fn seek_from(self, start: usize, cut: impl Cut<W>) -> usize {
        arch::first_failing(start..self.len(), |rank| is_before(self.entry(rank), cut))
    }

    /// The number of entries whose keys are below `key`, and whether the next one has that key. It gives up if the
    /// offsets are wide, or if it meets a long entry.
    ///
    /// It first tries the end, where a queue's new entries go. Then each round picks one of `WAYS` stretches, which
    /// is 2 or 4, and never branches on a key.
    /// Inlined, its loop would run out of registers.
    #[inline(never)]
    fn count_below<const WAYS: usize>(self, key: W) -> Option<(usize, bool)> {
        let last = (self.len().checked_sub(1)).filter(|_| has_narrow_offsets(self.size()))?;
        // SAFETY: the offsets are narrow, and each rank that is tried is at most `last`. An entry starts with its
        // header, and then its key (P2).
        let key_at = |rank: usize| unsafe {
            let (header, key) = self.bytes(self.offset::<2>(rank), 1 + W::BYTES).split_at(1);
            (header[0] < SHORT_STRING_END).then(|| W::load(key))
        };
        if key_at(last)? < key {
            return Some((last + 1, false));
        }
        // The answer is from `count` to below `count + step`. The first try lets `step` be a power of two.
        let (mut count, mut step) = (0, 1);
        if let Some(bits) = last.checked_ilog2() {
            step <<= bits;
            count = select_unpredictable(key_at(step - 1)? < key, last + 1 - step, 0);
        }
        while WAYS == 4 && step >= 4 {
            step /= 4;
            let is_below = |way: usize| Some(usize::from(key_at(count + way * step - 1)? < key));
            count += step * (is_below(1)? + is_below(2)? + is_below(3)?);
        }
        loop {
            step /= 2;
            if step == 0 {
                return Some((count, key_at(count)? == key));
            }
            count = select_unpredictable(key_at(count + step - 1)? < key, count + step, count);
        }
    }

    /// As `seek`, if `cut` is among the first few entries. It walks to them, which is quicker than a search.
    #[inline]
    pub(crate) fn seek_near_start(self, cut: impl Cut<W>) -> Option<usize> {
        const NEAR: usize = 4;
        (0..NEAR).find(|&rank| rank == self.len() || !is_before(self.entry(rank), cut))
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn is_before<F: Form, W: SortKey>((member, key): Entry<'_, F, W>, cut: impl Cut<W>) -> bool {
    cut.is_after(key, || member)
}
