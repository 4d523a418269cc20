//! Reads of the skiplist.

use super::record::{Members, Scored};
use crate::raw::arch::{prefetch, same_bytes};
use crate::raw::cut::{ByEntry, Cut, Entry};
use crate::raw::form::{Bytes, Form};
use crate::raw::index::{self, Hash};
use crate::raw::key::SortKey;
use crate::raw::list::{Node, Record, Records, SlotHint, prefetch_parent};
use crate::raw::mvcc::At;
use crate::raw::sum::KeySum;
use crate::raw::tuning::OVERLAP;
use std::ops::{ControlFlow, Range};

/// The skiplist at one version.
pub(crate) struct Skiplist<'a, F, W> {
    pub(super) list: &'a Scored<F, W>,
    pub(super) at: At<'a>,
}

impl<F, W> Clone for Skiplist<'_, F, W> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<F, W> Copy for Skiplist<'_, F, W> {}

/// Where a member is.
pub(super) struct Found<'a, F, W> {
    pub(super) entry: index::Entry,
    pub(super) node: Node<'a, Members<F, W>>,
    pub(super) record: Record<'a, Members<F, W>>,
}

impl<'a, F: Form, W: SortKey> Skiplist<'a, F, W> {
    #[inline]
    pub(crate) fn len(self) -> usize {
        self.list.len(self.at)
    }

    /// Whether a lookup is likely to wait for memory.
    #[inline]
    pub(crate) fn is_cold(self) -> bool {
        self.list.is_cold(self.at)
    }

    /// The node of an entry that the member map gave at this version. In a large set, `use_hint` gets its hint.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn node(
        self,
        entry: index::Entry,
        use_hint: impl FnOnce(SlotHint),
    ) -> Node<'a, Members<F, W>> {
        // SAFETY: its number names a node of this version (S2).
        unsafe {
            self.list
                .kind
                .numbers
                .get(self.at, entry.address().number(), use_hint)
        }
    }

    /// Prefetches an entry's node, and for where its record is likely to be.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn prefetch_entry(self, entry: index::Entry) {
        self.node(entry, |hint| hint.prefetch(entry.address().slot()))
            .prefetch();
    }

    /// The node and record of an entry that the member map gave at this version.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn follow(self, entry: index::Entry) -> Found<'a, F, W> {
        // The record is prefetched before the node is read, so that the two cache misses overlap.
        let node = self.node(entry, |hint| hint.prefetch(entry.address().slot()));
        // SAFETY: its slot holds a record at this version (S2).
        let record = unsafe { node.record_in(self.at, entry.address().slot()) };
        Found {
            entry,
            node,
            record,
        }
    }

    /// Prefetches the node of the member that has this hash, or else for what adding one will change.
    #[inline]
    pub(super) fn prefetch_node_of(self, hash: Hash) {
        match self.list.kind.index.candidate(self.at, hash) {
            Some(entry) => self.prefetch_entry(entry),
            None => self.list.kind.index.prefetch_len(self.at, hash),
        }
    }

    /// Finds a member. `meanwhile` runs before the record is read, so that its work overlaps that cache miss.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn find<T>(
        self,
        member: Bytes<'_, F>,
        hash: Hash,
        meanwhile: impl Fn(&Found<'a, F, W>) -> T,
    ) -> Option<(Found<'a, F, W>, T)> {
        let found = self.follow(self.list.kind.index.candidate(self.at, hash)?);
        let extra = meanwhile(&found);
        if same_bytes(Members::member(found.record).get(), member.get()) {
            return Some((found, extra));
        }
        let found = self.follow(Self::find_among_collisions(
            self.list, self.at, member, hash,
        )?);
        let extra = meanwhile(&found);
        Some((found, extra))
    }

    /// Looks at every member that has this hash. It takes no `self`, which the usual path would have to store for it.
    #[cold]
    #[inline(never)]
    fn find_among_collisions(
        list: &'a Scored<F, W>,
        at: At<'a>,
        member: Bytes<'_, F>,
        hash: Hash,
    ) -> Option<index::Entry> {
        let found = |&entry: &_| Members::member(Self { list, at }.follow(entry).record);
        list.kind
            .index
            .find(at, hash, |entry| found(entry).get() == member.get())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn key_of(self, member: Bytes<'_, F>) -> Option<W> {
        let (found, ()) = self.find(member, self.list.kind.hash(member), |_| ())?;
        Some(Members::key(found.record))
    }

    /// A member's rank and key.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn rank_of(self, member: Bytes<'_, F>) -> Option<(usize, W)> {
        let (found, rank) = self.find(
            member,
            self.list.kind.hash(member),
            #[cfg_attr(not(debug_assertions), inline(always))]
            |found| {
                prefetch(found.record.as_ptr(), 1);
                found.node.index_of(self.at, found.entry.address().slot())
                    + self.list.rank_of(self.at, found.node)
            },
        )?;
        Some((rank, Members::key(found.record)))
    }

    /// Prefetches all that lookups of the first [`OVERLAP`] members will read. Each step is done for all of them before
    /// the next, so that their cache misses overlap. Where a member has a key, it does the same for a write of
    /// that key.
    pub(crate) fn warm<'m>(self, entries: impl Iterator<Item = (Bytes<'m, F>, Option<W>)>) {
        let (kind, mut steps, mut len) = (&self.list.kind, [(None, None, false); OVERLAP], 0);
        for ((hash, _, is_write), (member, key)) in steps.iter_mut().zip(entries) {
            kind.index
                .prefetch(self.at, *hash.insert(kind.hash(member)));
            if let Some(key) = key {
                self.list
                    .descend(self.at, &ByEntry::before(key, member.get()));
                *is_write = true;
            }
            len += 1;
        }
        for (hash, entry, _) in &mut steps[..len] {
            *entry = hash.and_then(|hash| kind.index.candidate(self.at, hash));
            entry.inspect(|&entry| self.prefetch_entry(entry));
        }
        for &(_, entry, is_write) in &steps[..len] {
            if let Some(found) = entry.map(|entry| self.follow(entry)) {
                prefetch(found.record.as_ptr(), 1);
                if is_write {
                    prefetch_parent(found.node, self.at);
                }
            }
        }
    }

    /// The number of entries before a cut, if that is at most two. It is quicker than a search.
    #[inline]
    pub(crate) fn seek_near_start(self, cut: impl Cut<W>) -> Option<usize> {
        self.list.seek_near_start(self.at, &cut)
    }

    #[inline]
    pub(crate) fn end(self, is_last: bool) -> Option<Entry<'a, F, W>> {
        self.list.end_record(self.at, is_last).map(Members::entry)
    }

    /// The entries at `ranks`, as far as there are any.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn at_ranks(self, ranks: Range<usize>) -> Entries<'a, F, W> {
        Entries(Records::at_ranks(self.list, self.at, ranks))
    }

    /// Visits about `count` entries in order of hash, and returns the next cursor, or zero at the end.
    ///
    /// A cursor is a hash and `seed_name`. Under another seed, the scan starts again.
    pub(crate) fn scan(self, cursor: u64, count: usize, visit: impl FnMut(Entry<'a, F, W>)) -> u64 {
        let name = u64::from(self.list.kind.seed_name);
        let start = if cursor >> 32 == name {
            cursor as u32
        } else {
            0
        };
        let (entries, next) = self.list.kind.index.scan(self.at, start, count.max(1));
        (entries.into_iter())
            .map(|entry| Members::entry(self.follow(entry).record))
            .for_each(visit);
        next.map_or(0, |hash| name << 32 | u64::from(hash))
    }
}

