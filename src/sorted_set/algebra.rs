//! Union, intersection and difference.

use super::{SortedSet, View};
use crate::raw::cut::Entry;
use crate::score::Encode;
use crate::store::{Built, Settings, Store};
use crate::{Error, Member, Number, Score};
use foldhash::fast::RandomState;
use std::collections::HashMap;
use std::{fmt, ptr};

type Input<'v, M, S> = Store<'v, <M as Member>::Form, <S as Encode>::Key>;
type Weighed<'i, 'v, M, S> = (&'i Input<'v, M, S>, <S as Number>::Step);
type Entries<'v, M, S> = Vec<Entry<'v, <M as Member>::Form, <S as Encode>::Key>>;
type Evaluate<M, S> =
    for<'v> fn(&Scoring<S>, &[Input<'v, M, S>]) -> Result<Entries<'v, M, S>, Error>;

/// How a member's weighted scores in several sets become one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Aggregate {
    /// Their sum. Floats are added from the smallest input to the largest.
    #[default]
    Sum,
    /// The least number.
    Min,
    /// The greatest number.
    Max,
    /// The sum of the weights of the inputs that have the member: without weights, their count.
    Count,
}

/// A union, intersection or difference of sets, which is worked out by [`to_set`](Self::to_set) or
/// [`SortedSet::store`].
///
/// Each input is read at its own instant, and one that is given twice is read once. A weighted score
/// or a sum that would be NaN is 0, whatever the order of the inputs. No inputs give an empty result.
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
    scoring: Scoring<S>,
    evaluate: Evaluate<M, S>,
}

struct Scoring<S: Score> {
    weights: Option<Vec<S::Weight>>,
    aggregate: Aggregate,
}

impl<'a, M: Member, S: Score> Combination<'a, M, S> {
    fn new(
        inputs: impl IntoIterator<Item = &'a SortedSet<M, S>>,
        evaluate: Evaluate<M, S>,
    ) -> Self {
        let scoring = Scoring {
            weights: None,
            aggregate: Aggregate::Sum,
        };
        Self {
            inputs: inputs.into_iter().collect(),
            scoring,
            evaluate,
        }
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
        Self::new(inputs, |_, inputs| {
            let Some((first, others)) = inputs.split_first() else {
                return Ok(Vec::new());
            };
            Ok(first
                .all_for(others.first())
                .filter(|&(member, _)| others.iter().all(|other| other.key_of(member).is_none()))
                .collect())
        })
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

    /// As [`to_set`](Self::to_set), but reads each input through a view of it, so that all can be of one instant.
    ///
    /// There is one view for each input, in the same order. They may come from [`pin`](crate::pin), or be those of a
    /// joint [`transaction`](crate::transaction), which have its writes.
    ///
    /// # Errors
    ///
    /// As for [`to_set`](Self::to_set).
    ///
    /// # Panics
    ///
    /// Unless each view is of its input. That of a snapshot is not.
    ///
    /// # Examples
    ///
    /// ```
    /// use skiprank::{Combination, SortedSet};
    ///
    /// let days: Vec<SortedSet<u64, u64>> = vec![[(7, 1)].into(), [(7, 2)].into()];
    /// let views = skiprank::pin(&days);
    /// days[0].clear();
    /// assert_eq!(Combination::union(&days).to_set_in(&views)?.score(7), Some(3));
    /// # Ok::<(), skiprank::Error>(())
    /// ```
    pub fn to_set_in<'v, 'w: 'v>(
        &self,
        views: impl IntoIterator<Item = &'v View<'w, M, S>>,
    ) -> Result<SortedSet<M, S>, Error>
    where
        M: 'w,
    {
        let views = Vec::from_iter(views);
        let mut pairs = views.iter().zip(&self.inputs);
        assert!(
            views.len() == self.inputs.len()
                && pairs.all(|(view, set)| view.reader.is_of(&set.root)),
            "a combination needs one view of each of its inputs, in their order"
        );
        let inputs = Vec::from_iter(views.iter().map(|view| view.store()));
        let set = SortedSet::new();
        let built = Built::sorting(&set.settings, (self.evaluate)(&self.scoring, &inputs)?)?;
        set.batch(|tx| tx.draft.install(built));
        Ok(set)
    }

    /// Works out the result for the set that `destination` is a transaction's view of.
    pub(super) fn build(
        &self,
        destination: &View<'_, M, S>,
        settings: &Settings,
    ) -> Result<Built<M::Form, S::Key>, Error> {
        read_each(&self.inputs, Some(destination), |inputs| {
            Built::sorting(settings, (self.evaluate)(&self.scoring, inputs)?)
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
        Self::new(inputs, union::<M, S>)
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
        Self::new(inputs, intersection::<M, S>)
    }

    /// Multiplies the scores of each input by its weight. There must be one for each.
    #[doc(alias = "WEIGHTS")]
    pub fn weights(mut self, weights: impl IntoIterator<Item = S::Step>) -> Self {
        self.scoring.weights = Some(weights.into_iter().collect());
        self
    }

    /// Sets how a member's scores become one. The default is their sum.
    #[doc(alias = "AGGREGATE")]
    pub fn aggregate(mut self, aggregate: Aggregate) -> Self {
        self.scoring.aggregate = aggregate;
        self
    }
}

impl<M: Member, S: Score> fmt::Debug for Combination<'_, M, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Combination")
            .field("inputs", &self.inputs.len())
            .field("weights", &self.scoring.weights)
            .field("aggregate", &self.scoring.aggregate)
            .finish_non_exhaustive()
    }
}

