//! Serde's formats. The fixtures stand for data that users have stored, so they never change.

use crate::support::{INF, assert_holds, both_forms_of, numbers, set_of};
use rand::{Rng, SeedableRng, rngs::SmallRng};
use serde::{Serialize, de::DeserializeOwned};
use skiprank::{SkipMap, SkipSet, SortedSet};
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Debug;

/// Through JSON, and through a format that does not describe itself.
fn assert_round_trips<T: Serialize + DeserializeOwned + PartialEq + Debug>(value: &T) {
    let json = serde_json::to_string(value).unwrap();
    assert_eq!(&serde_json::from_str::<T>(&json).unwrap(), value);
    let bytes = postcard::to_allocvec(value).unwrap();
    assert_eq!(&postcard::from_bytes::<T>(&bytes).unwrap(), value);
}

fn assert_stored_as<T: Serialize + DeserializeOwned + PartialEq + Debug>(value: &T, fixture: &str) {
    assert_eq!(serde_json::to_string(value).unwrap(), fixture.trim_end());
    assert_round_trips(value);
}

#[test]
fn a_sorted_set_is_its_pairs_in_order() {
    let entries = [
        ("floor", -INF),
        ("", -1.5),
        ("ada", 0.0),
        ("é", -0.0),
        ("alan", 0.1 + 0.2),
        ("grace", 1e300),
        ("ceiling", INF),
    ];
    for set in both_forms_of(&entries) {
        assert_stored_as(&set, include_str!("fixtures/sorted_set.json"));
    }
    let pairs = [
        (1, (5, Reverse(3))),
        (2, (5, Reverse(9))),
        (7, (0, Reverse(u64::MAX))),
    ];
    let set = SortedSet::<u64, (u64, Reverse<u64>)>::from_iter(pairs);
    assert_stored_as(&set, include_str!("fixtures/sorted_set_of_pairs.json"));
}

#[test]
fn the_ordered_collections_are_written_as_stds_are() {
    let values = ["grace", "ada", "alan"].map(String::from);
    assert_stored_as(
        &SkipSet::from(values.clone()),
        include_str!("fixtures/skip_set.json"),
    );
    assert_eq!(
        postcard::to_allocvec(&SkipSet::from(values.clone())),
        postcard::to_allocvec(&BTreeSet::from(values))
    );
    let entries = [(10_u64, "ten".to_owned()), (2, "two".to_owned())];
    assert_stored_as(
        &SkipMap::from(entries.clone()),
        include_str!("fixtures/skip_map.json"),
    );
    assert_eq!(
        postcard::to_allocvec(&SkipMap::from(entries.clone())),
        postcard::to_allocvec(&BTreeMap::from(entries))
    );
}

/// Reading JSON to the last bit takes serde_json's `float_roundtrip` feature, as for any `f64`.
#[test]
fn scores_survive_to_the_last_bit() {
    let mut rng = SmallRng::seed_from_u64(1);
    let floats = (0..5_000)
        .map(|_| f64::from_bits(rng.next_u64()))
        .filter(|float| !float.is_nan());
    let edges = [
        f64::MAX,
        f64::MIN,
        f64::MIN_POSITIVE,
        f64::from_bits(1),
        INF,
        -INF,
    ];
    assert_round_trips(&SortedSet::<u64>::from_iter((0..).zip(floats.chain(edges))));
    assert_round_trips(&SortedSet::<u64, Reverse<(f64, i64)>>::from_iter([(
        1,
        Reverse((-INF, i64::MIN)),
    )]));
    assert_round_trips(&set_of(&[("low", i64::MIN), ("high", i64::MAX)]));
    assert_round_trips(&SortedSet::<Vec<u8>>::from_iter([(vec![0xff, 0], 1.0)]));
    assert_round_trips(&numbers(0));
}

#[test]
fn input_may_have_any_order_and_whole_numbers() {
    let set = serde_json::from_str(r#"[["b", 2], ["a", -1], ["c", 0.5]]"#).unwrap();
    assert_holds(&set, &[("a", -1.0), ("c", 0.5), ("b", 2.0)]);
    assert_eq!(
        serde_json::from_str::<SkipSet<u64>>("[2, 1, 2]").unwrap(),
        SkipSet::from([1, 2])
    );
}

#[test]
fn bad_input_is_an_error_that_gives_the_cause() {
    let error = |json| {
        serde_json::from_str::<SortedSet<String>>(json)
            .unwrap_err()
            .to_string()
    };
    assert!(error(r#"[["a", 1], ["a", 2]]"#).contains("twice"));
    assert!(error(r#"[["a", "nan"]]"#).contains("a score"));
    assert!(error(r#"[["a", null]]"#).contains("a score"));
    let read = |bytes: &[u8]| postcard::from_bytes::<SortedSet<String>>(bytes);
    assert!(read(&postcard::to_allocvec(&vec![("a", 1.0)]).unwrap()).is_ok());
    assert!(read(&postcard::to_allocvec(&vec![("a", f64::NAN)]).unwrap()).is_err());
    assert!(read(&postcard::to_allocvec(&(u64::MAX >> 8)).unwrap()).is_err());
}

#[test]
fn a_view_is_written_at_its_instant() {
    let set = numbers(2);
    let view = set.pin();
    set.clear();
    assert_eq!(serde_json::to_string(&view).unwrap(), "[[0,0],[1,1]]");
}

#[test]
fn a_snapshot_is_written_as_its_collection_was() {
    let board = SortedSet::<u64, u64>::from_iter([(1, 9), (2, 5)]);
    let (map, set) = (SkipMap::from_iter([(1, 'a')]), SkipSet::from_iter([7]));
    let snapshots = skiprank::snapshot((&board, &map, &set));
    drop((board, map, set));
    let json = serde_json::to_string(&snapshots).unwrap();
    assert_eq!(json, r#"[[[2,5],[1,9]],{"1":"a"},[7]]"#);
}
