//! skiprank's `SortedSet` as a rival.

use skiprank::{Combination, SortedSet};

use super::{Board, Bulk};
use crate::input::{Batch, Key, fold_entry};

const VALID: &str = "the benchmark's members and scores are valid";

/// `$pass` turns a `&$key` into what the set takes.
macro_rules! board {
    ($member:ty, $key:ty, $pass:expr) => {
        impl Board for SortedSet<$member> {
            type Key = $key;

            #[inline]
            fn insert(&self, member: &$key, score: f64) {
                SortedSet::insert(self, $pass(member), score).expect(VALID);
            }

            #[inline]
            fn score(&self, member: &$key) -> Option<f64> {
                SortedSet::score(self, $pass(member))
            }

            fn scores(&self, members: &[&$key]) -> Vec<Option<f64>> {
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
            fn page(&self, from: f64, entries: usize) -> u64 {
                let view = self.pin();
                let page = view.range_by_score(from..).take(entries);
                page.fold(0, |digest, (member, score)| {
                    fold_entry(digest, member.digest(), score)
                })
            }

            #[inline]
            fn increment(&self, member: &$key, step: f64) -> f64 {
                SortedSet::increment(self, $pass(member), step).expect(VALID)
            }

            #[inline]
            fn remove(&self, member: &$key) -> Option<f64> {
                SortedSet::remove(self, $pass(member))
            }

            #[inline]
            fn pop_min(&self) -> Option<u64> {
                SortedSet::pop_min(self)
                    .map(|(member, score)| fold_entry(0, member.digest(), score))
            }
        }

        impl Bulk for SortedSet<$member> {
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

board!(String, str, std::convert::identity);
board!(u64, u64, u64::clone);
