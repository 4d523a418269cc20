//! Each write, for whichever form the set has, and the conversions between the forms.

use super::{Built, Recorder, Settings, Store};
use crate::raw::collection::Draft;
use crate::raw::cut::{ByEntry, Entry};
use crate::raw::form::{Bytes, Form};
use crate::raw::key::Key;
use crate::raw::scored::{Builder, Editor, Scored, SetBody, set_packed};
use crate::raw::small::PackedBuf;
use crate::raw::tuning::REBUILD_BYTES;
use std::ops::Range;

/// A sorted set's draft.
pub(crate) struct SetDraft<'a, F: Form, W: Key> {
    pub(crate) raw: Draft<'a, Scored<F, W>, &'a Settings>,
}

impl<'a, F: Form, W: Key> SetDraft<'a, F, W> {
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

    /// Gives `member` the key that `decide` makes of its present one, if it makes one, and returns
    /// the rest of what it returns. `expected` is that key if it is known beforehand.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn update<R>(
        &mut self,
        member: Bytes<'_, F>,
        expected: Option<W>,
        decide: impl FnOnce(Option<W>) -> (Option<W>, R),
    ) -> R {
        let mut written = None;
        let decide = |old| {
            let decided = decide(old);
            written = decided.0;
            decided
        };
        let result = if let Some(mut large) = Editor::of(&mut self.raw) {
            let (result, is_crowded) = large.update(member, expected, decide);
            if is_crowded {
                self.reseed();
            }
            result
        } else {
            let (old_rank, old_key) = self.store().rank_of(member).unzip();
            let (key, result) = decide(old_key);
            if let Some(key) = key {
                self.put_in_small((member, key), old_rank);
            }
            result
        };
        if let (Some(recorder), Some(_)) = (self.recorder(), written) {
            recorder.record(member, written);
        }
        result
    }

    #[inline]
    pub(crate) fn remove(&mut self, member: Bytes<'_, F>) -> Option<W> {
        if let Some(mut large) = Editor::of(&mut self.raw) {
            let key = large.remove(member)?;
            if large.has_shrunk() {
                self.rebuild();
            }
            if let Some(recorder) = self.recorder() {
                recorder.record(member, None);
            }
            return Some(key);
        }
        let (rank, key) = self.store().rank_of(member)?;
        self.remove_ranks(rank..rank + 1);
        Some(key)
    }

    /// Removes the entries at `ranks`, which are within the set, and counts them.
    pub(crate) fn remove_ranks(&mut self, ranks: Range<usize>) -> usize {
        let count = ranks.len();
        if count > 0 {
            self.record_ranks(ranks.clone(), |_| None);
            if let SetBody::Small(packed) = SetBody::of_draft(&self.raw) {
                let packed = packed.spliced(ranks, None, self.settings().seed());
                self.edit_packed(packed);
            } else if let Some(mut large) = Editor::of(&mut self.raw) {
                large.remove_ranks(ranks);
                if large.has_shrunk() {
                    self.rebuild();
                }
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
        self.set_form(built, false);
        let len = self.store().len();
        self.record_ranks(0..len, Some);
        len
    }

    pub(crate) fn shrink_to_fit(&mut self) {
        let built = Built::anew(self.store());
        self.set_form(built, false);
    }

    #[inline]
    fn recorder(&mut self) -> Option<&mut Recorder<F, W>> {
        self.raw.listener()
    }

    /// Tells any feeds that each member at `ranks` has what `now` makes of its key.
    #[inline]
    fn record_ranks(&mut self, ranks: Range<usize>, now: fn(W) -> Option<W>) {
        if let Some((mut changes, room)) = self.recorder().map(Recorder::lend) {
            for (member, key) in self.store().at_ranks(ranks).take(room) {
                changes.members.push(member, now(key));
            }
            self.raw
                .listener_or_default::<Recorder<F, W>>()
                .take_back(changes);
        }
    }

    fn set_form(&mut self, built: Built<F, W>, is_shrunk: bool) {
        match built {
            Built::Small(packed) => set_packed(&mut self.raw, packed, is_shrunk),
            Built::Large(large) => self.raw.set_large(large),
        }
    }

    #[inline]
    fn edit_packed(&mut self, packed: PackedBuf<F, W>) {
        let is_shrunk = self.raw.reader().is_shrunk();
        set_packed(&mut self.raw, packed, is_shrunk);
    }

    #[inline(never)]
    fn put_in_small(&mut self, (member, key): Entry<'_, F, W>, old_rank: Option<usize>) {
        let (settings, store) = (self.settings(), self.store());
        let SetBody::Small(packed) = store.content else {
            unreachable!("the form has not changed")
        };
        let (place, len) = (
            packed.seek(ByEntry::before(key, member.get())),
            member.get().len(),
        );
        let packed = if let Some(rank) = old_rank {
            packed.rescored(rank, place, key)
        } else if settings.allow_listpack(packed.len() + 1, len, packed.listpack().len() + len) {
            packed.spliced(place..place, Some((member, key)), settings.seed())
        } else {
            let entries = store
                .at_ranks(0..place)
                .chain([(member, key)])
                .chain(store.at_ranks(place..usize::MAX));
            let built = Built::large(Builder::new(settings.seed(), packed.len() + 1), entries);
            return self.set_form(built, false);
        };
        self.edit_packed(packed);
    }

    /// Gives a short set the form and the tables that it would have without its peak.
    #[cold]
    fn rebuild(&mut self) {
        let bytes: usize = self
            .store()
            .all()
            .map(|(member, _)| member.get().len())
            .sum();
        if bytes <= REBUILD_BYTES {
            let built = Built::anew(self.store());
            self.set_form(built, true);
        }
    }

    #[cold]
    fn reseed(&mut self) {
        let entries = self.store().all();
        let built = Built::large(Builder::reseeded(entries.len()), entries);
        self.set_form(built, false);
    }
}
