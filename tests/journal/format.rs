//! The bytes of version 1, which every later release must read.

use crate::spec::*;
use crate::support::*;
use skiprank::Journal;
use std::io::ErrorKind::{InvalidData, Unsupported};
use std::path::Path;

/// A copy, since opening a folder may write to it.
fn fixture(name: &str) -> tempfile::TempDir {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/journal/fixtures");
    write(&read(fixtures.join(name)))
}

#[test]
fn the_fixture_of_a_closed_journal_opens_whole() -> Outcome {
    let folder = fixture("closed");
    let journal = Journal::open(&folder)?;
    assert_eq!(journal.names(), ["map", "set", "sets"]);
    let three = Three::of(&journal)?;
    assert_eq!(three.to_string(), LAST_STATE);
    assert_eq!(three.sets.entry("go").deadline(), Some(deadline(2)));
    assert_eq!(journal.stats().dropped_bytes, 0);
    Ok(())
}

/// Its process was killed during a rewrite, and its log then lost its last 5 bytes.
#[test]
fn the_fixture_of_a_killed_journal_opens_whole() -> Outcome {
    let folder = fixture("killed");
    assert_eq!(read(&folder).len(), 5);
    let journal = Journal::open(&folder)?;
    assert_eq!(crate::crashes::checked_count(&Three::of(&journal)?), 602);
    assert_eq!(
        (journal.stats().dropped_bytes, read(&folder).len()),
        (883, 3)
    );
    Ok(())
}

#[test]
fn the_fixture_of_serde_values_opens_whole() -> Outcome {
    let folder = fixture("values");
    let journal = Journal::open(&folder)?;
    let map = journal.skip_map::<(String, i64), Values>("values")?;
    assert_eq!(map.get(&("é".to_owned(), -200)), Some(values()));
    Ok(())
}

/// A struct, enums and a type with a form for people are among these.
type Values = (
    std::time::Duration,
    std::net::IpAddr,
    [std::ops::Bound<u128>; 2],
    (Option<char>, Option<f32>, f64, bool, Vec<u8>),
);

fn values() -> Values {
    use std::ops::Bound::{Included, Unbounded};
    (
        std::time::Duration::new(1, 2),
        [192, 0, 2, 1].into(),
        [Included(u128::MAX - 1), Unbounded],
        (None, Some(0.5), -0.1, true, vec![1, 200]),
    )
}

#[test]
fn the_crate_writes_what_the_specification_says() -> Outcome {
    let made = tempfile::tempdir()?;
    make_history(made.path())?;
    let files = read(&made);
    let salt = u64::from_le_bytes(files[BASE][24..32].try_into()?);
    let [base, log] = history_frames();
    assert_eq!(files, folder(salt, &base, &log));
    Ok(())
}

#[test]
fn frames_and_records_may_be_divided_in_any_way() -> Outcome {
    let (id, ten) = ((1 << 63) - 2, b"\xc0\x24\0\0\0\0\0\0");
    let base = [
        create(id, "sets", "Keyspace<String, String, f64>"),
        record(id, &[KEY, b"\x02go"]),
        create(9, "set", "SortedSet<u64, u64>"),
        record(9, &[&entry(2, 20), &entry(1, 10), &entry(2, 5)]),
        record(9, &[]),
        record(8, &[b"no collection has this id"]),
        record(id, &[PUT, ten, b"\x02bo", REMOVE, b"\x06absent"]),
        end_of_base(HEADER_LEN),
    ];
    let log = [Vec::new(), record(9, &[&entry(1, 10)])];
    for base in [&base[..], &[base.concat()]] {
        let folder = write(&folder(0, base, &log));
        let journal = Journal::open(&folder)?;
        let state = Three::of(&journal)?.to_string();
        assert_eq!(state, r#"{2: 5, 1: 10} {} go:{"bo": 10.0}"#);
        let error = journal.sorted_set::<u64, u64>("one more").unwrap_err();
        assert!(error.to_string().contains("no id left"));
    }
    Ok(())
}

#[test]
fn a_newer_version_is_refused_whatever_follows_its_first_bytes() {
    for (name, magic) in [(BASE, b"SKIPBASE"), (LOG, b"SKIP_LOG")] {
        for len in [16, HEADER_LEN] {
            let newer = File::new(magic, 2, 9, 9).bytes[..len].to_vec();
            let files = edited(&history(), name, |bytes| *bytes = newer);
            assert_refused(&files, Unsupported, name, "version 2, which needs a newer");
            let error = Journal::salvage(write(&files), tempfile::tempdir().unwrap());
            assert_eq!(error.unwrap_err().kind(), Unsupported);
        }
    }
}

#[test]
fn records_that_break_a_rule_are_refused() {
    let [base, _] = history_frames();
    for body in [
        create(0, "new", "SkipMap"),
        create(1, "new", "SkipMap"),
        create(9, "set", "SkipMap"),
        record(0, &[b"\x01\x09\x01\xff\x07SkipMap"]),
        delete(9),
        record(0, &[b"\x02\x01", b"more"]),
        end_of_base(HEADER_LEN),
        record(0, &[b"\x04\x01"]),
        record(0, &[]),
        [number(1), number(1 << 62)].concat(),
        [number(1 << 63), number(0)].concat(),
    ] {
        assert_refused(&folder(0, &base, &[body]), InvalidData, LOG, "malformed");
    }
}

#[test]
fn changes_that_break_a_rule_keep_only_their_collection_from_opening() -> Outcome {
    let [base, _] = history_frames();
    let (nan, zero) = (&[0xff; 8], b"\x80\0\0\0\0\0\0\0");
    let huge_array = counted(b"\xdd\xff\xff\xff\xff");
    for (id, changes, cause) in [
        (1, &[KEY, b"\x01k"][..], "no known kind"),
        (1, &[&entry(1, 1)[..16]], "cut short"),
        (2, &[&[6]], "no known kind"),
        (2, &[PUT, b"\x01\x01"], "cut short"),
        (2, &[PUT, b"\x01\x01", &huge_array], "does not decode"),
        (2, &[PUT, b"\x01\x01", b"\x02\xa0\xa0"], "does not decode"),
        (
            2,
            &[PUT, b"\x01\x01", &counted(&[0x91; 99_999])],
            "128 deep",
        ),
        (3, &[KEY_WITH_DEADLINE, b"\x01k\0"], "cut short"),
        (3, &[KEY, b"\x01\xff", PUT, zero, b"\0"], "malformed"),
        (3, &[KEY, b"\x01k", PUT, zero, b"\x01\xff"], "malformed"),
        (3, &[KEY, b"\x01k", PUT, nan, b"\0"], "malformed"),
    ] {
        let folder = write(&folder(0, &base, &[record(id, changes)]));
        let journal = Journal::open(&folder)?;
        journal.compact()?;
        let error = Three::of(&journal).err().expect("a refusal");
        let (message, name) = (error.to_string(), ["set", "map", "sets"][id as usize - 1]);
        assert!(
            message.contains(&format!("{name:?}")) && message.contains(cause),
            "{message}"
        );
        assert_eq!(error.kind(), InvalidData);
        assert!(journal.delete(name)? && Three::of(&journal).is_ok());
    }
    Ok(())
}
