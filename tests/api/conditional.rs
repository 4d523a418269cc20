//! Removals and pops that depend on what they find, and a map's keys and values.

use crate::support::{assert_holds, both_forms, both_forms_of, numbers, panic_message};
use rand::{RngExt, SeedableRng, rngs::SmallRng};
use skiprank::{End, SkipMap, SkipSet};
use std::ops::Bound::{Excluded, Included, Unbounded};
use std::ops::RangeBounds;

#[test]
fn a_sorted_set_asks_about_the_one_entry() {
    for set in both_forms_of(&[("a", 1), ("b", 2), ("c", 3), ("d", 4)]) {
        assert_eq!(set.remove_if("z", |_, _| unreachable!()), None);
        assert_eq!(set.remove_if("b", |_, _| false), None);
        assert_eq!(set.pop_if(End::Min, |_, score| score > 1), None);
        assert_eq!(set.remove_if("b", |m, s| (m, s) == ("b", 2)), Some(2));
        assert_eq!(
            set.pop_if(End::Max, |m, s| (m, s) == ("d", 4)),
            Some(("d".into(), 4))
        );
        assert_eq!(
            set.pop_if(End::Min, |m, s| (m, s) == ("a", 1)),
            Some(("a".into(), 1))
        );
        assert_eq!(
            panic_message(|| set.pop_if(End::Min, |_, _| panic!("no"))),
            "no"
        );
        assert_holds(&set, &[("c", 3)]);
        set.clear();
        assert_eq!(set.pop_if(End::Max, |_, _| unreachable!()), None);
    }
}

#[test]
fn a_map_asks_about_the_one_entry() {
    let map = SkipMap::from_iter(["a", "b", "c", "d"].map(String::from).into_iter().zip(1..));
    assert_eq!(map.remove_if("z", |_, _| unreachable!()), None);
    assert_eq!(map.remove_if("b", |_, _| false), None);
    assert_eq!(map.pop_if(End::Max, |_, &value| value < 4), None);
    assert_eq!(map.remove_if("b", |k, &v| k == "b" && v == 2), Some(2));
    assert_eq!(map.pop_if(End::Max, |k, _| k == "d"), Some(("d".into(), 4)));
    assert_eq!(map.pop_if(End::Min, |k, _| k == "a"), Some(("a".into(), 1)));
    assert_eq!(map, SkipMap::from([("c".into(), 3)]));
    map.clear();
    assert_eq!(map.pop_if(End::Min, |_, _| unreachable!()), None);
}

#[test]
fn a_set_asks_about_the_one_value() {
    let set = SkipSet::from([1, 2, 3, 4]);
    assert!(!set.remove_if(&9, |_| unreachable!()) && !set.remove_if(&2, |_| false));
    assert!(set.remove_if(&2, |&value| value == 2));
    assert_eq!(set.pop_if(End::Min, |&value| value > 1), None);
    assert_eq!(
        [End::Min, End::Max].map(|end| set.pop_if(end, |_| true)),
        [Some(1), Some(4)]
    );
    assert_eq!(set, SkipSet::from([3]));
}

#[test]
fn threads_that_race_pop_each_passing_entry_once() {
    let set = numbers(1_000);
    let drain = || {
        Vec::from_iter(std::iter::from_fn(|| {
            set.pop_if(End::Min, |_, due| due < 600)
        }))
    };
    let mut popped = std::thread::scope(|threads| {
        let workers = [(); 3].map(|()| threads.spawn(drain));
        workers.map(|worker| worker.join().unwrap()).concat()
    });
    popped.sort_unstable();
    assert!(popped.into_iter().eq((0..600).map(|id| (id, id))));
}

#[test]
fn keys_and_values_go_both_ways_and_skip() {
    let map = SkipMap::from_iter((0..500).map(|key| (key, -key)));
    let view = map.pin();
    assert!(view.keys().copied().eq(0..500));
    assert!(view.values().rev().copied().eq(-499..=0));
    let (mut keys, mut values) = (view.keys(), view.values());
    assert_eq!(
        (keys.nth(300), values.nth_back(9)),
        (Some(&300), Some(&-490))
    );
    assert_eq!((keys.len(), values.len()), (199, 490));
}

#[test]
fn a_removal_by_member_spares_a_member_between_two_that_are_within() {
    for set in both_forms_of(&[("amy", 0.0), ("zed", 1.0), ("bob", 2.0), ("cy", 3.0)]) {
        set.remove_range_by_member("a".."c");
        assert_eq!(set.scores(["zed", "cy"]), [Some(1.0), Some(3.0)]);
    }
}

#[test]
fn a_removal_by_member_stays_within_its_bounds_whatever_the_scores() {
    let mut rng = SmallRng::seed_from_u64(3);
    for round in 0..400 {
        let scores = round % 4 + 1;
        let entries = Vec::from_iter((0..150).map(|member| (member, rng.random_range(0..scores))));
        let mut bound = || {
            let member = rng.random_range(0..150);
            [Included(member), Excluded(member), Unbounded][rng.random_range(0..3)]
        };
        let bounds = (bound(), bound());
        for set in both_forms::<u8, u32>() {
            set.replace_all(entries.iter().copied()).unwrap();
            let removed = set.remove_range_by_member(bounds);
            assert_eq!(set.len(), 150 - removed);
            for member in 0..150 {
                let is_within = bounds.contains(&member);
                assert!(set.contains(member) || is_within);
                assert!(scores > 1 || set.contains(member) != is_within);
            }
        }
    }
}
