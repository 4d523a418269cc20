//! The small form: a listpack that never changes, and is copied at each write.
//!
//! Each listpack entry is one string: a key and then its member, so that neither needs parsing.
//! After the listpack come the offset and the hash byte of each entry, in order. For three bytes a
//! member, they give the small form the same searches as a node has.

use super::{Cut, Entry, Hasher};
use crate::format::framing::{END, back_len, back_len_size, read_string_header, string_header};
use crate::raw::form::{Bytes, Form};
use crate::raw::key::Key;
use crate::raw::simd;
use crate::raw::version::Blob;
use std::marker::PhantomData;
use std::ops::Range;

/// The most entries that a listpack's header can count.
pub(crate) const MAX_PACKED_LEN: usize = u16::MAX as usize - 1;
/// The most member bytes in a listpack, which keeps its size well within 32 bits.
pub(crate) const MAX_PACKED_BYTES: usize = 1 << 30;
/// The listpack's size and count.
const HEADER: usize = 6;

/// The bytes of each offset, in a listpack of `size` bytes.
#[inline(always)]
fn offset_width(size: usize) -> usize {
    if size <= usize::from(u16::MAX) { 2 } else { 4 }
}

/// A small set. All of its entries were written by [`PackedBuf`] for this `F` and `W` (F1).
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
    #[inline(always)]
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

    #[inline(always)]
    pub(crate) fn len(self) -> usize {
        self.len.into()
    }

    #[inline(always)]
    pub(crate) fn listpack(self) -> &'a [u8] {
        &self.bytes[..self.size as usize]
    }

    #[inline(always)]
    fn tags(self) -> &'a [u8] {
        &self.bytes[self.bytes.len() - self.len()..]
    }

    #[inline(always)]
    fn offset(self, index: usize) -> usize {
        assert!(index < self.len());
        let offsets = &self.bytes[self.size as usize..];
        match offset_width(self.size as usize) {
            2 => u16::from_ne_bytes(offsets.as_chunks().0[index]).into(),
            _ => u32::from_ne_bytes(offsets.as_chunks().0[index]) as usize,
        }
    }

    /// Where the entries at `ranks` lie in the listpack.
    fn extent(self, ranks: &Range<usize>) -> Range<usize> {
        match ranks.end {
            _ if ranks.is_empty() => 0..0,
            end if end == self.len() => self.offset(ranks.start)..self.size as usize - 1,
            end => self.offset(ranks.start)..self.offset(end),
        }
    }

    #[inline(always)]
    pub(crate) fn entry(self, rank: usize) -> Entry<'a, F, W> {
        let entry = &self.bytes[self.offset(rank)..];
        let (header, len) = read_string_header(entry).expect("every entry is a string");
        let (key, member) = entry[header..][..len].split_at(W::BYTES);
        // SAFETY: `Builder::push` copied these from a `Bytes<F>`.
        (unsafe { Bytes::stored(member) }, W::load(key))
    }

    /// A member's rank and key.
    #[inline]
    pub(crate) fn rank_of(self, member: Bytes<'_, F>, hasher: Hasher) -> Option<(usize, W)> {
        let tag = hasher.hash(member.get()).tag();
        let check = |rank| {
            let (found, key) = self.entry(rank);
            simd::same_bytes(found.get(), member.get()).then_some((rank, key))
        };
        // Windows are taken from the end of the allocation, so the last one reaches into the offsets
        // and the listpack. Together those are longer than a window, unless the set is empty.
        const WINDOW: usize = 16;
        for (done, window) in (0..self.len())
            .step_by(WINDOW)
            .zip(self.bytes.as_rchunks::<WINDOW>().1.iter().rev())
        {
            let words = [0, 1].map(|i| u64::from_le_bytes(window.as_chunks().0[i]));
            let ranks = simd::set_bits(simd::match_bytes(words, tag));
            let mut ranks =
                ranks.filter_map(|place| (self.len() - done + place).checked_sub(WINDOW));
            if let Some(found) = ranks.find_map(check) {
                return Some(found);
            }
        }
        None
    }

    /// The number of entries before `cut`.
    #[inline]
    pub(crate) fn seek(self, cut: impl Cut<W>) -> usize {
        let (mut start, mut len) = (0, self.len());
        while len > 0 {
            let (member, key) = self.entry(start + len / 2);
            start += if cut.is_after(key, || member.get()) {
                len.div_ceil(2)
            } else {
                0
            };
            len /= 2;
        }
        start
    }

    /// A copy without the entries at `removed`, and with `added` before the entry at its rank.
    pub(crate) fn spliced(
        self,
        removed: Range<usize>,
        added: Option<(usize, Entry<'_, F, W>)>,
        hasher: Hasher,
    ) -> PackedBuf<F, W> {
        let place = added.map_or(0, |(rank, _)| rank);
        let kept = |part: Range<usize>| {
            [
                part.start..part.end.min(removed.start),
                part.start.max(removed.end)..part.end,
            ]
        };
        let (before, after) = (kept(0..place), kept(place..self.len()));
        let parts = || before.iter().chain(&after);
        let len = parts().map(Range::len).sum::<usize>() + usize::from(added.is_some());
        let bytes = parts().map(|ranks| self.extent(ranks).len()).sum::<usize>();
        let added = added.map(|(_, entry)| entry);
        PackedBuf::with(len, bytes + added.map_or(0, entry_size), |builder| {
            before.iter().for_each(|ranks| builder.copy(self, ranks));
            added.inspect(|&entry| builder.push(entry, hasher));
            after.iter().for_each(|ranks| builder.copy(self, ranks));
        })
    }
}

