//! Every type of score: its order, its bounds and its arithmetic.

use crate::support::{INF, both_forms};
use skiprank::{Error, Score};
use std::cmp::Reverse;
use std::ops::Bound::{Excluded, Included, Unbounded};
use std::ops::RangeBounds;

/// Asserts the order of `scores`, which ascend, and every range between two of them.
fn assert_scores_ascend<S: Score>(scores: &[S]) {
    // Runs of ties longer than a node put the bounds both inside nodes and between them.
    const TIES: usize = 60;
    let entries = Vec::from_iter((0..scores.len() * TIES).map(|id| (id as u64, scores[id / TIES])));
    let bounds = scores
        .iter()
        .flat_map(|&score| [Included(score), Excluded(score)]);
    let bounds = Vec::from_iter(bounds.chain([Unbounded]));
    for set in both_forms::<u64, S>() {
        for step in 0..entries.len() {
            let (member, score) = entries[step * 17 % entries.len()];
            set.insert(member, score).unwrap();
        }
        let view = set.pin();
        assert_eq!(Vec::from_iter(&view), entries);
        for &start in &bounds {
            for &end in &bounds {
                let expected = entries
                    .iter()
                    .filter(|(_, score)| (start, end).contains(score));
                assert!(
                    view.range_by_score((start, end)).eq(expected.copied()),
                    "{start:?} {end:?}"
                );
            }
        }
    }
}

#[test]
fn floats() {
    let tiny = f64::from_bits(1);
    assert_scores_ascend(&[
        -INF,
        f64::MIN,
        -1.0,
        -tiny,
        0.0,
        tiny,
        1.0,
        1.0_f64.next_up(),
        f64::MAX,
        INF,
    ]);
}

#[test]
fn integers_are_exact() {
    assert_scores_ascend(&[i64::MIN, i64::MIN + 1, -1, 0, 1, i64::MAX - 1, i64::MAX]);
    assert_scores_ascend(&[
        0,
        1,
        1 << 53,
        (1 << 53) + 1,
        1 << 63,
        u64::MAX - 1,
        u64::MAX,
    ]);
}

#[test]
fn reversed() {
    assert_scores_ascend(&[INF, 1.0, 0.0, -1.0, -INF].map(Reverse));
    assert_scores_ascend(&[u64::MAX, 1, 0].map(Reverse));
}

#[test]
fn pairs() {
    let max = u64::MAX;
    let pairs = [
        (0, max),
        (0, 0),
        (1, max),
        (1, 5),
        (1, 0),
        (max, 1),
        (max, 0),
    ];
    assert_scores_ascend(&pairs.map(|(points, time)| (points, Reverse(time))));
    assert_scores_ascend(&[(INF, 0_i64), (0.0, 1), (0.0, -1), (-INF, i64::MIN)].map(Reverse));
}

#[test]
fn negative_zero_is_zero() {
    for set in both_forms::<u64, f64>() {
        set.insert(1, 0.0).unwrap();
        set.insert(2, -0.0).unwrap();
        assert_eq!(set.increment(3, -0.0).map(f64::to_bits), Ok(0));
        let view = set.pin();
        let bits = view.iter().map(|(member, score)| (member, score.to_bits()));
        assert!(bits.eq([(1, 0), (2, 0), (3, 0)]));
        assert_eq!(view.range_by_score(0.0..=-0.0).len(), 3);
        assert_eq!(view.range_by_score((Excluded(-0.0), Unbounded)).len(), 0);
    }
}

#[test]
fn a_range_with_a_nan_bound_is_empty() {
    for set in both_forms::<u64, f64>() {
        set.replace_all([(1, -INF), (2, 0.0), (3, INF)]).unwrap();
        for nan in [Included(f64::NAN), Excluded(f64::NAN), Included(-f64::NAN)] {
            for range in [(nan, Unbounded), (Unbounded, nan), (nan, nan)] {
                assert_eq!(set.pin().range_by_score(range).len(), 0);
                assert_eq!(set.remove_range_by_score(range), 0);
            }
        }
        assert_eq!(set.pin().after(0, f64::NAN).len(), 0);
        assert_eq!(set.pin().before(9, f64::NAN).len(), 0);
    }
}

#[test]
fn steps_are_signed_and_reach_the_ends_of_the_type() {
    for set in both_forms::<u64, u64>() {
        assert_eq!(set.increment(1, i64::MAX), Ok(u64::MAX / 2));
        assert_eq!(set.increment(1, i64::MAX), Ok(u64::MAX - 1));
        assert_eq!(set.increment(1, 1), Ok(u64::MAX));
        assert_eq!(set.increment(1, i64::MIN), Ok(u64::MAX / 2));
    }
    for set in both_forms::<u64, Reverse<u64>>() {
        assert_eq!(set.increment(1, 5), Ok(Reverse(5)));
        assert_eq!(set.increment(2, 7), Ok(Reverse(7)));
        assert_eq!(set.increment(1, -6), Err(Error::Overflow));
        assert_eq!(set.rank(2), Some(0));
    }
    for set in both_forms::<u64, f64>() {
        assert_eq!(set.increment(1, f64::MAX), Ok(f64::MAX));
        assert_eq!(set.increment(1, f64::MAX), Ok(INF));
    }
}
