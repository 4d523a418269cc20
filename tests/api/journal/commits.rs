//! Only commits are recorded, and `sync` stores them.

use super::{Map, Outcome, Set, Sets, after_a_kill, entries, new_journal, wait_until};
use crate::support::{numbers, panic_message};
use crate::task::{Task, behind};
use pollster::block_on;
use skiprank::{Error, Journal};
use std::sync::Arc;
use std::thread;
use std::time::SystemTime;

fn three(journal: &Journal) -> Outcome<(Arc<Set>, Arc<Map>, Arc<Sets>)> {
    let (set, map) = (journal.sorted_set("set")?, journal.skip_map("map")?);
    Ok((set, map, journal.keyspace("sets")?))
}

#[test]
fn what_is_rolled_back_or_panics_is_not_recorded() -> Outcome {
    for len in [5, 200] {
        let (folder, journal) = new_journal()?;
        let (set, map, sets) = three(&journal)?;
        let key = sets.entry(1);
        set.insert_many(&numbers(len).pin())?;
        key.insert_many(&numbers(len).pin())?;
        map.put(1, "kept".to_owned());
        journal.sync()?;
        let before = journal.stats();

        let undone = |end: fn() -> Result<(), ()>| {
            skiprank::transaction((&set, &map, &key), |(set, map, keyed)| {
                set.clear();
                set.insert(1_000, 1).unwrap();
                map.clear();
                map.put(1_000, "lost".to_owned());
                keyed.pop_min();
                key.set_deadline_in(keyed, Some(SystemTime::UNIX_EPOCH));
                end()
            })
        };
        assert!(undone(|| Err(())).is_err());
        panic_message(|| undone(|| panic!("in a joint transaction")));
        assert!(set.transaction(|tx| Err::<(), _>(tx.pop_min())).is_err());
        assert!(block_on(map.transaction_async(|tx| Err::<(), _>(tx.pop_first()))).is_err());
        panic_message(|| set.retain(|id, _| id < 3 && id != 1 || id > 3 && panic!("in retain")));
        panic_message(|| map.update(&1, |_| panic!("in update")));
        assert!(set.increment(3, i64::MIN).is_err());
        assert_eq!(journal.stats(), before);

        // What was undone must not go out with the next commit either.
        skiprank::transaction((&set, &map, &key), |(set, map, key)| {
            map.put(2, "next".to_owned());
            set.insert(len, len).and(key.insert(len, len))
        })?;
        journal.sync()?;
        let (_copy, recovered) = after_a_kill(&folder)?;
        let (set, map, sets) = three(&recovered)?;
        let key = sets.entry(1);
        assert!(*set == numbers(len + 1) && *key == *set && key.deadline().is_none());
        assert_eq!(Vec::from_iter(map.pin().values()), ["kept", "next"]);
    }
    Ok(())
}

#[test]
fn a_joint_transaction_over_two_journals_panics_before_anything_changes() -> Outcome {
    let ((folder, first), (_folder, second)) = (new_journal()?, new_journal()?);
    let ((set, _, _), (other, map, sets)) = (three(&first)?, three(&second)?);
    let (plain, key) = (Set::new(), sets.entry(1));
    let never = || -> Result<(), Error> { panic!("the body ran") };
    for message in [
        panic_message(|| skiprank::transaction([&*set, &plain, &*other], |_| never())),
        panic_message(|| skiprank::batch((&set, &map), |_| never())),
        panic_message(|| skiprank::transaction((&key, &set), |_| never())),
        panic_message(|| block_on(skiprank::transaction_async((&set, &map), |_| never()))),
    ] {
        assert!(message.contains("two journals"), "{message}");
    }

    // The lanes are free, reading both is allowed, and so is a collection that has no journal.
    skiprank::transaction((&set, &plain), |(set, plain)| {
        plain.insert(1, 1).and(set.insert(2, 2))
    })?;
    other.insert(3, 3)?;
    let (own, foreign) = skiprank::snapshot((&set, &other));
    assert_eq!((own.view().len(), foreign.view().len()), (1, 1));
    let (own, foreign) = skiprank::pin((&set, &other));
    assert_eq!((own.len(), foreign.len()), (1, 1));
    first.sync()?;
    assert_eq!(entries(&after_a_kill(&folder)?.1, "set"), [(2, 2)]);
    Ok(())
}