/// A range of the skiplist's entries.
pub(crate) struct Entries<'a, F, W>(Records<'a, Members<F, W>>);

impl<F, W> Clone for Entries<'_, F, W> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<'a, F: Form, W: SortKey> Entries<'a, F, W> {
    /// An empty range of no skiplist.
    #[inline]
    pub(crate) fn none() -> Self {
        Self(Records::none())
    }

    #[inline]
    pub(crate) fn has_list(&self) -> bool {
        self.0.has_list()
    }

    /// Narrows all of a set's entries to those between two cuts. A missing one is the end of the set.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn narrow<C: Cut<W>>(&mut self, from: Option<C>, to: Option<C>) {
        self.0.narrow(from, to);
    }

    #[inline]
    pub(crate) fn ranks(&self) -> Range<usize> {
        self.0.ranks()
    }

    /// The entries of this range that are before a cut.
    pub(crate) fn before(&self, cut: impl Cut<W>) -> Self {
        Self(self.0.before(&cut))
    }

    /// Adds up the keys in O(log n), unless the skiplist has no sums. It breaks with the rank at which the sum
    /// so far and its count of keys first pass `is_enough`, which all later ones must pass too.
    #[inline]
    pub(crate) fn running_sum<T: KeySum>(
        &self,
        is_enough: impl Fn(T, usize) -> bool,
    ) -> Option<ControlFlow<usize, T>> {
        self.0.running_sum(is_enough)
    }

    /// Skips `skipped` entries, and takes the next. If this is [`Self::none`], it gives what `instead` does.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn take_front_or(
        &mut self,
        skipped: usize,
        instead: impl FnOnce() -> Option<Entry<'a, F, W>>,
    ) -> Option<Entry<'a, F, W>> {
        self.0.take_front_or(skipped, Members::entry, instead)
    }

    /// As `take_front_or`, from the other end.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn take_back_or(
        &mut self,
        skipped: usize,
        instead: impl FnOnce() -> Option<Entry<'a, F, W>>,
    ) -> Option<Entry<'a, F, W>> {
        self.0.take_back_or(skipped, Members::entry, instead)
    }
}
