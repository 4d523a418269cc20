//! Each write, for a listpack and for a skiplist, and the conversions between the two.

use super::{Built, Recorder, Settings, Store};
use crate::raw::collection::Draft;
use crate::raw::cut::{ByEntry, ByKey, Entry};
use crate::raw::form::{Bytes, Encoded, Form};
use crate::raw::hasher::Tag;
use crate::raw::key::SortKey;
use crate::raw::scored::{
    Builder, Editor, Scored, SetBody, append_packed, edit_packed, packed, set_packed, trim_packed,
};
use crate::raw::small::PackedBuf;
use crate::raw::sum::SumKind;
use crate::raw::tuning::{LOOKAHEAD, REBUILD_BYTES};
use std::ops::Range;

/// A sorted set's draft.
pub(crate) struct SetDraft<'a, F: Form, W: SortKey> {
    pub(crate) raw: Draft<'a, Scored<F, W>, &'a Settings>,
}

impl<'a, F: Form, W: SortKey> SetDraft<'a, F, W> {
    #[inline]
    pub(crate) fn settings(&self) -> &'a Settings {
        self.raw.reader().context
    }

    /// The set with the draft's changes.
    #[inline]
    pub(crate) fn store(&self) -> Store<'_, F, W> {
        Store {
            content: SetBody::of_draft(&self.raw),
            settings: self.settings(),
        }
    }

    /// Adds `member` or changes its key, as `decide` says.
    ///
    /// `decide` gets the present key, and whether the set is full. It returns the new key, or `None` to change nothing,
    /// and this call's result. If the new key is known beforehand, `expected` lets the search for it start early.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn update<R>(
        &mut self,
        member: Bytes<'_, F>,
        expected: Option<W>,
        decide: impl FnOnce(Option<W>, bool) -> (Option<W>, R),
    ) -> R {
        let (mut written, mut is_new) = (None, false);
        let decide = |old: Option<W>, is_full| {
            let decided = decide(old, is_full);
            (written, is_new) = (decided.0, old.is_none());
            decided
        };
        let result = if let Some(mut large) = Editor::of(&mut self.raw) {
            let is_full = large.is_full();
            let (result, is_crowded) = large.update(member, expected, |old| decide(old, is_full));
            if is_crowded {
                self.reseed();
            }
            result
        } else {
            self.update_listpack(member, expected, |old| decide(old, false))
        };
        if let (Some(recorder), Some(_)) = (self.recorder(), written) {
            recorder.record(member, written, is_new);
        }
        result
    }

    /// Gives up to [`LOOKAHEAD`] members their keys, each if `decide` says so, given its present key and the new one.
    ///
    /// It does so only if that is quicker than one `update` for each, and tells whether it did. Panics if the set gets full.
    pub(crate) fn update_together(
        &mut self,
        entries: &[(Encoded<'_, F>, W)],
        mut decide: impl FnMut(Option<W>, W) -> bool,
    ) -> bool {
        let Some(mut large) = Editor::of(&mut self.raw)
            .filter(|large| (2..=LOOKAHEAD).contains(&entries.len()) && large.skiplist().is_cold())
        else {
            return false;
        };
        // For each entry that is written, whether its member is new.
        let mut are_new = [None; LOOKAHEAD];
        let entries_bytes = entries.iter().map(|(member, key)| (member.bytes(), *key));
        let is_crowded = large.update_all(entries_bytes.clone(), |index, old| {
            are_new[index] = decide(old, entries[index].1).then_some(old.is_none());
            are_new[index].is_some()
        });
        if is_crowded {
            self.reseed();
        }
        if let Some(recorder) = self.recorder() {
            for ((member, key), is_new) in entries_bytes.zip(are_new) {
                is_new.inspect(|&is_new| recorder.record(member, Some(key), is_new));
            }
        }
        true
    }

    #[inline]
    pub(crate) fn remove(&mut self, member: Bytes<'_, F>) -> Option<W> {
        if let Some(mut large) = Editor::of(&mut self.raw) {
            let key = large.remove(member)?;
            if large.has_shrunk() {
                self.rebuild();
            }
            if let Some(recorder) = self.recorder() {
                recorder.record(member, None, false);
            }
            return Some(key);
        }
        let (rank, key) = self.store().rank_of(member)?;
        self.remove_ranks(rank..rank + 1);
        Some(key)
    }

    /// The number of entries whose keys are below `key`, if that is quick to tell: when there are few of them.
    #[inline]
    pub(crate) fn count_few_below(&self, key: W) -> Option<usize> {
        match self.store().content {
            SetBody::Small(packed) => packed.seek_near_start(ByKey(key)),
            SetBody::Large(skiplist) => skiplist.seek_near_start(ByKey(key)),
        }
    }

    /// Removes the entries at `ranks`, which are within the set, and counts them.
    pub(crate) fn remove_ranks(&mut self, ranks: Range<usize>) -> usize {
        let count = ranks.len();
        if count > 0 {
            if self.recorder().is_some() {
                self.record_ranks(ranks.clone(), false);
            }
            if let Some(mut large) = Editor::of(&mut self.raw) {
                large.remove_ranks(ranks);
                if large.has_shrunk() {
                    self.rebuild();
                }
            } else if ranks.start > 0 || !trim_packed(&mut self.raw, count) {
                self.remove_from_listpack(ranks);
            }
        }
        count
    }

    pub(crate) fn remove_all(&mut self) {
        if self.store().len() > 0
            && let Some(recorder) = self.recorder()
        {
            recorder.record_clear();
        }
        self.raw.clear();
    }

    /// Replaces the whole content, and returns its length.
    pub(crate) fn install(&mut self, built: Built<F, W>) -> usize {
        self.remove_all();
        self.set_body(built, false);
        let len = self.store().len();
        self.record_ranks(0..len, true);
        len
    }

    pub(crate) fn shrink_to_fit(&mut self) {
        let built = Built::rebuilding(self.store());
        self.set_body(built, false);
    }

    /// Has the set keep sums from now on, in this skiplist and in each that it gets later.
    pub(crate) fn keep_sums(&mut self, kind: SumKind) {
        self.raw.set_sum_kind(kind);
        self.add_sums();
    }

    /// Gives a skiplist its sums, if the set keeps them.
    fn add_sums(&mut self) {
        if let Some(kind) = self.raw.sum_kind()
            && let Some(mut large) = Editor::of(&mut self.raw)
        {
            large.keep_sums(kind);
        }
    }

    #[inline]
    fn recorder(&mut self) -> Option<&mut Recorder<F, W>> {
        self.raw.listener()
    }

    /// Records that the members at `ranks` were added, or else that they are about to be removed.
    #[inline(never)]
    fn record_ranks(&mut self, ranks: Range<usize>, are_added: bool) {
        // The recorder is taken out, so that the set can be read while it is written to.
        if let Some(mut recorder) = self.recorder().map(std::mem::take) {
            recorder.record_all(self.store().at_ranks(ranks), are_added);
            *self.raw.listener_or_default() = recorder;
        }
    }

    fn set_body(&mut self, built: Built<F, W>, is_shrunk: bool) {
        match built {
            Built::Small(packed) => set_packed(&mut self.raw, packed, is_shrunk),
            Built::Large(large) => {
                self.raw.set_large(large);
                self.add_sums();
            }
        }
    }

    #[inline(never)]
    fn remove_from_listpack(&mut self, ranks: Range<usize>) {
        let settings = self.settings();
        edit_packed(&mut self.raw, |listpack| {
            listpack.remove(ranks, || settings.seed())
        });
    }

    /// As `update`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn update_listpack<R>(
        &mut self,
        member: Bytes<'_, F>,
        expected: Option<W>,
        decide: impl FnOnce(Option<W>) -> (Option<W>, R),
    ) -> R {
        let (settings, packed) = (self.settings(), packed(&self.raw));
        let cut = |key| ByEntry::before(key, member.get());
        // Each step of the search waits for the one before. Started first, it overlaps the lookup.
        let early_place = expected.map(|key| packed.seek_meanwhile(cut(key)));
        let tag = settings.seed().tag(member.get());
        let (old_rank, old_key) = packed.find(member, tag).unzip();
        let (key, result) = decide(old_key);
        let Some(key) = key else {
            return result;
        };
        let place = match early_place {
            Some(place) if expected == Some(key) => place,
            _ => packed.seek(cut(key)),
        };
        match old_rank {
            Some(rank) => self.rescore_in_listpack(rank, place, member, key),
            None => self.add_to_listpack(place, member, key, tag),
        }
        result
    }

    /// Gives the member at `rank` a new key, which puts it just before the entry that is now at `place`.
    #[inline(never)]
    fn rescore_in_listpack(&mut self, rank: usize, place: usize, member: Bytes<'_, F>, key: W) {
        edit_packed(&mut self.raw, |listpack| {
            listpack.rescore(rank, place, (member, key))
        });
    }

    /// Adds a new member at `rank`, and makes the set a skiplist if that takes it past a limit.
    #[inline(never)]
    fn add_to_listpack(&mut self, rank: usize, member: Bytes<'_, F>, key: W, tag: Tag) {
        let (settings, packed) = (self.settings(), packed(&self.raw));
        let (entry, len, member_len) = ((member, key), packed.len(), member.get().len());
        if !settings.allow_listpack(len + 1, member_len, packed.size() + member_len) {
            self.convert_to_skiplist(rank, entry);
        } else if len == 0 {
            self.start_listpack(entry);
        } else if rank < len || !append_packed(&mut self.raw, entry, tag) {
            edit_packed(&mut self.raw, |listpack| {
                listpack.insert(rank, entry, tag, || settings.seed())
            });
        }
    }

    #[inline(never)]
    fn start_listpack(&mut self, first: Entry<'_, F, W>) {
        let packed = PackedBuf::new([first].into_iter(), self.settings().seed());
        self.set_body(Built::Small(packed), self.raw.reader().is_shrunk());
    }

    /// Builds a skiplist of the listpack's entries, with `added` at `rank`.
    #[cold]
    fn convert_to_skiplist(&mut self, rank: usize, added: Entry<'_, F, W>) {
        let store = self.store();
        let entries = store
            .at_ranks(0..rank)
            .chain([added])
            .chain(store.at_ranks(rank..usize::MAX));
        let built = Built::large(
            Builder::new(self.settings().seed(), store.len() + 1),
            entries,
        );
        self.set_body(built, false);
    }

    /// Builds a set that has shrunk far anew, to give back the memory of its largest size.
    #[cold]
    fn rebuild(&mut self) {
        let bytes: usize = self
            .store()
            .all()
            .map(|(member, _)| member.get().len())
            .sum();
        if bytes <= REBUILD_BYTES {
            let built = Built::rebuilding(self.store());
            self.set_body(built, true);
        }
    }

    /// Builds the skiplist anew with another hash seed, because too many members collide.
    #[cold]
    fn reseed(&mut self) {
        let entries = self.store().all();
        let built = Built::large(Builder::reseeded(entries.len()), entries);
        self.set_body(built, false);
    }
}
