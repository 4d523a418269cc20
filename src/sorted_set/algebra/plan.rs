//! All of a combination but its inputs.

use super::scoring::{Aggregate, Scoring};
use super::{Entries, Input, top, whole};
use crate::member::decode;
use crate::store::{Built, Settings};
use crate::{End, Error, Member, Number, Score};
use std::fmt;

type Whole<M, S> = for<'v> fn(&Scoring<S>, &[Input<'v, M, S>]) -> Result<Entries<'v, M, S>, Error>;
type Top<M, S> =
    for<'v> fn(&Scoring<S>, &[Input<'v, M, S>], End, usize) -> Result<Entries<'v, M, S>, Error>;

/// The kind of combination is a pair of functions, because only some kinds need scores that are numbers.
pub(super) struct Plan<M: Member, S: Score> {
    pub(super) scoring: Scoring<S>,
    whole: Whole<M, S>,
    top: Top<M, S>,
}

impl<M: Member, S: Number> Plan<M, S> {
    pub(super) fn union() -> Self {
        Self::new(whole::union::<M, S>, top::union::<M, S>)
    }

    pub(super) fn intersection() -> Self {
        Self::new(whole::intersection::<M, S>, top::intersection::<M, S>)
    }
}

impl<M: Member, S: Score> Plan<M, S> {
    pub(super) fn difference() -> Self {
        Self::new(whole::difference::<M, S>, top::difference::<M, S>)
    }

    fn new(whole: Whole<M, S>, top: Top<M, S>) -> Self {
        let scoring = Scoring {
            weights: None,
            aggregate: Aggregate::Sum,
        };
        Self {
            scoring,
            whole,
            top,
        }
    }

    pub(super) fn build(
        &self,
        inputs: &[Input<'_, M, S>],
        settings: &Settings,
    ) -> Result<Built<M::Form, S::SortKey>, Error> {
        Built::sorting(settings, (self.whole)(&self.scoring, inputs)?)
    }

    pub(super) fn top(
        &self,
        inputs: &[Input<'_, M, S>],
        end: End,
        count: usize,
    ) -> Result<Vec<(M, S)>, Error> {
        let entries = (self.top)(&self.scoring, inputs, end, count)?;
        let own = |(member, key)| (M::owned(decode::<M>(member)), S::from_key(key));
        Ok(entries.into_iter().map(own).collect())
    }

    pub(super) fn describe(
        &self,
        name: &str,
        inputs: usize,
        f: &mut fmt::Formatter<'_>,
    ) -> fmt::Result {
        f.debug_struct(name)
            .field("inputs", &inputs)
            .field("weights", &self.scoring.weights)
            .field("aggregate", &self.scoring.aggregate)
            .finish_non_exhaustive()
    }
}
