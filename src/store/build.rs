//! Building the whole content of a set, in the form that fits.

use super::Settings;
use crate::Error;
use crate::raw::form::Form;
use crate::raw::key::Key;
use crate::raw::list::MAX_LEN;
use crate::raw::scored::{Entry, PackedBuf, Scored};
use foldhash::fast::RandomState;
use std::collections::HashSet;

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
                Scored::build_if_distinct(settings.hasher, len, all.iter().copied())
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
    if entries.is_sorted_by(|a, b| (a.1, a.0.get()) > (b.1, b.0.get())) {
        entries.reverse();
        return entries;
    }
    // Keys alone sort faster than entries do, and only ties need their members fetched.
    entries.sort_unstable_by_key(|&(_, key)| key);
    for ties in entries.chunk_by_mut(|a, b| a.1 == b.1) {
        ties.sort_unstable_by_key(|(member, _)| member.get());
    }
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
