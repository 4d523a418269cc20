//! A map's keys and values, which go through serde.

use super::{Outcome, Set, after_a_kill, assert_refused, entries, new_journal};
use crate::support::panic_message;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize, Serializer, ser::Error as _};
use serde_json::{Value, json};
use skiprank::{Journal, SkipMap};
use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::io::{self, ErrorKind::InvalidData};
use std::net::IpAddr;
use std::sync::{Arc, Mutex};
use std::time::{Duration, SystemTime};

fn open<V>(journal: &Journal) -> io::Result<Arc<SkipMap<u64, V>>>
where
    V: Serialize + DeserializeOwned + Send + Sync + 'static,
{
    journal.skip_map("jobs")
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "type")]
enum Tagged {
    Nothing,
    Call { to: IpAddr, after: Duration },
    Wide { id: u128 },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Marker;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Host {
    address: IpAddr,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
enum Untagged {
    Number(i64),
    Text(String),
    Host(Host),
    Marked(Marker, u8),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Shape {
    Unit,
    Empty(),
    Numbers(u128, i128, i8, f32, f64, char),
    Others((), Marker, Option<u8>, Vec<u8>, SystemTime),
    Table(BTreeMap<(u8, bool), Result<u8, String>>),
    Tagged(Tagged),
    Untagged(Untagged),
    Flat {
        #[serde(flatten)]
        host: Host,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        note: Option<String>,
    },
}

#[test]
fn the_shapes_that_serde_derives_come_back() -> Outcome {
    let (to, after) = (IpAddr::from([192, 0, 2, 1]), Duration::new(1, 2));
    let (host, time) = (Host { address: to }, SystemTime::UNIX_EPOCH + after);
    let shapes = [
        Shape::Unit,
        Shape::Empty(),
        Shape::Numbers(u128::MAX, i128::MIN, -1, 0.1, f64::INFINITY, 'é'),
        Shape::Others((), Marker, None, vec![200; 300], time),
        Shape::Table([((1, true), Ok(1)), ((2, false), Err(String::new()))].into()),
        Shape::Tagged(Tagged::Nothing),
        Shape::Tagged(Tagged::Call { to, after }),
        Shape::Untagged(Untagged::Number(-1)),
        Shape::Untagged(Untagged::Text("1".to_owned())),
        Shape::Untagged(Untagged::Host(host.clone())),
        Shape::Flat { host, note: None },
    ];
    let folder = tempfile::tempdir()?;
    (&*open(&Journal::open(&folder)?)?).extend((0..).zip(shapes.clone()));
    let map = open::<Shape>(&Journal::open(&folder)?)?;
    assert!(map.pin().values().eq(&shapes), "{map:?}");
    Ok(())
}

/// `docs/journal.md` names these two.
#[test]
fn a_shape_that_serde_cannot_read_back_is_an_error() -> Outcome {
    for shape in [
        Shape::Untagged(Untagged::Marked(Marker, 1)),
        Shape::Tagged(Tagged::Wide { id: 1 }),
    ] {
        let folder = tempfile::tempdir()?;
        open(&Journal::open(&folder)?)?.put(1, shape);
        let words = ["\"jobs\"", "does not decode"];
        assert_refused(open::<Shape>(&Journal::open(&folder)?), InvalidData, &words);
    }
    Ok(())
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Size {
    Added,
    Small,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Job {
    #[serde(default)]
    tries: u32,
    size: Size,
    id: u64,
}

/// The older types are written as JSON values, which have the same bytes.
#[test]
fn a_value_may_gain_lose_and_reorder_fields_and_variants() -> Outcome {
    let folder = tempfile::tempdir()?;
    #[derive(Serialize, Deserialize)]
    struct OldJob {
        id: u64,
        removed: [bool; 1],
        size: String,
    }
    let (id, removed, size) = (7, [true], "Small".to_owned());
    let old = OldJob { id, removed, size };
    open(&Journal::open(&folder)?)?.put(1, old);
    let journal = Journal::open(&folder)?;
    let (tries, size, id) = (0, Size::Small, 7);
    assert_eq!(open(&journal)?.get(&1), Some(Job { tries, size, id }));
    journal.compact()?;
    drop(journal);
    let new = json!({"tries": 0, "size": "Small", "id": 7});
    assert_eq!(open(&Journal::open(&folder)?)?.get(&1), Some(new));
    Ok(())
}

#[test]
fn what_does_not_decode_is_an_error_and_is_never_dropped() -> Outcome {
    let (folder, journal) = new_journal()?;
    let map = open(&journal)?;
    (&*map).extend([(1, json!("text")), (2, json!(2)), (3, json!(3))]);
    map.put(2, json!("replaced"));
    let words = ["\"jobs\"", "other types"];
    assert_refused(open::<String>(&journal), InvalidData, &words);
    drop((journal, map));

    let journal = Journal::open(&folder)?;
    let words = ["\"jobs\"", "a value does not decode", "expected a string"];
    assert_refused(open::<String>(&journal), InvalidData, &words);
    let words = ["\"jobs\"", "a key does not decode"];
    assert_refused(journal.skip_map::<Name, u64>("jobs"), InvalidData, &words);
    journal.compact()?;
    drop(journal);

    // Values that were replaced or removed need not decode.
    assert_eq!(open(&Journal::open(&folder)?)?.remove(&3), Some(json!(3)));
    let map = open::<String>(&Journal::open(&folder)?)?;
    assert_eq!(Vec::from_iter(map.pin().values()), ["text", "replaced"]);
    Ok(())
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
enum Fussy {
    Fine,
    Refuses,
    Panics,
}

impl Serialize for Fussy {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Fine => serializer.serialize_str("Fine"),
            Self::Refuses => Err(S::Error::custom("not today")),
            Self::Panics => panic!("in serialize"),
        }
    }
}

#[test]
fn what_cannot_be_encoded_fails_the_journal_until_it_is_removed_and_compacted() -> Outcome {
    let (folder, journal) = new_journal()?;
    let (map, set): (_, Arc<Set>) = (open(&journal)?, journal.sorted_set("set")?);
    _ = map.transaction(|tx| Err::<(), _>(tx.put(1, Fussy::Refuses)));
    set.insert(0, 0)?;
    journal.sync()?;
    skiprank::transaction((&set, &map), |(set, map)| {
        map.put(1, Fussy::Refuses);
        set.insert(1, 1)
    })?;
    set.insert(2, 2)?;
    assert_eq!((map.get(&1), set.len()), (Some(Fussy::Refuses), 3));

    let words = ["\"jobs\"", "cannot be encoded", "not today"];
    let assert_failed = || -> Outcome {
        assert_refused(journal.check(), InvalidData, &words);
        assert_refused(journal.sync(), InvalidData, &words);
        assert_refused(
            pollster::block_on(journal.sync_async()),
            InvalidData,
            &words,
        );
        assert_refused(journal.backup(tempfile::tempdir()?), InvalidData, &words);
        assert_eq!(entries(&after_a_kill(&folder)?.1, "set"), [(0, 0)]);
        Ok(())
    };
    assert_failed()?;
    assert_refused(journal.compact(), InvalidData, &words);
    map.remove(&1);
    assert_failed()?;

    journal.compact()?;
    map.put(2, Fussy::Fine);
    journal.check().and(journal.sync())?;
    let (_copy, recovered) = after_a_kill(&folder)?;
    assert!(open(&recovered)? == map && recovered.sorted_set("set")? == set);
    Ok(())
}

#[test]
fn a_panic_in_serialize_undoes_only_its_write() -> Outcome {
    let (folder, journal) = new_journal()?;
    let map = open(&journal)?;
    assert_eq!(panic_message(|| map.put(0, Fussy::Panics)), "in serialize");
    map.batch(|tx| {
        tx.put(1, Fussy::Fine);
        panic_message(|| tx.put(1, Fussy::Panics));
        panic_message(|| tx.put(2, Fussy::Panics));
        tx.put(3, Fussy::Fine);
    });
    journal.sync()?;
    assert_eq!(*map, SkipMap::from([(1, Fussy::Fine), (3, Fussy::Fine)]));
    assert_eq!(open(&after_a_kill(&folder)?.1)?, map);
    Ok(())
}

#[test]
fn a_value_that_is_too_deep_to_read_is_not_written() -> Outcome {
    let nested = |depth| (1..depth).fold(json!([]), |inner, _| Value::Array(vec![inner]));
    let (folder, journal) = new_journal()?;
    open(&journal)?.put(1, nested(128));
    open(&journal)?.put(2, json!([nested(127), nested(127)]));
    journal.sync()?;
    open(&journal)?.put(3, nested(129));
    assert_refused(journal.sync(), InvalidData, &["\"jobs\"", "128 deep"]);
    drop(journal);
    let map = open(&Journal::open(&folder)?)?;
    assert_eq!((map.len(), map.get(&1)), (2, Some(nested(128))));
    Ok(())
}

/// It says that it has this many elements, and has two.
#[derive(Debug, Deserialize)]
struct Miscounted(usize);

impl Serialize for Miscounted {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        use serde::ser::SerializeSeq;
        let mut elements = serializer.serialize_seq(Some(self.0))?;
        (0..2).try_for_each(|element| elements.serialize_element(&element))?;
        elements.end()
    }
}

/// Such bytes would open with an element missing, or keep the whole map from opening as any type.
#[test]
fn a_value_that_miscounts_its_elements_is_not_written() -> Outcome {
    for claimed in [1, 3] {
        let (_folder, journal) = new_journal()?;
        open(&journal)?.put(1, Miscounted(2));
        journal.sync()?;
        open(&journal)?.put(2, Miscounted(claimed));
        assert_refused(
            journal.sync(),
            InvalidData,
            &["\"jobs\"", "cannot be encoded"],
        );
    }
    Ok(())
}

#[test]
fn a_change_inside_a_value_is_not_recorded() -> Outcome {
    let folder = tempfile::tempdir()?;
    let map = open(&Journal::open(&folder)?)?;
    map.put(1, Mutex::new(1));
    *map.pin().get(&1).unwrap().lock().unwrap() = 2;
    drop(map);
    assert_eq!(open(&Journal::open(&folder)?)?.get(&1), Some(json!(1)));
    Ok(())
}

/// A key that ignores case.
#[derive(Debug, Eq, Serialize, Deserialize)]
struct Name(String);

impl Ord for Name {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.to_lowercase().cmp(&other.0.to_lowercase())
    }
}

impl PartialOrd for Name {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Name {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

#[test]
fn keys_are_the_same_if_ord_says_so() -> Outcome {
    let (folder, name) = (tempfile::tempdir()?, |text: &str| Name(text.to_owned()));
    let map = Journal::open(&folder)?.skip_map::<Name, u64>("names")?;
    (&*map).extend([("Ada", 1), ("ADA", 2), ("Bo", 3), ("Cy", 4)].map(|(k, v)| (name(k), v)));
    map.discard(&name("BO"));
    map.discard(&name("CY"));
    map.put(name("cy"), 5);
    drop(map);
    let map = Journal::open(&folder)?.skip_map::<Name, u64>("names")?;
    let view = map.pin();
    let entries = view.iter().map(|(key, value)| (key.0.as_str(), *value));
    assert_eq!(Vec::from_iter(entries), [("Ada", 2), ("cy", 5)]);
    Ok(())
}

/// Two keys become one when their type changes, and the removal has the bytes of only one.
#[test]
fn a_key_that_is_removed_under_other_bytes_stays_removed() -> Outcome {
    let folder = tempfile::tempdir()?;
    let map = Journal::open(&folder)?.skip_map::<String, u64>("names")?;
    (&*map).extend([("Ada".to_owned(), 1), ("ada".to_owned(), 2)]);
    drop(map);
    let open = || Journal::open(&folder)?.skip_map::<Name, u64>("names");
    assert!(open()?.discard(&Name("ADA".to_owned())));
    Journal::open(&folder)?.compact()?;
    assert!(open()?.is_empty());
    Ok(())
}
