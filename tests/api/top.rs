//! The top of a combination against its whole result, and combinations of views.

use crate::support::{INF, assert_holds, both_forms, numbers, set_of};
use rand::{RngExt, SeedableRng, rngs::SmallRng};
use skiprank::sorted_set::ViewCombination;
use skiprank::{Aggregate, Combination, End, Error, Number, SortedSet};
use std::cmp::Reverse;
use std::time::Duration;

const AGGREGATES: [Aggregate; 4] = [
    Aggregate::Sum,
    Aggregate::Min,
    Aggregate::Max,
    Aggregate::Count,
];

fn pick<T: Copy>(random: &mut SmallRng, choices: &[T]) -> T {
    choices[random.random_range(0..choices.len())]
}

/// Compares `top` with `to_set` on random inputs. `score` makes a score of a small number.
///
/// Most inputs are small, so that the search has the budget to end by itself. Others make it give up.
fn check_against_to_set<S: Number>(rounds: u64, score: impl Fn(i64) -> S, weights: &[S::Step]) {
    let mut compared = 0;
    for seed in 0..rounds {
        let random = &mut SmallRng::seed_from_u64(seed);
        let (members, spread) = (
            pick(random, &[3, 6, 12, 12, 40, 200]),
            pick(random, &[1, 3, 9, 40]),
        );
        let sets = [(); 3].map(|()| {
            let set = both_forms()
                .into_iter()
                .nth(random.random_range(0..2))
                .unwrap();
            let (share, trend) = (
                pick(random, &[0.3, 0.7, 0.7, 1.0]),
                pick(random, &[0, 0, 1, -1]),
            );
            let entry = |id: u64| {
                let number = trend * id as i64 / 2 + random.random_range(-spread..=spread);
                random.random_bool(share).then(|| (id, score(number)))
            };
            set.replace_all((0..members).filter_map(entry)).unwrap();
            set
        });
        let len = pick(random, &[1, 2, 2, 2, 3, 3, 4]);
        let inputs: Vec<&SortedSet<u64, S>> = sets.iter().cycle().take(len).collect();
        for kind in [
            Combination::union,
            Combination::intersection,
            Combination::difference,
        ] {
            let combination = kind(inputs.clone())
                .weights((0..len).map(|_| pick(random, weights)))
                .aggregate(pick(
                    random,
                    &[Aggregate::Sum, AGGREGATES[seed as usize % 4]],
                ));
            let Ok(whole) = combination.to_set() else {
                continue;
            };
            let mut expected = Vec::from_iter(&whole.pin());
            for end in [End::Min, End::Max] {
                for count in [0, 1, 2, 5, usize::MAX] {
                    let first = &expected[..count.min(expected.len())];
                    let top = combination.top(end, count);
                    assert_eq!(
                        top.as_deref(),
                        Ok(first),
                        "seed {seed}, {end:?}, {combination:?}"
                    );
                }
                expected.reverse();
            }
            compared += 1;
        }
    }
    assert!(compared > 3 * rounds / 2, "most results do not overflow");
}

#[test]
fn the_top_of_integers_is_that_of_the_whole_result() {
    check_against_to_set(200, |number| number, &[1, 1, 1, 2, 0, -1, -3]);
    let extreme = |number| match number {
        3.. => i64::MAX - number,
        ..-2 => i64::MIN - number,
        _ => number,
    };
    check_against_to_set(100, extreme, &[1, 1, -1, 0, i64::MAX, i64::MIN]);
}

#[test]
fn the_top_of_reversed_scores_is_that_of_the_whole_result() {
    check_against_to_set(100, |number| Reverse(number as i32), &[1, 1, 2, 0, -1]);
}

