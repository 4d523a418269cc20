//! Programs that leave types to the compiler. A new impl must not make one of them ambiguous.

use skiprank::{Combination, Number, Score, SortedSet};
use std::any::type_name_of_val;
use std::cmp::Reverse;

#[test]
fn a_float_literal_is_an_f64_at_once() {
    let set = SortedSet::<String, _>::new();
    set.insert("ada", 1.5).unwrap();
    // A method call needs the type now, before any fallback.
    assert_eq!(set.score("ada").unwrap().to_bits(), 1.5_f64.to_bits());
    assert_eq!(set.increment("ada", 1.0).unwrap().floor(), 2.0);

    let pairs = SortedSet::<String, _>::new();
    pairs.insert("ada", (1.5, Reverse(2.5))).unwrap();
    let (first, Reverse(second)) = pairs.score("ada").unwrap();
    assert_eq!((first.floor(), second.floor()), (1.0, 2.0));
}

#[test]
fn an_integer_literal_takes_its_type_from_a_later_use() {
    let set = SortedSet::<String, _>::new();
    set.insert("ada", 5_000_000_000).unwrap();
    set.increment("ada", -1).unwrap();
    assert_eq!(set.score("ada"), Some(4_999_999_999_u64));

    let pairs = SortedSet::<String, _>::new();
    pairs.insert("ada", (1, Reverse(2))).unwrap();
    assert_eq!(pairs.pin().range_by_score((0, Reverse(0))..).len(), 1);
    assert_eq!(pairs.score("ada"), Some((1_i64, Reverse(2_u64))));

    let mixed: SortedSet<u8, _> = [(1, (0.5, 2))].into_iter().collect();
    assert_eq!(mixed.score(1).map(|(_, second)| second), Some(2_u64));
}

#[test]
fn a_step_or_weight_is_an_i64_for_every_integer() {
    let (wide, narrow) = (SortedSet::<u8, u64>::new(), SortedSet::<u8, u8>::new());
    let step = 2;
    assert_eq!(
        (wide.increment(1, step), narrow.increment(1, step)),
        (Ok(2), Ok(2))
    );
    assert_eq!(type_name_of_val(&step), "i64");
    assert_eq!(wide.increment(1, 3_u8.into()), Ok(5));
    let doubled = Combination::union([&wide]).weights([2]).to_set();
    assert_eq!(doubled.unwrap().score(1), Some(10));
}

#[test]
fn the_elements_of_a_member_are_bytes() {
    let arrays = SortedSet::from_iter([([1, 2], 0.0)]);
    let vectors = SortedSet::from_iter([(vec![1, 2], 0.0)]);
    assert_eq!(arrays.first().unwrap().0[0].leading_zeros(), 7);
    assert_eq!(vectors.first().unwrap().0[0].leading_zeros(), 7);
}

#[test]
fn generic_code_may_pair_any_numbers_and_reverse_any_score() {
    fn reversed<S: Score>(score: S) -> SortedSet<u8, Reverse<S>> {
        SortedSet::from_iter([(1, Reverse(score))])
    }
    fn paired<A: Number, B: Number>(a: A, b: B) -> SortedSet<u8, Reverse<(A, Reverse<B>)>> {
        reversed((a, Reverse(b)))
    }
    assert_eq!(
        paired(0.5, 2_u64).score(1),
        Some(Reverse((0.5, Reverse(2))))
    );
}
