//! Building the whole content of a set: a listpack if it fits in one, and otherwise a skiplist.

use super::{Settings, Store};
use crate::Error;
use crate::raw::arch::prefetch;
use crate::raw::collection::Large;
use crate::raw::cut::{Entry, compare};
use crate::raw::form::Form;
use crate::raw::key::SortKey;
use crate::raw::list::MAX_LEN;
use crate::raw::scored::{Builder, Scored, SetBody};
use crate::raw::small::PackedBuf;
use crate::raw::tuning::OVERLAP;
use foldhash::fast::RandomState;
use std::collections::HashSet;

/// The whole content of a set, ready to be put in.
pub(crate) enum Built<F: Form, W: SortKey> {
    Small(PackedBuf<F, W>),
    Large(Large<Scored<F, W>>),
}

impl<F: Form, W: SortKey> Built<F, W> {
    /// Builds from distinct members that are in order.
    pub(crate) fn new<'e>(
        settings: &Settings,
        entries: impl ExactSizeIterator<Item = Entry<'e, F, W>> + Clone,
    ) -> Self {
        if fits_listpack(settings, entries.clone()) {
            return Self::Small(PackedBuf::new(entries, settings.seed()));
        }
        Self::large(Builder::new(settings.seed(), entries.len()), entries)
    }

    /// Builds a set's own entries again. A skiplist keeps its hash seed, which it may have changed to avoid collisions.
    pub(super) fn rebuilding(store: Store<'_, F, W>) -> Self {
        match store.content {
            SetBody::Large(listed) if !fits_listpack(store.settings, store.all()) => {
                Self::large(Builder::like(listed), store.all())
            }
            _ => Self::new(store.settings, store.all()),
        }
    }

    /// Builds a skiplist from distinct members that are in order.
    pub(super) fn large<'e>(
        mut builder: Builder<F, W>,
        entries: impl Iterator<Item = Entry<'e, F, W>>,
    ) -> Self {
        entries.for_each(|entry| builder.push(entry));
        Self::Large(builder.finish().expect("the members are distinct"))
    }

    /// Builds from distinct members in any order.
    pub(crate) fn sorting(
        settings: &Settings,
        entries: Vec<Entry<'_, F, W>>,
    ) -> Result<Self, Error> {
        if entries.len() > MAX_LEN {
            return Err(Error::Full);
        }
        Ok(Self::new(settings, prefetching(&sorted(entries))))
    }

    /// As `sorting`, where a member that repeats keeps its last key.
    pub(crate) fn of_latest<'e>(
        settings: &Settings,
        entries: impl DoubleEndedIterator<Item = Entry<'e, F, W>> + ExactSizeIterator + Clone,
    ) -> Result<Self, Error> {
        // Most inputs repeat no member, so try without removing repeats. The builder finds one at little cost.
        let len = entries.len();
        if len <= MAX_LEN && !fits_listpack(settings, entries.clone()) {
            let mut builder = Builder::new(settings.seed(), len);
            prefetching(&sorted(entries.clone().collect())).for_each(|entry| builder.push(entry));
            if let Some(large) = builder.finish() {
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

fn sorted<F: Form, W: SortKey>(mut entries: Vec<Entry<'_, F, W>>) -> Vec<Entry<'_, F, W>> {
    if entries.is_sorted_by(|a, b| compare(a, b).is_gt()) {
        entries.reverse();
        return entries;
    }
    // Keys alone sort faster than entries do, and only ties need their members fetched.
    entries.sort_unstable_by_key(|&(_, key)| key);
    for ties in entries.chunk_by_mut(|a, b| a.1 == b.1) {
        ties.sort_unstable_by(compare);
    }
    entries
}

/// Yields the entries, and prefetches the members that come soon, since they may be anywhere in memory.
fn prefetching<'e, F: Form, W: SortKey>(
    entries: &[Entry<'e, F, W>],
) -> impl ExactSizeIterator<Item = Entry<'e, F, W>> + Clone {
    (0..entries.len()).map(|index| {
        if let Some((ahead, _)) = entries.get(index + OVERLAP) {
            prefetch(ahead.get().as_ptr(), 1);
        }
        entries[index]
    })
}

pub(super) fn fits_listpack<'e, F: Form, W: SortKey>(
    settings: &Settings,
    mut entries: impl ExactSizeIterator<Item = Entry<'e, F, W>>,
) -> bool {
    let (len, mut bytes) = (entries.len(), 0);
    entries.all(|(member, _)| {
        bytes += member.get().len();
        settings.allow_listpack(len, member.get().len(), bytes)
    })
}
