//! Copies that are taken beside writers.

use super::{Map, Outcome, Set, assert_refused, entries, new_journal};
use skiprank::Journal;
use std::io::ErrorKind;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::{fs, thread};
use tempfile::tempdir;

#[test]
fn a_backup_beside_writers_and_rewrites_has_a_prefix_with_all_that_had_ended() -> Outcome {
    let (_folder, journal) = new_journal()?;
    let (set, map): (Arc<Set>, Arc<Map>) = (journal.sorted_set("set")?, journal.skip_map("map")?);
    let ended = AtomicU64::new(0);
    let back_up = || {
        for _ in 0..6 {
            let (copy, least) = (tempdir().unwrap(), ended.load(SeqCst));
            journal.backup(&copy).unwrap();
            journal.compact_in_background();
            let copy = Journal::open(&copy).unwrap();
            let count = entries(&copy, "set").first().map_or(0, |entry| entry.1);
            let expected = (count.saturating_sub(10)..count).map(|id| (id % 10, id.to_string()));
            assert_eq!(*copy.skip_map("map").unwrap(), Map::from_iter(expected));
            assert!(count >= least && copy.stats().dropped_bytes == 0);
        }
    };
    thread::scope(|threads| {
        let backups = threads.spawn(back_up);
        for id in (0..).take_while(|_| !backups.is_finished()) {
            skiprank::transaction((&set, &map), |(set, map)| {
                map.put(id % 10, id.to_string());
                set.increment(0, 1)
            })?;
            ended.store(id + 1, SeqCst);
            thread::yield_now();
        }
        Ok(())
    })
}

#[test]
fn a_backup_has_what_is_not_open_and_replaces_no_journal() -> Outcome {
    let ((folder, journal), parent) = (new_journal()?, tempdir()?);
    journal.sorted_set::<u64, u64>("set")?.insert(1, 1)?;
    drop(journal);
    let (journal, copy) = (Journal::open(&folder)?, parent.path().join("new/copy"));
    journal.backup(&copy)?;
    journal.delete("set")?;
    for target in [&copy, folder.path()] {
        let words = [&target.to_string_lossy(), "has a journal already"];
        assert_refused(journal.backup(target), ErrorKind::AlreadyExists, &words);
    }
    assert_eq!(entries(&Journal::open(&copy)?, "set"), [(1, 1)]);
    Ok(())
}

#[test]
fn a_backup_finds_damage_and_a_rewrite_mends_it() -> Outcome {
    let (folder, journal) = new_journal()?;
    journal.sorted_set::<u64, u64>("set")?.insert(1, 1)?;
    journal.compact()?;
    let base = folder.path().join("journal.base");
    let mut bytes = fs::read(&base)?;
    bytes[70] ^= 1;
    fs::write(&base, bytes)?;
    let (failed, copy) = (tempdir()?, tempdir()?);
    let words = [&base.to_string_lossy(), "damaged"];
    assert_refused(journal.backup(&failed), ErrorKind::InvalidData, &words);
    assert!(Journal::open(&failed).is_err());

    journal.compact()?;
    journal.backup(&copy)?;
    assert_eq!(entries(&Journal::open(&copy)?, "set"), [(1, 1)]);
    Ok(())
}

#[test]
fn a_backup_that_is_cut_short_does_not_open_as_an_empty_journal() -> Outcome {
    let ((_folder, journal), copy) = (new_journal()?, tempdir()?);
    journal.sorted_set::<u64, u64>("set")?.insert(1, 1)?;
    fs::create_dir(copy.path().join("journal.next"))?;
    assert!(journal.backup(&copy).is_err());
    assert_refused(Journal::open(&copy), ErrorKind::NotFound, &["journal.base"]);
    Ok(())
}
