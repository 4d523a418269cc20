//! A sorted set as a sorted vector, with the plainest code for each operation.

use crate::{Aggregate, Condition, Error, Outcome};
use std::ops::{Bound, RangeBounds};

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Model(pub(super) Vec<(String, f64)>);

impl Model {
    pub(super) fn of(entries: impl IntoIterator<Item = (String, f64)>) -> Self {
        let mut model = Self::default();
        entries
            .into_iter()
            .for_each(|(member, score)| model.set(&member, score));
        model
    }

    pub(super) fn lent(&self) -> Vec<(&str, f64)> {
        self.0
            .iter()
            .map(|(member, score)| (member.as_str(), *score))
            .collect()
    }

    pub(super) fn rank(&self, member: &str) -> Option<usize> {
        self.0.iter().position(|entry| entry.0 == member)
    }

    pub(super) fn score(&self, member: &str) -> Option<f64> {
        self.rank(member).map(|rank| self.0[rank].1)
    }

    pub(super) fn remove(&mut self, member: &str) -> Option<f64> {
        self.rank(member).map(|rank| self.0.remove(rank).1)
    }

    fn set(&mut self, member: &str, score: f64) {
        self.remove(member);
        let place = self
            .0
            .partition_point(|entry| (entry.1, entry.0.as_str()) < (score, member));
        self.0.insert(place, (member.to_owned(), score + 0.0));
    }

    pub(super) fn write(
        &mut self,
        member: &str,
        value: f64,
        is_step: bool,
        condition: Condition,
    ) -> Result<Outcome<f64>, Error> {
        use Condition::*;
        let old = self.score(member);
        if value.is_nan() {
            return Err(Error::NotANumber);
        }
        let needs_member = matches!(condition, Present | PresentAndGreater | PresentAndLess);
        if (condition == Absent && old.is_some()) || (needs_member && old.is_none()) {
            return Ok(Outcome::HeldBack(old));
        }
        let score = if is_step {
            old.unwrap_or(0.0) + value
        } else {
            value
        };
        let outcome = match (old, condition) {
            _ if score.is_nan() => return Err(Error::NotANumber),
            (None, _) => Outcome::Added(score),
            (Some(old), Greater | PresentAndGreater) if score <= old => {
                return Ok(Outcome::HeldBack(Some(old)));
            }
            (Some(old), Less | PresentAndLess) if score >= old => {
                return Ok(Outcome::HeldBack(Some(old)));
            }
            (Some(old), _) if old == score => Outcome::Unchanged(score),
            (Some(previous), _) => Outcome::Updated { previous, score },
        };
        self.set(member, score);
        Ok(outcome)
    }

    /// The entries that `wanted` picks by rank and entry.
    pub(super) fn select(&self, wanted: impl Fn(usize, &str, f64) -> bool) -> Vec<(&str, f64)> {
        self.lent()
            .into_iter()
            .enumerate()
            .filter(|&(rank, (m, s))| wanted(rank, m, s))
            .map(|(_, entry)| entry)
            .collect()
    }

    /// Removes the entries that `wanted` picks, and counts them.
    pub(super) fn drain(&mut self, wanted: impl Fn(usize, &str, f64) -> bool) -> usize {
        let (before, mut ranks) = (self.0.len(), 0..);
        self.0
            .retain(|(member, score)| !wanted(ranks.next().unwrap(), member, *score));
        before - self.0.len()
    }

    pub(super) fn has_index(len: usize, bounds: (Bound<i64>, Bound<i64>), rank: usize) -> bool {
        let resolve = |index: i64| i128::from(index) + if index < 0 { len as i128 } else { 0 };
        (bounds.0.map(resolve), bounds.1.map(resolve)).contains(&(rank as i128))
    }

    /// The members that are in at least `needed` inputs.
    pub(super) fn combine(inputs: &[(&Self, f64)], needed: usize, aggregate: Aggregate) -> Self {
        let mut inputs = inputs.to_vec();
        inputs.sort_by_key(|(model, _)| model.0.len());
        let not_nan = |value: f64| if value.is_nan() { 0.0 } else { value };
        let members = inputs
            .iter()
            .flat_map(|(model, _)| &model.0)
            .map(|entry| &entry.0);
        Self::of(members.filter_map(|member| {
            let score = |model: &Self| {
                model.score(member).map(|score| {
                    if aggregate == Aggregate::Count {
                        1.0
                    } else {
                        score
                    }
                })
            };
            let terms: Vec<f64> = inputs
                .iter()
                .filter_map(|(model, weight)| Some(not_nan(score(model)? * weight)))
                .collect();
            let total = terms.iter().copied().reduce(|a, b| match aggregate {
                Aggregate::Min => a.min(b),
                Aggregate::Max => a.max(b),
                _ => a + b,
            });
            (terms.len() >= needed).then(|| (member.clone(), not_nan(total.unwrap())))
        }))
    }
}
