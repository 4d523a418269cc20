//! Collections by name: their kinds, listing and deleting them, and those that a run does not open.

use super::{Map, Outcome, Set, Sets, after_a_kill, assert_refused, entries, new_journal};
use crate::keyspace::{content, future};
use skiprank::Journal;
use std::io::ErrorKind::{InvalidData, ResourceBusy};
use std::sync::Arc;
use std::{fs, thread};

#[test]
fn any_string_is_a_name() -> Outcome {
    let parent = tempfile::tempdir()?;
    let folder = parent.path().join("a journal");
    let long = "n".repeat(70_000);
    let mut names = vec!["", " ", "a", "A", "\0", "a\nb", "é", "e\u{301}", &long];
    names.extend([".", "../a", "a/b", "NUL", "journal.base"]);
    let journal = Journal::open(&folder)?;
    names.sort_unstable();
    for (id, name) in (0..).zip(&names) {
        journal.sorted_set::<u64, u64>(name)?.insert(id, 0)?;
    }
    for store in [Journal::sync, Journal::compact] {
        store(&journal)?;
        let (_copy, recovered) = after_a_kill(&folder)?;
        assert_eq!(recovered.names(), names);
        assert!(
            (0..)
                .zip(&names)
                .all(|(id, name)| entries(&recovered, name) == [(id, 0)])
        );
    }
    assert_eq!(fs::read_dir(&parent)?.count(), 1);
    assert_eq!(fs::read_dir(&folder)?.count(), 3);
    Ok(())
}

#[test]
fn threads_that_ask_for_one_name_get_one_collection() -> Outcome {
    let (_folder, journal) = new_journal()?;
    let ask = || journal.sorted_set::<u64, u64>("set").unwrap();
    thread::scope(|threads| (0..4).for_each(|id| _ = threads.spawn(move || ask().insert(id, 0))));
    assert_eq!((ask().len(), journal.names().len()), (4, 1));
    Ok(())
}

/// Fills a collection of each kind, with a history that a rewrite would shorten.
fn fill(journal: &Journal) -> Outcome {
    let (set, map): (Arc<Set>, Arc<Map>) = (journal.sorted_set("set")?, journal.skip_map("map")?);
    let sets: Arc<Sets> = journal.keyspace("sets")?;
    for id in 0..3 {
        set.replace_all([(id, 1), (7, id)])?;
        map.put(id % 2, id.to_string());
        sets.entry(id % 2).insert(0, id)?;
    }
    set.remove(2);
    map.remove(&1);
    sets.remove(1);
    sets.entry(0).expire_at(future(1));
    Ok(())
}

#[track_caller]
fn assert_filled(journal: &Journal) -> Outcome {
    assert_eq!(entries(journal, "set"), [(7, 2)]);
    assert_eq!(*journal.skip_map("map")?, Map::from([(0, "2".to_owned())]));
    let expected = [(0, ([(0, 2)].into(), Some(future(1))))];
    assert_eq!(content(&*journal.keyspace("sets")?), expected.into());
    Ok(())
}

#[test]
fn a_collection_that_is_not_opened_stays_whole_through_rewrites() -> Outcome {
    let folder = tempfile::tempdir()?;
    fill(&Journal::open(&folder)?)?;
    for run in 0..2 {
        let journal = Journal::open(&folder)?;
        journal.compact()?;
        journal.sorted_set::<u64, u64>("other")?.insert(run, 0)?;
        journal.compact()?;
        assert_eq!(journal.names(), ["map", "other", "set", "sets"]);
    }
    let journal = Journal::open(&folder)?;
    journal.compact()?;
    assert_filled(&journal)
}

#[test]
fn the_history_of_a_collection_that_is_not_opened_does_not_count_as_its_data() -> Outcome {
    let (folder, journal) = new_journal()?;
    fill(&journal)?;
    journal.sync()?;
    let (_copy, unopened) = after_a_kill(&folder)?;
    journal.compact()?;
    unopened.compact()?;
    // The map keeps its removal, of 3 bytes, which comes after an entry that is still there.
    assert_eq!(unopened.stats().file_bytes, journal.stats().file_bytes + 3);
    Ok(())
}

