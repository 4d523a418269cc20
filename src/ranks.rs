//! Ranges of ranks, from the ends and bounds that callers give.

use std::ops::{Bound, Range, RangeBounds};

/// An end of a set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum End {
    /// The lowest entries.
    Min,
    /// The highest entries.
    Max,
}

impl End {
    /// The entry at this end of `entries`.
    pub(crate) fn of<I: DoubleEndedIterator>(self, mut entries: I) -> Option<I::Item> {
        match self {
            Self::Min => entries.next(),
            Self::Max => entries.next_back(),
        }
    }
}

/// The ranks within `bounds`. The result may be crossed, or reach past any collection.
#[inline]
pub(crate) fn of_bounds(bounds: impl RangeBounds<usize>) -> Range<usize> {
    resolve(bounds, |rank| rank as i128)
}

/// The ranks within `bounds`, of which a negative one counts back from `len`.
pub(crate) fn of_indexes(bounds: impl RangeBounds<i64>, len: usize) -> Range<usize> {
    resolve(bounds, |index| {
        i128::from(index) + if index < 0 { len as i128 } else { 0 }
    })
}

#[inline]
fn resolve<T: Copy>(bounds: impl RangeBounds<T>, rank: impl Fn(T) -> i128) -> Range<usize> {
    let clamp = |rank: i128| rank.clamp(0, usize::MAX as i128) as usize;
    let start = match bounds.start_bound() {
        Bound::Included(&start) => clamp(rank(start)),
        Bound::Excluded(&start) => clamp(rank(start) + 1),
        Bound::Unbounded => 0,
    };
    let end = match bounds.end_bound() {
        Bound::Included(&end) => clamp(rank(end) + 1),
        Bound::Excluded(&end) => clamp(rank(end)),
        Bound::Unbounded => usize::MAX,
    };
    start..end
}

/// Gathers the ranks of the entries that `keep` turns down into ranges, highest first, so that each
/// can be removed without moving the others.
pub(crate) fn rejected<T>(
    entries: impl Iterator<Item = T>,
    mut keep: impl FnMut(T) -> bool,
) -> Vec<Range<usize>> {
    let mut ranges: Vec<Range<usize>> = Vec::new();
    for (rank, entry) in entries.enumerate() {
        match (keep(entry), ranges.last_mut()) {
            (true, _) => {}
            (false, Some(last)) if last.end == rank => last.end += 1,
            (false, _) => ranges.push(rank..rank + 1),
        }
    }
    ranges.reverse();
    ranges
}
