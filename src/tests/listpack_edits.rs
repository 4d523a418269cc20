//! Writes to a listpack that are made in place: all but the first of a transaction, and a queue's.

use super::Shape;
use crate::{Config, Encoding, SortedSet};
use rand::{RngExt, SeedableRng, rngs::SmallRng};
use std::collections::{BTreeMap, VecDeque};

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

/// Mostly trims and appends, about `len` members of up to `longest` bytes. Views and snapshots are kept meanwhile.
fn slides_like_a_model(shape: Shape, len: usize, longest: usize) {
    shape.apply();
    let mut rng = SmallRng::seed_from_u64(len as u64);
    let config = Config::new()
        .max_listpack_entries(usize::MAX)
        .max_listpack_member_len(usize::MAX);
    let set = SortedSet::<String, u64>::with_config(config);
    let (mut model, mut kept, mut now) = (BTreeMap::new(), VecDeque::new(), 0);
    for _ in 0..len + 200 {
        let before = model.clone();
        let outcome = set.transaction(|tx| {
            for _ in 0..rng.random_range(1..4) {
                now += 1;
                let choice = rng.random_range(0..60);
                if choice == 0 {
                    let last = tx.pop_max().map(|(member, _)| member);
                    assert_eq!(last.as_deref(), in_order(&model).last().map(|last| last.0));
                    last.map(|member| model.remove(&member));
                } else if choice == 1 && !model.is_empty() {
                    let member = model.keys().next().unwrap().clone();
                    assert_eq!(tx.insert(&member, now), Ok(model.insert(member, now)));
                } else if choice < 30 && model.len() >= len {
                    let count = rng.random_range(1..=len.min(3));
                    for (member, _) in &in_order(&model.clone())[..count] {
                        model.remove(*member);
                    }
                    assert_eq!(tx.remove_range_by_rank(..count), count);
                } else {
                    let member = format!("{now}{}", "x".repeat(rng.random_range(0..longest)));
                    let score = if choice == 2 { now / 2 } else { now };
                    assert_eq!(tx.insert(&member, score), Ok(model.insert(member, score)));
                }
                assert!(tx.iter().eq(in_order(&model)));
            }
            if rng.random_ratio(1, 8) {
                Err(())
            } else {
                Ok(())
            }
        });
        if outcome.is_err() {
            model = before;
        }
        set.check();
        kept.push_back((set.pin(), set.snapshot(), model.clone()));
        if kept.len() > 5 {
            let (view, snapshot, then) = kept.pop_front().unwrap();
            assert!(view.iter().eq(in_order(&then)), "a view never changes");
            assert!(snapshot.view().iter().eq(in_order(&then)));
            for member in model.keys().chain(then.keys()) {
                assert_eq!(view.score(member), then.get(member).copied());
            }
        }
    }
}

#[test]
fn a_short_queue_slides() {
    for shape in [Shape::Real, Shape::Tiny, Shape::Colliding] {
        slides_like_a_model(shape, 3, 10);
        slides_like_a_model(shape, 20, 100);
    }
}

#[test]
fn a_queue_slides_where_its_offsets_change_their_width() {
    slides_like_a_model(Shape::Real, 30, 3_600);
}

/// Each entry's address tells whether its listpack was copied.
#[test]
fn a_queue_is_seldom_copied_and_keeps_its_size() {
    for len in [17, 100, 2_000] {
        let config = Config::new().max_listpack_entries(usize::MAX);
        let set = SortedSet::<String, u64>::with_config(config);
        let member = |id: u64| format!("{id:08}");
        let last_address = || set.pin().last().unwrap().0.as_ptr();
        (0..len).for_each(|id| _ = set.insert(&member(id), id).unwrap());
        let (exact, mut copies) = (set.stats().bytes, 0);
        for id in len..len + 1_000 {
            let before = last_address();
            set.insert(&member(id), id).unwrap();
            assert_eq!(set.pop_min(), Some((member(id - len), id - len)));
            let view = set.pin();
            copies += u64::from(view.iter().nth_back(1).unwrap().0.as_ptr() != before);
            assert!(set.stats().bytes <= exact * 3 / 2 + 128);
        }
        assert!(
            copies <= 1_000 / (len / 4).min(200) + 1,
            "{copies} at {len}"
        );
        set.check();
        while set.pop_min().is_some() {
            let needed = exact * set.len() / len as usize;
            assert!(set.stats().bytes <= 2 * needed + 512, "at {}", set.len());
        }
    }
}