#[test]
fn another_kind_or_other_types_are_refused_and_nothing_is_lost() -> Outcome {
    let folder = tempfile::tempdir()?;
    // The collections are open in the first run, and not in the second.
    for run in 0..2 {
        let journal = Journal::open(&folder)?;
        if run == 0 {
            fill(&journal)?;
        }
        let [set, map, sets] = [
            r#""set" is a SortedSet<u64, u64>, not a "#,
            r#""map" is a SkipMap, not a "#,
            r#""sets" is a Keyspace<u64, u64, u64>, not a "#,
        ];
        let refuse = |result, found, wanted| assert_refused(result, InvalidData, &[found, wanted]);
        let as_set = |name| journal.sorted_set::<String, f64>(name).map(drop);
        let as_map = |name| journal.skip_map::<u64, String>(name).map(drop);
        let as_sets = |name| journal.keyspace::<String, String, f64>(name).map(drop);
        for (name, found) in [("set", set), ("map", map), ("sets", sets)] {
            refuse(as_set(name), found, "SortedSet<String, f64>");
            refuse(as_sets(name), found, "Keyspace<String, String, f64>");
        }
        refuse(as_map("set"), set, "SkipMap");
        refuse(as_map("sets"), sets, "SkipMap");
        journal.compact()?;
    }
    assert_filled(&Journal::open(&folder)?)
}

#[test]
fn types_of_one_form_match_between_runs_but_not_within_one() -> Outcome {
    let (folder, journal) = new_journal()?;
    journal
        .sorted_set::<String, f64>("set")?
        .insert("ada", 1.0)?;
    let boxed = |journal: &Journal| journal.sorted_set::<Box<str>, f64>("set");
    assert_refused(boxed(&journal), InvalidData, &["\"set\"", "other types"]);
    drop(journal);
    assert_eq!(boxed(&Journal::open(&folder)?)?.score("ada"), Some(1.0));
    Ok(())
}

#[test]
fn a_deleted_name_is_free_for_any_kind() -> Outcome {
    let (folder, journal) = new_journal()?;
    fill(&journal)?;
    let held: Arc<Set> = journal.sorted_set("set")?;
    assert_refused(journal.delete("set"), ResourceBusy, &["\"set\"", "in use"]);
    drop(held);
    assert!(journal.delete("sets")? && !journal.delete("sets")?);
    journal.sorted_set::<u64, u64>("sets")?.insert(1, 1)?;
    drop(journal);

    let journal = Journal::open(&folder)?;
    assert!(journal.delete("map")? && journal.delete("set")?);
    assert!(entries(&journal, "set").is_empty());
    for store in [Journal::sync, Journal::compact] {
        store(&journal)?;
        let (_copy, recovered) = after_a_kill(&folder)?;
        assert_eq!(recovered.names(), ["set", "sets"]);
        assert!(entries(&recovered, "set").is_empty());
        assert_eq!(entries(&recovered, "sets"), [(1, 1)]);
    }
    assert!(journal.delete("set")? && journal.delete("sets")?);
    assert_eq!(journal.stats().data_bytes, 0);
    Ok(())
}

#[test]
fn a_handle_to_a_deleted_keyspace_writes_to_no_other_collection() -> Outcome {
    let (folder, journal) = new_journal()?;
    let handle = journal.keyspace::<u64, u64, u64>("sets")?.entry(1);
    handle.insert(1, 1)?;
    assert!(journal.delete("sets")?);
    handle.insert(2, 2)?;
    journal.keyspace::<u64, u64, u64>("sets")?;
    handle.insert(3, 3)?;
    drop((journal, handle));
    let sets: Arc<Sets> = Journal::open(&folder)?.keyspace("sets")?;
    assert!(sets.is_empty());
    Ok(())
}
