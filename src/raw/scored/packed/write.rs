//! Making a small form: from entries, or as a copy of another with one change.

use super::{HEADER, MAX_PACKED_LEN, Packed, offset_width};
use crate::format::framing::{END, back_len, back_len_size, string_header};
use crate::raw::form::Form;
use crate::raw::key::Key;
use crate::raw::scored::{Entry, Hasher};
use crate::raw::version::Blob;
use std::marker::PhantomData;
use std::ops::Range;

/// A small set that is not shared yet. An empty one has no allocation.
pub(crate) struct PackedBuf<F, W>(Option<Blob>, PhantomData<fn(F, W)>);

impl<F: Form, W: Key> PackedBuf<F, W> {
    /// Packs entries that are in order (S1), and within the limits of a listpack.
    pub(crate) fn new<'e>(
        entries: impl Iterator<Item = Entry<'e, F, W>> + Clone,
        hasher: Hasher,
    ) -> Self {
        let (len, size) = (entries.clone()).fold((0, HEADER + 1), |(len, size), entry| {
            (len + 1, size + entry_size(entry))
        });
        if len == 0 {
            return Self(None, PhantomData);
        }
        let total =
            u32::try_from(size + len * (offset_width(size) + 1)).expect("within the limits");
        let blob = Blob::spliced(&[], [(0..0, total)]);
        Self::finish(blob, size, len, |parts| {
            let end = entries.fold((0, HEADER), |(rank, start), entry| {
                (rank + 1, parts.put(rank, start, entry, hasher))
            });
            assert_eq!(end, (len, size - 1), "the entries are as counted");
        })
    }

    /// Frames a listpack of `size` bytes and `len` entries, which `fill` completes (P1, P2).
    #[inline(always)]
    fn finish(mut blob: Blob, size: usize, len: usize, fill: impl FnOnce(&mut Parts<'_>)) -> Self {
        assert!(len <= MAX_PACKED_LEN);
        let (listpack, index) = blob.bytes_mut().split_at_mut(size);
        let (offsets, tags) = index.split_at_mut(len * offset_width(size));
        listpack[..4].copy_from_slice(&(size as u32).to_le_bytes());
        listpack[4..HEADER].copy_from_slice(&(len as u16).to_le_bytes());
        listpack[size - 1] = END;
        fill(&mut Parts {
            listpack,
            offsets,
            tags,
        });
        Self(Some(blob), PhantomData)
    }

    pub(in crate::raw::scored) fn into_blob(self) -> Option<Blob> {
        self.0
    }
}

impl<'a, F: Form, W: Key> Packed<'a, F, W> {
    /// Where the gap before `rank` is in the listpack.
    #[inline(always)]
    fn gap(self, rank: usize) -> usize {
        if rank == self.len() {
            self.size as usize - 1
        } else {
            self.offset(rank)
        }
    }

