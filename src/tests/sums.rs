//! Sums against a walk, and that kept ones are used. The suite in `sorted_set` checks them after every kind of write.

use super::{Shape, seeds};
use crate::sorted_set::Iter;
use crate::{Encoding, SortedSet, View};
use rand::{RngExt, SeedableRng, rngs::SmallRng};

/// Asserts both sums of a range, within the error that the docs allow.
pub(super) fn assert_sums(rng: &mut SmallRng, range: &Iter<'_, String>, expected: &[(&str, f64)]) {
    let mut sum = 0.0;
    let running = Vec::from_iter(expected.iter().map(|&(_, score)| {
        sum += score;
        sum
    }));
    let finite = expected.iter().filter(|entry| entry.1.is_finite());
    let error = 1e-12 * finite.map(|entry| entry.1.abs()).sum::<f64>();
    let actual = range.score_sum();
    assert!(
        actual == sum || (actual - sum).abs() <= error || (actual.is_nan() && sum.is_nan()),
        "{actual} is not {sum}"
    );
    let value = running
        .get(rng.random_range(0..=running.len()))
        .unwrap_or(&0.0)
        + [-0.25, 0.0, 0.25][rng.random_range(0..3)];
    let [earliest, latest] = [value - error, value + error]
        .map(|value| (running.iter().position(|&sum| sum > value)).unwrap_or(running.len()));
    let mut rest = range.clone();
    let found = rest.nth_by_sum(value);
    let index = expected.len() - rest.len() - usize::from(found.is_some());
    assert!((earliest..=latest).contains(&index), "{index} for {value}");
    assert_eq!(found, expected.get(index).copied());
}

type Set = SortedSet<String, u64>;

fn entries(len: u64) -> Vec<(String, u64)> {
    Vec::from_iter((0..len).map(|id| (id.to_string(), id)))
}

/// Whether a sum of nearly all the entries takes far fewer additions than there are entries. It must be right too.
fn is_quick(view: &View<'_, String, u64>) -> bool {
    let range = view.range_by_rank(1..view.len() - 1);
    let walked: i128 = range.clone().map(|(_, score)| i128::from(score)).sum();
    assert_eq!(range.score_sum(), walked);
    range.additions() < 200
}

#[test]
fn sums_are_kept_through_every_change_of_body() {
    Shape::Real.apply();
    let (set, other) = (Set::new(), Set::from_iter(entries(3_000)));
    let fill = || (&set).extend(entries(3_000));
    fill();
    let before = set.pin();
    set.keep_sums();
    assert!(is_quick(&set.pin()) && !is_quick(&before) && !is_quick(&other.pin()));
    drop(before);

    let all = entries(2_000);
    let changes: [&dyn Fn(); 8] = [
        &|| set.keep_sums(),
        &|| set.shrink_to_fit(),
        &|| _ = set.replace_all(all.iter().map(|(member, score)| (&**member, *score))),
        &|| _ = set.store_range(&other, |_| 0..2_000),
        &|| {
            set.clear();
            assert!(set.reclaim());
            fill();
        },
        &|| {
            set.remove_range_by_rank(10..);
            set.shrink_to_fit();
            assert_eq!(set.encoding(), Encoding::Listpack);
            fill();
        },
        &|| {
            let _ = set.transaction(|tx| {
                tx.clear();
                all.iter()
                    .for_each(|(member, score)| _ = tx.insert(member, *score));
                assert!(is_quick(tx));
                Err::<(), ()>(())
            });
        },
        &|| {
            let _ = set.transaction(|tx| Err::<(), _>(tx.remove_range_by_rank(5..2_000)));
        },
    ];
    for change in changes {
        change();
        set.check();
        assert!(is_quick(&set.pin()));
    }
}

#[test]
fn a_snapshot_keeps_its_sums_in_its_own_copy() {
    Shape::Tiny.apply();
    let set = Set::from_iter(entries(3_000));
    set.keep_sums();
    let snapshot = set.snapshot();
    assert!(is_quick(&snapshot.view()) && set.stats().snapshots == 1);
    for (member, _) in entries(3_000) {
        set.increment(&member, 7).unwrap();
    }
    assert_eq!(set.stats().snapshots, 0, "it has its copy");
    assert!(is_quick(&snapshot.view()));
    assert_eq!(snapshot.view().iter().score_sum(), 2_999 * 3_000 / 2);
}

#[test]
fn integer_sums_stay_exact_as_a_set_grows_shrinks_and_is_compacted() {
    Shape::Tiny.apply();
    for seed in seeds(4) {
        let (set, mut rng) = (Set::new(), SmallRng::seed_from_u64(seed));
        set.keep_sums();
        for step in 0..30_000 {
            let member = (step % 10_000).to_string();
            if step < 20_000 || step % 4 == 0 {
                set.insert(&member, rng.random()).unwrap();
            } else {
                set.remove(&member);
            }
            if step % 1_000 == 999 {
                set.check();
                assert!(is_quick(&set.pin()));
            }
        }
        assert!(set.reclaim());
        set.check();
    }
}
