//! What the topics share.

use crate::spec::*;
use skiprank::{Journal, Keyspace, SkipMap, SortedSet};
use std::io::{self, ErrorKind};
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, SystemTime};
use std::{fmt, fs};
use tempfile::TempDir;

pub type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

pub const BASE: &str = "journal.base";
pub const LOG: &str = "journal.2.log";

pub fn read(folder: impl AsRef<Path>) -> Files {
    let files = fs::read_dir(folder).unwrap().map(Result::unwrap);
    let read = |file: fs::DirEntry| {
        let name = file.file_name().into_string().unwrap();
        (name, fs::read(file.path()).unwrap())
    };
    files.map(read).collect()
}

pub fn write(files: &Files) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        fs::write(folder.path().join(name), bytes).unwrap();
    }
    folder
}

pub fn edited(files: &Files, name: &str, edit: impl FnOnce(&mut Vec<u8>)) -> Files {
    let mut files = files.clone();
    edit(files.entry(name.to_owned()).or_default());
    files
}

/// Asserts that `open` names the file and the cause, and changes nothing.
#[track_caller]
pub fn assert_refused(files: &Files, kind: ErrorKind, name: &str, cause: &str) {
    let folder = write(files);
    let error = Journal::open(&folder).unwrap_err();
    let (message, path) = (error.to_string(), folder.path().join(name));
    let rest = message.strip_prefix(&format!("{}: ", path.display()));
    assert!(rest.is_some_and(|rest| rest.contains(cause)), "{message}");
    assert_eq!(error.kind(), kind, "{message}");
    assert!(read(&folder) == *files, "{message}");
}

/// One collection of each kind.
pub struct Three {
    pub set: Arc<SortedSet<u64, u64>>,
    pub map: Arc<SkipMap<u64, String>>,
    pub sets: Arc<Keyspace<String, String, f64>>,
}

impl Three {
    pub fn of(journal: &Journal) -> io::Result<Self> {
        Ok(Self {
            set: journal.sorted_set("set")?,
            map: journal.skip_map("map")?,
            sets: journal.keyspace("sets")?,
        })
    }
}

/// All that they hold. A key's deadline is in seconds from `deadline(0)`.
impl fmt::Display for Three {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} {:?}", self.set, self.map)?;
        let mut keys = Vec::from_iter(self.sets.snapshots());
        keys.sort_by(|a, b| a.0.cmp(&b.0));
        for (key, snapshot, time) in keys {
            write!(f, " {key}:{:?}", snapshot.view())?;
            if let Some(time) = time {
                let since = time.duration_since(deadline(0)).unwrap_or_default();
                write!(f, "@{}", since.as_secs())?;
            }
        }
        Ok(())
    }
}

/// A deadline that no test reaches.
pub fn deadline(seconds: u64) -> SystemTime {
    SystemTime::UNIX_EPOCH + Duration::new((1 << 33) + seconds, 1)
}

/// Makes a journal that has every kind of record and of change, with one commit in each frame of its log.
pub fn make_history(folder: &Path) -> Outcome {
    let journal = Journal::open(folder)?;
    let Three { set, map, sets } = Three::of(&journal)?;
    let (chess, go) = (sets.entry("chess"), sets.entry("go"));
    set.insert_many([(1, 10), (2, 20)])?;
    map.put(1, "one".to_owned());
    chess.insert("ada", 7.0)?;
    chess.expire_at(deadline(1));
    journal.compact()?;
    let commits: [&dyn Fn(); _] = [
        &|| {
            skiprank::batch((&set, &map), |(set, map)| {
                map.put(300, "two".to_owned());
                set.insert(3, 30).unwrap();
            });
        },
        &|| _ = set.remove(1),
        &|| _ = map.remove(&1),
        &|| _ = go.insert("bo", 10.0),
        &|| go.expire_at(deadline(2)),
        &|| chess.clear(),
        &|| _ = journal.sorted_set::<u64, u64>("gone"),
        &|| _ = journal.delete("gone"),
    ];
    for commit in commits {
        commit();
        journal.sync()?;
    }
    Ok(())
}

/// What that history holds after its base, and after each frame of its log.
pub const STATES: [&str; 10] = [
    r#"{1: 10, 2: 20} {1: "one"} chess:{"ada": 7.0}@1"#,
    r#"{1: 10, 2: 20, 3: 30} {1: "one", 300: "two"} chess:{"ada": 7.0}@1"#,
    r#"{2: 20, 3: 30} {1: "one", 300: "two"} chess:{"ada": 7.0}@1"#,
    r#"{2: 20, 3: 30} {300: "two"} chess:{"ada": 7.0}@1"#,
    r#"{2: 20, 3: 30} {300: "two"} chess:{"ada": 7.0}@1 go:{"bo": 10.0}"#,
    r#"{2: 20, 3: 30} {300: "two"} chess:{"ada": 7.0}@1 go:{"bo": 10.0}@2"#,
    LAST_STATE,
    LAST_STATE,
    LAST_STATE,
    LAST_STATE,
];
pub const LAST_STATE: &str = r#"{2: 20, 3: 30} {300: "two"} go:{"bo": 10.0}@2"#;

pub fn entry(member: u64, score: u64) -> Vec<u8> {
    [PUT, &score.to_be_bytes(), &member.to_be_bytes()].concat()
}

/// The bodies of the frames of that history's base and log, by the specification.
pub fn history_frames() -> [Vec<Vec<u8>>; 2] {
    let nanos = |seconds: u64| (((1 << 33) + seconds) * 1_000_000_000 + 1).to_le_bytes();
    let (seven, ten) = (b"\xc0\x1c\0\0\0\0\0\0", b"\xc0\x24\0\0\0\0\0\0");
    let chess = [KEY_WITH_DEADLINE, b"\x05chess", &nanos(1)].concat();
    let base = vec![
        create(2, "map", "SkipMap"),
        record(2, &[PUT, &counted(b"\x01"), &counted(b"\xa3one")]),
        create(1, "set", "SortedSet<u64, u64>"),
        record(1, &[&entry(1, 10), &entry(2, 20)]),
        create(3, "sets", "Keyspace<String, String, f64>"),
        record(3, &[&chess, PUT, seven, b"\x03ada"]),
        end_of_base(HEADER_LEN),
    ];
    let two = record(2, &[PUT, &counted(b"\xcd\x01\x2c"), &counted(b"\xa3two")]);
    let log = vec![
        [record(1, &[&entry(3, 30)]), two].concat(),
        record(1, &[REMOVE, &1_u64.to_be_bytes()]),
        record(2, &[REMOVE, &counted(b"\x01")]),
        record(3, &[KEY, b"\x02go", PUT, ten, b"\x02bo"]),
        record(3, &[KEY_WITH_DEADLINE, b"\x02go", &nanos(2)]),
        record(3, &[KEY, b"\x05chess", CLEAR]),
        create(4, "gone", "SortedSet<u64, u64>"),
        delete(4),
        Vec::new(),
    ];
    [base, log]
}

/// That history's folder, by the specification.
pub fn history() -> Files {
    let [base, log] = history_frames();
    folder(7, &base, &log)
}
