//! Reads of the large form.

use super::record::Layout;
use super::{Cut, Entry, Scored};
use crate::raw::form::{Bytes, Form};
use crate::raw::key::Key;
use crate::raw::list::{Position, Record, Records};
use crate::raw::map::Hash;
use crate::raw::simd;
use crate::raw::version::{LineNumber, Snapshot};

/// Where a member is.
pub(super) struct Found<'a, W> {
    pub(super) position: Position<'a>,
    pub(super) record: Record,
    pub(super) key: W,
}

/// # Safety
///
/// `record` is a record of this kind that is alive for `'a`.
#[inline(always)]
unsafe fn entry<'a, F: Form, W: Key>(record: Record) -> Entry<'a, F, W> {
    // SAFETY: the caller's promise.
    unsafe { (Layout::<F, W>::member(record), Layout::<F, W>::key(record)) }
}

impl<'a, F: Form, W: Key> Snapshot<'a, Scored<F, W>> {
    #[inline(always)]
    pub(crate) fn len(self) -> usize {
        self.list().len()
    }

    /// Offers `visit` each record with the tag of `hash` in a node that the map named for it.
    ///
    /// `meanwhile` runs on the node while the first of them is on its way from memory. `WALKS`
    /// tells that it needs the node's link.
    #[inline(always)]
    fn in_node<const WALKS: bool, T: Copy, R>(
        self,
        (hash, number): (Hash, LineNumber),
        meanwhile: impl Fn(Position<'a>) -> T,
        mut visit: impl FnMut(Entry<'a, F, W>, Found<'a, W>, T) -> Option<R>,
    ) -> Option<R> {
        // SAFETY: a slot of this version names a node of this version (S2).
        let node = unsafe { self.list().node(number) };
        if WALKS {
            node.prefetch();
        }
        let (run, matches) = node.run_with_tag(hash.tag(), self.at);
        for index in simd::set_bits(matches) {
            let (record, position) = (run.record(index, self.at), Position { node, index });
            simd::prefetch(record);
            let extra = meanwhile(position);
            // SAFETY: the index is below the run's length (L7).
            let entry = unsafe { entry::<F, W>(record) };
            if let Some(result) = visit(
                entry,
                Found {
                    position,
                    record,
                    key: entry.1,
                },
                extra,
            ) {
                return Some(result);
            }
        }
        None
    }

    #[inline(always)]
    fn find_with<const WALKS: bool, T: Copy>(
        self,
        member: &[u8],
        hash: Hash,
        meanwhile: impl Fn(Position<'a>) -> T,
    ) -> Option<(Found<'a, W>, T)> {
        self.large.map.find(
            hash,
            self.at,
            #[inline(always)]
            |number| {
                self.in_node::<WALKS, _, _>((hash, number), &meanwhile, |entry, found, extra| {
                    simd::same_bytes(entry.0.get(), member).then_some((found, extra))
                })
            },
        )
    }

    #[inline(always)]
    pub(super) fn find_to_edit(self, member: &[u8], hash: Hash) -> Option<Found<'a, W>> {
        self.find_with::<true, _>(member, hash, |at| at.node.prefetch_parent(self.at))
            .map(|(found, ())| found)
    }

    #[inline(always)]
    pub(crate) fn key_of(self, member: Bytes<'_, F>) -> Option<W> {
        self.find_with::<false, _>(member.get(), self.large.hasher.hash(member.get()), |_| ())
            .map(|(found, ())| found.key)
    }

    /// A member's rank and key.
    #[inline(always)]
    pub(crate) fn rank_of(self, member: Bytes<'_, F>) -> Option<(usize, W)> {
        let (list, hash) = (self.list(), self.large.hasher.hash(member.get()));
        let rank = |at: Position<'a>| list.len() - list.count_from(at.node) + at.index;
        self.find_with::<true, _>(member.get(), hash, rank)
            .map(|(found, rank)| (rank, found.key))
    }

    /// The entries between two cuts. A missing one is the end of the set.
    #[inline(always)]
    pub(crate) fn between(
        self,
        from: Option<impl Cut<W>>,
        to: Option<impl Cut<W>>,
    ) -> Entries<'a, F, W> {
        Entries(self.list().between(from, to))
    }

    /// The entries at `ranks`, as far as there are any.
    #[inline(always)]
    pub(crate) fn at_ranks(self, ranks: std::ops::Range<usize>) -> Entries<'a, F, W> {
        Entries(self.list().at_ranks(ranks))
    }

    /// Visits at least `count` entries, or all that are left, whose hashes are from `start` on.
    /// Returns the hash to go on from.
    pub(crate) fn scan(
        self,
        start: u32,
        count: usize,
        mut visit: impl FnMut(Entry<'a, F, W>),
    ) -> Option<u32> {
        let (mut next, mut slots) = (Some(Hash(start)), Vec::new());
        while let Some(start) = next.filter(|_| slots.len() < count.max(1)) {
            next = self
                .large
                .map
                .scan(start, self.at, |hash, node| slots.push((hash, node)));
        }
        // Identical slots stand for members of one node, which one visit finds together (M2).
        slots.sort_unstable_by_key(|&(hash, node)| (hash, node.to_bits()));
        slots.dedup();
        for slot in slots {
            self.in_node::<false, _, _>(
                slot,
                |_| (),
                |entry, _, ()| {
                    if self.large.hasher.hash(entry.0.get()) == slot.0 {
                        visit(entry);
                    }
                    None::<()>
                },
            );
        }
        next.map(|hash| hash.0)
    }
}

/// A range of the large form's entries.
pub(crate) struct Entries<'a, F: Form, W: Key>(Records<'a, Layout<F, W>>);

impl<F: Form, W: Key> Clone for Entries<'_, F, W> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<'a, F: Form, W: Key> Entries<'a, F, W> {
    #[inline(always)]
    pub(crate) fn ranks(&self) -> std::ops::Range<usize> {
        self.0.ranks()
    }

    /// Skips `skipped` entries, and takes the next.
    #[inline(always)]
    pub(crate) fn take_front(&mut self, skipped: usize) -> Option<Entry<'a, F, W>> {
        // SAFETY: the cursor gives records of its snapshot (V5).
        self.0
            .take_front(skipped)
            .map(|record| unsafe { entry(record) })
    }

    /// As `take_front`, from the other end.
    #[inline(always)]
    pub(crate) fn take_back(&mut self, skipped: usize) -> Option<Entry<'a, F, W>> {
        // SAFETY: the cursor gives records of its snapshot (V5).
        self.0
            .take_back(skipped)
            .map(|record| unsafe { entry(record) })
    }
}
