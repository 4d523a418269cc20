//! Sums of scores: of a range, and up to the entry at which they pass a value.

use super::{Iter, SortedSet};
use crate::raw::key::SortKey;
use crate::raw::sum::KeySum;
use crate::{Member, Number};
use std::ops::ControlFlow::{Break, Continue};

impl<M: Member, S: Number> SortedSet<M, S> {
    /// Makes [`score_sum`](Iter::score_sum) and [`nth_by_sum`](Iter::nth_by_sum) take O(log n), in each view, snapshot
    /// and transaction that starts from now on. O(n) the first time, and O(1) after that.
    ///
    /// Each write then costs up to twice as much, and the set takes about one more byte for each member. A call
    /// that replaces the whole content adds up the new one with the lane held.
    ///
    /// It lasts as long as this set does, through [`clear`](Self::clear) too. It is no part of the content, so call
    /// it again on a set that is cloned, loaded or restored, or whose key in a [`Keyspace`](crate::Keyspace) has gone.
    ///
    /// # Panics
    ///
    /// If it is called from inside a transaction on this set, since it takes the lane.
    ///
    /// # Examples
    ///
    /// ```
    /// let board: skiprank::SortedSet<u64, u64> = (1..=1000).map(|id| (id, id)).collect();
    /// board.keep_sums();
    /// board.increment(7, 500)?;
    /// assert_eq!(board.pin().iter().score_sum(), 501_000);
    /// # Ok::<(), skiprank::Error>(())
    /// ```
    pub fn keep_sums(&self) {
        self.batch(|tx| tx.draft.keep_sums(S::Keys::KIND));
    }
}

impl<'a, M: Member, S: Number> Iter<'a, M, S> {
    /// The sum of the scores that are left, which is zero if there are none. O(log n) after
    /// [`keep_sums`](SortedSet::keep_sums), and otherwise O(1) for each entry.
    ///
    /// Integers add up to an `i128`, exactly. A `Reverse` counts as the number inside it.
    ///
    /// Floats add up to an `f64`, from the scores that are in the range now, so no error builds up over time. The
    /// error is at most the sum of the scores' magnitudes times 1.2e-16 for each entry, and with kept sums at most
    /// 1e-12 of that sum however long the range is. Within that, the last digits depend on how the set has grouped
    /// its entries, so they may differ between equal ranges, or between two views of one snapshot.
    ///
    /// An infinite score makes the sum that infinity, and both infinities make it NaN. If the magnitudes of the finite
    /// scores add up to more than `f64::MAX`, the sum may be infinite or NaN too.
    ///
    /// ```
    /// let board: skiprank::SortedSet<u64, u64> = [(1, 50), (2, 90), (3, 70)].into_iter().collect();
    /// assert_eq!(board.pin().range_by_score(60..).score_sum(), 160);
    /// ```
    #[must_use]
    pub fn score_sum(&self) -> S::Sum {
        match self.0.running_sum(|_, _| false) {
            Continue(keys) => S::sum_of(keys, self.len()),
            Break(_) => unreachable!("no sum is enough"),
        }
    }

    /// The first entry at which the running sum of the scores that are left exceeds `value`. O(log n) after
    /// [`keep_sums`](SortedSet::keep_sums), and otherwise O(1) for each entry that it passes.
    ///
    /// Like `nth`, it takes that entry and all before it, or every entry if it returns `None`.
    ///
    /// If no score is negative, each `value` from zero up to but not including [`score_sum`](Self::score_sum) gives an
    /// entry, and never one whose score is zero. So a uniformly random `value` is a draw in proportion to the
    /// scores. Negative scores lower the running sum, and the answer is still the first entry that takes it past
    /// `value`. A float sum has the error of `score_sum`, and NaN neither exceeds nor is exceeded.
    ///
    /// ```
    /// let tickets: skiprank::SortedSet<u64, u64> = [(7, 1), (8, 2), (9, 3)].into_iter().collect();
    /// let holder = |ticket| tickets.pin().iter().nth_by_sum(ticket).map(|(id, _)| id);
    /// assert_eq!([0, 1, 2, 3, 5, 6].map(holder), [Some(7), Some(8), Some(8), Some(9), Some(9), None]);
    /// ```
    pub fn nth_by_sum(&mut self, value: S::Sum) -> Option<(M::Ref<'a>, S)> {
        let start = self.ranks().start;
        let rank = self.rank_by_sum(value);
        self.nth(rank.map_or(usize::MAX, |rank| rank - start))
    }

    /// Kept sums skip many entries at once, so they need a running sum that stays past `value` once it is there.
    fn rank_by_sum(&self, value: S::Sum) -> Option<usize> {
        let (zero, exceeds) = (S::Sum::default(), |keys, count| {
            S::sum_of(keys, count) > value
        });
        // Negative scores can take the sum back under a negative value, but only if the first has passed it.
        if value < zero && exceeds(KeySum::of_key(self.0.clone().next()?.1.lead()), 1) {
            return Some(self.ranks().start);
        }
        if !S::IS_DESCENDING {
            return self.0.running_sum(exceeds).break_value();
        }
        // Here the sum rises until the positive scores end, and never after that.
        let positive = self.0.below(S::NOUGHT.to_key()?);
        // Their sum can round to less than that of the whole range, which a caller may have drawn `value` from.
        let last = || (positive.ranks().next_back()).filter(|_| self.score_sum() > value);
        positive.running_sum(exceeds).break_value().or_else(last)
    }

    /// How many records and links a sum of the range adds up.
    #[cfg(test)]
    pub(crate) fn additions(&self) -> usize {
        let count = std::cell::Cell::new(0);
        let _ = self.0.running_sum::<S::Keys>(|_, _| {
            count.set(count.get() + 1);
            false
        });
        count.get()
    }
}
