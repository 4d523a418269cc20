//! How a member's scores in the inputs become its score in the result.

use super::Input;
use crate::{Error, Member, Number, Score};

pub(super) type Weighed<'i, 'v, M, S> = (&'i Input<'v, M, S>, <S as Number>::Step);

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

pub(super) struct Scoring<S: Score> {
    pub(super) weights: Option<Vec<S::Weight>>,
    pub(super) aggregate: Aggregate,
}

impl<S: Number> Scoring<S> {
    /// The inputs with their weights, smallest first.
    pub(super) fn weigh<'i, 'v, M: Member>(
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

    /// What one input's score brings to a member's total.
    pub(super) fn term(&self, key: S::SortKey, weight: S::Step) -> S::Total {
        match self.aggregate {
            Aggregate::Count => S::UNIT.weighted(weight),
            _ => S::from_key(key).weighted(weight),
        }
    }

    /// Takes one more term into a member's total.
    pub(super) fn add(&self, total: Option<S::Total>, term: S::Total) -> Result<S::Total, Error> {
        match (total, self.aggregate) {
            (None, _) => Ok(term),
            (Some(total), Aggregate::Sum | Aggregate::Count) => S::plus(total, term),
            (Some(total), Aggregate::Min) => Ok(if term < total { term } else { total }),
            (Some(total), Aggregate::Max) => Ok(if term > total { term } else { total }),
        }
    }
}

pub(super) fn key_of_total<S: Number>(total: S::Total) -> Result<S::SortKey, Error> {
    S::from_total(total)?.to_key().ok_or(Error::NotANumber)
}
