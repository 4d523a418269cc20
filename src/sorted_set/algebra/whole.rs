//! Working out every entry of a combination, in no order.

use super::scoring::{Scoring, key_of_total};
use super::{Entries, Input};
use crate::{Error, Member, Number, Score};
use foldhash::fast::RandomState;
use std::collections::HashMap;

pub(super) fn union<'v, M: Member, S: Number>(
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
                Some((_, total)) => {
                    *total = scoring.add(Some(*total), scoring.term(key, weight))?
                }
                None => totals.push((member, scoring.add(None, scoring.term(key, weight))?)),
            }
        }
    }
    totals
        .into_iter()
        .map(|(member, total)| Ok((member, key_of_total::<S>(total)?)))
        .collect()
}

pub(super) fn intersection<'v, M: Member, S: Number>(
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
        let mut total = scoring.add(None, scoring.term(key, weight));
        for &(other, weight) in others {
            let Some(key) = other.key_of(member) else {
                continue 'members;
            };
            total = total.and_then(|total| scoring.add(Some(total), scoring.term(key, weight)));
        }
        entries.push((member, key_of_total::<S>(total?)?));
    }
    Ok(entries)
}

pub(super) fn difference<'v, M: Member, S: Score>(
    _: &Scoring<S>,
    inputs: &[Input<'v, M, S>],
) -> Result<Entries<'v, M, S>, Error> {
    let Some((first, others)) = inputs.split_first() else {
        return Ok(Vec::new());
    };
    Ok(first
        .all_for(others.first())
        .filter(|&(member, _)| others.iter().all(|other| other.key_of(member).is_none()))
        .collect())
}
