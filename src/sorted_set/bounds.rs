//! Turning a caller's bounds on scores or members into what the store searches by.

use crate::member::encode;
use crate::raw::cut::ByKey;
use crate::raw::form::{Codec, Encoded, Form};
use crate::raw::key::SortKey;
use crate::store::{Entries, Store};
use crate::{Member, Score};
use std::cmp::Ordering;
use std::ops::{Bound, RangeBounds};

/// The keys from a start up to, but not including, an end. A missing one is no bound. The whole is `None` if it can
/// hold nothing, as when a bound is NaN.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct KeyRange<W>(Option<(Option<W>, Option<W>)>);

impl<W: SortKey> KeyRange<W> {
    #[inline]
    pub(super) fn new<S: Score<SortKey = W>>(scores: impl RangeBounds<S>) -> Self {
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

    /// Its end, if it has one and starts with the lowest key.
    #[inline]
    pub(super) fn end_of_prefix(self) -> Option<W> {
        self.0.filter(|(start, _)| start.is_none())?.1
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn within<'a, F: Form>(self, store: &Store<'a, F, W>) -> Entries<'a, F, W> {
        let mut entries = store.at_ranks(0..self.0.map_or(0, |_| usize::MAX));
        if let Some((start, end)) = self.0 {
            entries.narrow(start.map(ByKey), end.map(ByKey));
        }
        entries
    }
}

/// Makes a test of whether a member is within `bounds`.
pub(super) fn member_test<'m, M: Member>(
    (start, end): (Bound<M::Ref<'m>>, Bound<M::Ref<'m>>),
) -> impl Fn(M::Ref<'_>) -> bool {
    let (start, end) = (start.map(encode::<M>), end.map(encode::<M>));
    move |member| {
        let member = encode::<M>(member);
        let side_of = |bound: &Encoded<'_, M::Form>| {
            M::Form::compare(member.bytes().get(), bound.bytes().get())
        };
        [(&start, Ordering::Greater), (&end, Ordering::Less)]
            .into_iter()
            .all(|(bound, inside)| match bound {
                Bound::Included(bound) => side_of(bound) != inside.reverse(),
                Bound::Excluded(bound) => side_of(bound) == inside,
                Bound::Unbounded => true,
            })
    }
}