#[test]
fn a_sync_or_a_rewrite_inside_a_transaction_leaves_that_out() -> Outcome {
    let (folder, journal) = new_journal()?;
    let (set, map, sets) = three(&journal)?;
    let key = sets.entry(1);
    set.insert(1, 1)?;
    skiprank::transaction((&set, &map, &key), |(set, map, key)| -> Outcome {
        set.insert(2, 2).and(key.insert(2, 2))?;
        map.put(2, "open".to_owned());
        for store in [Journal::sync, Journal::compact] {
            store(&journal)?;
            let (_copy, recovered) = after_a_kill(&folder)?;
            let (set, map, sets) = three(&recovered)?;
            assert_eq!((set.len(), map.len(), sets.len()), (1, 0, 0));
        }
        Ok(())
    })?;
    journal.sync()?;
    let (_copy, recovered) = after_a_kill(&folder)?;
    let (set, map, sets) = three(&recovered)?;
    assert_eq!((set.len(), map.len(), sets.len()), (2, 1, 1));
    Ok(())
}

#[test]
fn a_sync_or_a_rewrite_waits_for_no_transaction() -> Outcome {
    let (folder, journal) = new_journal()?;
    let set: Arc<Set> = journal.sorted_set("set")?;
    set.insert(1, 1)?;
    behind(
        |pause| set.batch(|tx| _ = (tx.insert(2, 2), pause())),
        || journal.sync().and(journal.compact()),
    )?;
    journal.sync()?;
    assert_eq!(entries(&after_a_kill(&folder)?.1, "set"), [(1, 1), (2, 2)]);
    Ok(())
}

#[test]
fn commits_reach_the_disk_with_no_call_to_sync() -> Outcome {
    let (folder, journal) = new_journal()?;
    let set: Arc<Set> = journal.sorted_set("set")?;
    let is_stored = |len| entries(&after_a_kill(&folder).unwrap().1, "set").len() == len;
    set.insert(1, 1)?;
    wait_until(|| is_stored(1));
    drop(journal);
    set.insert(2, 2)?;
    wait_until(|| is_stored(2));
    Ok(())
}

#[test]
fn each_of_many_callers_finds_its_commit_stored_after_its_sync() -> Outcome {
    let (folder, journal) = new_journal()?;
    let set: Arc<Set> = journal.sorted_set("set")?;
    let call = |id| {
        set.insert(id, id).unwrap();
        match id % 2 {
            0 => journal.sync().unwrap(),
            _ => block_on(journal.sync_async()).unwrap(),
        }
        assert!(entries(&after_a_kill(&folder).unwrap().1, "set").contains(&(id, id)));
    };
    thread::scope(|threads| (0..6).for_each(|id| _ = threads.spawn(move || call(id))));
    Ok(())
}

#[test]
fn one_thread_awaits_many_syncs_and_may_drop_some() -> Outcome {
    let (folder, journal) = new_journal()?;
    let set: Arc<Set> = journal.sorted_set("set")?;
    let mut waiting = Vec::new();
    for id in 0..64 {
        set.insert(id, id)?;
        let mut task = Task::new(journal.sync_async());
        if task.poll().is_pending() && id % 2 == 1 {
            waiting.push(task);
        }
    }
    for mut task in waiting {
        wait_until(|| task.is_woken());
        task.finish()?;
    }
    assert_eq!(entries(&after_a_kill(&folder)?.1, "set").len(), 64);
    Ok(())
}
