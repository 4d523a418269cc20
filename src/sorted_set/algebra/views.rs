//! A combination of views.

use super::plan::Plan;
use super::{Aggregate, Input};
use crate::{End, Error, Member, Number, Score, SortedSet, Transaction, View};
use std::fmt;

/// A [`Combination`](super::Combination) of views, each of which is read as it stands.
///
/// So it combines [snapshots](super::super::Snapshot::view), and the sets of a [joint transaction](crate::transaction)
/// with their writes so far. Its results, costs and errors are those of a `Combination`. Like a view, it stays on its thread.
///
/// ```
/// use skiprank::{End, SortedSet, sorted_set::ViewCombination};
///
/// let board: SortedSet<u64, i64> = [(1, 50), (2, 90)].into_iter().collect();
/// let yesterday = board.snapshot();
/// board.increment(1, 30)?;
///
/// let (now, then) = (board.pin(), yesterday.view());
/// let gains = ViewCombination::union([&now, &then]).weights([1, -1]);
/// assert_eq!(gains.top(End::Max, 1)?, [(1, 30)]);
/// # Ok::<(), skiprank::Error>(())
/// ```
#[must_use = "a combination does nothing until it is stored or made a set"]
pub struct ViewCombination<'a, M: Member, S: Score = f64> {
    inputs: Vec<&'a View<'a, M, S>>,
    plan: Plan<M, S>,
}

impl<'a, M: Member, S: Score> ViewCombination<'a, M, S> {
    fn new<'v: 'a>(inputs: impl IntoIterator<Item = &'a View<'v, M, S>>, plan: Plan<M, S>) -> Self {
        let inputs = inputs.into_iter().collect::<Vec<&'a View<'v, M, S>>>();
        Self { inputs, plan }
    }

    fn inputs(&self) -> Vec<Input<'a, M, S>> {
        self.inputs.iter().map(|view| view.store()).collect()
    }

    /// See [`Combination::difference`](super::Combination::difference).
    pub fn difference<'v: 'a>(inputs: impl IntoIterator<Item = &'a View<'v, M, S>>) -> Self {
        Self::new(inputs, Plan::difference())
    }

    /// See [`Combination::to_set`](super::Combination::to_set).
    pub fn to_set(&self) -> Result<SortedSet<M, S>, Error> {
        let set = SortedSet::new();
        set.atomically(|tx| self.store_in(tx))?;
        Ok(set)
    }

    /// See [`Combination::top`](super::Combination::top).
    pub fn top(&self, end: End, count: usize) -> Result<Vec<(M, S)>, Error> {
        self.plan.top(&self.inputs(), end, count)
    }

    /// Replaces the whole content of a transaction's set with the result, and returns the new length. It costs what
    /// [`SortedSet::store`] does.
    ///
    /// The destination cannot also be an input, as that borrows it. Then make the result [a set](Self::to_set), and
    /// [`store_range`](Transaction::store_range) all of that.
    ///
    /// # Errors
    ///
    /// As for [`to_set`](Self::to_set). The set is then as it was.
    ///
    /// # Examples
    ///
    /// ```
    /// use skiprank::{SortedSet, sorted_set::ViewCombination};
    ///
    /// let [home, away, total] = [(); 3].map(|()| SortedSet::<String, u64>::new());
    /// skiprank::transaction((&home, &away, &total), |(home, away, total)| {
    ///     home.insert("ada", 3)?;
    ///     away.insert("ada", 1)?;
    ///     ViewCombination::union([&**home, &**away]).store_in(total)
    /// })?;
    /// assert_eq!(total.score("ada"), Some(4));
    /// # Ok::<(), skiprank::Error>(())
    /// ```
    pub fn store_in(&self, destination: &mut Transaction<'_, M, S>) -> Result<usize, Error> {
        let built = self
            .plan
            .build(&self.inputs(), destination.draft.settings())?;
        Ok(destination.draft.install(built))
    }
}

impl<'a, M: Member, S: Number> ViewCombination<'a, M, S> {
    /// See [`Combination::union`](super::Combination::union).
    pub fn union<'v: 'a>(inputs: impl IntoIterator<Item = &'a View<'v, M, S>>) -> Self {
        Self::new(inputs, Plan::union())
    }

    /// See [`Combination::intersection`](super::Combination::intersection).
    pub fn intersection<'v: 'a>(inputs: impl IntoIterator<Item = &'a View<'v, M, S>>) -> Self {
        Self::new(inputs, Plan::intersection())
    }

    /// See [`Combination::weights`](super::Combination::weights).
    pub fn weights(mut self, weights: impl IntoIterator<Item = S::Step>) -> Self {
        self.plan.scoring.weights = Some(weights.into_iter().collect());
        self
    }

    /// See [`Combination::aggregate`](super::Combination::aggregate).
    pub fn aggregate(mut self, aggregate: Aggregate) -> Self {
        self.plan.scoring.aggregate = aggregate;
        self
    }
}

impl<M: Member, S: Score> fmt::Debug for ViewCombination<'_, M, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.plan.describe("ViewCombination", self.inputs.len(), f)
    }
}
