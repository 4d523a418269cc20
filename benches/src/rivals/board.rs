//! What the benchmarks ask of a sorted set.

use super::{Op, Rival};
use crate::input::{Batch, Key, Score, fold_entry};

/// The type of a board's scores.
pub type ScoreOf<B> = <<B as Board>::Key as Key>::Score;

/// A sorted set. A context rival leaves out what its crate lacks, and its entrant says so.
pub trait Board: Send + Sync {
    /// The type of a member.
    type Key: Key + ?Sized;

    /// Adds a member, or gives it a new score.
    fn insert(&self, member: &Self::Key, score: ScoreOf<Self>);

    /// A member's score.
    fn score(&self, member: &Self::Key) -> Option<ScoreOf<Self>>;

    /// The number of members.
    fn count(&self) -> usize;

    /// A member's rank from the lowest.
    fn rank(&self, _member: &Self::Key) -> Option<usize> {
        unreachable!("this rival has no rank")
    }

    /// The scores of several members, under one pin or lock.
    fn scores(&self, _members: &[&Self::Key]) -> Vec<Option<ScoreOf<Self>>> {
        unreachable!("this rival does not race at several scores")
    }

    /// A digest of the first `entries` entries at or above a score.
    fn page(&self, _from: ScoreOf<Self>, _entries: usize) -> u64 {
        unreachable!("this rival has no range by score")
    }

    /// Adds to a member's score, and returns the sum.
    fn increment(&self, _member: &Self::Key, _step: ScoreOf<Self>) -> ScoreOf<Self> {
        unreachable!("this rival does not race at increments")
    }

    /// Removes a member, and returns its score.
    fn remove(&self, _member: &Self::Key) -> Option<ScoreOf<Self>> {
        unreachable!("this rival does not race at removal")
    }

    /// Adds or moves each member, under one lock or in one commit.
    fn insert_many(&self, _entries: Batch<'_>) {
        unreachable!("this rival does not race at batches")
    }

    /// Removes the entries at or below `stale`, adds a member, and counts the set, under one lock
    /// or in one commit.
    fn slide(&self, _stale: ScoreOf<Self>, _member: &Self::Key, _now: ScoreOf<Self>) -> usize {
        unreachable!("this rival does not race as a window")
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
        let bits = |score: Option<ScoreOf<B>>| score.map_or(u64::MAX, Score::to_bits);
        match op {
            Op::Insert => each(batch, insert),
            Op::InsertMany(count) => {
                batch
                    .chunks(count)
                    .for_each(|entries| self.insert_many(entries));
                0
            }
            Op::Window(width) => each(batch, |member: &B::Key, now| {
                self.slide(Score::of(now.whole() - width), member, now) as u64
            }),
            Op::Increment => each(batch, |member: &B::Key, step| {
                self.increment(member, step).to_bits()
            }),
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
            Op::Mixed => each(batch, |member: &B::Key, score| match score.whole() % 10 {
                0 => insert(member, score),
                _ => rank(member),
            }),
            Op::Replace | Op::Move => unreachable!("one sorted set does not race at {op:?}"),
        }
    }

    fn members(&self) -> usize {
        self.count()
    }
}

/// The timed loop. It stays a function of its own so that a profiler can be told to watch it alone.
#[inline(never)]
pub(super) fn each<K: Key + ?Sized>(
    batch: Batch<'_>,
    mut call: impl FnMut(&K, K::Score) -> u64,
) -> u64 {
    K::entries(batch).fold(0, |digest, (member, score)| {
        fold_entry(digest, call(member, score), 0.0)
    })
}
