//! Making a listpack from entries, and writing its parts.

use super::{HEADER, Layout, MAX_PACKED_LEN, SHORT_STRING_LEN, has_narrow_offsets};
use crate::format::framing::{END, frame_string, framed_size, string_header};
use crate::raw::arch;
use crate::raw::cut::Entry;
use crate::raw::form::Form;
use crate::raw::hasher::{Seed, Tag};
use crate::raw::key::SortKey;
use crate::raw::reclaim::Blob;
use std::marker::PhantomData;
use std::slice;

/// A listpack that is not shared yet. An empty one has no allocation.
pub(crate) struct PackedBuf<F, W>(pub(super) Option<Blob>, pub(super) PhantomData<fn(F, W)>);

impl<F: Form, W: SortKey> PackedBuf<F, W> {
    /// Packs entries that are in order (S1), and within the limits of a listpack.
    pub(crate) fn new<'e>(
        entries: impl Iterator<Item = Entry<'e, F, W>> + Clone,
        seed: Seed,
    ) -> Self {
        let (len, size) = (entries.clone()).fold((0, HEADER + 1), |(len, size), entry| {
            (len + 1, size + entry_size(entry))
        });
        assert!(len <= MAX_PACKED_LEN);
        let blob = (len > 0).then(|| match has_narrow_offsets(size) {
            true => Self::pack(Layout::<2> { size, len }, entries, seed),
            false => Self::pack(Layout::<4> { size, len }, entries, seed),
        });
        Self(blob, PhantomData)
    }

    fn pack<'e, const WIDTH: usize>(
        layout: Layout<WIDTH>,
        entries: impl Iterator<Item = Entry<'e, F, W>>,
        seed: Seed,
    ) -> Blob {
        const MISCOUNT: &str = "the entries are as counted";
        let last = layout.size - 1;
        // SAFETY: each entry is checked to fit before it is written, and together they are checked to fill the room.
        unsafe {
            Blob::new(layout.total(), |to| {
                layout.write_header(to);
                let end = entries.fold((0, HEADER), |(rank, start), entry| {
                    let end = start + entry_size(entry);
                    assert!(rank < layout.len && end <= last, "{MISCOUNT}");
                    layout.write_entry(to, rank, start, entry, seed.tag(entry.0.get()));
                    (rank + 1, end)
                });
                assert!(end == (layout.len, last), "{MISCOUNT}");
                to.add(last).write(END);
            })
        }
    }

    pub(in crate::raw) fn into_blob(self) -> Option<Blob> {
        self.0
    }
}

/// The bytes that an entry takes in the listpack.
#[inline]
pub(super) fn entry_size<F: Form, W: SortKey>((member, _): Entry<'_, F, W>) -> usize {
    match W::BYTES + member.get().len() {
        len @ ..=SHORT_STRING_LEN => len + 2,
        len => {
            arch::rarely();
            framed_size(len)
        }
    }
}

/// Writes what surrounds a string of `len` bytes in an entry at `entry`, and returns where the string goes.
///
/// # Safety
///
/// There is room for the entry, and nothing else is using it.
#[inline(never)]
unsafe fn frame_long_string(entry: *mut u8, len: usize) -> *mut u8 {
    // SAFETY: the caller's promise. A slice must be initialised, so the room is zeroed first.
    let room = unsafe {
        entry.write_bytes(0, framed_size(len));
        slice::from_raw_parts_mut(entry, framed_size(len))
    };
    frame_string(room, len).0.as_mut_ptr()
}

// In each of these, `to` points at the `total` bytes of a listpack with this layout, and nothing else is using those that are written.
impl<const WIDTH: usize> Layout<WIDTH> {
    /// # Safety
    ///
    /// `to` is as said above.
    #[inline]
    pub(super) unsafe fn write_header(self, to: *mut u8) {
        // SAFETY: a listpack starts with these two fields.
        unsafe {
            to.cast::<u32>().write_unaligned((self.size as u32).to_le());
            to.add(4)
                .cast::<u16>()
                .write_unaligned((self.len as u16).to_le());
        }
    }

    /// Writes the entry of `slot` at `start`, with its offset and its tag (P1, P2).
    ///
    /// # Safety
    ///
    /// `to` is as said above, `slot` is below `len`, and the entry ends within the listpack.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) unsafe fn write_entry<F: Form, W: SortKey>(
        self,
        to: *mut u8,
        slot: usize,
        start: usize,
        (member, key): Entry<'_, F, W>,
        tag: Tag,
    ) {
        let (member, mut key_bytes) = (member.get(), [0; size_of::<u128>()]);
        let len = W::BYTES + member.len();
        key.store(&mut key_bytes);
        // SAFETY: the caller's promise.
        unsafe {
            to.add(self.tag(slot)).write(tag.0);
            (to.add(self.offset(slot)))
                .copy_from_nonoverlapping(start.to_le_bytes().as_ptr(), WIDTH);
            let entry = to.add(start);
            let string = if len <= SHORT_STRING_LEN {
                // The header and the back length are one byte each.
                entry.write(string_header(len)[0]);
                entry.add(1 + len).write(1 + len as u8);
                entry.add(1)
            } else {
                frame_long_string(entry, len)
            };
            string.copy_from_nonoverlapping(key_bytes.as_ptr(), W::BYTES);
            arch::copy_short(member.as_ptr(), string.add(W::BYTES), member.len());
        }
    }
}