    /// A copy that has `added`, or nothing, in place of the entries at `removed`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn spliced(
        self,
        removed: Range<usize>,
        added: Option<Entry<'_, F, W>>,
        hasher: Hasher,
    ) -> PackedBuf<F, W> {
        assert!(removed.start <= removed.end && removed.end <= self.len());
        let (count, bytes) = added.map_or((0, 0), |entry| (1, entry_size(entry)));
        let (old_size, width) = (self.size as usize, offset_width(self.size as usize));
        if removed.len() < self.len() {
            let cut = self.gap(removed.start)..self.gap(removed.end);
            let (size, len) = (
                old_size - cut.len() + bytes,
                self.len() - removed.len() + count,
            );
            if offset_width(size) == width {
                let in_row = |row: usize, width: usize| {
                    (
                        row + removed.start * width..row + removed.end * width,
                        (count * width) as u32,
                    )
                };
                let (offsets, tags) = (
                    in_row(old_size, width),
                    in_row(old_size + self.len() * width, 1),
                );
                let blob = Blob::spliced(self.bytes, [(cut.clone(), bytes as u32), offsets, tags]);
                return PackedBuf::finish(blob, size, len, |parts| {
                    added.map(|entry| parts.put(removed.start, cut.start, entry, hasher));
                    parts.shift(removed.start + count..len, size.wrapping_sub(old_size));
                });
            }
        }
        self.rebuilt(removed, added, hasher)
    }

    /// As `spliced`, where no entry stays or the offsets change their width.
    #[cold]
    fn rebuilt(
        self,
        removed: Range<usize>,
        added: Option<Entry<'_, F, W>>,
        hasher: Hasher,
    ) -> PackedBuf<F, W> {
        let entries = |ranks: Range<usize>| ranks.map(move |rank| self.entry(rank));
        let all = entries(0..removed.start)
            .chain(added)
            .chain(entries(removed.end..self.len()));
        PackedBuf::new(all, hasher)
    }

    /// A copy in which the entry at `rank` has `key`, and is where the gap before `place` was.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn rescored(self, rank: usize, place: usize, key: W) -> PackedBuf<F, W> {
        let (old, member) = (self.offset(rank)..self.gap(rank + 1), self.entry(rank).0);
        // The entries that it passes move the other way, by one rank and by its size.
        let (passed, to, new_rank, start, shift) = if place <= rank {
            (place..rank, place + 1, place, self.gap(place), old.len())
        } else {
            (
                rank + 1..place,
                rank,
                place - 1,
                self.gap(place) - old.len(),
                old.len().wrapping_neg(),
            )
        };
        let bytes = self.gap(passed.start)..self.gap(passed.end);
        let (size, width) = (self.size as usize, offset_width(self.size as usize));
        PackedBuf::finish(Blob::spliced(self.bytes, []), size, self.len(), |parts| {
            let tag = parts.tags[rank];
            parts
                .listpack
                .copy_within(bytes.clone(), bytes.start.wrapping_add(shift));
            parts
                .offsets
                .copy_within(passed.start * width..passed.end * width, to * width);
            parts.tags.copy_within(passed.clone(), to);
            parts.shift(to..to + passed.len(), shift);
            parts.put_tagged(new_rank, start, (member, key), tag);
        })
    }
}

#[inline(always)]
fn entry_size<F: Form, W: Key>((member, _): Entry<'_, F, W>) -> usize {
    let len = W::BYTES + member.get().len();
    let body = string_header(len).len() + len;
    body + back_len_size(body)
}

/// The three parts of a small form that is being made.
struct Parts<'a> {
    listpack: &'a mut [u8],
    offsets: &'a mut [u8],
    tags: &'a mut [u8],
}

impl Parts<'_> {
    /// Writes the entry of `rank` at `start`, and returns its end.
    #[inline(always)]
    fn put<F: Form, W: Key>(
        &mut self,
        rank: usize,
        start: usize,
        entry: Entry<'_, F, W>,
        hasher: Hasher,
    ) -> usize {
        self.put_tagged(rank, start, entry, hasher.seeds().hash(entry.0.get()).tag())
    }

    #[inline]
    fn put_tagged<F: Form, W: Key>(
        &mut self,
        rank: usize,
        start: usize,
        (member, key): Entry<'_, F, W>,
        tag: u8,
    ) -> usize {
        self.tags[rank] = tag;
        match offset_width(self.listpack.len()) {
            2 => self.offsets.as_chunks_mut().0[rank] = (start as u16).to_ne_bytes(),
            _ => self.offsets.as_chunks_mut().0[rank] = (start as u32).to_ne_bytes(),
        }
        let end = self.write(start, &string_header(W::BYTES + member.get().len()));
        key.store(&mut self.listpack[end..][..W::BYTES]);
        let end = self.write(end + W::BYTES, member.get());
        self.write(end, &back_len(end - start))
    }

    /// Returns the end of what it wrote. Most headers and back lengths are one byte, which takes no call.
    #[inline(always)]
    fn write(&mut self, start: usize, bytes: &[u8]) -> usize {
        match bytes {
            &[byte] => self.listpack[start] = byte,
            _ => self.listpack[start..][..bytes.len()].copy_from_slice(bytes),
        }
        start + bytes.len()
    }

    /// Adds `bytes`, which may have wrapped below zero, to the offsets of `ranks`.
    #[inline]
    fn shift(&mut self, ranks: Range<usize>, bytes: usize) {
        if offset_width(self.listpack.len()) == 2 {
            for offset in &mut self.offsets.as_chunks_mut().0[ranks] {
                *offset = u16::from_ne_bytes(*offset)
                    .wrapping_add(bytes as u16)
                    .to_ne_bytes();
            }
        } else {
            for offset in &mut self.offsets.as_chunks_mut().0[ranks] {
                *offset = u32::from_ne_bytes(*offset)
                    .wrapping_add(bytes as u32)
                    .to_ne_bytes();
            }
        }
    }
}