impl<M: Member, S: Score> SortedSet<M, S> {
    /// Counts the members that are in all of the sets, and stops at `limit`. O(1) in each other set
    /// for each entry of the smallest.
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
    /// let days: Vec<SortedSet<u64, u64>> = vec![[(7, 1), (8, 1)].into(), [(7, 2)].into()];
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

/// Pins each distinct set once, and reads the destination through its own transaction.
fn read_each<M: Member, S: Score, R>(
    sets: &[&SortedSet<M, S>],
    destination: Option<&View<'_, M, S>>,
    read: impl FnOnce(&[Input<'_, M, S>]) -> R,
) -> R {
    let mut views = HashMap::with_hasher(RandomState::default());
    for &set in sets {
        views.entry(ptr::from_ref(set)).or_insert_with(|| set.pin());
    }
    let input = |&set: &&SortedSet<M, S>| match destination {
        Some(view) if view.reader.is_of(&set.root) => view.store(),
        _ => views[&ptr::from_ref(set)].store(),
    };
    read(&Vec::from_iter(sets.iter().map(input)))
}

impl<S: Number> Scoring<S> {
    /// The inputs with their weights, smallest first.
    fn weigh<'i, 'v, M: Member>(
        &self,
        inputs: &'i [Input<'v, M, S>],
    ) -> Result<Vec<Weighed<'i, 'v, M, S>>, Error> {
        let weights = self
            .weights
            .clone()
            .unwrap_or_else(|| vec![S::UNIT_WEIGHT; inputs.len()]);
        if weights.len() != inputs.len() {
            return Err(Error::WeightCount {
                inputs: inputs.len(),
                weights: weights.len(),
            });
        }
        weights.iter().copied().try_for_each(S::check_step)?;
        let mut weighed = Vec::from_iter(inputs.iter().zip(weights));
        weighed.sort_by_key(|(input, _)| input.len());
        Ok(weighed)
    }

    /// Takes one more score into a member's total.
    fn add(
        &self,
        total: Option<S::Total>,
        key: S::Key,
        weight: S::Step,
    ) -> Result<S::Total, Error> {
        let score = if self.aggregate == Aggregate::Count {
            S::UNIT
        } else {
            S::from_key(key)
        };
        let term = score.weighted(weight);
        match (total, self.aggregate) {
            (None, _) => Ok(term),
            (Some(total), Aggregate::Sum | Aggregate::Count) => S::plus(total, term),
            (Some(total), Aggregate::Min) => Ok(if term < total { term } else { total }),
            (Some(total), Aggregate::Max) => Ok(if term > total { term } else { total }),
        }
    }
}

fn key_of_total<S: Number>(total: S::Total) -> Result<S::Key, Error> {
    S::from_total(total)?.to_key().ok_or(Error::NotANumber)
}

fn union<'v, M: Member, S: Number>(
    scoring: &Scoring<S>,
    inputs: &[Input<'v, M, S>],
) -> Result<Entries<'v, M, S>, Error> {
    let inputs = scoring.weigh::<M>(inputs)?;
    let largest = inputs.last().map_or(0, |(input, _)| input.len());
    let mut places = HashMap::with_capacity_and_hasher(
        inputs
            .iter()
            .rev()
            .nth(1)
            .map_or(0, |(input, _)| input.len()),
        RandomState::default(),
    );
    let mut totals = Vec::with_capacity(largest);
    for (index, &(input, weight)) in inputs.iter().enumerate() {
        for (member, key) in input.all() {
            // Nothing will look for the members that the last and largest input brings.
            let place = if index + 1 == inputs.len() {
                places.get(member.get()).copied().unwrap_or(totals.len())
            } else {
                *places.entry(member.get()).or_insert(totals.len())
            };
            match totals.get_mut(place) {
                Some((_, total)) => *total = scoring.add(Some(*total), key, weight)?,
                None => totals.push((member, scoring.add(None, key, weight)?)),
            }
        }
    }
    totals
        .into_iter()
        .map(|(member, total)| Ok((member, key_of_total::<S>(total)?)))
        .collect()
}

fn intersection<'v, M: Member, S: Number>(
    scoring: &Scoring<S>,
    inputs: &[Input<'v, M, S>],
) -> Result<Entries<'v, M, S>, Error> {
    let inputs = scoring.weigh::<M>(inputs)?;
    let Some((&(smallest, weight), others)) = inputs.split_first() else {
        return Ok(Vec::new());
    };
    let mut entries = Vec::new();
    'members: for (member, key) in smallest.all_for(others.first().map(|&(other, _)| other)) {
        // An overflow counts only if the member turns out to be in every input.
        let mut total = scoring.add(None, key, weight);
        for &(other, weight) in others {
            let Some(key) = other.key_of(member) else {
                continue 'members;
            };
            total = total.and_then(|total| scoring.add(Some(total), key, weight));
        }
        entries.push((member, key_of_total::<S>(total?)?));
    }
    Ok(entries)
}
