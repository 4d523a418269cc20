//! Making a listpack from another one and one change.
//!
//! Each edit moves the stretches of bytes that stay, and then writes what is new. The old bytes and the new ones may
//! be one allocation, so stretches move in an order in which none is overwritten before its turn.

use super::write::{PackedBuf, entry_size};
use super::{Layout, MAX_PACKED_LEN, Packed, has_narrow_offsets, number, out_of_line};
use crate::raw::cut::Entry;
use crate::raw::form::Form;
use crate::raw::hasher::{Seed, Tag};
use crate::raw::key::SortKey;
use crate::raw::reclaim::Source;
use std::marker::PhantomData;
use std::ops::Range;
use std::slice;

/// A listpack that is about to get one change. That is made in place if it can be, and otherwise in a copy.
pub(crate) struct PackedEdit<'a, F, W>(Source<'a>, PhantomData<fn(F, W)>);

/// Copies `bytes` of the old listpack to `start` in the new one.
///
/// # Safety
///
/// Both stretches are within their allocations.
#[cfg_attr(not(debug_assertions), inline(always))]
unsafe fn copy(from: *const u8, bytes: Range<usize>, to: *mut u8, start: usize) {
    // SAFETY: the caller's promise.
    unsafe { (to.add(start)).copy_from(from.add(bytes.start), bytes.end - bytes.start) }
}

/// Copies `count` offsets of `WIDTH` bytes, and adds `change` to each.
///
/// # Safety
///
/// Both stretches are within their allocations. If they overlap, `to` is above `from` exactly if `is_up`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) unsafe fn copy_offsets<const WIDTH: usize>(
    from: *const u8,
    to: *mut u8,
    count: usize,
    change: isize,
    is_up: bool,
) {
    type Chunk = [u64; 2];
    let (bytes, chunk) = (count * WIDTH, size_of::<Chunk>());
    // Where the piece of `size` bytes is that comes after `done` bytes.
    let next = |done: usize, size: usize| if is_up { bytes - done - size } else { done };
    // This has `change` in each of a word's offsets. Each sum is an offset too, so none carries into the next.
    let changes = (u64::MAX / (u64::MAX >> (64 - 8 * WIDTH))).wrapping_mul(change as u64);
    // SAFETY: each piece is within `bytes`, and is read before anything is written over it.
    unsafe {
        if bytes < chunk {
            for start in (0..count).map(|index| next(index * WIDTH, WIDTH)) {
                let offset = number::<WIDTH>(slice::from_raw_parts(from.add(start), WIDTH), 0);
                let offset = offset.wrapping_add_signed(change).to_le_bytes();
                to.add(start)
                    .copy_from_nonoverlapping(offset.as_ptr(), WIDTH);
            }
            return;
        }
        let read = |start: usize| {
            let words = from.add(start).cast::<Chunk>().read_unaligned();
            (
                to.add(start).cast::<Chunk>(),
                words.map(|word| u64::from_le(word).wrapping_add(changes).to_le()),
            )
        };
        // The last chunk may overlap the one before it, so it is read first.
        let (last, mut done) = (read(next(bytes - chunk, chunk)), 0);
        while done + chunk < bytes {
            let (place, words) = read(next(done, chunk));
            place.write_unaligned(words);
            done += chunk;
        }
        last.0.write_unaligned(last.1);
    }
}

impl<'a, F: Form, W: SortKey> PackedEdit<'a, F, W> {
    /// # Safety
    ///
    /// The source's bytes are those of a `PackedBuf<F, W>`.
    #[inline]
    pub(in crate::raw) unsafe fn new(source: Source<'a>) -> Self {
        Self(source, PhantomData)
    }

