//! Each read, on a listpack or a skiplist.

use super::entries::Entries;
use super::settings::Settings;
use crate::raw::collection::Root;
use crate::raw::cut::{Cut, Entry};
use crate::raw::form::{Bytes, Encoded, Form};
use crate::raw::key::SortKey;
use crate::raw::scored::{Scored, SetBody, glance};
use crate::raw::tuning::OVERLAP;
use std::ops::Range;

/// A set's body at one instant, with the settings that reading it needs.
pub(crate) struct Store<'a, F: Form, W: SortKey> {
    pub(crate) content: SetBody<'a, F, W>,
    pub(crate) settings: &'a Settings,
}

impl<'a, F: Form, W: SortKey> Store<'a, F, W> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn len(&self) -> usize {
        match self.content {
            SetBody::Small(packed) => packed.len(),
            SetBody::Large(large) => large.len(),
        }
    }

    /// An empty set has no body yet, and counts as having the one that its first member would give it.
    pub(crate) fn is_listpack(&self) -> bool {
        match self.content {
            SetBody::Small(packed) => packed.len() > 0 || self.settings.allow_listpack(1, 0, 0),
            SetBody::Large(_) => false,
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn key_of(&self, member: Bytes<'_, F>) -> Option<W> {
        match self.content {
            SetBody::Small(packed) => packed
                .rank_of(member, self.settings.seed())
                .map(|(_, key)| key),
            SetBody::Large(large) => large.key_of(member),
        }
    }

    /// As `key_of`, in a set as it is now.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn key_now(
        root: &Root<Scored<F, W>>,
        settings: &Settings,
        member: Bytes<'_, F>,
    ) -> Option<W> {
        glance(
            root,
            #[cfg_attr(not(debug_assertions), inline(always))]
            |large| large.key_of(member),
            #[cfg_attr(not(debug_assertions), inline(always))]
            |packed| Some(packed.rank_of(member, settings.seed())?.1),
        )
    }

    /// Prefetches the memory that writes of the first [`OVERLAP`] entries will need, if it is unlikely to be in
    /// the cache.
    /// Tells whether it did.
    #[inline]
    pub(crate) fn warm<'m>(
        &self,
        entries: impl Iterator<Item = (Bytes<'m, F>, Option<W>)>,
    ) -> bool {
        match self.content {
            SetBody::Large(large) if large.is_cold() => large.warm(entries),
            _ => return false,
        }
        true
    }

    /// What `make` makes of each member's key, in their order.
    pub(crate) fn keys_of<'m, T>(
        &self,
        members: impl Iterator<Item = Encoded<'m, F>>,
        make: impl Fn(Option<W>) -> T,
    ) -> Vec<T> {
        let look_up = |member: &Encoded<'m, F>| make(self.key_of(member.bytes()));
        match self.content {
            SetBody::Large(large) if large.is_cold() => {
                let members = Vec::from_iter(members);
                let mut made = Vec::with_capacity(members.len());
                for batch in members.chunks(OVERLAP) {
                    large.warm(batch.iter().map(|member| (member.bytes(), None)));
                    made.extend(batch.iter().map(look_up));
                }
                made
            }
            _ => members.map(|member| look_up(&member)).collect(),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn rank_of(&self, member: Bytes<'_, F>) -> Option<(usize, W)> {
        match self.content {
            SetBody::Small(packed) => packed.rank_of(member, self.settings.seed()),
            SetBody::Large(large) => large.rank_of(member),
        }
    }

    /// The entries at `ranks`, as far as there are any.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn at_ranks(&self, ranks: Range<usize>) -> Entries<'a, F, W> {
        match self.content {
            SetBody::Small(packed) => Entries::of_listpack(packed, ranks),
            SetBody::Large(large) => Entries::of_skiplist(large.at_ranks(ranks)),
        }
    }

    /// The first entry or the last.
    #[inline]
    pub(crate) fn end(&self, is_last: bool) -> Option<Entry<'a, F, W>> {
        match self.content {
            SetBody::Small(packed) => {
                Some(packed.entry(packed.len().checked_sub(1)? * usize::from(is_last)))
            }
            SetBody::Large(large) => large.end(is_last),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn all(&self) -> Entries<'a, F, W> {
        self.at_ranks(0..usize::MAX)
    }

    /// All entries, for a caller that looks each member up in `other`.
    pub(crate) fn all_for(
        &self,
        other: Option<&Self>,
    ) -> impl Iterator<Item = Entry<'a, F, W>> + use<'a, F, W> {
        let (mut entries, other) = (self.all(), other.map(|other| other.content));
        std::iter::from_fn(move || {
            if let Some(SetBody::Large(large)) = other
                && entries.ranks().start.is_multiple_of(OVERLAP)
                && large.is_cold()
            {
                large.warm(entries.clone().map(|(member, _)| (member, None)));
            }
            entries.next()
        })
    }

    /// The entries between two cuts, or none if they cross. A missing one is the end of the set.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn between<C: Cut<W>>(&self, from: Option<C>, to: Option<C>) -> Entries<'a, F, W> {
        let mut entries = self.all();
        entries.narrow(from, to);
        entries
    }

    /// Visits about `count` entries from a position in hash order, and returns the next position, or
    /// zero at the end. A listpack is visited whole, which covers any position.
    pub(crate) fn scan(
        &self,
        cursor: u64,
        count: usize,
        visit: impl FnMut(Entry<'a, F, W>),
    ) -> u64 {
        match self.content {
            SetBody::Small(_) => {
                self.all().for_each(visit);
                0
            }
            SetBody::Large(large) => large.scan(cursor, count, visit),
        }
    }
}

#[cfg(test)]
impl<F: Form, W: SortKey> Store<'_, F, W> {
    /// Asserts S1, that each member can be found, and that a listpack is one.
    pub(crate) fn check(&self) {
        assert!(
            self.all()
                .is_sorted_by(|a, b| crate::raw::cut::compare(a, b).is_lt()),
            "order"
        );
        let is_found = |(rank, (member, key))| self.rank_of(member) == Some((rank, key));
        assert!(self.all().enumerate().all(is_found));
        if let SetBody::Small(packed) = self.content
            && packed.len() > 0
        {
            let listpack = crate::format::Listpack::from_bytes(packed.listpack());
            assert_eq!(listpack.expect("a valid listpack").len(), packed.len());
        }
    }
}