#[test]
fn the_top_of_floats_is_that_of_the_whole_result() {
    // Sums of these round, depend on their order, overflow, and meet both infinities.
    let rounding = |number: i64| number as f64 * [0.1, 1e16, 1.0][number.rem_euclid(3) as usize];
    check_against_to_set(150, rounding, &[1.0, 1.0, 0.1, -1.0, 0.0, 1e-320]);
    let extremes = [0.0, 1.0, -1.0, INF, -INF, f64::MAX, f64::MIN, 2.0, -2.0];
    let extreme = |number: i64| extremes[number.rem_euclid(9) as usize];
    check_against_to_set(250, extreme, &[1.0, 1.0, 1.0, -1.0, -0.0, 2.0, INF, -INF]);
}

#[test]
fn a_member_in_the_middle_of_each_input_can_be_first() {
    let left = set_of(&[("a", 10), ("both", 6), ("x", 0)]);
    let right = set_of(&[("b", 10), ("both", 6), ("y", 0)]);
    let top = Combination::union([&left, &right]).top(End::Max, 2);
    assert_eq!(top, Ok(vec![("both".to_owned(), 12), ("b".to_owned(), 10)]));
}

#[test]
fn a_difference_of_scores_that_are_no_numbers_has_a_top() {
    let times = |ids: std::ops::Range<u64>| {
        SortedSet::from_iter(ids.map(|id| (id, Duration::from_secs(id))))
    };
    let (all, done) = (times(0..300), times(2..299));
    let top = Combination::difference([&all, &done]).top(End::Max, 2);
    assert_eq!(
        top,
        Ok([299, 1].map(|id| (id, Duration::from_secs(id))).into())
    );
}

#[test]
fn top_refuses_bad_weights_and_an_overflow_that_it_meets() {
    let set = set_of(&[("m", 1.0)]);
    for count in [0, 1] {
        let top = |weights: &[f64]| {
            Combination::union([&set])
                .weights(weights.to_vec())
                .top(End::Max, count)
        };
        assert_eq!(top(&[f64::NAN]), Err(Error::NotANumber));
        assert!(matches!(top(&[]), Err(Error::WeightCount { .. })));
    }
    let high = set_of(&[("m", u64::MAX)]);
    assert_eq!(
        Combination::union([&high, &high]).top(End::Max, 1),
        Err(Error::Overflow)
    );
    for none in [
        Combination::<u64, u64>::union([]),
        Combination::intersection([]),
        Combination::difference([]),
    ] {
        assert_eq!(none.top(End::Min, 3), Ok(Vec::new()));
    }
}

#[test]
fn views_combine_as_their_sets_did() {
    let (left, right) = (numbers(300), numbers(20));
    let expected = [
        Combination::union,
        Combination::intersection,
        Combination::difference,
    ]
    .map(|kind| {
        let combination = kind([&left, &right])
            .weights([2, 3])
            .aggregate(Aggregate::Max);
        (
            combination.to_set().unwrap(),
            combination.top(End::Min, 7).unwrap(),
        )
    });
    let snapshot = left.snapshot();
    let views = [snapshot.view(), right.pin()];
    left.clear();
    right.clear();
    let kinds = [
        ViewCombination::union(&views),
        ViewCombination::intersection(views.iter()),
        ViewCombination::difference(&views),
    ];
    let results = kinds.map(|kind| {
        let combination = kind.weights([2, 3]).aggregate(Aggregate::Max);
        (
            combination.to_set().unwrap(),
            combination.top(End::Min, 7).unwrap(),
        )
    });
    assert_eq!(results, expected);
}

#[test]
fn the_sets_of_a_joint_transaction_combine_with_its_writes() {
    let [left, right, total] = [1, 2, 9].map(|score: u64| set_of(&[("ada", score)]));
    skiprank::batch((&left, &right, &total), |(left, right, total)| {
        left.insert("alan", 5).unwrap();
        right.increment("ada", 10).unwrap();
        let union = || ViewCombination::union([&**left, &**right]);
        assert_eq!(
            union().weights([1, -1]).store_in(total),
            Err(Error::Overflow)
        );
        assert_eq!(total.score("ada"), Some(9));
        assert_eq!(union().store_in(total), Ok(2));
    });
    assert_holds(&total, &[("alan", 5), ("ada", 13)]);
}
