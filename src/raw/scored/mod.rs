//! The two forms of a sorted set: a listpack, and a skiplist with a member map.
//!
//! # Invariants
//!
//! - **S1** Entries are in order of key and then of member bytes, and no member is there twice.
//! - **S2** In the large form, each record has a slot in the map that holds its member's hash and
//!   its node's number, and its tag is that hash's. Each slot is such a slot, even while a set is
//!   being built.

mod build;
mod cut;
mod hasher;
mod packed;
mod read;
mod record;
mod write;

pub(crate) use cut::{ByEntry, ByKey, ByMember, Cut};
pub(crate) use hasher::Hasher;
pub(crate) use packed::{MAX_PACKED_BYTES, MAX_PACKED_LEN, Packed, PackedBuf};
pub(crate) use read::{Entries, LOOKUPS};

use super::form::{Bytes, Form};
use super::key::Key;
use super::list::{List, Moves, Record};
use super::map::{Hash, Map};
use super::tuning::DIRECTORY_SLOTS;
use super::version::{
    Draft, Edit, Front, Journal, Large, LineNumber, Reader, Snapshot, Space, State,
};
use hasher::Seeds;
use record::Layout;
use std::{array, iter::Take};

/// A member and its key.
pub(crate) type Entry<'a, F, W> = (Bytes<'a, F>, W);

/// The large form.
pub(crate) struct Scored<F: Form, W: Key> {
    list: List<Layout<F, W>>,
    map: Map,
    seeds: Seeds,
}

impl<F: Form, W: Key> Scored<F, W> {
    fn new(hasher: Hasher, seed: u64, members: usize) -> Box<Self> {
        let mut list = List::new(seed);
        let map = Map::new(Edit::unshared(&mut list).journal, members);
        Box::new(Self {
            list,
            map,
            seeds: hasher.seeds(),
        })
    }

    /// Hashes the members of `records`, and asks for all their buckets before any is needed.
    ///
    /// # Safety
    ///
    /// They are live records of this kind, and no more than a node holds.
    #[inline(always)]
    unsafe fn hash_all(
        &self,
        journal: &Journal,
        records: impl Iterator<Item = Record>,
    ) -> Take<array::IntoIter<Hash, DIRECTORY_SLOTS>> {
        let (mut hashes, mut len) = ([Hash(0); DIRECTORY_SLOTS], 0);
        for record in records {
            // SAFETY: the caller's promise.
            hashes[len] = self
                .seeds
                .hash(unsafe { Layout::<F, W>::member(record) }.get());
            self.map.prefetch(hashes[len], journal.at());
            len += 1;
        }
        hashes.into_iter().take(len)
    }
}

impl<F: Form, W: Key> Moves for Scored<F, W> {
    unsafe fn moved(
        &self,
        journal: &mut Journal,
        records: &[Record],
        from: LineNumber,
        to: LineNumber,
    ) {
        // SAFETY: the caller passes records of this set's list, from one node.
        for hash in unsafe { self.hash_all(journal, records.iter().copied()) } {
            self.map.repoint(journal, hash, from, to);
        }
    }
}

// SAFETY: the space is the list's, and the map's cells use it too. `drop` frees the map.
unsafe impl<F: Form, W: Key> Large for Scored<F, W> {
    #[inline(always)]
    fn space(&self) -> &Space {
        self.list.space()
    }

    #[inline(always)]
    unsafe fn compacted(mut edit: Edit<'_, Self>) -> Option<Box<Self>> {
        // SAFETY: the caller's promise.
        edit.list()
            .is_sparse()
            .then(|| unsafe { Self::dense_copy(edit) })
    }
}

impl<F: Form, W: Key> Drop for Scored<F, W> {
    fn drop(&mut self) {
        // SAFETY: the set is being dropped, so it has no readers.
        unsafe { self.map.free(self.space().journal()) };
    }
}

impl<'a, F: Form, W: Key> Snapshot<'a, Scored<F, W>> {
    #[inline(always)]
    fn list(self) -> Snapshot<'a, List<Layout<F, W>>> {
        Snapshot {
            large: &self.large.list,
            at: self.at,
        }
    }
}

impl<F: Form, W: Key> Edit<'_, Scored<F, W>> {
    #[inline(always)]
    fn list(&mut self) -> Edit<'_, List<Layout<F, W>>> {
        Edit {
            large: &self.large.list,
            journal: self.journal,
        }
    }
}

/// A sorted set at one instant, in whichever form it has.
pub(crate) enum Content<'a, F: Form, W: Key> {
    Small(Packed<'a, F, W>),
    Large(Snapshot<'a, Scored<F, W>>),
}

impl<F: Form, W: Key> Clone for Content<'_, F, W> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<F: Form, W: Key> Copy for Content<'_, F, W> {}

impl<'a, F: Form, W: Key> Content<'a, F, W> {
    #[inline(always)]
    fn of(state: State<'a, Scored<F, W>>) -> Self {
        match state {
            // SAFETY: only `set_packed` gives such a root a small form.
            State::Small(bytes) => Self::Small(unsafe { Packed::from_bytes(bytes) }),
            State::Large(snapshot) => Self::Large(snapshot),
        }
    }
}

impl<F: Form, W: Key> Reader<'_, Scored<F, W>> {
    #[inline(always)]
    pub(crate) fn content(&self) -> Content<'_, F, W> {
        Content::of(self.state())
    }
}

impl<'a, F: Form, W: Key, V: Front<'a, Large = Scored<F, W>>> Draft<'a, V> {
    #[inline(always)]
    pub(crate) fn content(&self) -> Content<'_, F, W> {
        Content::of(self.state())
    }

    pub(crate) fn set_packed(&mut self, packed: PackedBuf<F, W>) {
        match packed.into_blob() {
            Some(blob) => self.set_small(blob),
            None => self.clear(),
        }
    }
}

#[cfg(skiprank_loom)]
impl<F: Form, W: Key> Edit<'_, Scored<F, W>> {
    pub(crate) fn shape(&mut self) -> skiprank_loom::Shape {
        let (levels, nodes) = self.list().shape();
        let shards = self.large.map.shape(self.journal.at());
        skiprank_loom::Shape {
            levels,
            nodes,
            shards,
        }
    }
}

#[cfg(test)]
impl<F: Form, W: Key> Edit<'_, Scored<F, W>> {
    /// Asserts every invariant of the list and the map, and S1 and S2.
    pub(crate) fn check(&mut self) {
        // SAFETY: the list passes its live records.
        let entry = |record| unsafe {
            (
                Layout::<F, W>::key(record),
                Layout::<F, W>::member(record).get(),
            )
        };
        let prefix = |record| entry(record).0.prefix(entry(record).1);
        let records = self.list().check(|before, fence, first| {
            let fence = fence.map(super::version::Word::int);
            before.is_none_or(|before| prefix(before) <= fence) && fence <= prefix(first)
        });
        assert!(
            records.is_sorted_by(|a, b| entry(a.0) < entry(b.0)),
            "order"
        );
        let mut expected = Vec::new();
        for (record, node, tag) in records {
            let hash = self.large.seeds.hash(entry(record).1);
            assert_eq!(tag, hash.tag(), "tag");
            expected.push((hash, node));
        }
        let mut slots = self.large.map.check(self.journal);
        for slots in [&mut expected, &mut slots] {
            slots.sort_by_key(|&(hash, node)| (hash, node.to_bits()));
        }
        assert_eq!(slots, expected, "the map agrees with the list");
    }
}
