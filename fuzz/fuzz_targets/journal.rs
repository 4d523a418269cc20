//! Any folder is refused and left as it was, or opens with collections that survive a rewrite.
//!
//! Each input is written to disk, so point `TMPDIR` at a file system in memory.

#![no_main]

#[expect(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/journal/spec.rs"]
mod spec;

use skiprank::Journal;
use spec::{Files, HEADER_LEN, create, end_of_base, folder, record};
use std::collections::BTreeMap;
use std::fs;
use std::io::{self, ErrorKind};
use std::net::IpAddr;
use std::path::Path;
use std::time::Duration;

const COLLECTIONS: [(&str, &str); 4] = [
    ("text", "SortedSet<String, f64>"),
    ("fixed", "SortedSet<(u8, IpAddr), Duration>"),
    ("sets", "Keyspace<String, String, f64>"),
    ("map", "SkipMap"),
];

/// What each collection holds, unless it is refused.
type Contents = [Option<String>; 4];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let [place, split, data @ ..] = data {
        let found = check(&files(*place, *split, data));
        // `open` shortens the changes only if the log has some, and that must not alter what they make.
        if place % 8 < 4 && data.len() < 256 {
            let unshortened = check(&files(*place, u8::MAX, data));
            let both = found
                .into_iter()
                .flatten()
                .zip(unshortened.into_iter().flatten());
            both.for_each(|(found, whole)| assert!(whole.is_none() || found == whole));
        }
    }
});

/// Puts `data` where `place` says, with true checksums on all else.
fn files(place: u8, split: u8, data: &[u8]) -> Files {
    let creates = (1..)
        .zip(COLLECTIONS)
        .flat_map(|(id, (name, kind))| create(id, name, kind));
    let (creates, end) = (Vec::from_iter(creates), end_of_base(HEADER_LEN));
    let (front, back) = data.split_at(data.len().min(split.into()));
    let [in_base, in_log] = match place % 8 {
        id @ 0..4 => [front, back].map(|changes| match changes {
            [] => Vec::new(),
            _ => record(u64::from(id) + 1, &[changes]),
        }),
        4 => [front, back].map(<[u8]>::to_vec),
        _ => Default::default(),
    };
    let mut files = folder(0, &[creates, in_base, end], &[in_log, Vec::new()]);
    if let raw @ 5.. = place % 8 {
        let name = if raw == 5 {
            "journal.base"
        } else {
            "journal.2.log"
        };
        let file = files.get_mut(name).unwrap();
        let start = file.len().min(split.into());
        let end = if place & 8 == 0 {
            file.len()
        } else {
            file.len().min(start + data.len())
        };
        file.splice(start..end, data.iter().copied());
    }
    files
}

fn check(files: &Files) -> Option<Contents> {
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name);
    files
        .iter()
        .for_each(|(name, bytes)| fs::write(path(name), bytes).unwrap());
    match Journal::open(&folder) {
        Ok(journal) => Some(check_rewrite(journal, folder.path())),
        Err(error) => {
            assert!(matches!(
                error.kind(),
                ErrorKind::InvalidData | ErrorKind::Unsupported | ErrorKind::NotFound
            ));
            let new = tempfile::tempdir().unwrap();
            if let Ok(journal) = Journal::salvage(&folder, &new) {
                check_rewrite(journal, new.path());
            }
            assert_eq!(fs::read_dir(&folder).unwrap().count(), files.len());
            assert!(
                files
                    .iter()
                    .all(|(name, bytes)| fs::read(path(name)).unwrap() == *bytes)
            );
            None
        }
    }
}

fn check_rewrite(journal: Journal, folder: &Path) -> Contents {
    let before = contents(&journal);
    journal.compact().unwrap();
    drop(journal);
    assert_eq!(contents(&Journal::open(folder).unwrap()), before);
    before
}

fn contents(journal: &Journal) -> Contents {
    fn shown<C>(opened: io::Result<C>, show: impl FnOnce(C) -> String) -> Option<String> {
        let refused = |error: &io::Error| assert_eq!(error.kind(), ErrorKind::InvalidData);
        opened.inspect_err(refused).ok().map(show)
    }
    type Value = (Option<String>, Vec<BTreeMap<i8, Result<Duration, u128>>>);
    [
        shown(journal.sorted_set::<String, f64>("text"), |set| {
            format!("{set:?}")
        }),
        shown(
            journal.sorted_set::<(u8, IpAddr), Duration>("fixed"),
            |set| format!("{set:?}"),
        ),
        shown(journal.keyspace::<String, String, f64>("sets"), |sets| {
            let keys = (sets.snapshots())
                .map(|(key, set, deadline)| (key, (Vec::from_iter(set), deadline)));
            format!("{:?}", BTreeMap::from_iter(keys))
        }),
        shown(journal.skip_map::<i64, Value>("map"), |map| {
            format!("{map:?}")
        }),
    ]
}
