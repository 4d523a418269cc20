//! Reads of the large form.

use super::record::Layout;
use super::{Cut, Entry, Scored};
use crate::raw::form::{Bytes, Form};
use crate::raw::key::Key;
use crate::raw::list::{Position, Record, Records};
use crate::raw::map::Hash;
use crate::raw::simd;
use crate::raw::version::{At, LineNumber, Snapshot};

/// The lookups that can wait for memory together.
pub(crate) const LOOKUPS: usize = 16;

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

impl<F: Form, W: Key> Scored<F, W> {
    #[cold]
    #[inline(never)]
    fn find_exactly<'a>(
        &'a self,
        at: At<'a>,
        member: &[u8],
        hash: Hash,
    ) -> Option<(Position<'a>, Record)> {
        // SAFETY: `tagged` gives records of this version.
        let is_member = |&(_, record): &_| unsafe { Layout::<F, W>::has_member(record, member) };
        let set = Snapshot { large: self, at };
        self.map
            .find(hash, at, |number| set.tagged(hash, number).find(is_member))
    }
}

impl<'a, F: Form, W: Key> Snapshot<'a, Scored<F, W>> {
    #[inline(always)]
    pub(crate) fn len(self) -> usize {
        self.list().len()
    }

    /// The records with the tag of `hash` in a node that the map named for it.
    fn tagged(
        self,
        hash: Hash,
        number: LineNumber,
    ) -> impl Iterator<Item = (Position<'a>, Record)> {
        // SAFETY: a slot of this version names a node of this version (S2).
        let node = unsafe { self.list().node(number) };
        (node.tagged(hash.tag(), self.at))
            .map(move |(index, record)| (Position { node, index }, record))
    }

    /// Finds a member. `meanwhile` runs on its position while its record is on the way from memory, and
    /// `WALKS` tells that it needs the node's link.
    ///
    /// Calls that follow each other overlap their waits for memory only as far as they are short. So
    /// this handles just the usual case, and leaves to `find_exactly` a hash that two members share and a
    /// cell that has changed.
    #[inline(always)]
    fn find_with<const WALKS: bool, T>(
        self,
        member: &[u8],
        hash: Hash,
        meanwhile: impl Fn(Position<'a>) -> T,
    ) -> Option<(Found<'a, W>, T)> {
        let found = |position, record| Found {
            position,
            record,
            // SAFETY: each record is one that a node of this version lists (L7).
            key: unsafe { Layout::<F, W>::key(record) },
        };
        if let Some(number) = self.large.map.guess(hash, self.at) {
            // SAFETY: a slot of this version names a node of this version (S2).
            let (node, mut start) = (unsafe { self.list().node(number?) }, 0);
            if WALKS {
                node.prefetch();
            }
            while let Some((index, record)) = node.guess(hash.tag(), start, self.at) {
                if WALKS {
                    simd::prefetch(record);
                }
                let position = Position { node, index };
                let extra = meanwhile(position);
                // SAFETY: as for `found`.
                if unsafe { Layout::<F, W>::has_member(record, member) } {
                    return Some((found(position, record), extra));
                }
                std::hint::cold_path();
                start = index + 1;
            }
        }
        let (position, record) = self.large.find_exactly(self.at, member, hash)?;
        Some((found(position, record), meanwhile(position)))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn find_to_edit(self, member: &[u8], hash: Hash) -> Option<Found<'a, W>> {
        self.find_with::<true, _>(member, hash, |at| at.node.prefetch_parent(self.at))
            .map(|(found, ())| found)
    }

    #[inline(always)]
    pub(crate) fn key_of(self, member: Bytes<'_, F>) -> Option<W> {
        self.find_with::<false, _>(member.get(), self.large.seeds.hash(member.get()), |_| ())
            .map(|(found, ())| found.key)
    }

    /// Whether a lookup is likely to wait for memory.
    #[inline(always)]
    pub(crate) fn outgrows_cache(self) -> bool {
        self.list().outgrows_cache()
    }

    /// Asks for all that lookups of the first [`LOOKUPS`] members will read, a step at a time, so that
    /// their waits overlap.
    pub(crate) fn prefetch_members<'m>(self, members: impl Iterator<Item = Bytes<'m, F>>) {
        let (map, list) = (&self.large.map, self.list());
        let (mut hashes, mut len) = ([Hash(0); LOOKUPS], 0);
        for (hash, member) in hashes.iter_mut().zip(members) {
            *hash = self.large.seeds.hash(member.get());
            map.prefetch_home(*hash, self.at);
            len += 1;
        }
        // SAFETY: a slot of this version names a node of this version (S2).
        let node = |hash| Some(unsafe { list.node(map.guess(hash, self.at)??) });
        for &hash in &hashes[..len] {
            node(hash).inspect(|node| node.prefetch());
        }
        for &hash in &hashes[..len] {
            let found = node(hash).and_then(|node| node.guess(hash.tag(), 0, self.at));
            found.inspect(|&(_, record)| simd::prefetch(record));
        }
    }

    /// A member's rank and key.
    #[inline(always)]
    pub(crate) fn rank_of(self, member: Bytes<'_, F>) -> Option<(usize, W)> {
        let (list, hash) = (self.list(), self.large.seeds.hash(member.get()));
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
        for (hash, node) in slots {
            // SAFETY: `tagged` gives records of this version.
            let entries =
                (self.tagged(hash, node)).map(|(_, record)| unsafe { entry::<F, W>(record) });
            entries
                .filter(|entry| self.large.seeds.hash(entry.0.get()) == hash)
                .for_each(&mut visit);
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
