//! A journal on the real disk. `tests/journal` has its format, damage to it, and real crashes.

mod backup;
mod commits;
mod keyspace;
mod life;
mod names;
mod values;
mod writes;

use skiprank::{Journal, Keyspace, SkipMap, SortedSet};
use std::fmt::Debug;
use std::io::{self, ErrorKind};
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};
use std::{fs, thread};
use tempfile::{TempDir, tempdir};

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;
type Set = SortedSet<u64, u64>;
type Map = SkipMap<u64, String>;
type Sets = Keyspace<u64, u64, u64>;

fn new_journal() -> io::Result<(TempDir, Journal)> {
    let folder = tempdir()?;
    let journal = Journal::open(&folder)?;
    Ok((folder, journal))
}

/// Opens what a kill would leave of `folder` now. No rewrite may be under way.
fn after_a_kill(folder: impl AsRef<Path>) -> io::Result<(TempDir, Journal)> {
    let copy = tempdir()?;
    for file in fs::read_dir(folder)? {
        let file = file?;
        if file.file_name() != "journal.lock" {
            fs::copy(file.path(), copy.path().join(file.file_name()))?;
        }
    }
    let journal = Journal::open(&copy)?;
    Ok((copy, journal))
}

/// The entries of the set of this name.
fn entries(journal: &Journal, name: &str) -> Vec<(u64, u64)> {
    let set: Arc<Set> = journal.sorted_set(name).unwrap();
    Vec::from_iter(&set.pin())
}

#[track_caller]
fn assert_refused<T: Debug>(result: io::Result<T>, kind: ErrorKind, words: &[&str]) {
    let error = result.expect_err("a refusal");
    let message = error.to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
    assert_eq!(error.kind(), kind, "{message}");
}

/// Waits for one of the journal's threads. The limit only ends a test that would hang.
#[track_caller]
fn wait_until(mut is_done: impl FnMut() -> bool) {
    let start = Instant::now();
    while !is_done() {
        assert!(start.elapsed().as_secs() < 120, "it never happened");
        thread::sleep(Duration::from_millis(20));
    }
}

const _: () = {
    use std::panic::{RefUnwindSafe, UnwindSafe};

    const fn shareable<T: Clone + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static>() {}

    shareable::<Journal>();
    shareable::<skiprank::journal::Stats>();
};

/// The calls that programs are already written against, with the types that they spell out.
#[test]
fn the_fixed_calls() -> Outcome {
    let parent = tempfile::tempdir()?;
    let folder = parent.path().join("new/journal");
    for run in 0..3 {
        let journal = Journal::open(&folder)?;
        let ready: Arc<SortedSet<u64, u64>> = journal.sorted_set("ready")?;
        let payloads: Arc<SkipMap<u64, String>> = journal.skip_map("payloads")?;
        let boards: Arc<Keyspace<String, String>> = journal.keyspace("boards")?;
        assert!(Arc::ptr_eq(&ready, &journal.sorted_set("ready")?));
        assert_eq!(ready.score(7), (run > 0).then_some(100));
        assert_eq!(payloads.get(&7).as_deref(), (run > 0).then_some("resize"));

        skiprank::transaction((&ready, &payloads), |(ready, payloads)| {
            payloads.put(7, "resize".to_owned());
            ready.insert(7, 100)
        })?;
        let total = boards.entry("chess").increment("ada", 5.0)?;
        assert_eq!(total, 5.0 * f64::from(run + 1));

        journal.sync()?;
        let pending = journal.sync_async();
        if run == 1 {
            journal.compact()?;
        }
        std::thread::spawn(|| pollster::block_on(pending))
            .join()
            .unwrap()?;
    }
    Ok(())
}
