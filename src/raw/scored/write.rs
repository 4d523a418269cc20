//! Writes to the large form, each of which changes the list and the map together (S2).

use super::read::Found;
use super::record::{Layout, Prepared};
use super::{ByEntry, Entry, Scored};
use crate::raw::form::{Bytes, Form};
use crate::raw::key::Key;
use crate::raw::list::{MAX_LEN, Node, Position};
use crate::raw::map::Hash;
use crate::raw::version::{Edit, Journal};
use std::ops::Range;

impl<F: Form, W: Key> Edit<'_, Scored<F, W>> {
    /// Gives `member` the key that `decide` makes of its present one, if it makes one, and returns
    /// the rest of what it returns.
    ///
    /// `expected` is the key if it is known beforehand. Then the search for its place overlaps the
    /// lookup of the member. Panics, before any change, if a new member would pass `MAX_LEN`.
    #[inline(always)]
    pub(crate) fn update<R>(
        &mut self,
        member: Bytes<'_, F>,
        expected: Option<W>,
        decide: impl FnOnce(Option<W>) -> (Option<W>, R),
    ) -> R {
        let (set, hash) = (self.large, self.large.seeds.hash(member.get()));
        let (now, cut) = (self.now(), |key| ByEntry::before(key, member.get()));
        set.map.prefetch(hash, now.at);
        let mut approached = None;
        if let Some(key) = expected {
            approached = Some(now.list().approach_from_end(&cut(key)));
        }
        let found = now.find_to_edit(member.get(), hash);
        let (key, result) = decide(found.as_ref().map(|found| found.key));
        let Some(key) = key else { return result };
        let run = match approached {
            Some(run) if expected == Some(key) => run,
            _ => now
                .list()
                .approach_near(found.as_ref().map(|found| found.position.node), &cut(key)),
        };
        let index = || now.list().index_in(run, &cut(key));
        match found {
            Some(found) => self.rescore(
                found,
                Position {
                    node: run.node,
                    index: index(),
                },
                key,
                hash,
            ),
            None => self.add((run.node, index), (member, key), hash),
        }
        result
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn rescore(&mut self, found: Found<'_, W>, gap: Position<'_>, key: W, hash: Hash) {
        let (set, old, mut list) = (self.large, found.position, self.list());
        // SAFETY: `update` has just found both positions, and the old record outlives the commit (V5). The
        // map is right again before `settle` moves anything.
        unsafe {
            let record = Prepared::<F, W>::rescored(found.record, key);
            let node = list.replace(
                old,
                gap,
                (record.size(), hash.tag()),
                |place| record.write(place),
                set,
            );
            if node != old.node {
                let (from, to) = (old.node.number(list.journal), node.number(list.journal));
                set.map.repoint(list.journal, hash, from, to);
                list.settle(old.node, set);
            }
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add(
        &mut self,
        gap: (Node<'_>, impl Fn() -> usize),
        (member, key): Entry<'_, F, W>,
        hash: Hash,
    ) {
        assert!(self.now().len() < MAX_LEN, "a skiprank collection is full");
        let (set, record) = (self.large, Prepared::new(self.journal, member, key));
        let placed = |journal: &mut Journal, node: Node<'_>| {
            set.map.insert(journal, hash, node.number(journal))
        };
        let item = (record.size(), hash.tag());
        // SAFETY: `update` has just found the node, and the record writes the size that it gave.
        unsafe {
            self.list()
                .insert(gap, item, |place| record.write(place), (set, placed))
        };
    }

    #[inline]
    pub(crate) fn remove(&mut self, member: Bytes<'_, F>) -> Option<W> {
        let (set, hash) = (self.large, self.large.seeds.hash(member.get()));
        let found = self.now().find_to_edit(member.get(), hash)?;
        let Position { node, index } = found.position;
        set.map
            .remove(self.journal, hash, node.number(self.journal));
        // SAFETY: the position was just found.
        unsafe { self.list().remove(node, index..index + 1, set) };
        Some(found.key)
    }

    /// Panics, before any change, if the ranks reach past the end.
    pub(crate) fn remove_ranks(&mut self, ranks: Range<usize>) {
        let (set, is_cold) = (self.large, self.now().outgrows_cache());
        self.list().remove_ranks(ranks, set, |journal, run, range| {
            let (at, node) = (journal.at(), run.node.number(journal));
            if range.len() == 1 {
                // SAFETY: each index is below the run's length.
                let hash = |index| unsafe {
                    set.seeds
                        .hash(Layout::<F, W>::member(run.record(index, at)).get())
                };
                // A pop is mostly followed by the pop of its neighbour.
                if is_cold && run.len() > 1 {
                    set.map.prefetch(hash(range.start.abs_diff(1)), at);
                }
                return set.map.remove(journal, hash(range.start), node);
            }
            // SAFETY: the range is within the run.
            for hash in unsafe { set.hash_all(journal, range.map(|index| run.record(index, at))) } {
                set.map.remove(journal, hash, node);
            }
        });
    }
}
