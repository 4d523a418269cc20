//! Trimming and appending with no copy, so that a queue or a sliding window copies its listpack only now and then.
//!
//! ```text
//! header | trimmed entries | entries | room | offsets: trimmed, in use, room, reserved | tags: the same
//! ```
//!
//! A trim only widens the front margin. An append to a listpack that has been trimmed copies it once with room to
//! spare, and later ones fill that room. Any other write starts from a copy with no margins.

use super::edit::copy_offsets;
use super::write::{PackedBuf, entry_size};
use super::{HEADER, Layout, Packed, WINDOW_WORDS, has_narrow_offsets};
use crate::format::framing::END;
use crate::raw::cut::Entry;
use crate::raw::form::Form;
use crate::raw::hasher::Tag;
use crate::raw::key::SortKey;
use crate::raw::reclaim::{Blob, BlobRef, Margins};
use crate::raw::tuning::{may_trim, spare_slots};
use crate::sync::note_write;
use std::marker::PhantomData;

/// The slots that end a back margin and are never used. A search of the tags reads up to a whole window before them,
/// and these slots' offsets keep it clear of any that a writer is filling.
const RESERVED: u8 = (8 * WINDOW_WORDS / 2) as u8;

impl<F: Form, W: SortKey> Packed<'_, F, W> {
    #[inline]
    fn has_margins(self) -> bool {
        self.blob.margins() != Margins::NONE
    }

    #[inline]
    pub(in crate::raw) fn is_trimmed(self) -> bool {
        self.first() > 0
    }

    /// The margins that leave out `count` more entries, unless a copy without them would be better.
    #[inline]
    pub(in crate::raw) fn trimmed(self, count: usize) -> Option<Margins> {
        let left = self.len().saturating_sub(count);
        if count == 0 || left == 0 || !has_narrow_offsets(self.size()) {
            return None;
        }
        let front = u8::try_from(self.first() + count).ok()?;
        // SAFETY: there is such an entry, and the offsets are narrow.
        let trimmed_bytes = unsafe { self.offset::<2>(count) } - HEADER;
        may_trim(left, trimmed_bytes, self.size())
            .then_some(Margins::new(front, self.blob.margins().back()))
    }

    /// Where the last entry ends.
    ///
    /// # Safety
    ///
    /// There are margins.
    #[inline]
    unsafe fn end(self) -> usize {
        // SAFETY: there is an entry, and the offsets are narrow (P1, P3).
        unsafe {
            let last = self.offset::<2>(self.len() - 1);
            last + entry_size(self.entry_at(last))
        }
    }

    /// Writes `entry` in the first slot of the back margin if there is room, and returns the margins that take it in.
    ///
    /// # Safety
    ///
    /// Nothing else is using the back margin.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) unsafe fn append(self, entry: Entry<'_, F, W>, tag: Tag) -> Option<Margins> {
        let (back, layout) = (self.blob.margins().back(), self.layout::<2>());
        if back <= RESERVED {
            return None;
        }
        // SAFETY: there is a back margin.
        let (slot, start) = (layout.len - usize::from(back), unsafe { self.end() });
        if start + entry_size(entry) >= layout.size {
            return None;
        }
        note_write(self.blob.as_ptr().wrapping_add(start));
        // SAFETY: the caller's promise. The offsets are narrow (P3), and the entry ends before the listpack does.
        unsafe { layout.write_entry(self.blob.as_ptr(), slot, start, entry, tag) };
        Some(Margins::new(self.blob.margins().front(), back - 1))
    }

    /// A copy with no margins.
    pub(in crate::raw) fn to_buf(self) -> PackedBuf<F, W> {
        let (from, total) = (self.blob.as_ptr(), self.blob.len());
        // SAFETY: a listpack with no margins is whole, and never changes.
        let blob = (self.len() > 0).then(|| unsafe {
            match self.has_margins() {
                true => self.copy_with_room(0, 0),
                false => Blob::new(total, |to| to.copy_from_nonoverlapping(from, total)),
            }
        });
        PackedBuf(blob, PhantomData)
    }

    /// A copy that ends with `entry` and has room for more, and its margins. There is none if that would need wide
    /// offsets. Panics unless there are margins.
    ///
    /// # Safety
    ///
    /// The copy is only read with its margins, as its room is not initialised.
    pub(in crate::raw) unsafe fn appended_with_room(
        self,
        entry: Entry<'_, F, W>,
        tag: Tag,
    ) -> Option<(Blob, Margins)> {
        assert!(self.has_margins());
        // SAFETY: there are margins, and so an entry and narrow offsets.
        let bytes = unsafe { self.end() - self.offset::<2>(0) };
        let spare = spare_slots(self.len()).min((u8::MAX - RESERVED - 1).into());
        let room = entry_size(entry) + spare * bytes.div_ceil(self.len());
        if !has_narrow_offsets(HEADER + bytes + room + 1) {
            return None;
        }
        let back = 1 + spare as u8 + RESERVED;
        // SAFETY: the size was checked. The copy has those margins, and nothing else reaches it.
        unsafe {
            let blob = self.copy_with_room(room, back);
            let copy = Packed::new(Some(BlobRef::new(blob.as_raw(), Margins::new(0, back))));
            copy.append(entry, tag).map(|margins| (blob, margins))
        }
    }

    /// Copies the entries to the start of a listpack that has `room` more bytes, and `back` more slots.
    ///
    /// # Safety
    ///
    /// There are margins, and the copy's offsets are narrow too.
    unsafe fn copy_with_room(self, room: usize, back: u8) -> Blob {
        let (old, first, len) = (self.layout::<2>(), self.first(), self.len());
        let from = self.blob.as_ptr();
        // SAFETY: only what is between the margins is read, and the new layout has room for it (P1, P3).
        unsafe {
            let start = self.offset::<2>(0);
            let bytes = self.end() - start;
            let new = Layout::<2> {
                size: HEADER + bytes + room + 1,
                len: len + usize::from(back),
            };
            Blob::new(new.total(), |to| {
                new.write_header(to);
                (to.add(HEADER)).copy_from_nonoverlapping(from.add(start), bytes);
                to.add(new.size - 1).write(END);
                let (offsets, places) = (from.add(old.offset(first)), to.add(new.offset(0)));
                copy_offsets::<2>(
                    offsets,
                    places,
                    len,
                    HEADER as isize - start as isize,
                    false,
                );
                (to.add(new.offset(len))).write_bytes(0, new.tag(0) - new.offset(len));
                (to.add(new.tag(0))).copy_from_nonoverlapping(from.add(old.tag(first)), len);
            })
        }
    }
}
