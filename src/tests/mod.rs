//! Seeded property tests against plain models. They live in the crate so that they can shrink its
//! nodes and check its structure.

mod batches;
mod crowding;
mod ends;
mod listpack_edits;
mod model;
mod skip_map;
mod sorted_set;
mod sums;

use crate::raw::tuning::{HASH_MASK, TINY};
use rand::{RngExt, rngs::SmallRng};
use std::fmt::Debug;
use std::ops::Bound;

/// The shapes that every model test runs with.
#[derive(Clone, Copy, Debug)]
enum Shape {
    Real,
    /// Nodes and runs of four, and shards of twelve, so that splits and merges happen all the time.
    Tiny,
    /// Tiny, and with 64 hashes in all, so that hashes and tags are identical all the time.
    Colliding,
}

impl Shape {
    fn apply(self) {
        TINY.set(!matches!(self, Self::Real));
        HASH_MASK.set(if matches!(self, Self::Colliding) {
            0x1e00_0003
        } else {
            u32::MAX
        });
    }
}

/// The seeds to run: `count` of them, or as many times more as `SKIPRANK_TEST_SCALE` says.
pub(crate) fn seeds(count: u64) -> impl Iterator<Item = u64> {
    let scale = std::env::var("SKIPRANK_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    (0..count * scale).inspect(|seed| println!("seed {seed}"))
}

fn bound<T>(rng: &mut SmallRng, value: T) -> Bound<T> {
    match rng.random_range(0..7) {
        0 => Bound::Unbounded,
        1..4 => Bound::Included(value),
        _ => Bound::Excluded(value),
    }
}

/// Drives a range and its model with the same random mix of calls from both ends.
fn assert_same_walk<T: PartialEq + Debug + Clone>(
    rng: &mut SmallRng,
    actual: impl DoubleEndedIterator<Item = T> + ExactSizeIterator + Clone,
    expected: Vec<T>,
) {
    let (mut actual, mut expected) = (actual, expected.into_iter());
    assert_eq!(actual.clone().last(), expected.clone().next_back());
    assert_eq!(actual.clone().count(), expected.len());
    for _ in 0..8 {
        assert_eq!(actual.len(), expected.len());
        let skipped = [0, 1, 3, 50, 200, usize::MAX][rng.random_range(0..11) / 2];
        match rng.random_range(0..6) {
            0 | 1 => assert_eq!(actual.next(), expected.next()),
            2 | 3 => assert_eq!(actual.next_back(), expected.next_back()),
            4 => assert_eq!(actual.nth(skipped), expected.nth(skipped)),
            _ => assert_eq!(actual.nth_back(skipped), expected.nth_back(skipped)),
        }
    }
    assert!(actual.clone().rev().eq(expected.clone().rev()));
    assert!(actual.by_ref().eq(expected));
    assert_eq!(
        (actual.next(), actual.next_back(), actual.len()),
        (None, None, 0)
    );
}
