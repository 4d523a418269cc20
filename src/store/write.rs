//! Each write, for whichever form the set has, and the conversions between the forms.

use super::{Built, Settings, Store};
use crate::raw::form::{Bytes, Form};
use crate::raw::key::Key;
use crate::raw::scored::{ByEntry, Content, Entry, Scored};
use crate::raw::version::{Draft, Front};
use std::ops::Range;

impl<'a, F, W, V> Draft<'a, V>
where
    F: Form,
    W: Key,
    V: Front<'a, Large = Scored<F, W>, Context = &'a Settings>,
{
    #[inline(always)]
    pub(crate) fn store(&self) -> Store<'_, F, W> {
        Store {
            content: self.content(),
            settings: self.context(),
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
        if let Some(mut large) = self.edit() {
            return large.update(member, expected, decide);
        }
        let (old_rank, old_key) = self.store().rank_of(member).unzip();
        let (key, result) = decide(old_key);
        if let Some(key) = key {
            self.put_in_small((member, key), old_rank);
        }
        result
    }

    #[inline(never)]
    fn put_in_small(&mut self, (member, key): Entry<'_, F, W>, old_rank: Option<usize>) {
        let (settings, store) = (self.context(), self.store());
        let Content::Small(packed) = store.content else {
            unreachable!("the form has not changed")
        };
        let (place, len) = (
            packed.seek(ByEntry::before(key, member.get())),
            member.get().len(),
        );
        if let Some(rank) = old_rank {
            self.set_packed(packed.rescored(rank, place, key));
        } else if settings.allow_listpack(packed.len() + 1, len, packed.listpack().len() + len) {
            self.set_packed(packed.spliced(place..place, Some((member, key)), settings.hasher));
        } else {
            let entries = store
                .at_ranks(0..place)
                .chain([(member, key)])
                .chain(store.at_ranks(place..usize::MAX));
            self.set_large(Scored::build(settings.hasher, packed.len() + 1, entries));
        }
    }

    #[inline]
    pub(crate) fn remove(&mut self, member: Bytes<'_, F>) -> Option<W> {
        if let Some(mut large) = self.edit() {
            return large.remove(member);
        }
        let (rank, key) = self.store().rank_of(member)?;
        self.remove_ranks(rank..rank + 1);
        Some(key)
    }

    /// Removes the entries at `ranks`, which are within the set, and counts them.
    pub(crate) fn remove_ranks(&mut self, ranks: Range<usize>) -> usize {
        let count = ranks.len();
        if count > 0 {
            if let Content::Small(packed) = self.content() {
                self.set_packed(packed.spliced(ranks, None, self.context().hasher));
            } else if let Some(mut large) = self.edit() {
                large.remove_ranks(ranks);
            }
        }
        count
    }

    /// Replaces the whole content, and returns its length.
    pub(crate) fn install(&mut self, built: Built<F, W>) -> usize {
        match built {
            Built::Small(packed) => self.set_packed(packed),
            Built::Large(large) => self.set_large(large),
        }
        self.store().len()
    }

    pub(crate) fn shrink_to_fit(&mut self) {
        self.install(Built::new(self.context(), self.store().all()));
    }

    /// Asserts every invariant of the set's form.
    #[cfg(test)]
    pub(crate) fn check(&mut self) {
        if let Some(mut large) = self.edit() {
            return large.check();
        }
        let store = self.store();
        let Content::Small(packed) = store.content else {
            unreachable!("it is not large")
        };
        assert!(
            store
                .all()
                .map(|(member, key)| (key, member.get()))
                .is_sorted_by(|a, b| a < b),
            "order"
        );
        assert!(
            store
                .all()
                .enumerate()
                .all(|(rank, (member, key))| store.rank_of(member) == Some((rank, key)))
        );
        if packed.len() > 0 {
            let listpack = crate::format::Listpack::from_bytes(packed.listpack().to_vec())
                .expect("a valid listpack");
            assert_eq!(listpack.len(), packed.len());
        }
    }
}
