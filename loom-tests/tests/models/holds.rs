//! Views, whose holds start, end and change hands beside a writer that frees all that it can.

use crate::outcomes;
use crate::script::Change::{self, Clear, Remove};
use crate::script::Read::Forward;
use crate::script::{Entries, LONG, Set, Step, filled};
use skiprank_loom::{Model, both, memory, statics};
use std::sync::Arc;

/// The long member has an allocation of its own, which its removal frees.
const ENTRIES: [(u64, u64); 2] = [(0, 5), (LONG, 10)];

type View<'a> = skiprank::View<'a, String, u64>;

fn entries(view: &View<'_>) -> Entries {
    Forward.ask(view).1
}

/// Tells whether any memory was freed.
fn change_and_reclaim(set: &Set, change: Change) -> bool {
    Step::from(change).take(set);
    let before = memory::counts().freed;
    set.reclaim();
    memory::counts().freed > before
}

/// A set with no garbage, and another.
fn two_sets() -> Arc<[Set; 2]> {
    let sets = [(); 2].map(|()| filled(0, 0, &ENTRIES));
    assert!(sets.iter().all(Set::reclaim));
    Arc::new(sets)
}

/// Reads and drops an old view beside the writer, and then keeps what `next` takes until the writer is done. It
/// gets the view's slot, unless `is_second` put the view in the thread's second one.
fn view_ends_beside_the_writer(is_second: bool, next: fn(&[Set; 2]) -> Option<View<'_>>) {
    let seen = outcomes(Model::preempting(2), move || {
        let sets = two_sets();
        let _first = is_second.then(|| sets[1].pin());
        let view = sets[0].pin();
        let read = |_: &[Set; 2]| {
            assert_eq!(entries(&view), ENTRIES);
            drop(view);
            next(&sets)
        };
        both(&sets, read, |[set, _]| {
            change_and_reclaim(set, Remove(LONG))
        })
        .1
    });
    assert_eq!(seen, [false, true].into());
}

#[test]
fn a_slot_is_cleared() {
    view_ends_beside_the_writer(false, |_| None);
}

#[test]
fn a_slot_is_reused_for_a_newer_version() {
    view_ends_beside_the_writer(false, |[set, _]| Some(set.pin()));
}

#[test]
fn a_slot_is_reused_for_another_set() {
    view_ends_beside_the_writer(false, |[_, other]| Some(other.pin()));
}

#[test]
fn a_second_slot_is_given_back() {
    view_ends_beside_the_writer(true, |_| None);
}

/// The view is read only afterwards, once its pin protects nothing.
#[test]
fn a_view_starts_beside_the_writer() {
    for change in [Remove(LONG), Clear] {
        let seen = outcomes(Model::preempting(2), move || {
            let sets = two_sets();
            let write = move |[set, _]: &[Set; 2]| change_and_reclaim(set, change);
            entries(&both(&sets, |_| sets[0].pin(), write).0).len()
        });
        assert_eq!(seen.len(), 2, "the view met every state");
    }
}

/// A joint snapshot starts as a view, so its lease takes over from a hold. The member is so long that the commit
/// which removes it also frees it.
#[test]
fn a_view_becomes_a_snapshot() {
    let seen = outcomes(Model::preempting(3), || {
        let (set, member) = (Arc::new(filled(0, 0, &[(1, 5)])), "0".repeat(20_000));
        set.insert(&member, 10).unwrap();
        let keep = |set: &Set| skiprank::snapshot((set,)).0;
        entries(&both(&set, keep, move |set| set.remove(&member)).0.view()).len()
    });
    assert_eq!(seen, [1, 2].into());
}

/// The writer has looked at the holds before, when there were none.
#[test]
fn each_ticket_gets_a_new_look() {
    Model::preempting(0).check(|| {
        let sets = two_sets();
        let view = sets[0].pin();
        assert!(!change_and_reclaim(&sets[0], Remove(LONG)));
        assert_eq!(entries(&view), ENTRIES);
    });
}

/// A view outlives its thread's claim on a record, while another thread is looking for one.
#[test]
fn a_record_changes_hands() {
    Model::preempting(2).check(|| {
        let sets = two_sets();
        drop(sets[1].pin());
        let outlive = |_: &[Set; 2]| {
            let view = sets[0].pin();
            statics::exit_thread();
            view
        };
        let (view, ()) = both(&sets, outlive, |[_, other]| drop(other.pin()));
        change_and_reclaim(&sets[0], Remove(LONG));
        assert_eq!(entries(&view), ENTRIES);
    });
}