fn entry_size<F: Form, W: Key>((member, _): Entry<'_, F, W>) -> usize {
    let len = W::BYTES + member.get().len();
    let body = string_header(len).len() + len;
    body + back_len_size(body)
}

/// A small set that is not shared yet. An empty one has no allocation.
pub(crate) struct PackedBuf<F, W>(Option<Blob>, PhantomData<fn(F, W)>);

impl<F: Form, W: Key> PackedBuf<F, W> {
    /// Packs entries that are in order (S1), and within the two limits above.
    pub(crate) fn new<'e>(
        entries: impl Iterator<Item = Entry<'e, F, W>> + Clone,
        hasher: Hasher,
    ) -> Self {
        let (len, bytes) = entries.clone().fold((0, 0), |(len, bytes), entry| {
            (len + 1, bytes + entry_size(entry))
        });
        Self::with(len, bytes, |builder| {
            entries.for_each(|entry| builder.push(entry, hasher))
        })
    }

    #[inline(always)]
    fn with(len: usize, entry_bytes: usize, fill: impl FnOnce(&mut Builder<'_>)) -> Self {
        assert!(len <= MAX_PACKED_LEN);
        let blob = (len > 0).then(|| {
            let size = HEADER + entry_bytes + 1;
            let mut blob = Blob::filled(size + len * (offset_width(size) + 1), END);
            let (listpack, index) = blob.bytes_mut().split_at_mut(size);
            let (offsets, tags) = index.split_at_mut(len * offset_width(size));
            let mut builder = Builder {
                listpack,
                offsets,
                tags,
                end: 0,
                len: 0,
            };
            builder.write(&(size as u32).to_le_bytes());
            builder.write(&(len as u16).to_le_bytes());
            fill(&mut builder);
            assert_eq!(
                (builder.len, builder.end + 1),
                (len, size),
                "the entries are as counted"
            );
            blob
        });
        Self(blob, PhantomData)
    }

    pub(super) fn into_blob(self) -> Option<Blob> {
        self.0
    }
}

struct Builder<'a> {
    listpack: &'a mut [u8],
    offsets: &'a mut [u8],
    tags: &'a mut [u8],
    end: usize,
    len: usize,
}

impl Builder<'_> {
    #[inline(always)]
    fn write(&mut self, bytes: &[u8]) {
        self.listpack[self.end..][..bytes.len()].copy_from_slice(bytes);
        self.end += bytes.len();
    }

    #[inline(always)]
    fn set_offset(&mut self, index: usize, offset: usize) {
        match offset_width(self.listpack.len()) {
            2 => self.offsets.as_chunks_mut().0[index] = (offset as u16).to_ne_bytes(),
            _ => self.offsets.as_chunks_mut().0[index] = (offset as u32).to_ne_bytes(),
        }
    }

    fn push<F: Form, W: Key>(&mut self, (member, key): Entry<'_, F, W>, hasher: Hasher) {
        let (start, member) = (self.end, member.get());
        self.set_offset(self.len, start);
        self.tags[self.len] = hasher.hash(member).tag();
        self.len += 1;
        self.write(&string_header(W::BYTES + member.len()));
        key.store(&mut self.listpack[self.end..]);
        self.end += W::BYTES;
        self.write(member);
        self.write(&back_len(self.end - start));
    }

    fn copy<F: Form, W: Key>(&mut self, source: Packed<'_, F, W>, ranks: &Range<usize>) {
        if ranks.is_empty() {
            return;
        }
        let extent = source.extent(ranks);
        let shift = self.end.wrapping_sub(extent.start);
        if offset_width(self.listpack.len().max(source.size as usize)) == 2 {
            // The usual case, in a form that compiles to vector code.
            let old = &source.bytes[source.size as usize..].as_chunks().0[ranks.clone()];
            for (new, old) in self.offsets.as_chunks_mut().0[self.len..]
                .iter_mut()
                .zip(old)
            {
                *new = u16::from_ne_bytes(*old)
                    .wrapping_add(shift as u16)
                    .to_ne_bytes();
            }
        } else {
            for (index, rank) in (self.len..).zip(ranks.clone()) {
                self.set_offset(index, source.offset(rank).wrapping_add(shift));
            }
        }
        self.tags[self.len..][..ranks.len()].copy_from_slice(&source.tags()[ranks.clone()]);
        self.len += ranks.len();
        self.write(&source.bytes[extent]);
    }
}
