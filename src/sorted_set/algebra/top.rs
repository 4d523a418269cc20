//! Working out only the first entries of a combination.
//!
//! A union or an intersection uses Fagin's threshold algorithm. It reads the inputs in turn, each from the end that
//! its weight favours, and looks each new member up in the others. The next entries of the inputs bound the score of
//! every member that it has not met. It stops once that *threshold* can neither beat nor tie the last entry kept.
//!
//! With many ties, or inputs that disagree, it would read most of them, and more slowly than a plain pass does. So it
//! has a budget, after which it works out the whole result and picks from that.

use super::scoring::{Scoring, Weighed, key_of_total};
use super::{Entries, Input, whole};
use crate::raw::cut::{Entry, compare};
use crate::raw::form::Form;
use crate::raw::key::SortKey;
use crate::raw::tuning::OVERLAP;
use crate::store::{self, Store};
use crate::{End, Error, Member, Number, Score};
use std::cmp::Ordering;
use std::collections::BinaryHeap;

/// The search may make one lookup for this many entries that the whole result needs read.
const ENTRIES_PER_LOOKUP: usize = 8;
/// It may always make this many, which cost no more than building a set does.
const FREE_LOOKUPS: usize = 32;

pub(super) fn union<'v, M: Member, S: Number>(
    scoring: &Scoring<S>,
    inputs: &[Input<'v, M, S>],
    end: End,
    count: usize,
) -> Result<Entries<'v, M, S>, Error> {
    let search = Search::<M, S>::new(scoring, &scoring.weigh::<M>(inputs)?, false, end);
    match search.run(count, inputs.iter().map(Store::len).sum())? {
        Some(entries) => Ok(entries),
        None => Ok(pick(whole::union::<M, S>(scoring, inputs)?, end, count)),
    }
}

pub(super) fn intersection<'v, M: Member, S: Number>(
    scoring: &Scoring<S>,
    inputs: &[Input<'v, M, S>],
    end: End,
    count: usize,
) -> Result<Entries<'v, M, S>, Error> {
    let search = Search::<M, S>::new(scoring, &scoring.weigh::<M>(inputs)?, true, end);
    match search.run(count, inputs.iter().map(Store::len).min().unwrap_or(0))? {
        Some(entries) => Ok(entries),
        None => Ok(pick(
            whole::intersection::<M, S>(scoring, inputs)?,
            end,
            count,
        )),
    }
}

/// A difference keeps the order of its first input.
pub(super) fn difference<'v, M: Member, S: Score>(
    _: &Scoring<S>,
    inputs: &[Input<'v, M, S>],
    end: End,
    count: usize,
) -> Result<Entries<'v, M, S>, Error> {
    let Some((first, others)) = inputs.split_first() else {
        return Ok(Vec::new());
    };
    let mut entries = Walk(first.all(), end);
    let prefetching = std::iter::from_fn(|| {
        if let Some(other) = others.first()
            && entries.0.len().is_multiple_of(OVERLAP)
        {
            other.warm(Walk(entries.0.clone(), end).map(|(member, _)| (member, None)));
        }
        entries.next()
    });
    Ok(prefetching
        .filter(|&(member, _)| others.iter().all(|other| other.key_of(member).is_none()))
        .take(count)
        .collect())
}

/// The order in which entries come from one end.
#[inline]
fn order<F: Form, W: SortKey>(
    end: End,
    left: &Entry<'_, F, W>,
    right: &Entry<'_, F, W>,
) -> Ordering {
    match end {
        End::Min => compare(left, right),
        End::Max => compare(right, left),
    }
}

/// The first `count` from one end, of entries that are in no order.
fn pick<F: Form, W: SortKey>(
    mut entries: Vec<Entry<'_, F, W>>,
    end: End,
    count: usize,
) -> Vec<Entry<'_, F, W>> {
    if count < entries.len() {
        entries.select_nth_unstable_by(count, |a, b| order(end, a, b));
        entries.truncate(count);
        entries.shrink_to_fit();
    }
    entries.sort_unstable_by(|a, b| order(end, a, b));
    entries
}

/// Entries from one end.
struct Walk<'v, F: Form, W: SortKey>(store::Entries<'v, F, W>, End);

impl<'v, F: Form, W: SortKey> Iterator for Walk<'v, F, W> {
    type Item = Entry<'v, F, W>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        match self.1 {
            End::Min => self.0.take_front(0),
            End::Max => self.0.take_back(0),
        }
    }
}

/// An entry of the result, which is less the nearer it is to the end.
struct Kept<'v, F, W>(Entry<'v, F, W>, End);

impl<F: Form, W: SortKey> Ord for Kept<'_, F, W> {
    fn cmp(&self, other: &Self) -> Ordering {
        order(self.1, &self.0, &other.0)
    }
}

impl<F: Form, W: SortKey> PartialOrd for Kept<'_, F, W> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<F: Form, W: SortKey> PartialEq for Kept<'_, F, W> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<F: Form, W: SortKey> Eq for Kept<'_, F, W> {}

/// One input, as far as the search has read it.
struct Source<'i, 'v, M: Member, S: Number> {
    input: &'i Input<'v, M, S>,
    weight: S::Step,
    /// The first entry that has not been read. No later one has a better term.
    next: Option<Entry<'v, M::Form, S::SortKey>>,
    rest: Walk<'v, M::Form, S::SortKey>,
}

impl<M: Member, S: Number> Source<'_, '_, M, S> {
    /// Whether the search has passed this entry of the input.
    fn has_read(&self, entry: &Entry<'_, M::Form, S::SortKey>) -> bool {
        (self.next).is_none_or(|next| order(self.rest.1, entry, &next).is_lt())
    }
}

