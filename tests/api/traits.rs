//! The standard traits of the three collections.

use crate::support::{assert_holds, both_forms_of, set_of};
use skiprank::{SkipMap, SkipSet, SortedSet};
use std::collections::{BTreeMap, BTreeSet};

#[test]
fn each_collection_can_be_a_static() {
    static BOARD: SortedSet<String> = SortedSet::new();
    static MAP: SkipMap<u64, u64> = SkipMap::new();
    static SET: SkipSet<u64> = SkipSet::new();
    assert!(BOARD.is_empty() && MAP.is_empty() && SET.is_empty());
    for id in 0..300 {
        assert_eq!(BOARD.insert(&id.to_string(), id as f64), Ok(None));
        assert!(MAP.put(id, id) && SET.insert(id));
        assert_eq!(BOARD.rank("0"), Some(0));
    }
    assert_eq!(
        [BOARD.rank("299"), MAP.rank(&299), SET.rank(&299)],
        [Some(299); 3]
    );
}

#[test]
fn the_last_of_repeated_entries_stays() {
    let entries =
        [("a", 1.0), ("b", 2.0), ("a", 3.0)].map(|(member, score)| (member.to_owned(), score));
    let mut extended = SortedSet::default();
    extended.extend(entries.clone());
    assert_holds(&extended, &[("b", 2.0), ("a", 3.0)]);
    assert_eq!(SortedSet::from_iter(entries), extended);

    let entries = [(2_u64, 1_u64), (1, 2), (2, 3)];
    let mut extended = SkipMap::default();
    extended.extend(entries);
    assert!(extended.pin().iter().eq(&BTreeMap::from(entries)));
    assert_eq!(SkipMap::from(entries), extended);
}

#[test]
fn a_shared_collection_can_be_extended_from_its_own_view() {
    let sorted = set_of(&[("a", 1.0)]);
    (&sorted).extend(
        sorted
            .pin()
            .iter()
            .map(|(member, score)| (member.repeat(2), score)),
    );
    assert_holds(&sorted, &[("a", 1.0), ("aa", 1.0)]);
    let set = SkipSet::from([1_u64, 2]);
    (&set).extend(set.pin().iter().map(|value| value * 2));
    assert_eq!(set, SkipSet::from([1, 2, 4]));
}

#[test]
fn equality_is_of_entries_in_either_form() {
    let [small, large] = both_forms_of(&[("a", 1.0), ("b", 2.0)]);
    assert!(small == large && small.pin() == large.pin());
    for other in [
        &[("a", 1.0)][..],
        &[("a", 1.0), ("b", 3.0)],
        &[("a", 1.0), ("c", 2.0)],
    ] {
        assert!(small != set_of(other) && set_of(other) != large);
    }
    assert_ne!(SkipSet::from([1_u64]), SkipSet::from([1, 2]));
    assert_ne!(SkipMap::from([(1_u64, 1_u64)]), SkipMap::from([(1, 2)]));
}

#[test]
fn a_clone_is_its_own_collection() {
    for set in both_forms_of(&[("a", 1.0)]) {
        let copy = set.clone();
        set.insert("a", 2.0).unwrap();
        drop(set);
        assert_holds(&copy, &[("a", 1.0)]);
    }
    let (set, map) = (SkipSet::from([1_u64]), SkipMap::from([(1_u64, 1_u64)]));
    let copies = (set.clone(), map.clone());
    set.clear();
    map.clear();
    assert_eq!(copies, (SkipSet::from([1]), SkipMap::from([(1, 1)])));
}

#[test]
fn debug_shows_the_entries_in_order() {
    let sorted = set_of(&[("a", 2.0), ("b", 1.5)]);
    assert_eq!(format!("{sorted:?}"), r#"{"b": 1.5, "a": 2.0}"#);
    assert_eq!(sorted.batch(|tx| format!("{tx:?}")), format!("{sorted:?}"));
    let (set, map) = (SkipSet::from([2_u64, 1]), SkipMap::from([(1_u64, 2_u64)]));
    let expected = format!(
        "{:?} {:?}",
        BTreeSet::from([2, 1]),
        BTreeMap::from([(1, 2)])
    );
    assert_eq!(format!("{set:?} {map:?}"), expected);
    assert_eq!(
        set.batch(|set| map.batch(|map| format!("{set:?} {map:?}"))),
        expected
    );
}