    #[inline]
    pub(crate) fn packed(&self) -> Packed<'_, F, W> {
        // SAFETY: the promise of `new`.
        unsafe { Packed::new(Some(self.0.blob())) }
    }

    /// Adds an entry that will have `rank`. `seed` is called only if all entries must be packed anew.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn insert(
        self,
        rank: usize,
        entry: Entry<'_, F, W>,
        tag: Tag,
        seed: impl FnOnce() -> Seed,
    ) -> PackedBuf<F, W> {
        let size = self.packed().size();
        if has_narrow_offsets(size + entry_size(entry)) {
            self.insert_with::<2>(rank, entry, tag)
        } else {
            out_of_line(move || match has_narrow_offsets(size) {
                true => self.rebuild(rank..rank, Some(entry), seed()),
                false => self.insert_with::<4>(rank, entry, tag),
            })
        }
    }

    /// Removes the entries at `ranks`. `seed` is called only if all entries must be packed anew.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn remove(
        self,
        ranks: Range<usize>,
        seed: impl FnOnce() -> Seed,
    ) -> PackedBuf<F, W> {
        let old = self.packed();
        assert!(ranks.start < ranks.end && ranks.end <= old.len());
        if ranks == (0..old.len()) {
            self.0.discard();
            PackedBuf(None, PhantomData)
        } else if has_narrow_offsets(old.size()) {
            self.remove_with::<2>(ranks)
        } else {
            out_of_line(move || {
                let old = self.packed();
                // SAFETY: the offsets are wide, and the ranks were checked.
                let removed =
                    unsafe { old.start_of::<4>(ranks.end) - old.offset::<4>(ranks.start) };
                match has_narrow_offsets(old.size() - removed) {
                    true => self.rebuild(ranks, None, seed()),
                    false => self.remove_with::<4>(ranks),
                }
            })
        }
    }

    /// Moves the entry at `rank` to just before the one that is now at `place`. `entry` is its member and its new key.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn rescore(
        self,
        rank: usize,
        place: usize,
        entry: Entry<'_, F, W>,
    ) -> PackedBuf<F, W> {
        if has_narrow_offsets(self.packed().size()) {
            self.rescore_with::<2>(rank, place, entry)
        } else {
            out_of_line(move || self.rescore_with::<4>(rank, place, entry))
        }
    }

    /// As `insert`, where offsets take `WIDTH` bytes both before and after.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn insert_with<const WIDTH: usize>(
        self,
        rank: usize,
        entry: Entry<'_, F, W>,
        tag: Tag,
    ) -> PackedBuf<F, W> {
        let (old, added) = (self.packed().layout::<WIDTH>(), entry_size(entry));
        assert!(rank <= old.len && old.len < MAX_PACKED_LEN);
        let new = Layout::<WIDTH> {
            size: old.size + added,
            len: old.len + 1,
        };
        // SAFETY: `rank` was checked, and P1 holds. The stretches and the new entry fill the new layout. All
        // stretches move up, so the last goes first.
        let blob = unsafe {
            let start = self.packed().start_of::<WIDTH>(rank);
            self.0.rewrite(new.total(), |from, to| {
                if from != to {
                    copy(from, 0..start, to, 0);
                }
                if rank < old.len {
                    copy(from, old.tag(rank)..old.total(), to, new.tag(rank + 1));
                }
                copy(from, old.tag(0)..old.tag(rank), to, new.tag(0));
                let (offsets, places) = (from.add(old.offset(rank)), to.add(new.offset(rank + 1)));
                copy_offsets::<WIDTH>(offsets, places, old.len - rank, added as isize, true);
                copy(from, start..old.offset(rank), to, start + added);
                new.write_header(to);
                new.write_entry(to, rank, start, entry, tag);
            })
        };
        PackedBuf(Some(blob), PhantomData)
    }

    /// As `remove`, for checked `ranks` that leave an entry, where offsets take `WIDTH` bytes both before and after.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn remove_with<const WIDTH: usize>(
        self,
        Range { start: first, end }: Range<usize>,
    ) -> PackedBuf<F, W> {
        let old = self.packed().layout::<WIDTH>();
        // SAFETY: the ranks were checked, and P1 holds. The stretches fill the new layout. All of them move down, so
        // the first goes first.
        let blob = unsafe {
            let gap = self.packed().offset::<WIDTH>(first)..self.packed().start_of::<WIDTH>(end);
            let removed = gap.end - gap.start;
            let new = Layout::<WIDTH> {
                size: old.size - removed,
                len: old.len - (end - first),
            };
            self.0.rewrite(new.total(), |from, to| {
                if from != to && first > 0 {
                    copy(from, 0..gap.start, to, 0);
                }
                copy(from, gap.end..old.offset(first), to, gap.start);
                let (offsets, places) = (from.add(old.offset(end)), to.add(new.offset(first)));
                copy_offsets::<WIDTH>(offsets, places, old.len - end, -(removed as isize), false);
                if first > 0 {
                    copy(from, old.tag(0)..old.tag(first), to, new.tag(0));
                }
                copy(from, old.tag(end)..old.total(), to, new.tag(first));
                new.write_header(to);
            })
        };
        PackedBuf(Some(blob), PhantomData)
    }

    /// As `rescore`, where offsets take `WIDTH` bytes.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn rescore_with<const WIDTH: usize>(
        self,
        rank: usize,
        place: usize,
        entry: Entry<'_, F, W>,
    ) -> PackedBuf<F, W> {
        let (old, moved) = (self.packed(), entry_size(entry));
        let layout = old.layout::<WIDTH>();
        assert!(rank < layout.len && place <= layout.len);
        // SAFETY: the ranks were checked, and P1 holds. The entry and those that it passes change places, so they
        // fill the stretch that they had, and the same goes for their offsets and their tags.
        let blob = unsafe {
            let (start, target) = (old.offset::<WIDTH>(rank), old.start_of::<WIDTH>(place));
            assert!(
                start + moved == old.start_of::<WIDTH>(rank + 1),
                "the member is the same"
            );
            let tag = Tag(old.bytes(layout.tag(rank), 1)[0]);
            self.0.rewrite(layout.total(), |from, to| {
                if from != to {
                    copy(from, 0..start.min(target), to, 0);
                    let rest = target.max(start + moved);
                    copy(from, rest..layout.total(), to, rest);
                }
                // The entries that it passes move one place the other way.
                let (new_rank, new_start) = if place <= rank {
                    let (offsets, places) = (
                        from.add(layout.offset(place)),
                        to.add(layout.offset(place + 1)),
                    );
                    copy_offsets::<WIDTH>(offsets, places, rank - place, moved as isize, true);
                    copy(
                        from,
                        layout.tag(place)..layout.tag(rank),
                        to,
                        layout.tag(place + 1),
                    );
                    copy(from, target..start, to, target + moved);
                    (place, target)
                } else {
                    let (offsets, places) = (
                        from.add(layout.offset(rank + 1)),
                        to.add(layout.offset(rank)),
                    );
                    copy_offsets::<WIDTH>(
                        offsets,
                        places,
                        place - rank - 1,
                        -(moved as isize),
                        false,
                    );
                    copy(
                        from,
                        layout.tag(rank + 1)..layout.tag(place),
                        to,
                        layout.tag(rank),
                    );
                    copy(from, start + moved..target, to, start);
                    (place - 1, target - moved)
                };
                layout.write_entry(to, new_rank, new_start, entry, tag);
            })
        };
        PackedBuf(Some(blob), PhantomData)
    }

    /// Packs all entries anew, with `added` in place of those at `removed`, for when the offsets change their width.
    fn rebuild(
        self,
        removed: Range<usize>,
        added: Option<Entry<'_, F, W>>,
        seed: Seed,
    ) -> PackedBuf<F, W> {
        let old = self.packed();
        let entries = |ranks: Range<usize>| ranks.map(move |rank| old.entry(rank));
        let all = entries(0..removed.start)
            .chain(added)
            .chain(entries(removed.end..old.len()));
        let rebuilt = PackedBuf::new(all, seed);
        self.0.discard();
        rebuilt
    }
}
