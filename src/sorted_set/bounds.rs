//! Ranges of scores, as cuts between entries.

use crate::Score;
use crate::raw::form::Form;
use crate::raw::key::Key;
use crate::raw::scored::ByKey;
use crate::store::{Entries, Store};
use std::ops::{Bound, RangeBounds};

/// A range of keys from `start` up to `end`, or `None` for one that can hold nothing.
#[derive(Clone, Copy)]
pub(super) struct KeyRange<W>(Option<(Option<W>, Option<W>)>);

impl<W: Key> KeyRange<W> {
    #[inline(always)]
    pub(super) fn new<S: Score<Key = W>>(scores: impl RangeBounds<S>) -> Self {
        let ends = || {
            let start = match scores.start_bound() {
                Bound::Included(score) => Some(score.to_key()?),
                Bound::Excluded(score) => Some(score.to_key()?.successor()?),
                Bound::Unbounded => None,
            };
            let end = match scores.end_bound() {
                Bound::Included(score) => score.to_key()?.successor(),
                Bound::Excluded(score) => Some(score.to_key()?),
                Bound::Unbounded => None,
            };
            Some((start, end))
        };
        Self(ends())
    }

    #[inline(always)]
    pub(super) fn within<'a, F: Form>(self, store: &Store<'a, F, W>) -> Entries<'a, F, W> {
        match self.0 {
            Some((start, end)) => store.between(start.map(ByKey), end.map(ByKey)),
            None => store.at_ranks(0..0),
        }
    }
}
