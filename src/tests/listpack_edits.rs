//! Transactions of several writes to a listpack, of which all but the first may be made in place.

use crate::{Config, Encoding, SortedSet};
use rand::{RngExt, SeedableRng, rngs::SmallRng};
use std::collections::BTreeMap;

fn in_order(model: &BTreeMap<String, u64>) -> Vec<(&str, u64)> {
    let mut entries = Vec::from_iter(model.iter().map(|(member, &score)| (&**member, score)));
    entries.sort_by_key(|&(member, score)| (score, member));
    entries
}

/// Members are up to `longest` bytes, and come from a pool of `pool`.
fn agrees_with_a_model(pool: usize, longest: usize) {
    let mut rng = SmallRng::seed_from_u64(pool as u64);
    let members = Vec::from_iter((0..pool).map(|id| {
        let padding = "x".repeat(rng.random_range(0..longest));
        format!("{id}{padding}")
    }));
    let config = Config::new()
        .max_listpack_entries(pool)
        .max_listpack_member_len(usize::MAX);
    let (set, mut model) = (
        SortedSet::<String, u64>::with_config(config),
        BTreeMap::new(),
    );
    for _ in 0..150 {
        let (view, before) = (set.pin(), model.clone());
        let outcome = set.transaction(|tx| {
            for _ in 0..rng.random_range(1..8) {
                let member = &members[rng.random_range(0..pool)];
                match rng.random_range(0..10) {
                    0 => assert_eq!(tx.remove(member), model.remove(member)),
                    1 => {
                        let start = rng.random_range(0..=model.len());
                        let ranks = start..model.len().min(start + 2);
                        for (member, _) in &in_order(&model.clone())[ranks.clone()] {
                            model.remove(*member);
                        }
                        assert_eq!(tx.remove_range_by_rank(ranks.clone()), ranks.len());
                    }
                    _ => {
                        let score = rng.random_range(0..20);
                        assert_eq!(
                            tx.insert(member, score),
                            Ok(model.insert(member.clone(), score))
                        );
                    }
                }
                assert!(tx.iter().eq(in_order(&model)));
            }
            if rng.random_ratio(1, 5) {
                Err(())
            } else {
                Ok(())
            }
        });
        assert!(view.iter().eq(in_order(&before)), "a view never changes");
        if outcome.is_err() {
            model = before;
        }
        assert!(set.pin().iter().eq(in_order(&model)));
        assert_eq!(set.encoding(), Encoding::Listpack);
        set.check();
    }
}

#[test]
fn in_one_that_often_empties() {
    agrees_with_a_model(3, 10);
}

#[test]
fn in_one_whose_allocation_has_room_to_spare() {
    agrees_with_a_model(150, 20);
}

#[test]
fn in_one_with_long_headers() {
    agrees_with_a_model(30, 200);
}

#[test]
fn in_one_whose_offsets_change_their_width() {
    agrees_with_a_model(24, 9_000);
}
