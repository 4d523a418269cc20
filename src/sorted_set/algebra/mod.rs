//! Union, intersection and difference.

mod plan;
mod scoring;
mod top;
mod views;
mod whole;

pub use scoring::Aggregate;
pub use views::ViewCombination;

use super::{SortedSet, View};
use crate::raw::cut::Entry;
use crate::score::Encode;
use crate::store::{Built, Settings, Store};
use crate::{End, Error, Member, Number, Score, joint};
use plan::Plan;
use std::{fmt, ptr};

type Input<'v, M, S> = Store<'v, <M as Member>::Form, <S as Encode>::SortKey>;
type Entries<'v, M, S> = Vec<Entry<'v, <M as Member>::Form, <S as Encode>::SortKey>>;

/// A union, intersection or difference of sets, which is worked out by [`to_set`](Self::to_set),
/// [`top`](Self::top) or [`SortedSet::store`].
///
/// Each of those reads all the inputs at one instant, as [`skiprank::pin`](crate::pin) does. To combine snapshots, or
/// the sets of a joint transaction with its writes, use a [`ViewCombination`].
///
/// A weighted score or a sum that would be NaN is 0, whatever the order of the inputs. No inputs give an empty result.
///
/// ```
/// use skiprank::{Combination, SortedSet};
///
/// let (week, today): (SortedSet<String>, _) = (SortedSet::new(), SortedSet::new());
/// week.replace_all([("ada", 40.0), ("alan", 10.0)])?;
/// today.replace_all([("alan", 20.0)])?;
/// week.store(&Combination::union([&week, &today]).weights([0.5, 1.0]))?;
/// assert!(week.pin().iter().eq([("ada", 20.0), ("alan", 25.0)]));
/// # Ok::<(), skiprank::Error>(())
/// ```
#[must_use = "a combination does nothing until it is stored or made a set"]
pub struct Combination<'a, M: Member, S: Score = f64> {
    inputs: Vec<&'a SortedSet<M, S>>,
    plan: Plan<M, S>,
}

impl<'a, M: Member, S: Score> Combination<'a, M, S> {
    fn new(inputs: impl IntoIterator<Item = &'a SortedSet<M, S>>, plan: Plan<M, S>) -> Self {
        let inputs = inputs.into_iter().collect();
        Self { inputs, plan }
    }

    /// The entries of the first set whose members are in none of the others. They keep their scores,
    /// so weights and the aggregate have no effect. O(1) in each other set for each entry of the first.
    ///
    /// ```
    /// # use skiprank::{Combination, SortedSet};
    /// let a: SortedSet<u64, u64> = [(1, 10), (2, 20)].into_iter().collect();
    /// let b: SortedSet<u64, u64> = [(2, 5), (3, 7)].into_iter().collect();
    /// assert!(Combination::difference([&a, &b]).to_set()?.pin().iter().eq([(1, 10)]));
    /// # Ok::<(), skiprank::Error>(())
    /// ```
    #[doc(alias = "ZDIFF")]
    pub fn difference(inputs: impl IntoIterator<Item = &'a SortedSet<M, S>>) -> Self {
        Self::new(inputs, Plan::difference())
    }

    /// Works out the result as a new set, with the default [`Config`](super::Config).
    ///
    /// The cost is that given for each kind of combination, and O(k log k) to sort the k entries of the
    /// result.
    ///
    /// # Errors
    ///
    /// [`Error::WeightCount`], [`Error::NotANumber`] for a weight, [`Error::Overflow`] or [`Error::Full`].
    pub fn to_set(&self) -> Result<SortedSet<M, S>, Error> {
        let set = SortedSet::new();
        set.store(self)?;
        Ok(set)
    }

    /// The first `count` entries from one end of the result, in that order, exactly as [`to_set`](Self::to_set) has them.
    ///
    /// It reads each input only until no other member can beat or tie those entries. That is about `count` entries if the
    /// inputs agree, and about √(`count` × n) of two whose scores are unrelated. Where many members tie, or the inputs
    /// disagree, it costs about what `to_set` does.
    ///
    /// # Errors
    ///
    /// [`Error::WeightCount`], [`Error::NotANumber`] for a weight, or [`Error::Overflow`]. It can succeed where `to_set`
    /// overflows, as it may never come to the member that does.
    ///
    /// # Examples
    ///
    /// ```
    /// # use skiprank::{Combination, End, SortedSet};
    /// let a: SortedSet<u64, u64> = [(1, 10), (2, 20)].into_iter().collect();
    /// let b: SortedSet<u64, u64> = [(2, 5), (3, 7)].into_iter().collect();
    /// assert_eq!(Combination::union([&a, &b]).top(End::Max, 2)?, [(2, 25), (1, 10)]);
    /// # Ok::<(), skiprank::Error>(())
    /// ```
    pub fn top(&self, end: End, count: usize) -> Result<Vec<(M, S)>, Error> {
        read_each(&self.inputs, None, |inputs| {
            self.plan.top(inputs, end, count)
        })
    }

    /// Works out the result for the set that `destination` is a transaction's view of.
    pub(super) fn build(
        &self,
        destination: &View<'_, M, S>,
        settings: &Settings,
    ) -> Result<Built<M::Form, S::SortKey>, Error> {
        read_each(&self.inputs, Some(destination), |inputs| {
            self.plan.build(inputs, settings)
        })
    }
}

