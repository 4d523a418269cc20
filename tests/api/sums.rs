//! `score_sum` and `nth_by_sum`, in each body, with kept sums and without.

use crate::support::{INF, panic_message};
use rand::{RngExt, SeedableRng, rngs::SmallRng};
use skiprank::{Config, Number, SortedSet};
use std::cmp::Reverse;

/// A listpack and a skiplist of these scores, and a skiplist that has kept sums since it was empty.
fn sets<S: Number>(scores: &[S]) -> [SortedSet<u64, S>; 3] {
    let [listpack, skiplist, kept] =
        [10_000, 0, 0].map(|most| SortedSet::with_config(Config::new().max_listpack_entries(most)));
    listpack.keep_sums();
    kept.keep_sums();
    let entries = || (0..).zip(scores.iter().copied());
    listpack.replace_all(entries()).unwrap();
    skiplist.replace_all(entries()).unwrap();
    kept.insert_many(entries()).unwrap();
    [listpack, skiplist, kept]
}

/// Compares both calls with a walk over random ranges. The scores must add up with no rounding.
fn assert_exact<S: Number>(scores: &[S], number: fn(S) -> i128, sum: fn(i128) -> S::Sum) {
    let mut rng = SmallRng::seed_from_u64(1);
    for set in sets(scores) {
        let view = set.pin();
        let entries = Vec::from_iter(&view);
        for round in 0..40 {
            let start = rng.random_range(0..=entries.len()) * (round % 2);
            let end = rng.random_range(start..=entries.len());
            let (range, mut total) = (view.range_by_rank(start..end), 0);
            let running = Vec::from_iter(entries[start..end].iter().map(|&(_, score)| {
                total += number(score);
                total
            }));
            assert_eq!(range.score_sum(), sum(total));
            let some = running.get(rng.random_range(0..=running.len()));
            let landmarks = [some, running.first(), running.iter().max(), Some(&0)];
            for value in landmarks.into_iter().flatten().flat_map(|&at| [at - 1, at]) {
                let index = running.iter().position(|&sum| sum > value);
                let (mut actual, mut expected) =
                    (range.clone(), entries[start..end].iter().copied());
                assert_eq!(
                    actual.nth_by_sum(sum(value)),
                    expected.nth(index.unwrap_or(usize::MAX))
                );
                assert_eq!(actual.next(), expected.next());
            }
        }
    }
}

/// 600 scores: the ends of the type's range, zeros, and random ones.
macro_rules! integers {
    ($($integer:ty)*) => {$({
        let mut rng = SmallRng::seed_from_u64(2);
        let scores = Vec::from_iter((0..600).map(|id| {
            [<$integer>::MIN, <$integer>::MAX, 0, rng.random(), rng.random()][id % 5]
        }));
        assert_exact(&scores, |score| score.into(), |sum| sum);
        let reversed = Vec::from_iter(scores.iter().copied().map(Reverse));
        assert_exact(&reversed, |score| score.0.into(), |sum| sum);
    })*};
}

#[test]
fn integer_sums_are_exact_for_every_width_sign_and_direction() {
    integers!(u8 i16 u64 i64);
    let twice = Vec::from_iter((-200..400).map(|score| Reverse(Reverse(score))));
    assert_exact::<Reverse<Reverse<i32>>>(&twice, |score| score.0.0.into(), |sum| sum);
}

#[test]
fn whole_floats_add_up_as_integers_do() {
    let scores = Vec::from_iter((-1_000..2_000).map(|score| f64::from(score / 7)));
    assert_exact(&scores, |score| score as i128, |sum| sum as f64);
    let reversed = Vec::from_iter(scores.into_iter().map(Reverse));
    assert_exact(&reversed, |score| score.0 as i128, |sum| sum as f64);
}

#[test]
fn a_huge_score_leaves_no_trace_once_it_has_gone_nor_outside_its_range() {
    for set in sets(&[0.25; 2_000]) {
        for huge in [1e300, -1e300, INF, -INF] {
            set.insert(7, huge).unwrap();
            assert_eq!(set.pin().iter().score_sum(), huge);
            assert_eq!(set.pin().range_by_score(0.0..1.0).score_sum(), 499.75);
            set.insert(7, 0.25).unwrap();
            assert_eq!(set.pin().iter().score_sum(), 500.0);
        }
    }
}

#[test]
fn infinities_nan_and_empty_ranges() {
    for set in sets(&[[-INF, 1.0, INF]; 200].concat()) {
        let view = set.pin();
        assert!(view.iter().score_sum().is_nan());
        assert_eq!(view.range_by_score(..INF).score_sum(), -INF);
        assert_eq!(view.iter().nth_by_sum(-INF), None);
        let positive = || view.range_by_score(0.0..);
        assert_eq!(positive().nth_by_sum(f64::MAX), Some((2, INF)));
        assert_eq!(
            [INF, f64::NAN].map(|value| positive().nth_by_sum(value)),
            [None; 2]
        );
        assert_eq!(view.range_by_score(2.0..3.0).nth_by_sum(-1.0), None);
        assert_eq!(view.range_by_score(2.0..3.0).score_sum().to_bits(), 0);
    }
    for set in sets(&[Reverse(0.0); 100]) {
        assert_eq!(set.pin().iter().score_sum().to_bits(), 0);
    }
}

#[test]
fn every_value_under_a_rounded_sum_draws_an_entry_with_weight() {
    fn check<S: Number<Sum = f64>>(scores: &[S], zero: S) {
        for set in sets(scores) {
            let view = set.pin();
            for cut in 0..300 {
                let range = view.range_by_rank(cut..scores.len() - cut);
                let (_, score) = range
                    .clone()
                    .nth_by_sum(range.score_sum().next_down())
                    .unwrap();
                assert!(score != zero && range.clone().nth_by_sum(0.0).unwrap().1 != zero);
            }
        }
    }
    let scores = Vec::from_iter((-400..600).map(|step| f64::from(step.max(0)).sqrt()));
    check(&scores, 0.0);
    check(
        &Vec::from_iter(scores.into_iter().map(Reverse)),
        Reverse(0.0),
    );
}

#[test]
fn views_snapshots_and_transactions_each_sum_their_own_instant() {
    for set in sets(&[2_u64; 500]) {
        let (view, snapshot) = (set.pin(), set.snapshot());
        set.batch(|tx| {
            tx.insert(7, 1_002).unwrap();
            assert_eq!(tx.iter().score_sum(), 2_000);
            assert_eq!(tx.iter().nth_by_sum(998), Some((7, 1_002)));
            assert_eq!(set.pin().iter().score_sum(), 1_000);
        });
        assert_eq!(view.iter().score_sum(), 1_000);
        assert_eq!(snapshot.view().iter().nth_by_sum(998), Some((499, 2)));
    }
}

#[test]
fn keeping_sums_is_no_change_to_the_content() {
    let [_, set, kept] = sets(&[2_u64; 500]);
    let saved = |set: &SortedSet<u64, u64>| {
        let mut file = Vec::new();
        set.save(&mut file).map(|_| file).unwrap()
    };
    assert_eq!(saved(&set), saved(&kept));
    let (_, mut feed) = set.subscribe(10);
    set.keep_sums();
    assert!(feed.try_next().unwrap().is_none());
    assert!(panic_message(|| set.batch(|_| set.keep_sums())).contains("transaction"));
}
