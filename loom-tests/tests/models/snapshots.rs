//! A snapshot's holder beside the writer, which frees, makes it a copy, or gives up the whole form.

use crate::outcomes;
use crate::script::Change::{Clear, Put, Remove};
use crate::script::Read::Forward;
use crate::script::{Entries, LONG, Set, Step, filled};
use skiprank_loom::{Model, both};
use std::sync::Arc;

type Snapshot = skiprank::sorted_set::Snapshot<String, u64>;

/// The long member's bytes are shared with a copy, and the short one's are copied.
const ENTRIES: [(u64, u64); 2] = [(0, 5), (LONG, 10)];

fn entries(snapshot: &Snapshot) -> Entries {
    Forward.ask(&snapshot.view()).1
}

/// Where the first member's bytes are. That changes when the snapshot gets its copy.
fn address(snapshot: &Snapshot) -> usize {
    let view = snapshot.view();
    view.first().unwrap().0.as_ptr().addr()
}

/// Frees the long member, unless a lease holds it back. Then the snapshot gets its copy.
fn remove_and_reclaim(set: &Set) {
    Step::from(Remove(LONG)).take(set);
    set.reclaim();
}

/// Checks `holder` beside `writer`, with each of them as the one that starts.
fn beside<S, T>(
    preemptions: usize,
    start: impl Fn() -> (Set, S) + Copy + Send + Sync + 'static,
    writer: impl Fn(&Set) + Copy + Send + Sync + 'static,
    holder: impl Fn(&Set, S) -> T + Copy + Send + Sync + 'static,
) -> Vec<T>
where
    S: Send + 'static,
    T: Ord + std::fmt::Debug + Send + 'static,
{
    let [first, second] = [true, false].map(|is_writer_first| {
        outcomes(Model::preempting(preemptions), move || {
            let (set, held) = start();
            let (set, hold) = (Arc::new(set), move |set: &Set| holder(set, held));
            if is_writer_first {
                both(&set, writer, hold).1
            } else {
                both(&set, hold, writer).0
            }
        })
    });
    let mut seen = first;
    seen.extend(second);
    Vec::from_iter(seen)
}

fn with_snapshot() -> (Set, Snapshot) {
    let set = filled(0, 0, &ENTRIES);
    let snapshot = set.snapshot();
    (set, snapshot)
}

/// The snapshot is read only afterwards, once its taker's pin protects nothing.
#[test]
fn lease_is_taken_beside_a_writer_that_frees() {
    for change in [Remove(LONG), Clear] {
        let seen = outcomes(Model::preempting(2), move || {
            let set = Arc::new(filled(0, 0, &ENTRIES));
            let write = move |set: &Set| {
                Step::from(change).take(set);
                set.reclaim();
            };
            let snapshot = both(&set, Set::snapshot, write).0;
            let taken = entries(&snapshot);
            Step::from(Put(9, 7)).take(&set);
            set.reclaim();
            assert_eq!(entries(&snapshot), taken);
            taken
        });
        let mut after = ENTRIES.to_vec();
        Step::from(change).apply(&mut after);
        assert_eq!(seen, [ENTRIES.to_vec(), after].into());
    }
}

#[test]
fn listpack_is_copied_beside_a_writer_that_frees() {
    let seen = beside(
        2,
        || (filled(0, 8, &[(0, 5)]), ()),
        |set| {
            [Put(0, 6).into(), Step::Reclaim]
                .iter()
                .for_each(|step| step.take(set))
        },
        |set, ()| entries(&set.snapshot()),
    );
    assert_eq!(seen, [[(0, 5)], [(0, 6)]]);
}

/// Each finds that the form has no list of leases, or finds the other's list and snapshot.
#[test]
fn two_takers_share_a_lease() {
    let seen = outcomes(Model::preempting(3), || {
        let set = Arc::new(filled(0, 0, &ENTRIES));
        let (first, second) = both(&set, Set::snapshot, Set::snapshot);
        drop(first);
        remove_and_reclaim(&set);
        entries(&second)
    });
    assert_eq!(seen, [ENTRIES.to_vec()].into());
}

