//! Every kind of write to a set or a map is recorded.

use super::{Map, Outcome, Set, after_a_kill, entries, new_journal};
use crate::support::numbers;
use crate::task::Task;
use pollster::block_on;
use skiprank::sorted_set::ViewCombination;
use skiprank::{Combination, Condition, End, Journal};
use std::sync::Arc;
use std::time::Duration;

/// A call's text, and the call.
type Write<C> = (&'static str, fn(&C));

macro_rules! writes {
    ($it:ident: $Type:ty; $($write:expr,)*) => {
        [$((stringify!($write), (|$it| _ = $write) as fn(&$Type))),*]
    };
}

/// Each one changes `numbers(len)`, for any `len` from 10 on.
const SET_WRITES: &[Write<Set>] = &writes! { set: Set;
    set.insert(1_000, 4),
    set.insert(3, 7),
    set.insert_if(3, 7, Condition::Greater),
    set.insert_many([(3, 7), (1_000, 4), (3, 8)]),
    set.insert_many((5..400).map(|id| (id, 400 - id))),
    set.insert_many_if([(3, 7), (1_000, 4)], Condition::Absent),
    set.increment(3, 5),
    set.increment(1_000, 5),
    set.increment_if(3, 5, Condition::Present),
    set.try_extend([(3, 7), (1_000, 4)]),
    { set }.extend([(3, 7), (1_000, 4)]),
    set.remove(3),
    set.remove_if(3, |_, _| true),
    set.remove_range_by_rank(2..5),
    set.remove_range_by_rank(2..),
    set.remove_range_by_rank(..),
    set.remove_range_by_index(-3..),
    set.remove_range_by_score(4..=8),
    (set.replace_all((0..set.len() as u64).map(|id| (id, 0))), set.remove_range_by_member(2..7)),
    set.retain(|id, _| id % 3 == 0),
    set.retain(|_, _| false),
    set.clear(),
    (set.clear(), set.insert_many((0..200).map(|id| (id, id + 1)))),
    set.pop_min(),
    set.pop_max(),
    set.pop_if(End::Max, |_, _| true),
    set.pop_many(End::Min, 4),
    set.pop_many(End::Max, usize::MAX),
    set.pop_by_score(End::Max, 2..8, 3),
    while set.len() > 1 { set.pop_min(); },
    set.pop_timeout(End::Min, 4.., Duration::ZERO),
    block_on(set.pop_async(End::Max, ..6)),
    pop_after_a_wait(set),
    set.replace_all([(3, 7), (1_000, 4)]),
    set.replace_all((5..400).map(|id| (id, 400 - id))),
    set.replace_all([]),
    set.store(&Combination::union([set, &numbers(200)])),
    set.store(&Combination::difference([set, &numbers(5)])),
    set.batch(|tx| ViewCombination::union([&numbers(200).pin()]).store_in(tx)),
    set.store_range(&numbers(200), |_| 20..190),
    set.store_range(set, |_| 2..6),
    follow(set),
    (set.remove(3), set.shrink_to_fit(), set.insert(4, 9)),
    (set.keep_sums(), set.remove(3), set.insert(4, 9)),
    (set.set_listpack_limits(0, 0), set.insert(4, 9), set.remove(3)),
    set.batch(|tx| (tx.insert(1_000, 1), tx.remove(1_000), tx.remove(3), tx.insert(3, 9))),
    set.batch(|tx| (tx.insert(1_000, 1), tx.clear(), tx.insert(3, 9))),
    set.batch(|tx| (tx.insert(1_000, 1), tx.shrink_to_fit(), tx.pop_min())),
    set.transaction(|tx| tx.increment(3, 5)),
    set.try_transaction(|tx| tx.increment(3, 5)),
    block_on(set.transaction_async(|tx| tx.increment(3, 5))),
    skiprank::batch((set, &numbers(3)), |(own, other)| (own.pop_min(), other.pop_min())),
    block_on(skiprank::transaction_async([set], |all| all[0].increment(3, 5))),
};

fn pop_after_a_wait(set: &Set) {
    let mut pop = Task::waiting(set.pop_async(End::Min, 5_000..));
    set.insert_many([(1_000, 5_000), (1_001, 5_001)]).unwrap();
    assert_eq!(pop.finish(), (1_000, 5_000));
}

fn follow(set: &Set) {
    let leader = numbers(5);
    let (_, mut feed) = leader.subscribe(100);
    leader.replace_all([(3, 7), (4, 8)]).unwrap();
    leader.remove(4);
    while let Some(commit) = feed.try_next().unwrap() {
        set.apply(&commit);
    }
}

/// The sets start as a listpack, as one that is full, and as a skiplist.
#[test]
fn every_write_to_a_set_is_recorded() -> Outcome {
    for len in [10, 128, 300] {
        let (folder, journal) = new_journal()?;
        let mut expected = Vec::new();
        for (name, write) in SET_WRITES {
            let (set, plain): (Arc<Set>, _) = (journal.sorted_set(name)?, numbers(len));
            set.insert_many(&plain.pin())?;
            // A feed shares the journal's recorder, and has less room.
            let _feed = (len == 128).then(|| set.subscribe(2));
            write(&set);
            write(&plain);
            assert!(*set == plain && plain != numbers(len), "{name}");
            expected.push((name, Vec::from_iter(plain)));
        }
        assert_recovered(&journal, &folder, |recovered| {
            for (name, expected) in &expected {
                assert_eq!(entries(recovered, name), *expected, "{name}, at {len}");
            }
        })?;
    }
    Ok(())
}

/// Has `check` open every collection: from the log, and then from a base.
fn assert_recovered(
    journal: &Journal,
    folder: &tempfile::TempDir,
    check: impl Fn(&Journal),
) -> Outcome {
    for store in [Journal::sync, Journal::compact] {
        store(journal)?;
        let (_copy, recovered) = after_a_kill(folder)?;
        check(&recovered);
        assert_eq!(recovered.stats().data_bytes, journal.stats().data_bytes);
    }
    Ok(())
}

fn new() -> String {
    "new".to_owned()
}

const MAP_WRITES: &[Write<Map>] = &writes! { map: Map;
    map.put(1_000, new()),
    map.put(3, new()),
    map.put(3, "long".repeat(20_000)),
    map.insert(1_000, new()),
    map.insert(3, new()),
    (map.get_or_insert(1_000, new()), map.get_or_insert(3, new())),
    (map.get_or_insert_with(1_000, new), map.get_or_insert_with(3, new)),
    map.batch(|tx| (tx.get_or_insert(1_000, new()).len(), tx.get_or_insert(3, new()).len())),
    (map.update(&3, |old| old.repeat(2)), map.update(&1_000, |_| new())),
    (map.upsert(3, |_| new()), map.upsert(1_000, |_| new())),
    { map }.extend([(3, new()), (1_000, new())]),
    map.remove(&3),
    map.discard(&3),
    map.remove_entry(&3),
    (map.remove_if(&3, |_, _| true), map.remove_if(&4, |_, _| false)),
    map.remove_range(2..7),
    map.remove_range::<u64, _>(..),
    map.remove_range_by_rank(4..),
    map.retain(|key, _| key % 3 == 0),
    map.pop_first(),
    map.pop_last(),
    (map.pop_if(End::Max, |_, _| true), map.pop_if(End::Min, |_, _| false)),
    map.clear(),
    (map.clear(), map.clear(), map.put(3, new())),
    map.batch(|tx| (tx.put(1_000, new()), tx.clear(), tx.put(3, new()))),
    map.batch(|tx| (tx.put(1_000, new()), tx.remove(&1_000), tx.remove(&3), tx.put(3, new()))),
    map.transaction(|tx| tx.remove(&3).ok_or(())),
    map.try_transaction(|tx| tx.remove(&3).ok_or(())),
    block_on(map.transaction_async(|tx| tx.remove(&3).ok_or(()))),
};

#[test]
fn every_write_to_a_map_is_recorded() -> Outcome {
    let (folder, journal) = new_journal()?;
    let start = Map::from_iter((0..100).map(|key| (key, key.to_string())));
    let mut expected = Vec::new();
    for (name, write) in MAP_WRITES {
        let (map, plain): (Arc<Map>, _) = (journal.skip_map(name)?, start.clone());
        (&*map).extend(start.iter());
        write(&map);
        write(&plain);
        assert!(*map == plain && plain != start, "{name}");
        expected.push((name, plain));
    }
    assert_recovered(&journal, &folder, |recovered| {
        for (name, expected) in &expected {
            assert_eq!(*recovered.skip_map(name).unwrap(), *expected, "{name}");
        }
    })
}

#[test]
fn text_members_and_float_scores_come_back_exactly() -> Outcome {
    let (folder, journal) = new_journal()?;
    let board = journal.sorted_set::<String, f64>("board")?;
    let long = "é".repeat(150_000);
    let members = ["", "\0", "ada", &long[..126], &long[..128], &long];
    let scores = [f64::NEG_INFINITY, -0.1, 0.0, 5e-324, 1e300, f64::INFINITY];
    board.insert_many(members.into_iter().zip(scores))?;
    board.remove(&long[..128]);
    assert_recovered(&journal, &folder, |recovered| {
        assert!(recovered.sorted_set("board").unwrap() == board);
    })
}

#[test]
fn a_copy_is_not_recorded_and_taking_a_collection_apart_removes_nothing() -> Outcome {
    let (folder, journal) = new_journal()?;
    let (set, map): (Arc<Set>, Arc<Map>) = (journal.sorted_set("set")?, journal.skip_map("map")?);
    set.insert(1, 1)?;
    map.put(1, new());
    Set::clone(&set).clear();
    Map::clone(&map).clear();
    drop(journal);

    let (mut set, mut map) = (Arc::into_inner(set).unwrap(), Arc::into_inner(map).unwrap());
    set.extend([(2, 2)]);
    map.extend([(2, new())]);
    assert_eq!((set.into_iter().count(), map.into_iter().count()), (2, 2));

    let journal = Journal::open(&folder)?;
    assert_eq!(entries(&journal, "set"), [(1, 1), (2, 2)]);
    assert_eq!(journal.skip_map::<u64, String>("map")?.len(), 2);
    Ok(())
}
