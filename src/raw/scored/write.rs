//! Writes to the large form, each of which changes the list and the map together (S2).

use super::read::Found;
use super::record::{Layout, Prepared};
use super::{ByEntry, Entry, Hasher, Scored};
use crate::raw::form::{Bytes, Form};
use crate::raw::key::Key;
use crate::raw::list::{MAX_LEN, Node, Position, build_len};
use crate::raw::map::Hash;
use crate::raw::version::{Edit, Journal};
use std::ops::Range;

impl<F: Form, W: Key> Scored<F, W> {
    /// Builds a set in O(n) from entries that are in order (S1), of which there are about `len`.
    pub(crate) fn build<'e>(
        hasher: Hasher,
        len: usize,
        entries: impl Iterator<Item = Entry<'e, F, W>>,
    ) -> Box<Self> {
        Self::build_unless(hasher, len, entries, false).expect("it was not asked to give up")
    }

    /// As `build`. With `may_repeat`, it gives up at the first member that may be there twice.
    pub(crate) fn build_unless<'e>(
        hasher: Hasher,
        len: usize,
        mut entries: impl Iterator<Item = Entry<'e, F, W>>,
        may_repeat: bool,
    ) -> Option<Box<Self>> {
        let mut scored = Self::new(hasher, hasher.seed(), len);
        let mut edit = Edit::unshared(&mut *scored);
        let (map, mut run) = (&edit.large.map, Vec::with_capacity(build_len()));
        loop {
            run.clear();
            for (member, key) in entries.by_ref().take(build_len()) {
                let hash = edit.large.seeds.hash(member.get());
                map.prefetch(hash, edit.journal.at());
                run.push((Prepared::new(edit.journal, member, key), hash, member));
            }
            if run.is_empty() {
                return Some(scored);
            }
            let items = run
                .iter()
                .map(|(record, hash, _)| (record.size(), hash.tag()));
            // SAFETY: the run is not too long, and each record writes the size that it gave.
            let node = unsafe {
                edit.list()
                    .append(items, |index, place| run[index].0.write(place))
            };
            for &(_, hash, member) in &run {
                // It can find itself, through another member of this node with the same hash.
                if may_repeat && edit.now().find_to_edit(member.get(), hash).is_some() {
                    return None;
                }
                map.insert(edit.journal, hash, node);
            }
        }
    }
}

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
            approached = Some(now.list().approach(&cut(key)).0);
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
        let set = self.large;
        self.list().remove_ranks(ranks, set, |journal, run, range| {
            let (at, node) = (journal.at(), run.node.number(journal));
            if range.len() == 1 {
                // SAFETY: the range is within the run.
                let member = unsafe { Layout::<F, W>::member(run.record(range.start, at)) };
                return set.map.remove(journal, set.seeds.hash(member.get()), node);
            }
            // SAFETY: the range is within the run.
            for hash in unsafe { set.hash_all(journal, range.map(|index| run.record(index, at))) } {
                set.map.remove(journal, hash, node);
            }
        });
    }
}
