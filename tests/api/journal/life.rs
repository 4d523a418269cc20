//! What keeps a journal open, and what its last drop does.

use super::{Map, Outcome, Set, Sets, assert_refused, entries, new_journal, wait_until};
use crate::keyspace::future;
use skiprank::Journal;
use std::any::Any;
use std::io::ErrorKind;
use std::path::Path;
use std::sync::Arc;
use std::{fs, thread};

#[track_caller]
fn assert_in_use(folder: &Path) {
    let lock = folder.join("journal.lock").display().to_string();
    assert_refused(
        Journal::open(folder),
        ErrorKind::ResourceBusy,
        &[&lock, "in use"],
    );
}

#[test]
fn a_clone_a_collection_or_a_handle_keeps_it_open() -> Outcome {
    let folder = tempfile::tempdir()?;
    for last in 0..5 {
        let journal = Journal::open(&folder)?;
        let (set, map): (Arc<Set>, Arc<Map>) =
            (journal.sorted_set("set")?, journal.skip_map("map")?);
        let sets: Arc<Sets> = journal.keyspace("sets")?;
        sets.entry(0).insert(0, 0)?;
        sets.entry(0).expire_at(future(0));
        let handle = Box::new(sets.entry(1));
        let mut holders: Vec<Box<dyn Any>> = vec![Box::new(journal.clone()), handle];
        holders.extend([Box::new(set) as _, Box::new(map) as _, Box::new(sets) as _]);
        let holder = holders.swap_remove(last);
        drop((journal, holders));
        assert_in_use(folder.path());
        drop(holder);
    }
    Journal::open(&folder)?;
    Ok(())
}

#[test]
fn snapshots_feeds_and_syncs_do_not_keep_it_open() -> Outcome {
    let (folder, journal) = new_journal()?;
    let (set, map): (Arc<Set>, Arc<Map>) = (journal.sorted_set("set")?, journal.skip_map("map")?);
    let sets: Arc<Sets> = journal.keyspace("sets")?;
    let (_, mut feed) = set.subscribe(1_000);
    let mut keyed_feed = sets.subscribe(1_000);
    set.insert_many((0..200).map(|id| (id, id)))?;
    map.put(1, "one".to_owned());
    sets.entry(1).insert(1, 1)?;
    let snapshots = (set.snapshot(), map.snapshot(), sets.entry(1).snapshot());
    let pending = journal.sync_async();
    drop((journal, set, map, sets));

    assert_eq!(entries(&Journal::open(&folder)?, "set").len(), 200);
    pollster::block_on(pending)?;
    assert!(feed.try_next()?.is_some() && keyed_feed.try_next()?.is_some());
    assert_eq!(snapshots.0.view().len(), 200);
    Ok(())
}

#[test]
fn the_last_drop_stores_what_was_written_with_no_journal_left() -> Outcome {
    let (folder, journal) = new_journal()?;
    let set: Arc<Set> = journal.sorted_set("set")?;
    let handle = journal.keyspace::<u64, u64, u64>("sets")?.entry(1);
    drop(journal);
    set.insert(1, 1)?;
    drop(set);
    handle.insert(2, 2)?;
    handle.expire_at(future(1));
    // A thread that panics closes it as any other does.
    let last = thread::spawn(move || panic!("with a handle to {}", handle.key()));
    assert!(last.join().is_err());

    let journal = Journal::open(&folder)?;
    assert_eq!(entries(&journal, "set"), [(1, 1)]);
    let handle = journal.keyspace::<u64, u64, u64>("sets")?.entry(1);
    assert_eq!(handle.score(2), Some(2));
    assert_eq!(handle.deadline(), Some(future(1)));
    assert_eq!(journal.stats().dropped_bytes, 0);
    Ok(())
}

fn file_names(folder: &Path) -> Outcome<Vec<String>> {
    let name = |file: fs::DirEntry| file.file_name().display().to_string();
    let names = fs::read_dir(folder)?.map(|file| file.map(name));
    let mut names = names.collect::<Result<Vec<_>, _>>()?;
    names.sort();
    Ok(names)
}

#[test]
fn the_last_drop_ends_a_rewrite_and_leaves_other_files_alone() -> Outcome {
    let folder = tempfile::tempdir()?;
    fs::write(folder.path().join("notes.log"), "mine")?;
    for run in 0..4 {
        let journal = Journal::open(&folder)?;
        let set: Arc<Set> = journal.sorted_set("set")?;
        assert_eq!(set.len(), run);
        assert!(journal.compact_in_background());
        set.insert(run as u64, 0)?;
        match run % 2 {
            0 => drop((journal, set)),
            _ => drop((set, journal)),
        }
        let log = format!("journal.{}.log", run + 2);
        let expected = [&log, "journal.base", "journal.lock", "notes.log"];
        assert_eq!(file_names(folder.path())?, expected);
    }
    Ok(())
}

#[test]
fn stats_follow_the_files_and_the_rewrites() -> Outcome {
    let (folder, journal) = new_journal()?;
    let on_disk = || -> Outcome<u64> {
        let files = fs::read_dir(&folder)?.map(|file| Ok(file?.metadata()?.len()));
        files.sum()
    };
    let set: Arc<Set> = journal.sorted_set("set")?;
    let empty = journal.stats().data_bytes;
    (0..100).try_for_each(|id| set.insert(id % 10, id).map(drop))?;
    journal.sync()?;
    let before = journal.stats();
    assert_eq!((before.rewrites, before.file_bytes), (0, on_disk()?));
    assert_eq!(before.data_bytes, empty + 10 * 16);

    assert!(journal.compact_in_background());
    wait_until(|| !journal.stats().is_rewriting);
    let after = journal.stats();
    assert_eq!((after.rewrites, after.file_bytes), (1, on_disk()?));
    assert!(after.file_bytes < before.file_bytes / 4 && after.rewrite_error.is_none());
    Ok(())
}

#[test]
fn a_rewrite_that_cannot_make_its_file_loses_nothing() -> Outcome {
    let (folder, journal) = new_journal()?;
    let set: Arc<Set> = journal.sorted_set("set")?;
    set.insert(1, 1)?;
    let obstacle = folder.path().join("journal.next");
    fs::create_dir(&obstacle)?;
    let message = journal.compact().unwrap_err().to_string();
    assert!(message.contains("journal.next"), "{message}");
    assert_eq!(journal.stats().rewrite_error, Some(message));
    set.insert(2, 2)?;
    journal.sync()?;
    drop((journal, set));

    let journal = Journal::open(&folder)?;
    assert_eq!(entries(&journal, "set"), [(1, 1), (2, 2)]);
    fs::remove_dir(&obstacle)?;
    Ok(journal.compact()?)
}

#[test]
fn a_file_is_no_folder() -> Outcome {
    let file = tempfile::NamedTempFile::new()?;
    fs::write(&file, "mine")?;
    let message = Journal::open(&file).unwrap_err().to_string();
    assert!(message.contains(&*file.path().to_string_lossy()));
    assert_eq!(fs::read(&file)?, b"mine");
    Ok(())
}
