//! Numbers in JSON, by each way that serde_json can hand them over.
//!
//! This is a binary of its own, so that it is quick to build again with the `arbitrary-precision` feature.

use rand::{Rng, SeedableRng, rngs::SmallRng};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::{Value, from_reader, from_str, from_value, to_string, to_value};
use skiprank::{Score, SkipMap, SkipSet, SortedSet};
use std::cmp::Reverse;
use std::fmt::Debug;
use std::time::{Duration, UNIX_EPOCH};

const INF: f64 = f64::INFINITY;

#[derive(Deserialize)]
#[serde(untagged)]
enum Untagged<T> {
    Only(T),
}

#[derive(Deserialize)]
#[serde(tag = "kind")]
enum Tagged<T> {
    Only { field: T },
}

#[derive(Deserialize)]
struct Flattened<T> {
    #[serde(flatten)]
    inner: Inner<T>,
}

#[derive(Deserialize)]
struct Inner<T> {
    field: T,
}

/// Reads from text and from a `Value`.
fn read<T: DeserializeOwned>(json: &str) -> [serde_json::Result<T>; 4] {
    [
        from_str(json),
        from_reader(json.as_bytes()),
        from_str(json).and_then(from_value),
        from_str(json).and_then(|value: Value| T::deserialize(&value)),
    ]
}

/// Also reads inside each kind of container whose content serde buffers.
fn read_every_way<T: DeserializeOwned>(json: &str) -> Vec<serde_json::Result<T>> {
    let object = format!(r#"{{"field": {json}, "kind": "Only"}}"#);
    let untagged = read(json).map(|read| read.map(|Untagged::Only(value)| value));
    let tagged = read(&object).map(|read| read.map(|Tagged::Only { field }| field));
    let flattened = read(&object).map(|read| read.map(|outer: Flattened<T>| outer.inner.field));
    Vec::from_iter(
        [read(json), untagged, tagged, flattened]
            .into_iter()
            .flatten(),
    )
}

#[track_caller]
fn assert_round_trips<T: Serialize + DeserializeOwned + PartialEq + Debug>(value: &T) {
    let json = to_string(value).unwrap();
    for read in read_every_way::<T>(&json) {
        let read = read.unwrap();
        // The text tells the two zeros apart.
        assert_eq!((&read, &to_string(&read).unwrap()), (value, &json));
    }
    assert_eq!(&from_value::<T>(to_value(value).unwrap()).unwrap(), value);
}

fn set_of<S: Score>(scores: impl IntoIterator<Item = S>) -> SortedSet<u64, S> {
    (0..).zip(scores).collect()
}

#[test]
#[cfg(feature = "arbitrary-precision")]
fn the_feature_reaches_serde_json() {
    assert_eq!(from_str::<Value>("1.50").unwrap().to_string(), "1.50");
}

#[test]
fn a_stored_set_opens_and_is_written_the_same() {
    let stored = include_str!("fixtures/sorted_set.json").trim_end();
    for read in read_every_way::<SortedSet<String>>(stored) {
        assert_eq!(to_string(&read.unwrap()).unwrap(), stored);
    }
}

#[test]
fn floats_survive_to_the_last_bit() {
    let mut rng = SmallRng::seed_from_u64(1);
    let floats = (0..300).map(|_| f64::from_bits(rng.next_u64()));
    let edges = [0.0, 1.5, 1e19, 1e30, f64::MAX, f64::from_bits(1), INF];
    let floats = floats.filter(|float| !float.is_nan()).chain(edges);
    assert_round_trips(&set_of(floats.flat_map(|float| [float, -float])));
}

#[test]
fn floats_survive_inside_other_scores() {
    assert_round_trips(&set_of([Reverse(0.1), Reverse(-INF)]));
    assert_round_trips(&set_of([(0.1, Reverse(INF)), (1e300, Reverse(2.5))]));
    assert_round_trips(&set_of([(u8::MAX, -0.5, i32::MIN)]));
}

#[test]
fn integers_and_times_survive() {
    assert_round_trips(&set_of([(i64::MIN, u64::MAX), (i64::MAX, 0)]));
    assert_round_trips(&set_of([Duration::ZERO, Duration::MAX]));
    let span = Duration::new(1_700_000_000, 500);
    assert_round_trips(&set_of([UNIX_EPOCH - span, UNIX_EPOCH + span]));
    assert_round_trips(&SkipSet::from([i64::MIN, i64::MAX]));
    assert_round_trips(&SkipMap::from([("ada".to_owned(), u64::MAX)]));
}

/// Serde buffers no 128-bit integer, and a `Value` holds a large one only with the feature.
#[test]
fn wide_integers_are_exact_wherever_a_plain_one_can_be_read() {
    fn check<S: Score + DeserializeOwned>(score: S) {
        let json = to_string(&set_of([score])).unwrap();
        assert_eq!(json, format!("[[0,{score:?}]]"));
        let sets = read_every_way::<SortedSet<u64, S>>(&json);
        assert!(sets[0].is_ok());
        for (set, plain) in sets.into_iter().zip(read_every_way::<Vec<(u64, S)>>(&json)) {
            assert_eq!(set.ok(), plain.ok().map(|_| set_of([score])));
        }
    }
    [0, u128::MAX - 1].into_iter().for_each(check);
    [-1, i128::MIN + 1].into_iter().for_each(check);
}

#[test]
fn a_float_may_be_written_as_any_number() {
    let texts = ["7", "-7", "-0", "1.50", "15E-1", "1e-999"].map(String::from);
    for text in texts.into_iter().chain([format!("1{:050}", 0)]) {
        for read in read_every_way::<SortedSet<u64>>(&format!("[[0, {text}]]")) {
            assert_eq!(read.unwrap().score(0), text.parse().ok(), "{text}");
        }
    }
    // With the feature, a `Value` gives these as 128-bit integers.
    for text in ["100000000000000000000", "-100000000000000000000"] {
        for read in read::<SortedSet<u64>>(&format!("[[0, {text}]]")) {
            assert_eq!(read.unwrap().score(0), text.parse().ok(), "{text}");
        }
    }
}

#[test]
fn what_is_no_score_is_refused() {
    for (text, cause) in [
        ("1e999", "out of range"),
        ("-1e999", "out of range"),
        ("{}", "a score"),
        (r#"{"score": "1.5"}"#, "a score"),
        (r#""1.5""#, "a score"),
    ] {
        let mut reads = read_every_way::<SortedSet<u64>>(&format!("[[0, {text}]]"));
        assert!(reads.iter().all(Result::is_err), "{text}");
        let error = reads.remove(0).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    for text in ["1.5", "1e2", "18446744073709551616", "-1"] {
        let reads = read_every_way::<SortedSet<u64, u64>>(&format!("[[0, {text}]]"));
        assert!(reads.iter().all(Result::is_err), "{text}");
    }
}
