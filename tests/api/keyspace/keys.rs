//! A key's life, its handles, and listing the keys.

use super::{Sets, filled};
use crate::support::{numbers, panic_message};
use crate::task::Task;
use skiprank::{Config, Encoding, End, Error, Keyspace, MAX_MEMBER_LEN};
use std::collections::BTreeSet;

#[test]
fn a_key_lives_while_it_has_members_or_a_handle() {
    let sets = Sets::new();
    assert!(sets.get(1).is_none() && sets.is_empty());
    let (first, second) = (sets.entry(1), sets.entry(1));
    assert!(std::ptr::eq(&*first, &*second) && first.key() == 1);
    let third = first.clone();
    drop((first, second));
    assert!(sets.len() == 1 && sets.keys().eq([1]) && sets.get(1).is_none());
    third.insert(7, 7).unwrap();
    drop(third);
    assert_eq!(sets.get(1).unwrap().pop_min(), Some((7, 7)));
    assert!(sets.is_empty() && sets.keys().next().is_none());
}

#[test]
fn a_large_set_that_is_emptied_goes_too() {
    let sets = Sets::with_config(Config::new().max_listpack_entries(0));
    sets.entry(1).insert(1, 1).unwrap();
    assert_eq!(sets.entry(1).encoding(), Encoding::Skiplist);
    sets.entry(1).remove(1);
    assert!(sets.is_empty());
}

#[test]
fn a_handle_outlives_its_keyspace() {
    let sets = filled(100);
    let (kept, (_, mut own), mut all) =
        (sets.entry(5), sets.entry(6).subscribe(9), sets.subscribe(9));
    drop(sets);
    assert!(own.try_next().unwrap().is_none() && own.has_ended());
    assert_eq!(kept.clone().increment(0, 1), Ok(6));
    assert!(all.try_next().unwrap().is_some() && !all.has_ended());
    drop(kept);
    assert!(all.has_ended());
}

#[test]
fn handles_join_as_sets_do() {
    let (sets, plain) = (filled(3), numbers(1));
    let handles = Vec::from_iter((0..3).map(|key| sets.entry(key)));
    let failed = skiprank::transaction(&handles[..], |txs| {
        txs[1].increment(0, 5)?;
        txs[0].increment(0, -1)
    });
    assert_eq!(failed, Err(Error::Overflow));
    let moved = skiprank::transaction_async((&handles[2], &plain), |(from, to)| {
        to.insert(9, from.remove(0).unwrap())
    });
    assert_eq!(Task::new(moved).poll(), Ok(None).into());

    let scores = Vec::from_iter(skiprank::pin(&handles).iter().map(|view| view.score(0)));
    assert_eq!(scores, [Some(0), Some(1), None]);
    let (snapshots, (_, of_plain)) = (
        skiprank::snapshot([&handles[0], &handles[1]]),
        skiprank::snapshot((&handles[0], &plain)),
    );
    drop((handles, sets));
    assert_eq!(
        (snapshots[1].view().score(0), of_plain.view().score(9)),
        (Some(1), Some(2))
    );
}

#[test]
fn entries_names_each_key_once() {
    let sets = Sets::new();
    let keys = [4, 2, 4, 4, 9, 2];
    let (handles, indexes) = sets.entries(keys);
    assert_eq!((handles.len(), &indexes[..]), (3, &[0, 1, 0, 0, 2, 1][..]));
    skiprank::batch(&handles, |txs| {
        indexes
            .iter()
            .for_each(|&index| _ = txs[index].increment(0, 1));
    });
    assert_eq!(
        [4, 2, 9].map(|key| sets.entry(key).score(0)),
        [3, 2, 1].map(Some)
    );
}

#[test]
fn a_waiting_pop_keeps_its_key() {
    let sets = Sets::new();
    let mut pop = Task::waiting(async { sets.entry(1).pop_async(End::Min, ..).await });
    assert_eq!((sets.len(), sets.stats().waiters), (1, 1));
    sets.clear();
    skiprank::batch((&sets.entry(1),), |(tx,)| tx.insert(7, 8)).unwrap();
    assert_eq!(pop.finish(), (7, 8));
    assert!(sets.is_empty());
}

#[test]
fn removing_clears_the_set_under_its_handles() {
    let sets = filled(50);
    let held = sets.entry(3);
    assert!(sets.remove(3) && !sets.remove(3) && !sets.remove(99) && held.is_empty());
    held.insert(1, 1).unwrap();
    assert_eq!((sets.len(), sets.entry(3).len()), (50, 1));
    sets.clear();
    assert!(held.is_empty() && sets.keys().eq([3]));
}

#[test]
fn a_scan_gives_each_key_that_stays_once_while_the_table_grows_and_shrinks() {
    const STAYING: u64 = 3_000;
    for count in [0, 7, 500, usize::MAX] {
        let (sets, mut seen) = (filled(STAYING), Vec::new());
        let (mut cursor, mut calls) = (0, 0);
        loop {
            let (next, keys) = sets.scan(cursor, count);
            assert!(keys.len() <= count.saturating_add(2));
            seen.extend(keys.into_iter().filter(|&key| key < STAYING));
            (cursor, calls) = (next, calls + 1);
            let others = STAYING..5 * STAYING;
            match calls {
                _ if cursor == 0 => break,
                1 => others.for_each(|key| _ = sets.entry(key).insert(0, 0)),
                5 => others.for_each(|key| assert!(sets.remove(key))),
                _ => {}
            }
        }
        seen.sort_unstable();
        assert!(seen.into_iter().eq(0..STAYING), "count {count}");
        assert_eq!(sets.scan(u64::MAX, count).0, 0);
    }
}

#[test]
fn keys_holds_nothing_between_calls() {
    let sets = filled(10_000);
    for (index, key) in sets.keys().enumerate() {
        assert_eq!(sets.entry(key).pop_min(), Some((0, key)));
        assert_eq!(sets.len(), 9_999 - index);
    }
    assert!(sets.is_empty());
}

#[test]
fn keys_of_any_length_up_to_the_limit() {
    let sets: Keyspace<Vec<u8>, u64, u64> = Keyspace::new();
    let keys = BTreeSet::from_iter((0..60).chain([100_000]).map(|len| vec![0; len]));
    keys.iter()
        .for_each(|key| _ = sets.entry(key).insert(0, key.len() as u64));
    assert!(
        keys.iter()
            .all(|key| sets.get(key).unwrap().score(0) == Some(key.len() as u64))
    );
    assert_eq!(BTreeSet::from_iter(sets.keys()), keys);

    let too_long = vec![0; MAX_MEMBER_LEN + 1];
    assert!(panic_message(|| sets.entry(&too_long)).contains("over the limit"));
    assert_eq!(sets.len(), keys.len());
}

#[test]
fn each_keyspace_has_its_own_seed_unless_one_is_fixed() {
    let order = |config| {
        let sets = Sets::with_config(config);
        (0..100).for_each(|key| _ = sets.entry(key).insert(0, 0));
        Vec::from_iter(sets.keys())
    };
    assert_ne!(order(Config::new()), order(Config::new()));
    assert_eq!(order(Config::new().seed(1)), order(Config::new().seed(1)));
}
