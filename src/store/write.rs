//! Each write, for whichever form the set has, and the conversions between the forms.

use super::{Built, Recorder, Settings, Store};
use crate::raw::cut::{ByEntry, Entry};
use crate::raw::form::{Bytes, Form};
use crate::raw::key::Key;
use crate::raw::mvcc::{Draft, Front};
use crate::raw::scored::{Builder, Content, Editor, Scored, set_packed};
use crate::raw::small::PackedBuf;
use crate::raw::tuning::REBUILD_BYTES;
use std::ops::Range;

/// The writes of a sorted set's draft.
pub(crate) trait Writes<F: Form, W: Key> {
    /// The set with the draft's changes.
    fn store(&self) -> Store<'_, F, W>;

    /// Gives `member` the key that `decide` makes of its present one, if it makes one, and returns
    /// the rest of what it returns. `expected` is that key if it is known beforehand.
    fn update<R>(
        &mut self,
        member: Bytes<'_, F>,
        expected: Option<W>,
        decide: impl FnOnce(Option<W>) -> (Option<W>, R),
    ) -> R;

    fn remove(&mut self, member: Bytes<'_, F>) -> Option<W>;

    /// Removes the entries at `ranks`, which are within the set, and counts them.
    fn remove_ranks(&mut self, ranks: Range<usize>) -> usize;

    fn remove_all(&mut self);

    /// Replaces the whole content, and returns its length.
    fn install(&mut self, built: Built<F, W>) -> usize;

    fn shrink_to_fit(&mut self);
}

/// What stands in front of a sorted set's draft.
trait SetFront<'a, F: Form, W: Key>: Front<'a, Large = Scored<F, W>, Context = &'a Settings> {}

impl<'a, F: Form, W: Key, V: Front<'a, Large = Scored<F, W>, Context = &'a Settings>>
    SetFront<'a, F, W> for V
{
}

impl<'a, F: Form, W: Key, V: SetFront<'a, F, W>> Writes<F, W> for Draft<'a, V> {
    #[inline]
    fn store(&self) -> Store<'_, F, W> {
        Store {
            content: Content::of_draft(self),
            settings: self.context(),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn update<R>(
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
        let result = if let Some(mut large) = Editor::of(self) {
            let (result, is_crowded) = large.update(member, expected, decide);
            if is_crowded {
                reseed(self);
            }
            result
        } else {
            let (old_rank, old_key) = self.store().rank_of(member).unzip();
            let (key, result) = decide(old_key);
            if let Some(key) = key {
                put_in_small(self, (member, key), old_rank);
            }
            result
        };
        if let (Some(recorder), Some(_)) = (recorder(self), written) {
            recorder.record(member, written);
        }
        result
    }

    #[inline]
    fn remove(&mut self, member: Bytes<'_, F>) -> Option<W> {
        if let Some(mut large) = Editor::of(self) {
            let key = large.remove(member)?;
            if large.has_shrunk() {
                rebuild(self);
            }
            if let Some(recorder) = recorder(self) {
                recorder.record(member, None);
            }
            return Some(key);
        }
        let (rank, key) = self.store().rank_of(member)?;
        self.remove_ranks(rank..rank + 1);
        Some(key)
    }

    fn remove_ranks(&mut self, ranks: Range<usize>) -> usize {
        let count = ranks.len();
        if count > 0 {
            record_ranks(self, ranks.clone(), |_| None);
            if let Content::Small(packed) = Content::of_draft(self) {
                let packed = packed.spliced(ranks, None, self.context().seed());
                edit_packed(self, packed);
            } else if let Some(mut large) = Editor::of(self) {
                large.remove_ranks(ranks);
                if large.has_shrunk() {
                    rebuild(self);
                }
            }
        }
        count
    }

    fn remove_all(&mut self) {
        if self.store().len() > 0
            && let Some(recorder) = recorder(self)
        {
            recorder.record_clear();
        }
        self.clear();
    }

    fn install(&mut self, built: Built<F, W>) -> usize {
        self.remove_all();
        set_form(self, built, false);
        let len = self.store().len();
        record_ranks(self, 0..len, Some);
        len
    }

    fn shrink_to_fit(&mut self) {
        let built = Built::anew(self.store());
        set_form(self, built, false);
    }
}

#[inline]
fn recorder<'a, 'd, F: Form, W: Key>(
    draft: &'d mut Draft<'a, impl SetFront<'a, F, W>>,
) -> Option<&'d mut Recorder<F, W>> {
    draft.listener()
}

/// Tells any feeds that each member at `ranks` has what `now` makes of its key.
#[inline]
fn record_ranks<'a, F: Form, W: Key>(
    draft: &mut Draft<'a, impl SetFront<'a, F, W>>,
    ranks: Range<usize>,
    now: fn(W) -> Option<W>,
) {
    if let Some((mut changes, room)) = recorder(draft).map(Recorder::lend) {
        for (member, key) in draft.store().at_ranks(ranks).take(room) {
            changes.members.push(member, now(key));
        }
        draft
            .listener_or_default::<Recorder<F, W>>()
            .take_back(changes);
    }
}

fn set_form<'a, F: Form, W: Key>(
    draft: &mut Draft<'a, impl SetFront<'a, F, W>>,
    built: Built<F, W>,
    is_shrunk: bool,
) {
    match built {
        Built::Small(packed) => set_packed(draft, packed, is_shrunk),
        Built::Large(large) => draft.set_large(large),
    }
}

#[inline]
fn edit_packed<'a, F: Form, W: Key>(
    draft: &mut Draft<'a, impl SetFront<'a, F, W>>,
    packed: PackedBuf<F, W>,
) {
    let is_shrunk = draft.is_shrunk();
    set_packed(draft, packed, is_shrunk);
}

#[inline(never)]
fn put_in_small<'a, F: Form, W: Key>(
    draft: &mut Draft<'a, impl SetFront<'a, F, W>>,
    (member, key): Entry<'_, F, W>,
    old_rank: Option<usize>,
) {
    let (settings, store) = (draft.context(), draft.store());
    let Content::Small(packed) = store.content else {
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
        return set_form(draft, built, false);
    };
    edit_packed(draft, packed);
}

/// Gives a short set the form and the tables that it would have without its peak.
#[cold]
fn rebuild<'a, F: Form, W: Key>(draft: &mut Draft<'a, impl SetFront<'a, F, W>>) {
    let bytes: usize = draft
        .store()
        .all()
        .map(|(member, _)| member.get().len())
        .sum();
    if bytes <= REBUILD_BYTES {
        let built = Built::anew(draft.store());
        set_form(draft, built, true);
    }
}

#[cold]
fn reseed<'a, F: Form, W: Key>(draft: &mut Draft<'a, impl SetFront<'a, F, W>>) {
    let entries = draft.store().all();
    let built = Built::large(Builder::reseeded(entries.len()), entries);
    set_form(draft, built, false);
}
