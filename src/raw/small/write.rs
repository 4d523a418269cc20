//! Making a small form: from entries, or as a copy of another with one change.

use super::{HEADER, MAX_PACKED_LEN, Packed, offset_width};
use crate::format::framing::{END, frame_string, framed_size};
use crate::raw::cut::Entry;
use crate::raw::form::Form;
use crate::raw::hasher::Seed;
use crate::raw::key::Key;
use crate::raw::reclaim::Blob;
use std::marker::PhantomData;
use std::ops::Range;

/// A small set that is not shared yet. An empty one has no allocation.
pub(crate) struct PackedBuf<F, W>(Option<Blob>, PhantomData<fn(F, W)>);

impl<F: Form, W: Key> PackedBuf<F, W> {
    /// Packs entries that are in order (S1), and within the limits of a listpack.
    pub(crate) fn new<'e>(
        entries: impl Iterator<Item = Entry<'e, F, W>> + Clone,
        seed: Seed,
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
                (rank + 1, parts.put(rank, start, entry, seed))
            });
            assert_eq!(end, (len, size - 1), "the entries are as counted");
        })
    }

    /// Frames a listpack of `size` bytes and `len` entries, which `fill` completes (P1, P2).
    #[inline]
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

    pub(in crate::raw) fn into_blob(self) -> Option<Blob> {
        self.0
    }
}

impl<'a, F: Form, W: Key> Packed<'a, F, W> {
    /// Where the gap before `rank` is in the listpack.
    #[inline]
    fn gap(self, rank: usize) -> usize {
        if rank == self.len() {
            self.size as usize - 1
        } else {
            self.offset(rank)
        }
    }

    /// A copy that has `added`, or nothing, in place of the entries at `removed`.
    #[inline]
    pub(crate) fn spliced(
        self,
        removed: Range<usize>,
        added: Option<Entry<'_, F, W>>,
        seed: Seed,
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
                    added.map(|entry| parts.put(removed.start, cut.start, entry, seed));
                    let later = &self.bytes[old_size..][removed.end * width..self.len() * width];
                    parts.shift(removed.start + count, later, size.wrapping_sub(old_size));
                });
            }
        }
        self.rebuilt(removed, added, seed)
    }

    /// As `spliced`, where no entry stays or the offsets change their width.
    #[cold]
    fn rebuilt(
        self,
        removed: Range<usize>,
        added: Option<Entry<'_, F, W>>,
        seed: Seed,
    ) -> PackedBuf<F, W> {
        let entries = |ranks: Range<usize>| ranks.map(move |rank| self.entry(rank));
        let all = entries(0..removed.start)
            .chain(added)
            .chain(entries(removed.end..self.len()));
        PackedBuf::new(all, seed)
    }

    /// A copy in which the entry at `rank` has `key`, and is where the gap before `place` was.
    #[inline]
    pub(crate) fn rescored(self, rank: usize, place: usize, key: W) -> PackedBuf<F, W> {
        // The entry and those that it passes are two neighbouring stretches, which change places.
        let is_falling = place <= rank;
        let [first, middle, end] = if is_falling {
            [place, rank, rank + 1]
        } else {
            [rank, rank + 1, place]
        };
        let (start, cut, stop) = (self.gap(first), self.gap(middle), self.gap(end));
        let size = self.size as usize;
        let (width, (header, _)) = (offset_width(size), self.framing(rank));
        let (offsets, tags) = self.bytes[size..].split_at(self.len() * width);
        let blob = Blob::swapped(self.bytes, [start, cut, stop]);
        // The index comes from the source, as loads from the fresh copy would wait for its stores.
        PackedBuf::finish(blob, size, self.len(), |parts| {
            let (new_rank, new_start, passed, to, shift) = if is_falling {
                (first, start, first..middle, first + 1, stop - cut)
            } else {
                (
                    end - 1,
                    stop - (cut - start),
                    middle..end,
                    first,
                    start.wrapping_sub(cut),
                )
            };
            parts.shift(
                to,
                &offsets[passed.start * width..passed.end * width],
                shift,
            );
            parts.tags[to..][..passed.len()].copy_from_slice(&tags[passed]);
            parts.index(new_rank, new_start, tags[rank]);
            key.store(&mut parts.listpack[new_start + header..]);
        })
    }
}

#[inline]
fn entry_size<F: Form, W: Key>((member, _): Entry<'_, F, W>) -> usize {
    framed_size(W::BYTES + member.get().len())
}

/// The three parts of a small form that is being made.
struct Parts<'a> {
    listpack: &'a mut [u8],
    offsets: &'a mut [u8],
    tags: &'a mut [u8],
}

impl Parts<'_> {
    /// Writes the entry of `rank` at `start`, and returns its end.
    #[inline]
    fn put<F: Form, W: Key>(
        &mut self,
        rank: usize,
        start: usize,
        (member, key): Entry<'_, F, W>,
        seed: Seed,
    ) -> usize {
        let member = member.get();
        self.index(rank, start, seed.hasher().tag(member));
        let (string, size) = frame_string(&mut self.listpack[start..], W::BYTES + member.len());
        key.store(string);
        string[W::BYTES..].copy_from_slice(member);
        start + size
    }

    #[inline]
    fn index(&mut self, rank: usize, start: usize, tag: u8) {
        self.tags[rank] = tag;
        match offset_width(self.listpack.len()) {
            2 => self.offsets.as_chunks_mut().0[rank] = (start as u16).to_ne_bytes(),
            _ => self.offsets.as_chunks_mut().0[rank] = (start as u32).to_ne_bytes(),
        }
    }

    /// Gives the ranks from `first` on these offsets plus `bytes`, which may have wrapped below zero.
    #[inline]
    fn shift(&mut self, first: usize, offsets: &[u8], bytes: usize) {
        if offset_width(self.listpack.len()) == 2 {
            let places = &mut self.offsets.as_chunks_mut().0[first..];
            for (place, &old) in places.iter_mut().zip(offsets.as_chunks().0) {
                *place = u16::from_ne_bytes(old)
                    .wrapping_add(bytes as u16)
                    .to_ne_bytes();
            }
        } else {
            let places = &mut self.offsets.as_chunks_mut().0[first..];
            for (place, &old) in places.iter_mut().zip(offsets.as_chunks().0) {
                *place = u32::from_ne_bytes(old)
                    .wrapping_add(bytes as u32)
                    .to_ne_bytes();
            }
        }
    }
}