/// The holder reads through its lease or from the copy, and then drops the last clone.
#[test]
fn read_beside_the_copy() {
    let start = || {
        let (set, snapshot) = with_snapshot();
        let leased = address(&snapshot);
        (set, (snapshot, leased))
    };
    let is_copied = beside(2, start, remove_and_reclaim, |_, (snapshot, leased)| {
        let view = snapshot.view();
        assert_eq!(Forward.ask(&view).1, ENTRIES);
        view.first().unwrap().0.as_ptr().addr() != leased
    });
    assert_eq!(is_copied, [false, true]);
}

/// With no call to reclaim, the write that closes a batch makes the copy.
#[test]
fn read_beside_a_write_that_copies() {
    let rescore = |set: &Set| _ = set.increment(&crate::script::member(LONG), 1).unwrap();
    let turns = outcomes(Model::preempting(0), move || {
        let (set, snapshot) = with_snapshot();
        let leased = address(&snapshot);
        let copies = |_: &usize| {
            rescore(&set);
            address(&snapshot) != leased
        };
        (0..64).find(copies).expect("the event happens")
    });
    let turns = *turns.first().unwrap();
    let start = move || {
        let (set, snapshot) = with_snapshot();
        (0..turns).for_each(|_| rescore(&set));
        (set, snapshot)
    };
    let seen = beside(1, start, rescore, |_, snapshot| entries(&snapshot));
    assert_eq!(seen, [ENTRIES]);
}

/// Each entry has a block of the file to itself, and the commit swaps the two. The copy may come between them.
#[test]
fn a_file_is_of_one_instant() {
    let swap = |set: &Set| {
        Step::Commit(vec![Put(0, 20), Put(LONG, 1)]).take(set);
        set.reclaim();
    };
    let start = || (filled(0, 0, &ENTRIES), ());
    let files = beside(1, start, swap, |set, ()| {
        let mut file = Vec::new();
        set.save(&mut file).unwrap();
        Forward.ask(&Set::load(file.as_slice()).unwrap().pin()).1
    });
    assert_eq!(files, [ENTRIES, [(LONG, 1), (0, 20)]]);
}

/// The clone goes before the copy is started, while it is being made, or once it is installed.
#[test]
fn last_clone_is_dropped_beside_the_writer() {
    Model::preempting(2).check(|| {
        let (set, snapshot) = with_snapshot();
        let set = Arc::new(set);
        both(&set, remove_and_reclaim, move |_| drop(snapshot));
        assert!(set.reclaim(), "no lease is left");
        assert_eq!(Forward.ask(&set.pin()).1, ENTRIES[..1]);
    });
}

/// The set and the copy own the long member together, and whichever is last frees it.
#[test]
fn shared_member_is_freed_once() {
    let start = || {
        let (set, snapshot) = with_snapshot();
        Step::from(Put(0, 6)).take(&set);
        assert!(set.reclaim(), "the event happens");
        (set, snapshot)
    };
    let seen = beside(2, start, remove_and_reclaim, |_, snapshot| {
        entries(&snapshot)
    });
    assert_eq!(seen, [ENTRIES]);
}

#[test]
fn set_is_cleared_under_a_snapshot() {
    let clear = |set: &Set| {
        set.clear();
        set.reclaim();
    };
    let seen = beside(2, with_snapshot, clear, |_, snapshot| entries(&snapshot));
    assert_eq!(seen, [ENTRIES]);
}

/// Whichever of the set and its two leases is last frees the form.
#[test]
fn set_is_dropped_under_two_snapshots() {
    Model::preempting(2).check(|| {
        let (set, older) = with_snapshot();
        Step::from(Remove(LONG)).take(&set);
        let newer = set.snapshot();
        let ((), older, newer) = skiprank_loom::all_three(
            &Arc::new(()),
            move |()| drop(set),
            move |()| entries(&older),
            move |()| entries(&newer),
        );
        assert_eq!((&*older, &*newer), (&ENTRIES[..], &ENTRIES[..1]));
    });
}
