//! Snapshots and owning iterators. The models in `src/tests` check them through every kind of write.

use crate::support::{both_forms, numbers, set_of};
use crate::task::behind;
use skiprank::{Encoding, SkipMap, SkipSet, SortedSet};
use std::thread;

#[test]
fn one_is_taken_beside_a_sleeping_transaction_and_shows_none_of_it() {
    for (set, commits) in both_forms::<u64, u64>()
        .into_iter()
        .chain([numbers(300)])
        .zip([true, false, true])
    {
        set.insert(1, 1).unwrap();
        let before = Vec::from_iter(&set.pin());
        let transact = |sleep: &dyn Fn()| {
            let _ = set.transaction(|tx| {
                (0..2_000).for_each(|id| _ = tx.insert(id, 7));
                sleep();
                commits.then_some(()).ok_or(())
            });
        };
        let snapshot = behind(transact, || set.snapshot());
        (0..5_000).for_each(|id| _ = set.increment(id % 100, 1));
        assert!(snapshot.into_iter().eq(before));
    }
}

#[test]
fn one_taken_inside_a_transaction_shows_the_set_before_it() {
    let set = numbers(300);
    let snapshot = set.batch(|tx| {
        tx.clear();
        set.snapshot()
    });
    assert!(set.is_empty());
    set.reclaim();
    assert!(snapshot.into_iter().eq((0..300).zip(0..300)));
}

#[test]
fn a_view_of_one_lends_through_any_writes_and_ignores_refresh() {
    let set = numbers(1_000);
    let snapshot = set.snapshot();
    let mut early = snapshot.view();
    (0..20_000).for_each(|id| _ = set.increment(id % 1_000, 1));
    let mut late = snapshot.view();
    set.clear();
    set.reclaim();
    drop(set);
    for view in [&mut early, &mut late] {
        view.refresh();
        assert!(view.iter().eq((0..1_000).zip(0..1_000)) && view.rank(700) == Some(700));
    }
}

#[test]
fn its_encoding_and_debug_text_are_those_of_its_instant() {
    let set = set_of(&[("ada", 1.0)]);
    let snapshot = set.snapshot();
    set.set_listpack_limits(0, 0);
    set.insert("alan", 2.0).unwrap();
    assert_eq!(
        (snapshot.view().encoding(), set.encoding()),
        (Encoding::Listpack, Encoding::Skiplist)
    );
    assert_eq!(format!("{snapshot:?}"), r#"{"ada": 1.0}"#);
}

#[test]
fn empty_collections_have_them_too() {
    let (sorted, set, map) = (
        numbers(0),
        SkipSet::<u64>::new(),
        SkipMap::<u64, u64>::new(),
    );
    let kept = skiprank::snapshot((&sorted, &set, &map));
    assert!(sorted.insert(1, 1).is_ok() && set.insert(1) && map.put(1, 1));
    assert_eq!(
        (
            kept.0.into_iter().next(),
            kept.1.into_iter().next_back(),
            kept.2.into_iter().len()
        ),
        (None, None, 0)
    );
    assert_eq!(SkipMap::<u64, u64>::new().into_iter().next(), None);
}

#[test]
fn owning_iterators_meet_in_the_middle_on_another_thread() {
    fn check(entries: impl DoubleEndedIterator<Item = u64> + Send + 'static) {
        let walk = |entries: &mut dyn DoubleEndedIterator<Item = u64>| {
            Vec::from_iter((0..1_000).map(|step| match step % 3 {
                0 => entries.next(),
                _ => entries.next_back(),
            }))
        };
        let walked = thread::spawn(move || walk(&mut { entries }));
        assert_eq!(walked.join().unwrap(), walk(&mut (0..900)));
    }
    let (sorted, set) = (numbers(900), SkipSet::from_iter(0..900_u64));
    let map = SkipMap::from_iter((0..900_u64).zip(0..900_u64));
    let kept = skiprank::snapshot((&sorted, &set, &map));
    check(sorted.into_iter().map(|(member, _)| member));
    check(set.into_iter());
    check(map.into_iter().map(|(_, value)| value));
    check(kept.0.into_iter().map(|(member, _)| member));
    check(kept.1.into_iter());
    check(kept.2.into_iter().map(|(_, value)| value));
}

#[test]
fn strings_are_given_up_beside_a_live_snapshot() {
    let names = || (100..400).map(|id| id.to_string());
    let set = SkipSet::from_iter(names());
    let snapshot = set.snapshot();
    assert!(set.into_iter().eq(names()) && snapshot.into_iter().eq(names()));
    let sorted = SortedSet::<String>::from_iter(names().map(|name| (name.repeat(100), 0.0)));
    let snapshot = sorted.snapshot();
    assert!(sorted.into_iter().eq(snapshot));
}