impl<'a, M: Member, S: Number> Combination<'a, M, S> {
    /// The members that are in any of the sets. O(1) for each entry of each.
    ///
    /// ```
    /// # use skiprank::{Combination, SortedSet};
    /// let a: SortedSet<u64, u64> = [(1, 10), (2, 20)].into_iter().collect();
    /// let b: SortedSet<u64, u64> = [(2, 5), (3, 7)].into_iter().collect();
    /// assert!(Combination::union([&a, &b]).to_set()?.pin().iter().eq([(3, 7), (1, 10), (2, 25)]));
    /// # Ok::<(), skiprank::Error>(())
    /// ```
    #[doc(alias = "ZUNION")]
    pub fn union(inputs: impl IntoIterator<Item = &'a SortedSet<M, S>>) -> Self {
        Self::new(inputs, Plan::union())
    }

    /// The members that are in all of the sets. O(1) in each other set for each entry of the smallest.
    ///
    /// ```
    /// # use skiprank::{Combination, SortedSet};
    /// let a: SortedSet<u64, u64> = [(1, 10), (2, 20)].into_iter().collect();
    /// let b: SortedSet<u64, u64> = [(2, 5), (3, 7)].into_iter().collect();
    /// let lowest = Combination::intersection([&a, &b]).aggregate(skiprank::Aggregate::Min);
    /// assert!(lowest.to_set()?.pin().iter().eq([(2, 5)]));
    /// # Ok::<(), skiprank::Error>(())
    /// ```
    #[doc(alias = "ZINTER")]
    pub fn intersection(inputs: impl IntoIterator<Item = &'a SortedSet<M, S>>) -> Self {
        Self::new(inputs, Plan::intersection())
    }

    /// Multiplies the scores of each input by its weight. There must be one for each.
    #[doc(alias = "WEIGHTS")]
    pub fn weights(mut self, weights: impl IntoIterator<Item = S::Step>) -> Self {
        self.plan.scoring.weights = Some(weights.into_iter().collect());
        self
    }

    /// Sets how a member's scores become one. The default is their sum.
    #[doc(alias = "AGGREGATE")]
    pub fn aggregate(mut self, aggregate: Aggregate) -> Self {
        self.plan.scoring.aggregate = aggregate;
        self
    }
}

impl<M: Member, S: Score> fmt::Debug for Combination<'_, M, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.plan.describe("Combination", self.inputs.len(), f)
    }
}

impl<M: Member, S: Score> SortedSet<M, S> {
    /// Counts the members that are in all of the sets at one instant, and stops at `limit`. O(1) in each other
    /// set for each entry of the smallest.
    ///
    /// For no limit pass `usize::MAX`, and not 0 as in Redis.
    ///
    /// ```
    /// # use skiprank::SortedSet;
    /// let low: SortedSet<u64> = (0..6).map(|id| (id, 0.0)).collect();
    /// let high: SortedSet<u64> = (3..9).map(|id| (id, 0.0)).collect();
    /// assert_eq!(SortedSet::intersection_len([&low, &high], usize::MAX), 3);
    /// ```
    #[doc(alias = "ZINTERCARD")]
    #[must_use]
    pub fn intersection_len<'a>(inputs: impl IntoIterator<Item = &'a Self>, limit: usize) -> usize
    where
        M: 'a,
    {
        read_each(&Vec::from_iter(inputs), None, |inputs| {
            count_shared::<M, S>(inputs, limit)
        })
    }
}

impl<M: Member, S: Score> View<'_, M, S> {
    /// [`SortedSet::intersection_len`] of views, which can all be of one instant. The cost is the same.
    ///
    /// ```
    /// use skiprank::{SortedSet, View};
    ///
    /// let days: Vec<SortedSet<u64, u64>> = vec![SortedSet::from_iter([(7, 1), (8, 1)]), SortedSet::from_iter([(7, 2)])];
    /// assert_eq!(View::intersection_len(&skiprank::pin(&days), usize::MAX), 1);
    /// ```
    #[must_use]
    pub fn intersection_len<'v>(views: impl IntoIterator<Item = &'v Self>, limit: usize) -> usize
    where
        Self: 'v,
    {
        count_shared::<M, S>(&Vec::from_iter(views.into_iter().map(Self::store)), limit)
    }
}

fn count_shared<M: Member, S: Score>(inputs: &[Input<'_, M, S>], limit: usize) -> usize {
    let mut inputs = Vec::from_iter(inputs);
    inputs.sort_by_key(|input| input.len());
    let Some((smallest, others)) = inputs.split_first() else {
        return 0;
    };
    let shared = smallest
        .all_for(others.first().copied())
        .filter(|&(member, _)| others.iter().all(|other| other.key_of(member).is_some()));
    shared.take(limit).count()
}

/// Pins each distinct set once, all at one instant. The destination is read through its own transaction, which keeps
/// other writers from it.
fn read_each<M: Member, S: Score, R>(
    sets: &[&SortedSet<M, S>],
    destination: Option<&View<'_, M, S>>,
    read: impl FnOnce(&[Input<'_, M, S>]) -> R,
) -> R {
    let address = |set: &&SortedSet<M, S>| ptr::from_ref(*set).addr();
    let mut distinct = sets.to_vec();
    distinct.sort_unstable_by_key(address);
    distinct.dedup_by_key(|set| address(set));
    let views = joint::pin(&distinct);
    let input = |set: &&SortedSet<M, S>| match destination {
        Some(view) if view.reader.is_of(&set.root) => view.store(),
        _ => views[distinct.partition_point(|other| address(other) < address(set))].store(),
    };
    read(&Vec::from_iter(sets.iter().map(input)))
}
