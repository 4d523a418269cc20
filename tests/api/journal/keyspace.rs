//! A keyspace's keys and deadlines are recorded.

use super::{Outcome, Sets, after_a_kill, new_journal};
use crate::keyspace::{content, future, past};
use crate::support::numbers;
use rand::{RngExt, SeedableRng, rngs::SmallRng};
use skiprank::Journal;
use std::sync::Arc;

fn open(journal: &Journal) -> Outcome<Arc<Sets>> {
    Ok(journal.keyspace("sets")?)
}

#[test]
fn deadlines_are_set_moved_and_dropped() -> Outcome {
    let (folder, journal) = new_journal()?;
    let sets = open(&journal)?;
    for key in 0..7 {
        sets.entry(key).insert(0, key)?;
        sets.entry(key).expire_at(future(5));
    }
    sets.entry(1).expire_at(future(9));
    sets.entry(2).expire_at(future(1));
    sets.entry(3).persist();
    sets.entry(4).insert(1, 1)?;
    // A set that is emptied loses its deadline, and one that was given to an empty set comes with its first member.
    sets.entry(5).pop_min();
    sets.entry(5).insert(0, 5)?;
    sets.remove(6);
    let (filled, empty) = (sets.entry(7), sets.entry(8));
    filled.expire_at(future(7));
    empty.expire_at(future(8));
    filled.insert(0, 7)?;

    for store in [Journal::sync, Journal::compact] {
        store(&journal)?;
        let (_copy, recovered) = after_a_kill(&folder)?;
        let recovered = open(&recovered)?;
        assert_eq!((recovered.len(), content(&recovered)), (7, content(&sets)));
        let deadlines = Vec::from_iter((0..9).map(|key| recovered.entry(key).deadline()));
        let expected = [5, 9, 1, 0, 5, 0, 0, 7, 0].map(|at| (at > 0).then(|| future(at)));
        assert_eq!(deadlines, expected);
    }
    Ok(())
}

#[test]
fn an_overdue_key_comes_back_expired_and_its_expiry_is_recorded() -> Outcome {
    let (folder, journal) = new_journal()?;
    let sets = open(&journal)?;
    sets.set_sweeping(false);
    for key in 0..3 {
        sets.entry(key).insert(0, key)?;
        sets.entry(key).expire_at(past(1));
    }
    sets.handle(2).expire_at(future(1));
    drop((journal, sets));

    let journal = Journal::open(&folder)?;
    let sets = open(&journal)?;
    assert!(sets.len() == 3 && sets.get(0).is_none() && sets.get(2).is_some());
    assert_eq!(sets.sweep(), 2);
    sets.entry(1).insert(5, 5)?;
    drop((journal, sets));

    let sets = open(&Journal::open(&folder)?)?;
    let expected = [
        (1, ([(5, 5)].into(), None)),
        (2, ([(0, 2)].into(), Some(future(1)))),
    ];
    assert_eq!((sets.len(), content(&sets)), (2, expected.into()));
    Ok(())
}

#[test]
fn a_key_may_be_larger_than_a_frame() -> Outcome {
    let (folder, journal) = new_journal()?;
    let (sets, large) = (open(&journal)?, numbers(4_500));
    for key in 0..2 {
        sets.entry(key).replace_all(&large.pin())?;
        sets.entry(key).expire_at(future(key));
    }
    let expected = content(&sets);
    journal.compact()?;
    drop((journal, sets));
    Journal::open(&folder)?.compact()?;
    assert!(content(&*open(&Journal::open(&folder)?)?) == expected);
    Ok(())
}

fn write_at_random(sets: &Sets, rng: &mut SmallRng) -> Outcome {
    let [key, other, id] = [(); 3].map(|()| rng.random_range(0..4));
    let deadline = [past(id), future(id)][rng.random_range(0..2)];
    // The second kind of handle leaves an expired key as it is.
    let handle = [Sets::entry, Sets::handle][rng.random_range(0..2)](sets, key);
    match rng.random_range(0..15) {
        0..4 => _ = handle.increment(id, 1)?,
        4 => _ = handle.remove(id),
        5 => _ = handle.pop_min(),
        6 => _ = handle.replace_all([(id, 1)])?,
        7 => _ = sets.remove(key),
        8 => handle.expire_at(deadline),
        9 => handle.persist(),
        10 => _ = sets.sweep(),
        11 => handle.batch(|tx| {
            tx.clear();
            handle.set_deadline_in(tx, Some(deadline));
            _ = (id > 1).then(|| tx.insert(id, 2));
        }),
        12 if id == 0 => sets.clear(),
        _ if key != other => {
            let other = sets.handle(other);
            _ = skiprank::transaction((&handle, &other), |(from, to)| {
                to.insert(id, from.remove(id).unwrap_or(3)).unwrap();
                other.set_deadline_in(to, handle.deadline_in(from));
                (id > 0).then_some(()).ok_or(())
            });
        }
        _ => {}
    }
    Ok(())
}

/// One keyspace follows the other's feed, so both have the same content.
#[test]
fn random_writes_and_a_follower_of_them_are_recorded() -> Outcome {
    let (folder, mut rng) = (tempfile::tempdir()?, SmallRng::seed_from_u64(1));
    let (mut expected, mut size) = Default::default();
    for run in 0..40 {
        let journal = Journal::open(&folder)?;
        let (sets, follower): (_, Arc<Sets>) = (open(&journal)?, journal.keyspace("follower")?);
        follower.set_sweeping(false);
        assert_eq!(content(&sets), expected, "run {run}");
        assert_eq!(content(&follower), expected, "run {run}");
        assert!(run == 0 || journal.stats().data_bytes == size);
        let mut feed = sets.subscribe(1_000);
        for step in 0..25 {
            write_at_random(&sets, &mut rng)?;
            if run % 4 == 0 && step == 15 {
                journal.compact()?;
            }
        }
        while let Some(commit) = feed.try_next()? {
            follower.apply(&commit);
        }
        (expected, size) = (content(&sets), journal.stats().data_bytes);
    }
    Ok(())
}
