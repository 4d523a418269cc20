//! Random entries of a view.

use super::{Iter, View};
use crate::{Member, Score};
use rand::{Rng, RngExt};
use std::collections::HashMap;
use std::fmt;
use std::iter::FusedIterator;

impl<M: Member, S: Score> View<'_, M, S> {
    /// Every entry once, in a uniformly random order. It is lazy: O(log n) for each that you take.
    ///
    /// `rng` is a generator of rand 0.10. That version is part of this crate's API, and another's
    /// generators do not fit.
    ///
    /// ```
    /// let players: skiprank::SortedSet<u64> = (0..100).map(|id| (id, 0.0)).collect();
    /// let winners: Vec<_> = players.pin().random_distinct(rand::rng()).take(3).collect();
    /// assert_eq!(winners.len(), 3);
    /// ```
    #[doc(alias = "ZRANDMEMBER")]
    pub fn random_distinct<R: Rng>(&self, rng: R) -> RandomDistinct<'_, M, S, R> {
        RandomDistinct {
            all: self.iter(),
            rng,
            left: self.len(),
            swapped: HashMap::default(),
        }
    }

    /// Uniformly random entries that may repeat, without end unless the set is empty. O(log n) each.
    ///
    /// `rng` is a generator of rand 0.10. That version is part of this crate's API, and another's
    /// generators do not fit.
    ///
    /// ```
    /// let board: skiprank::SortedSet<u64, u64> = [(1, 50), (2, 90), (3, 70)].into_iter().collect();
    /// assert_eq!(board.pin().random_with_repeats(rand::rng()).take(10).count(), 10);
    /// ```
    #[doc(alias = "ZRANDMEMBER")]
    pub fn random_with_repeats<R: Rng>(&self, rng: R) -> RandomWithRepeats<'_, M, S, R> {
        RandomWithRepeats {
            all: self.iter(),
            rng,
        }
    }
}

/// The iterator of [`View::random_distinct`].
#[must_use = "iterators are lazy"]
pub struct RandomDistinct<'a, M: Member, S: Score, R> {
    all: Iter<'a, M, S>,
    rng: R,
    left: usize,
    /// A shuffle of the ranks that stores only the places which hold another rank than their own.
    swapped: HashMap<usize, usize, foldhash::fast::FixedState>,
}

impl<'a, M: Member, S: Score, R: Rng> Iterator for RandomDistinct<'a, M, S, R> {
    type Item = (M::Ref<'a>, S);

    fn next(&mut self) -> Option<Self::Item> {
        self.left = self.left.checked_sub(1)?;
        let place = self.rng.random_range(0..=self.left);
        let last = self.swapped.remove(&self.left).unwrap_or(self.left);
        let rank = if place == self.left {
            last
        } else {
            self.swapped.insert(place, last).unwrap_or(place)
        };
        self.all.clone().nth(rank)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}

impl<M: Member, S: Score, R: Rng> ExactSizeIterator for RandomDistinct<'_, M, S, R> {}

impl<M: Member, S: Score, R: Rng> FusedIterator for RandomDistinct<'_, M, S, R> {}

impl<M: Member, S: Score, R> fmt::Debug for RandomDistinct<'_, M, S, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RandomDistinct")
            .field("left", &self.left)
            .finish_non_exhaustive()
    }
}

/// The iterator of [`View::random_with_repeats`].
///
/// Its size hint starts at zero, so collecting a huge `take` allocates only as it goes.
#[must_use = "iterators are lazy"]
pub struct RandomWithRepeats<'a, M: Member, S: Score, R> {
    all: Iter<'a, M, S>,
    rng: R,
}

impl<'a, M: Member, S: Score, R: Rng> Iterator for RandomWithRepeats<'a, M, S, R> {
    type Item = (M::Ref<'a>, S);

    fn next(&mut self) -> Option<Self::Item> {
        let last = self.all.len().checked_sub(1)?;
        self.all.clone().nth(self.rng.random_range(0..=last))
    }
}

impl<M: Member, S: Score, R: Rng> FusedIterator for RandomWithRepeats<'_, M, S, R> {}

impl<M: Member, S: Score, R> fmt::Debug for RandomWithRepeats<'_, M, S, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RandomWithRepeats").finish_non_exhaustive()
    }
}
