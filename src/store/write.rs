//! Each write, for whichever form the set has, and the conversions between the forms.

use super::{Settings, Store};
use crate::Error;
use crate::raw::form::{Bytes, Form};
use crate::raw::key::Key;
use crate::raw::list::MAX_LEN;
use crate::raw::scored::{ByEntry, Content, Entry, PackedBuf, Scored};
use crate::raw::version::{Draft, Front};
use foldhash::fast::RandomState;
use std::cmp::Ordering;
use std::collections::HashSet;
use std::ops::Range;

/// The whole content of a set, ready to be put in.
pub(crate) enum Built<F: Form, W: Key> {
    Small(PackedBuf<F, W>),
    Large(Box<Scored<F, W>>),
}

impl<F: Form, W: Key> Built<F, W> {
    /// Builds the form that fits, in O(n), from distinct members that are in order.
    pub(crate) fn new<'e>(
        settings: &Settings,
        entries: impl ExactSizeIterator<Item = Entry<'e, F, W>> + Clone,
    ) -> Self {
        if fits_listpack(settings, entries.clone()) {
            Self::Small(PackedBuf::new(entries, settings.hasher))
        } else {
            Self::Large(Scored::build(settings.hasher, entries.len(), entries))
        }
    }

    /// Builds from distinct members in any order. It takes O(n) if they ascend or descend.
    pub(crate) fn sorting(
        settings: &Settings,
        entries: Vec<Entry<'_, F, W>>,
    ) -> Result<Self, Error> {
        if entries.len() > MAX_LEN {
            return Err(Error::Full);
        }
        Ok(Self::new(settings, sorted(entries).iter().copied()))
    }

    /// As `sorting`, where a member that repeats keeps its last key.
    pub(crate) fn of_latest<'e>(
        settings: &Settings,
        entries: impl DoubleEndedIterator<Item = Entry<'e, F, W>> + ExactSizeIterator + Clone,
    ) -> Result<Self, Error> {
        // Most inputs have no repeat, and the member map tells that at little cost as it fills.
        let len = entries.len();
        if len <= MAX_LEN && !fits_listpack(settings, entries.clone()) {
            let all = sorted(entries.clone().collect());
            if let Some(large) =
                Scored::build_unless(settings.hasher, len, all.iter().copied(), true)
            {
                return Ok(Self::Large(large));
            }
        }
        let mut seen = HashSet::with_capacity_and_hasher(len, RandomState::default());
        let latest = entries
            .rev()
            .filter(|(member, _)| seen.insert(member.get()))
            .collect();
        drop(seen);
        Self::sorting(settings, latest)
    }
}

fn sorted<F: Form, W: Key>(mut entries: Vec<Entry<'_, F, W>>) -> Vec<Entry<'_, F, W>> {
    entries.sort_unstable_by(|a, b| {
        // With ties out of the way first, the comparison of keys needs no branch.
        if a.1 == b.1 {
            a.0.get().cmp(b.0.get())
        } else if a.1 < b.1 {
            Ordering::Less
        } else {
            Ordering::Greater
        }
    });
    entries
}

fn fits_listpack<'e, F: Form, W: Key>(
    settings: &Settings,
    mut entries: impl ExactSizeIterator<Item = Entry<'e, F, W>>,
) -> bool {
    let (len, mut bytes) = (entries.len(), 0);
    entries.all(|(member, _)| {
        bytes += member.get().len();
        settings.allow_listpack(len, member.get().len(), bytes)
    })
}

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
