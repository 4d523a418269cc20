//! What the benchmarks ask of a sorted set.

use super::{Op, Rival};
use crate::input::{Batch, Key, fold_entry};

/// A sorted set. A context rival leaves out what its crate lacks, and its entrant says so.
pub trait Board: Send + Sync {
    /// The type of a member.
    type Key: Key + ?Sized;

    /// Adds a member, or gives it a new score.
    fn insert(&self, member: &Self::Key, score: f64);

    /// A member's score.
    fn score(&self, member: &Self::Key) -> Option<f64>;

    /// The number of members.
    fn count(&self) -> usize;

    /// A member's rank from the lowest.
    fn rank(&self, _member: &Self::Key) -> Option<usize> {
        unreachable!("this rival has no rank")
    }

    /// The scores of several members, under one pin or lock.
    fn scores(&self, _members: &[&Self::Key]) -> Vec<Option<f64>> {
        unreachable!("this rival does not race at several scores")
    }

    /// A digest of the first `entries` entries at or above a score.
    fn page(&self, _from: f64, _entries: usize) -> u64 {
        unreachable!("this rival has no range by score")
    }

    /// Adds to a member's score, and returns the sum.
    fn increment(&self, _member: &Self::Key, _step: f64) -> f64 {
        unreachable!("this rival does not race at increments")
    }

    /// Removes a member, and returns its score.
    fn remove(&self, _member: &Self::Key) -> Option<f64> {
        unreachable!("this rival does not race at removal")
    }

    /// Removes the lowest entry, and returns a digest of it.
    fn pop_min(&self) -> Option<u64> {
        unreachable!("this rival does not race as a queue")
    }
}

/// The operations on whole sets.
pub trait Bulk: Board + Sized {
    /// Builds a set from distinct members in any order.
    fn build(entries: Batch<'_>) -> Self;

    /// The members of either set, with their scores added.
    fn union(&self, other: &Self) -> Self;

    /// The members of both sets, with their scores added.
    fn intersection(&self, other: &Self) -> Self;
}

impl<B: Board> Rival for B {
    fn run(&self, op: Op, batch: Batch<'_>) -> u64 {
        let insert = |member: &B::Key, score| {
            self.insert(member, score);
            0
        };
        let rank = |member: &B::Key| self.rank(member).map_or(u64::MAX, |rank| rank as u64);
        let bits = |score: Option<f64>| score.map_or(u64::MAX, f64::to_bits);
        match op {
            Op::Insert => each(batch, insert),
            Op::Increment => each(batch, |member, step| self.increment(member, step).to_bits()),
            Op::Lookup => each(batch, |member, _| bits(self.score(member))),
            Op::Lookups(count) => {
                let (mut members, mut group) = (B::Key::members(batch), Vec::new());
                let next_scores = || {
                    group.clear();
                    group.extend(members.by_ref().take(count));
                    (!group.is_empty()).then(|| self.scores(&group))
                };
                (std::iter::from_fn(next_scores).flatten())
                    .fold(0, |digest, score| fold_entry(digest, bits(score), 0.0))
            }
            Op::Rank => each(batch, |member, _| rank(member)),
            Op::Page(entries) => each::<B::Key>(batch, |_, from| self.page(from, entries)),
            Op::Remove => each(batch, |member, _| bits(self.remove(member))),
            Op::Queue => each(batch, |member, score| {
                self.insert(member, score);
                self.pop_min().unwrap_or(u64::MAX)
            }),
            Op::Mixed => each(batch, |member, score| match score as i64 % 10 {
                0 => insert(member, score),
                _ => rank(member),
            }),
        }
    }

    fn members(&self) -> usize {
        self.count()
    }
}

/// The timed loop. It stays a function of its own so that a profiler can be told to watch it alone.
#[inline(never)]
pub(super) fn each<K: Key + ?Sized>(batch: Batch<'_>, call: impl Fn(&K, f64) -> u64) -> u64 {
    K::entries(batch).fold(0, |digest, (member, score)| {
        fold_entry(digest, call(member, score), 0.0)
    })
}
