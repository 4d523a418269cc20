//! Writes to the large form, each of which changes the list and the member map together (S2).

use super::read::Found;
use super::record::Members;
use super::{Listed, Scored};
use crate::raw::collection::Draft;
use crate::raw::cut::ByEntry;
use crate::raw::form::{Bytes, Form};
use crate::raw::index;
use crate::raw::key::Key;
use crate::raw::list::{Node, Spot, Staged, prefetch_parent, prefetch_surroundings};
use crate::raw::mvcc::{At, Writer};
use crate::raw::tuning::{REBUILD_LEN, node_capacity};
use std::ops::Range;

type Place<'a, F, W> = Spot<'a, Members<F, W>>;

const NOW: At<'_> = At::NOW;

/// The large form, with the right to change it.
pub(crate) struct Editor<'a, F, W> {
    pub(super) list: &'a Scored<F, W>,
    pub(super) writer: &'a mut Writer,
}

impl<'a, F: Form, W: Key> Editor<'a, F, W> {
    /// The draft's form, if it is large.
    #[inline]
    pub(crate) fn of<C: Copy>(draft: &'a mut Draft<'_, Scored<F, W>, C>) -> Option<Self> {
        draft.edit().map(|(list, writer, _)| Self { list, writer })
    }

    /// The set with the edits so far.
    pub(crate) fn listed(&self) -> Listed<'_, F, W> {
        self.now()
    }

    /// What this lends outlives later edits (V5), but a spot does not.
    #[inline]
    fn now(&self) -> Listed<'a, F, W> {
        Listed {
            list: self.list,
            at: NOW,
        }
    }

    /// `is_step` asks for what a move to a place nearby will need, while the record is on its way.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn find(
        &self,
        member: Bytes<'_, F>,
        hash: index::Hash,
        is_step: bool,
    ) -> Option<(Found<'a, F, W>, Place<'a, F, W>)> {
        let is_cold = self.list.is_cold(NOW);
        self.now().find(member, hash, |found| {
            if is_step {
                prefetch_surroundings(found.node, NOW);
            } else if is_cold {
                prefetch_parent(found.node, NOW);
            }
            Spot {
                node: found.node,
                index: found.node.look(self.writer, |listing| {
                    listing.index_of(found.entry.address().slot())
                }),
            }
        })
    }

    /// Gives `member` the key that `decide` makes of its present one, if it makes one, and returns the
    /// rest of what it returns. Tells too whether the set should take a new seed.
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
        let (list, hash) = (self.list, self.list.kind.hash(member));
        let cut = |key| ByEntry::before(key, member.get());
        let is_cold = list.is_cold(NOW);
        let approached = expected.filter(|_| is_cold).map(|key| {
            list.kind.index.prefetch(NOW, hash);
            let node = list.descend(NOW, &cut(key));
            self.now().prefetch_node_of(hash);
            node
        });
        let found = self.find(member, hash, is_cold && expected.is_none());
        let (key, result) = decide(found.as_ref().map(|(found, _)| Members::key(found.record)));
        let Some(key) = key else {
            return (result, false);
        };
        // A new member may well come last, and a step may well stay in its node. In a cold list a wrong guess
        // at that costs more than the search does.
        let near = found
            .as_ref()
            .map(|(_, old)| old.node)
            .filter(|_| expected.is_none() && !is_cold);
        let at_end = if found.is_none() {
            list.gap_at_end(self.writer, &cut(key))
        } else {
            None
        };
        let gap = match at_end {
            Some(gap) => gap,
            None => self.gap(approached.filter(|_| expected == Some(key)), near, cut(key)),
        };
        let mut staged = Staged::new();
        if let Some((Found { entry, record, .. }, old)) = found {
            let record = Members::restage(&mut staged, record, key);
            let repoint =
                |writer: &mut Writer, address| list.kind.index.repoint(writer, entry, address);
            list.replace(self.writer, [old, gap], record, repoint);
            return (result, false);
        }
        let record = Members::stage(&mut staged, self.writer, (member, key));
        let entry = index::Entry::new(hash, list.insert(self.writer, gap, record).1);
        let is_crowded = list.kind.index.insert(self.writer, entry, list.len(NOW));
        (result, is_crowded && self.may_reseed())
    }

    /// The gap at `cut`. It is in `node` if that is known, and otherwise may well be in `near`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn gap(
        &self,
        mut node: Option<Node<'a, Members<F, W>>>,
        mut near: Option<Node<'a, Members<F, W>>>,
        cut: ByEntry<'_, W>,
    ) -> Place<'a, F, W> {
        loop {
            let tried = match node.or(near.take()) {
                Some(tried) => tried,
                None => *node.insert(self.list.descend(NOW, &cut)),
            };
            let index = tried.search(self.writer, &cut);
            if node.is_some() || (1..tried.len(NOW)).contains(&index) {
                return Spot { node: tried, index };
            }
        }
    }

    /// A new seed costs O(n), so after the first it waits for as much other work.
    #[cold]
    fn may_reseed(&self) -> bool {
        let kind = &self.list.kind;
        let is_due = kind.seed_name == 0 || self.writer.logged() >= 64 * self.list.len(NOW) as u64;
        is_due && !kind.hasher.seed.is_fixed()
    }

    #[inline]
    pub(crate) fn remove(&mut self, member: Bytes<'_, F>) -> Option<W> {
        let (found, spot) = self.find(member, self.list.kind.hash(member), false)?;
        let index = &self.list.kind.index;
        self.list.remove(self.writer, spot, |writer, _, _| {
            index.remove(writer, found.entry)
        });
        Some(Members::key(found.record))
    }

    /// Panics, before any change, if the ranks reach past the end.
    #[inline]
    pub(crate) fn remove_ranks(&mut self, ranks: Range<usize>) {
        let is_first = ranks.start == 0;
        self.list.remove_ranks(self.writer, ranks);
        // Whoever takes the first entry is likely to take the next.
        if is_first
            && self.list.is_cold(NOW)
            && let Some((next, _)) = self.now().end(false)
        {
            let (index, hash) = (&self.list.kind.index, self.list.kind.hash(next));
            index.prefetch(NOW, hash);
            index.prefetch_tally(hash);
        }
    }

    /// Whether the set is short, and so far below its peak that building it anew has been paid for.
    #[inline]
    pub(crate) fn has_shrunk(&self) -> bool {
        let (len, nodes) = (self.list.len(NOW), self.list.kind.numbers.peak());
        len <= REBUILD_LEN && nodes >= 3 && len * 6 <= nodes * node_capacity()
    }
}
