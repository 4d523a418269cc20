//! skiprank's `SortedSet` as a rival.

use std::convert::identity;

use skiprank::{Combination, SortedSet};

use super::{Board, Bulk};
use crate::input::{Batch, Key, Score, fold_entry};

pub(super) const VALID: &str = "the benchmark's members and scores are valid";

/// `$pass` turns a `&$key` into what the set takes, and `$step` a score into a step.
macro_rules! board {
    ($member:ty, $key:ty, $score:ty, $pass:expr, $step:expr) => {
        impl Board for SortedSet<$member, $score> {
            type Key = $key;

            #[inline]
            fn insert(&self, member: &$key, score: $score) {
                SortedSet::insert(self, $pass(member), score).expect(VALID);
            }

            #[inline]
            fn score(&self, member: &$key) -> Option<$score> {
                SortedSet::score(self, $pass(member))
            }

            fn scores(&self, members: &[&$key]) -> Vec<Option<$score>> {
                SortedSet::scores(self, members.iter().copied().map($pass))
            }

            fn count(&self) -> usize {
                self.len()
            }

            #[inline]
            fn rank(&self, member: &$key) -> Option<usize> {
                SortedSet::rank(self, $pass(member))
            }

            #[inline]
            fn page(&self, from: $score, entries: usize) -> u64 {
                let view = self.pin();
                let page = view.range_by_score(from..).take(entries);
                page.fold(0, |digest, (member, score)| {
                    fold_entry(digest, member.digest(), score)
                })
            }

            #[inline]
            fn increment(&self, member: &$key, step: $score) -> $score {
                SortedSet::increment(self, $pass(member), $step(step)).expect(VALID)
            }

            #[inline]
            fn remove(&self, member: &$key) -> Option<$score> {
                SortedSet::remove(self, $pass(member))
            }

            fn insert_many(&self, entries: Batch<'_>) {
                let entries =
                    <$key>::entries(entries).map(|(member, score)| ($pass(member), score));
                SortedSet::insert_many(self, entries).expect(VALID);
            }

            #[inline]
            fn slide(&self, stale: $score, member: &$key, now: $score) -> usize {
                self.transaction(|tx| {
                    tx.remove_range_by_score(..=stale);
                    tx.insert($pass(member), now).map(|_| tx.len())
                })
                .expect(VALID)
            }

            #[inline]
            fn pop_min(&self) -> Option<u64> {
                SortedSet::pop_min(self)
                    .map(|(member, score)| fold_entry(0, member.digest(), score))
            }
        }

        impl Bulk for SortedSet<$member, $score> {
            fn build(entries: Batch<'_>) -> Self {
                let set = Self::new();
                let entries =
                    <$key>::entries(entries).map(|(member, score)| ($pass(member), score));
                set.replace_all(entries).expect(VALID);
                set
            }

            fn union(&self, other: &Self) -> Self {
                Combination::union([self, other]).to_set().expect(VALID)
            }

            fn intersection(&self, other: &Self) -> Self {
                Combination::intersection([self, other])
                    .to_set()
                    .expect(VALID)
            }
        }
    };
}

board!(String, str, f64, identity, identity);
board!(u64, u64, u64, u64::clone, Score::whole);
