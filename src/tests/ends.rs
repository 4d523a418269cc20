//! Ranks stay exact while the spans lag behind the ends of a skiplist.

use super::{Shape, seeds};
use crate::{Config, SortedSet};
use rand::{RngExt, SeedableRng, rngs::SmallRng};
use std::collections::BTreeSet;

/// Each member is its own score.
type Set = SortedSet<u64, u64>;

fn skiplist(members: impl Iterator<Item = u64>) -> Set {
    let set = Set::with_config(Config::new().max_listpack_entries(0));
    members.for_each(|member| _ = set.insert(member, member).unwrap());
    set
}

fn assert_ranks(view: &crate::View<'_, u64, u64>, model: &BTreeSet<u64>) {
    assert_eq!(view.len(), model.len());
    for (rank, &member) in model.iter().enumerate() {
        assert_eq!(view.rank(member), Some(rank));
        assert_eq!(view.get_by_rank(rank), Some((member, member)));
        assert_eq!(view.range_by_score(member..).ranks(), rank..model.len());
    }
}

#[test]
fn in_a_queue_that_is_also_written_elsewhere() {
    for (shape, len) in [(Shape::Tiny, 6), (Shape::Tiny, 40), (Shape::Real, 110)] {
        shape.apply();
        for seed in seeds(3) {
            let mut rng = SmallRng::seed_from_u64(seed);
            let mut model = BTreeSet::from_iter((0..len).map(|id| 4 * id));
            let (set, mut now) = (skiplist(model.iter().copied()), 4 * len);
            for step in 0..300 {
                let (view, before) = (set.pin(), model.clone());
                let outcome = set.transaction(|tx| {
                    let near_the_back = now - rng.random_range(0..20);
                    match rng.random_range(0..10) {
                        0 => assert_eq!(
                            tx.remove(near_the_back).is_some(),
                            model.remove(&near_the_back)
                        ),
                        1 => assert_eq!(
                            tx.insert(near_the_back, near_the_back).unwrap().is_none(),
                            model.insert(near_the_back)
                        ),
                        2 if model.len() > 4 => {
                            let last = *model.last().unwrap();
                            assert_eq!(tx.insert(last, 0), Ok(Some(last)));
                            assert_eq!(tx.insert(last, last), Ok(Some(0)));
                            assert_eq!(tx.remove_range_by_rank(1..3), 2);
                            for member in Vec::from_iter(model.iter().copied().skip(1).take(2)) {
                                model.remove(&member);
                            }
                        }
                        2..5 => assert_eq!(tx.pop_min().map(|entry| entry.0), model.pop_first()),
                        _ => {
                            now += 4;
                            assert!(tx.insert(now, now).unwrap().is_none() && model.insert(now));
                        }
                    }
                    rng.random_ratio(9, 10).then_some(()).ok_or(())
                });
                assert_ranks(&view, &before);
                if outcome.is_err() {
                    model = before;
                }
                if step == 250 {
                    set.keep_sums();
                }
                set.check();
                assert_ranks(&set.pin(), &model);
            }
        }
    }
}

#[test]
fn when_the_first_node_loses_more_than_the_lag_can_count() {
    let model = BTreeSet::from_iter(1..=100);
    let set = skiplist(0..=100);
    for round in 0..70_000 {
        assert_eq!(set.pop_min(), Some((0, 0)));
        assert_eq!(set.rank(100), Some(99), "in round {round}");
        set.insert(0, 0).unwrap();
    }
    set.pop_min();
    set.check();
    assert_ranks(&set.pin(), &model);
}
