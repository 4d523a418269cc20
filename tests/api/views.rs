//! A view stays at its instant, and its iterators skip without visiting.

use crate::support::{both_forms_of, numbers};
use skiprank::{Member, SortedSet, Stored};
use std::cell::Cell;

#[test]
fn a_lent_member_outlives_its_removal() {
    let long = "long".repeat(100);
    for set in both_forms_of(&[("ada", 1.0), (&long, 2.0)]) {
        let view = set.pin();
        let lent = Vec::from_iter(&view);
        set.remove(lent[1].0);
        set.clear();
        for id in 0..2_000 {
            set.insert(&id.to_string(), 0.0).unwrap();
        }
        assert!(!set.reclaim());
        assert_eq!(lent, [("ada", 1.0), (&long, 2.0)]);
    }
}

#[test]
fn refresh_moves_only_that_view_to_the_present() {
    for set in both_forms_of(&[("ada", 1.0)]) {
        let (old, mut view) = (set.pin(), set.pin());
        for score in 2..50 {
            set.insert("ada", score.into()).unwrap();
        }
        assert_eq!(view.score("ada"), Some(1.0));
        view.refresh();
        set.insert("ada", 50.0).unwrap();
        assert_eq!(
            (old.score("ada"), view.score("ada")),
            (Some(1.0), Some(49.0))
        );
    }
}

/// Were each read to walk the saved copies of the busy cells again, this would take hours.
#[test]
fn many_reads_on_a_very_old_view() {
    const LEN: u64 = 5_000;
    let set = numbers(LEN);
    let view = set.pin();
    for step in 0..50_000 {
        set.insert(LEN + step, step * 7_919 % LEN).unwrap();
        set.pop_min();
    }
    for member in (0..300_000).map(|step| step * 31 % LEN) {
        assert_eq!(view.rank(member), Some(member as usize));
    }
    assert!(view.iter().eq((0..LEN).map(|id| (id, id))));
}

#[test]
fn skipping_and_counting_visit_no_entry_on_the_way() {
    thread_local!(static LENT: Cell<usize> = const { Cell::new(0) });
    struct Watched(u64);

    impl Member for Watched {
        type Form = u64;
        type Ref<'a> = u64;

        fn borrowed(&self) -> u64 {
            self.0
        }
        fn owned(member: u64) -> Self {
            Self(member)
        }
        fn to_form<'a>(member: Self::Ref<'a>) -> Stored<'a, Self> {
            member
        }
        fn from_form<'a>(form: Stored<'a, Self>) -> Self::Ref<'a> {
            LENT.set(LENT.get() + 1);
            form
        }
    }

    let set: SortedSet<Watched, u64> = (0..10_000).map(|id| (Watched(id), id)).collect();
    let view = set.pin();
    let range = || view.range_by_score(1_000..9_000);
    assert_eq!(
        (range().len(), range().count(), LENT.get()),
        (8_000, 8_000, 0)
    );
    assert_eq!(range().nth(5_000), Some((6_000, 6_000)));
    assert_eq!(range().nth_back(5_000), Some((3_999, 3_999)));
    assert_eq!(range().last(), Some((8_999, 8_999)));
    assert_eq!(Vec::from_iter(range().rev().skip(7_000).take(2)).len(), 2);
    assert_eq!(LENT.get(), 5);
}
