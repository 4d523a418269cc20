//! Writes to the skiplist, each of which changes the list and the member map together (S2).

use super::read::{Found, Skiplist};
use super::record::{Members, Scored};
use crate::raw::collection::Draft;
use crate::raw::cut::{ByEntry, Entry};
use crate::raw::form::{Bytes, Form};
use crate::raw::index;
use crate::raw::key::SortKey;
use crate::raw::list::{MAX_LEN, Node, Spot, Staged, prefetch_parent, prefetch_surroundings};
use crate::raw::mvcc::Writer;
use crate::raw::sum::SumKind;
use crate::raw::tuning::{REBUILD_LEN, node_capacity};
use std::ops::Range;

type MemberSpot<'a, F, W> = Spot<'a, Members<F, W>>;

/// The skiplist, with the right to change it.
pub(crate) struct Editor<'a, F, W> {
    pub(super) list: &'a Scored<F, W>,
    pub(super) writer: &'a mut Writer,
}

impl<'a, F: Form, W: SortKey> Editor<'a, F, W> {
    /// The draft's body, if it is a skiplist.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn of<C: Copy>(draft: &'a mut Draft<'_, Scored<F, W>, C>) -> Option<Self> {
        draft.edit().map(|(list, writer, _)| Self { list, writer })
    }

    /// The set with the edits so far.
    pub(crate) fn skiplist(&self) -> Skiplist<'_, F, W> {
        self.now()
    }

    #[inline]
    pub(crate) fn is_full(&self) -> bool {
        self.list.latest_len(self.writer) == MAX_LEN
    }

    /// As `skiplist`, without the borrow. Its records stay readable after later edits (V5), but a spot goes stale.
    #[inline]
    pub(super) fn now(&self) -> Skiplist<'a, F, W> {
        Skiplist {
            list: self.list,
            at: self.writer.now(),
        }
    }

    /// Finds a member and its place. `is_increment` prefetches what a move to a place nearby will need.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn find(
        &self,
        member: Bytes<'_, F>,
        hash: index::Hash,
        is_cold: bool,
        is_increment: bool,
    ) -> Option<(Found<'a, F, W>, MemberSpot<'a, F, W>)> {
        let now = self.writer.now();
        self.now().find(
            member,
            hash,
            #[cfg_attr(not(debug_assertions), inline(always))]
            |found| {
                if is_cold && is_increment {
                    prefetch_surroundings(found.node, now);
                } else if is_cold {
                    prefetch_parent(found.node, now);
                }
                Spot {
                    node: found.node,
                    index: found.node.with_listing(self.writer, |listing| {
                        listing.index_of(found.entry.address().slot())
                    }),
                }
            },
        )
    }

    /// Calls `decide` with the member's present key, and stores the key that it returns, if any. Returns `decide`'s
    /// other result, and whether the set should take a new seed.
    ///
    /// `expected` is the key if it is known beforehand. Then the search for its place overlaps the
    /// lookup of the member. Panics, before any change, if a new member would pass `MAX_LEN`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn update<R>(
        &mut self,
        member: Bytes<'_, F>,
        expected: Option<W>,
        decide: impl FnOnce(Option<W>) -> (Option<W>, R),
    ) -> (R, bool) {
        let now = self.writer.now();
        let (list, hash) = (self.list, self.list.kind.hash(member));
        let cut = |key| ByEntry::before(key, member.get());
        let is_cold = list.is_cold(now);
        let found_early = expected.filter(|_| is_cold).map(|key| {
            list.kind.index.prefetch(now, hash);
            let node = list.descend(now, &cut(key));
            self.now().prefetch_node_of(hash);
            node
        });
        let found = self.find(member, hash, is_cold, expected.is_none());
        let (key, result) = decide(found.as_ref().map(|(found, _)| Members::key(found.record)));
        let Some(key) = key else {
            return (result, false);
        };
        // An increment often stays in its node. In a cold list, a wrong guess costs more than the search does.
        let near = found
            .as_ref()
            .map(|(_, old)| old.node)
            .filter(|_| expected.is_none() && !is_cold);
        let node = found_early.filter(|_| expected == Some(key));
        (result, self.put((member, key), hash, found, [node, near]))
    }

    /// Adds a member, or moves the one that was `found`. `node` and `near` are as for `gap`. Tells whether the set
    /// should take a new seed.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn put(
        &mut self,
        (member, key): Entry<'_, F, W>,
        hash: index::Hash,
        found: Option<(Found<'a, F, W>, MemberSpot<'a, F, W>)>,
        [node, near]: [Option<Node<'a, Members<F, W>>>; 2],
    ) -> bool {
        let (list, cut) = (self.list, ByEntry::before(key, member.get()));
        // A new member often comes last.
        let at_end = match found {
            None => list.gap_at_end(self.writer, &cut),
            Some(_) => None,
        };
        let gap = match at_end {
            Some(gap) => gap,
            None => self.gap(node, near, cut),
        };
        let mut staged = Staged::new();
        if let Some((Found { entry, record, .. }, old)) = found {
            let record = Members::restage(&mut staged, record, key);
            list.replace(
                self.writer,
                [old, gap],
                record,
                #[cfg_attr(not(debug_assertions), inline(always))]
                |writer, address| list.kind.index.repoint(writer, entry, address),
            );
            return false;
        }
        let record = Members::stage(&mut staged, self.writer, (member, key));
        let entry = index::Entry::new(hash, list.insert(self.writer, gap, record).1);
        let is_crowded = list
            .kind
            .index
            .insert(self.writer, entry, list.latest_len(self.writer));
        is_crowded && self.may_reseed()
    }

    /// Finds the gap at `cut`. `node` is its node, if that is known. `near` is a guess, which is tried before a search.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn gap(
        &self,
        mut node: Option<Node<'a, Members<F, W>>>,
        mut near: Option<Node<'a, Members<F, W>>>,
        cut: ByEntry<'_, W>,
    ) -> MemberSpot<'a, F, W> {
        let now = self.writer.now();
        loop {
            let tried = match node.or(near.take()) {
                Some(tried) => tried,
                None => *node.insert(self.list.descend(now, &cut)),
            };
            let index = tried.search(self.writer, &cut);
            if node.is_some() || (1..tried.len(now)).contains(&index) {
                return Spot { node: tried, index };
            }
        }
    }

    /// Reseeding costs O(n), so after the first time it is allowed only once the set has done O(n) of other work.
    #[cold]
    fn may_reseed(&self) -> bool {
        let kind = &self.list.kind;
        let is_due = kind.seed_name == 0
            || self.writer.logged() >= 64 * self.list.len(self.writer.now()) as u64;
        is_due && !kind.hasher.seed.is_fixed()
    }

    #[inline]
    pub(crate) fn remove(&mut self, member: Bytes<'_, F>) -> Option<W> {
        let (found, spot) = self.find(
            member,
            self.list.kind.hash(member),
            self.now().is_cold(),
            false,
        )?;
        let index = &self.list.kind.index;
        self.list.remove(self.writer, spot, |writer, _, _| {
            index.remove(writer, found.entry)
        });
        Some(Members::key(found.record))
    }

    /// Panics, before any change, if the ranks reach past the end.
    #[inline]
    pub(crate) fn remove_ranks(&mut self, ranks: Range<usize>) {
        let now = self.writer.now();
        let is_first = ranks.start == 0;
        self.list.remove_ranks(self.writer, ranks);
        // Whoever takes the first entry is likely to take the next.
        if is_first
            && self.list.is_cold(now)
            && let Some((next, _)) = self.now().end(false)
        {
            let (index, hash) = (&self.list.kind.index, self.list.kind.hash(next));
            index.prefetch(now, hash);
            index.prefetch_len(now, hash);
        }
    }

    /// Starts to keep sums in O(n), unless it does already. Panics if the keys have two words.
    pub(crate) fn keep_sums(&mut self, kind: SumKind) {
        self.list.keep_sums(self.writer, kind);
    }

    /// Whether the set is short, and so far below its peak that the removals outweigh the cost of building it anew.
    #[inline]
    pub(crate) fn has_shrunk(&self) -> bool {
        let now = self.writer.now();
        let (len, nodes) = (self.list.latest_len(self.writer), || {
            self.list.kind.numbers.peak(now)
        });
        len <= REBUILD_LEN && nodes() >= 3 && len * 6 <= nodes() * node_capacity()
    }
}
