//! Random members. The generators are seeded, so the statistics cannot fail by chance.

use crate::support::{both_forms, numbers};
use rand::{SeedableRng, rngs::SmallRng};

/// Asserts that a chi-squared statistic is within five standard deviations of its mean.
fn assert_uniform(counts: &[u32]) {
    let expected = f64::from(counts.iter().sum::<u32>()) / counts.len() as f64;
    let term = |&count| (f64::from(count) - expected).powi(2) / expected;
    let (statistic, freedom) = (
        counts.iter().map(term).sum::<f64>(),
        counts.len() as f64 - 1.0,
    );
    assert!(
        (statistic - freedom).abs() < 5.0 * (2.0 * freedom).sqrt(),
        "{counts:?}"
    );
}

#[test]
fn repeats_are_uniform_over_nodes_of_uneven_size() {
    for set in both_forms::<u64, u64>() {
        set.replace_all((0..1_000).map(|id| (id, id))).unwrap();
        set.retain(|id, _| id < 100 || id % 9 == 0);
        let (view, mut counts) = (set.pin(), vec![0; set.len()]);
        for (member, _) in view
            .random_with_repeats(SmallRng::seed_from_u64(1))
            .take(40_000)
        {
            counts[view.rank(member).unwrap()] += 1;
        }
        assert_uniform(&counts);
    }
}

#[test]
fn every_order_of_distinct_members_is_as_likely() {
    for set in both_forms::<u64, u64>() {
        set.replace_all((0..5).map(|id| (id, id))).unwrap();
        let (view, mut rng) = (set.pin(), SmallRng::seed_from_u64(2));
        let mut counts = std::collections::BTreeMap::new();
        for _ in 0..12_000 {
            *counts
                .entry(Vec::from_iter(view.random_distinct(&mut rng)))
                .or_insert(0) += 1;
        }
        assert_eq!(counts.len(), 120);
        assert_uniform(&Vec::from_iter(counts.into_values()));
    }
}

#[test]
fn a_huge_count_of_distinct_members_gives_each_once() {
    let set = numbers(1_000);
    let draw = |seed| {
        Vec::from_iter(
            set.pin()
                .random_distinct(SmallRng::seed_from_u64(seed))
                .take(usize::MAX),
        )
    };
    let mut drawn = draw(3);
    assert!(drawn == draw(3) && drawn != draw(4));
    drawn.sort_unstable();
    assert!(set.pin().iter().eq(drawn));
}

#[test]
fn a_huge_count_of_repeats_reserves_nothing() {
    let (set, rng) = (numbers(3), SmallRng::seed_from_u64(5));
    assert_eq!(
        set.pin()
            .random_with_repeats(rng.clone())
            .take(usize::MAX)
            .size_hint()
            .0,
        0
    );
    set.clear();
    assert_eq!(
        Vec::from_iter(set.pin().random_with_repeats(rng.clone()).take(usize::MAX)),
        []
    );
    assert_eq!(set.pin().random_distinct(rng).next(), None);
}
