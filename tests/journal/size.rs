//! Rewrites happen by themselves, and keep the folder within its bound.

use crate::support::{Outcome, Three, deadline};
use skiprank::Journal;
use std::path::Path;
use std::time::{Duration, Instant};
use std::{fs, thread};

const MIB: u64 = 1 << 20;
const FLOOR: u64 = 16 * MIB;
const VALUE_LEN: u64 = 16 << 10;

/// A file that a rewrite has just removed counts as empty.
fn size(folder: impl AsRef<Path>) -> u64 {
    let files = fs::read_dir(folder).unwrap().map(Result::unwrap);
    (files.map(|file| file.metadata().map_or(0, |file| file.len()))).sum()
}

fn value(version: u64) -> String {
    format!("{version:08}").repeat(VALUE_LEN as usize / 8)
}

/// With no `Journal` left, a rewrite reads the collections back from the folder.
#[test]
fn the_folder_stays_under_five_times_its_data_beyond_the_floor() -> Outcome {
    for (data, keeps_journal) in [(4 * MIB, true), (MIB, false)] {
        let folder = tempfile::tempdir()?;
        let journal = Journal::open(&folder)?;
        let (three, journal) = (Three::of(&journal)?, keeps_journal.then_some(journal));
        three.set.insert(1, 1)?;
        three.sets.entry("go").insert("bo", 1.0)?;
        three.sets.entry("go").expire_at(deadline(1));
        let (keys, bound) = (data / VALUE_LEN, 5 * data + FLOOR);
        let writes = bound * 3 / 2 / VALUE_LEN;
        for version in 0..writes {
            three.map.put(version % keys, value(version));
            assert!(size(&folder) < bound, "{} bytes", size(&folder));
        }
        drop((three, journal));

        let three = Three::of(&Journal::open(&folder)?)?;
        assert!((writes - keys..writes).all(|at| three.map.get(&(at % keys)) == Some(value(at))));
        three.map.clear();
        assert_eq!(three.to_string(), r#"{1: 1} {} go:{"bo": 1.0}@1"#);
    }
    Ok(())
}

#[test]
fn the_folder_shrinks_after_its_data_with_no_more_writes() -> Outcome {
    let folder = tempfile::tempdir()?;
    let journal = Journal::open(&folder)?;
    let map = Three::of(&journal)?.map;
    (0..FLOOR / VALUE_LEN).for_each(|key| _ = map.put(key, value(key)));
    journal.sync()?;
    assert_eq!(
        journal.stats().rewrites,
        0,
        "data that only grows has no waste"
    );
    map.clear();
    let start = Instant::now();
    while size(&folder) > MIB {
        assert!(start.elapsed().as_secs() < 120, "it never happened");
        thread::sleep(Duration::from_millis(20));
    }
    Ok(())
}

/// Each run writes 2 MiB of versions of one value to the map that `name` gives it.
fn assert_short_runs_stay_within_the_floor(name: fn(u64) -> String) -> Outcome {
    let (folder, versions) = (tempfile::tempdir()?, 2 * MIB / VALUE_LEN);
    for run in 0..12 {
        let map = Journal::open(&folder)?.skip_map::<u64, String>(&name(run))?;
        (0..=versions).for_each(|version| _ = map.put(run, value(version)));
        drop(map);
        assert!(size(&folder) < FLOOR, "{} bytes", size(&folder));
    }
    let journal = Journal::open(&folder)?;
    for run in 0..12 {
        assert!(journal.skip_map::<u64, String>(&name(run))?.get(&run) == Some(value(versions)));
    }
    Ok(())
}

#[test]
fn many_short_runs_do_not_outgrow_the_floor() -> Outcome {
    assert_short_runs_stay_within_the_floor(|_| "map".to_owned())
}

#[test]
fn runs_that_each_open_another_collection_do_not_outgrow_the_floor() -> Outcome {
    assert_short_runs_stay_within_the_floor(|run| run.to_string())
}
