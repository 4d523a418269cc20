//! The edges of union, intersection and difference.

use crate::support::{INF, assert_holds, both_forms_of, numbers, set_of};
use skiprank::{Aggregate, Combination, Error, SortedSet};

const ORDERS: [[usize; 3]; 6] = [
    [0, 1, 2],
    [0, 2, 1],
    [1, 0, 2],
    [1, 2, 0],
    [2, 0, 1],
    [2, 1, 0],
];

#[test]
fn weights_apply_before_each_aggregate() {
    for left in both_forms_of(&[("both", 3.0), ("left", 1.0)]) {
        let right = set_of(&[("both", 5.0)]);
        for (aggregate, both, alone) in [
            (Aggregate::Sum, 1.0, 2.0),
            (Aggregate::Min, -5.0, 2.0),
            (Aggregate::Max, 6.0, 2.0),
            (Aggregate::Count, 1.0, 2.0),
        ] {
            let result = |combination: Combination<'_, String>| {
                combination
                    .weights([2.0, -1.0])
                    .aggregate(aggregate)
                    .to_set()
                    .unwrap()
            };
            assert_eq!(
                result(Combination::union([&left, &right])),
                set_of(&[("both", both), ("left", alone)])
            );
            assert_holds(
                &result(Combination::intersection([&left, &right])),
                &[("both", both)],
            );
        }
        let counted = Combination::union([&left, &right, &left]).aggregate(Aggregate::Count);
        assert_holds(&counted.to_set().unwrap(), &[("left", 2.0), ("both", 3.0)]);
    }
}

#[test]
fn a_sum_that_would_be_nan_is_zero_in_any_order() {
    let sets = [INF, -INF, 5.0].map(|score| set_of(&[("m", score)]));
    for inputs in ORDERS.map(|order| order.map(|index| &sets[index])) {
        for combination in [
            Combination::union(inputs),
            Combination::intersection(inputs),
        ] {
            assert_holds(&combination.to_set().unwrap(), &[("m", 0.0)]);
        }
    }
}

#[test]
fn a_weighted_score_that_would_be_nan_is_zero_in_any_order() {
    let sets = [INF, 0.0, 5.0].map(|score| set_of(&[("m", score)]));
    for order in ORDERS {
        let (inputs, weights) = (order.map(|i| &sets[i]), order.map(|i| [0.0, -INF, 1.0][i]));
        for (aggregate, score) in [
            (Aggregate::Sum, 5.0),
            (Aggregate::Min, 0.0),
            (Aggregate::Max, 5.0),
        ] {
            for combination in [
                Combination::union(inputs),
                Combination::intersection(inputs),
            ] {
                let result = combination.weights(weights).aggregate(aggregate).to_set();
                assert_holds(&result.unwrap(), &[("m", score)]);
            }
        }
    }
}

#[test]
fn a_union_adds_floats_from_the_smallest_input_on() {
    let sets = [
        set_of(&[("m", 1e16)]),
        set_of(&[("m", -1e16), ("a", 0.0)]),
        set_of(&[("m", 1.0), ("a", 0.0), ("b", 0.0)]),
    ];
    for inputs in ORDERS.map(|order| order.map(|index| &sets[index])) {
        assert_eq!(
            Combination::union(inputs).to_set().unwrap().score("m"),
            Some(1.0)
        );
    }
}

#[test]
fn only_a_result_can_overflow_an_integer() {
    let (high, other) = (set_of(&[("m", u64::MAX)]), set_of(&[("x", 1), ("y", 1)]));
    let union = |weights: [i64; 2]| Combination::union([&high, &high]).weights(weights).to_set();
    assert_eq!(union([1, 1]), Err(Error::Overflow));
    assert_eq!(union([1, -2]), Err(Error::Overflow));
    assert_eq!(union([i64::MAX, i64::MAX]), Err(Error::Overflow));
    assert_eq!(union([i64::MAX, 1 - i64::MAX]).as_ref(), Ok(&high));
    let disjoint = Combination::intersection([&high, &high, &other]).weights([i64::MAX; 3]);
    assert_holds(&disjoint.to_set().unwrap(), &[]);
}

#[test]
fn a_refused_store_leaves_the_destination() {
    for set in both_forms_of(&[("m", 1.0)]) {
        let store = |weights: &[f64]| {
            set.batch(|tx| tx.store(&Combination::union([&set, &set]).weights(weights.to_vec())))
        };
        assert_eq!(store(&[1.0, f64::NAN]), Err(Error::NotANumber));
        assert!(matches!(
            store(&[1.0]),
            Err(Error::WeightCount {
                inputs: 2,
                weights: 1,
                ..
            })
        ));
        assert_holds(&set, &[("m", 1.0)]);
    }
}

#[test]
fn no_inputs_empty_inputs_and_repeated_inputs() {
    let (set, empty) = (numbers(300), numbers(0));
    let stored = |combination| numbers(5).store(&combination).unwrap();
    assert_eq!(
        [
            Combination::union([]),
            Combination::intersection([]),
            Combination::difference([])
        ]
        .map(stored),
        [0; 3]
    );
    assert_eq!(stored(Combination::union([&empty, &set])), 300);
    assert_eq!(stored(Combination::intersection([&set, &empty])), 0);
    assert_eq!(stored(Combination::difference([&set, &empty])), 300);
    assert_eq!(stored(Combination::difference([&set, &set])), 0);
    assert_eq!(set.store(&Combination::intersection([&set; 3])), Ok(300));
    assert!(set.pin().iter().eq((0..300).map(|id| (id, 3 * id))));
}

#[test]
fn the_size_of_an_intersection_stops_at_its_limit() {
    let (large, small) = (numbers(300), numbers(20));
    let len = |limit| SortedSet::intersection_len([&large, &small, &large], limit);
    assert_eq!([0, 7, 20, usize::MAX].map(len), [0, 7, 20, 20]);
    assert_eq!(SortedSet::<u64, u64>::intersection_len([], 9), 0);
}

#[test]
fn a_destination_that_is_an_input_is_read_with_the_transactions_writes() {
    for set in both_forms_of(&[("old", 1.0), ("gone", 0.0)]) {
        set.batch(|tx| {
            tx.insert("new", 2.0).unwrap();
            assert_eq!(tx.store(&Combination::union([&set, &set])), Ok(3));
            assert_eq!(
                tx.store_range(&set, |view| view.range_by_score(2.0..).ranks()),
                2
            );
        });
        assert_holds(&set, &[("old", 2.0), ("new", 4.0)]);
    }
}