struct Search<'i, 'v, M: Member, S: Number> {
    scoring: &'i Scoring<S>,
    /// In the order in which their terms are added, on which a sum of floats depends.
    sources: Vec<Source<'i, 'v, M, S>>,
    is_intersection: bool,
    end: End,
    /// How a total that is nearer to `end` compares with one that is further.
    better: Ordering,
}

impl<'i, 'v, M: Member, S: Number> Search<'i, 'v, M, S> {
    fn new(
        scoring: &'i Scoring<S>,
        inputs: &[Weighed<'i, 'v, M, S>],
        is_intersection: bool,
        end: End,
    ) -> Self {
        // The total of a `Reverse` score is the number inside it, so those run the other way.
        let is_reversed = S::UNIT < S::NOUGHT;
        let better = match (end, is_reversed) {
            (End::Max, false) | (End::Min, true) => Ordering::Greater,
            (End::Min, false) | (End::Max, true) => Ordering::Less,
        };
        let source = |&(input, weight): &Weighed<'i, 'v, M, S>| {
            // Along an input, terms only rise or only fall. So its two ends tell which.
            let term_at = |is_last| input.end(is_last).map(|(_, key)| scoring.term(key, weight));
            let is_last_better = term_at(true).partial_cmp(&term_at(false)) == Some(better);
            let mut rest = Walk(
                input.all(),
                if is_last_better { End::Max } else { End::Min },
            );
            Source {
                input,
                weight,
                next: rest.next(),
                rest,
            }
        };
        Self {
            scoring,
            sources: inputs.iter().map(source).collect(),
            is_intersection,
            end,
            better,
        }
    }

    /// The first `count` entries, unless finding them would cost a good part of reading `whole_len` entries.
    fn run(mut self, count: usize, whole_len: usize) -> Result<Option<Entries<'v, M, S>>, Error> {
        let most_reads =
            (whole_len / ENTRIES_PER_LOOKUP + FREE_LOOKUPS) / self.sources.len().max(1);
        if count == 0 || count > most_reads {
            return Ok((count == 0).then(Vec::new));
        }
        let (mut kept, mut reads) = (BinaryHeap::<Kept<'v, _, _>>::new(), 0);
        while !self.has_met_all() {
            let last = kept.peek().filter(|_| kept.len() == count);
            if last.is_some_and(|&Kept((_, key), _)| self.is_past_threshold(key)) {
                break;
            } else if reads >= most_reads {
                return Ok(None);
            }
            for index in 0..self.sources.len() {
                let source = &mut self.sources[index];
                let Some(entry) = source.next else { continue };
                (source.next, reads) = (source.rest.next(), reads + 1);
                let Some(key) = self.score_if_new(index, entry)? else {
                    continue;
                };
                let found = Kept((entry.0, key), self.end);
                if kept.len() < count {
                    kept.push(found);
                } else if let Some(mut last) = kept.peek_mut().filter(|last| found < **last) {
                    *last = found;
                }
            }
        }
        Ok(Some(
            kept.into_sorted_vec()
                .into_iter()
                .map(|kept| kept.0)
                .collect(),
        ))
    }

    fn has_met_all(&self) -> bool {
        let ended = self
            .sources
            .iter()
            .filter(|source| source.next.is_none())
            .count();
        ended == self.sources.len() || (ended > 0 && self.is_intersection)
    }

    /// The result's key for a member that was just read from the source at `from`. There is none if the member was
    /// met before in another source, or is not in the result.
    fn score_if_new(
        &self,
        from: usize,
        (member, key): Entry<'v, M::Form, S::SortKey>,
    ) -> Result<Option<S::SortKey>, Error> {
        // An overflow counts only if the member turns out to be in the result.
        let mut total = Ok(None);
        for (index, source) in self.sources.iter().enumerate() {
            let key = match (index != from).then(|| source.input.key_of(member)) {
                None => key,
                Some(Some(key)) if !source.has_read(&(member, key)) => key,
                Some(None) if !self.is_intersection => continue,
                Some(_) => return Ok(None),
            };
            let term = self.scoring.term(key, source.weight);
            total = total.and_then(|total| self.scoring.add(total, term).map(Some));
        }
        total?.map(key_of_total::<S>).transpose()
    }

    /// Whether this key of the result is strictly better than any that a member not yet met can have.
    fn is_past_threshold(&self, key: S::SortKey) -> bool {
        let total = S::from_key(key).weighted(S::UNIT_WEIGHT);
        self.threshold()
            .and_then(|threshold| total.partial_cmp(&threshold))
            == Some(self.better)
    }

    /// The best total that a member not yet met can have, unless working that out overflows or meets a NaN.
    ///
    /// It takes the terms in the order that a member's total does. Rounding never swaps the order of two sums, so the
    /// bound is exact for floats too. A member's total is NaN, and its score zero, only if it meets both infinities.
    /// Then this meets the better of the two, so nothing is past it.
    fn threshold(&self) -> Option<S::Total> {
        let mut best = None;
        for source in &self.sources {
            let Some((_, key)) = source.next else {
                continue;
            };
            let term = self.scoring.term(key, source.weight);
            let mut total = self.scoring.add(best, term).ok()?;
            // In a union, the member may be absent from this input, or from all the earlier ones.
            if let Some(earlier) = best.filter(|_| !self.is_intersection) {
                for other in [earlier, term] {
                    if other.partial_cmp(&total)? == self.better {
                        total = other;
                    }
                }
            }
            best = Some(total);
        }
        best
    }
}
