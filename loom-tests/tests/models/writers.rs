//! Two threads that both write.

use crate::outcomes;
use crate::script::Read::Forward;
use crate::script::{Set, filled, ladder, member};
use skiprank_loom::{Model, both};
use std::sync::Arc;

const MODEL: Model = Model::preempting(2);
/// The listpack limits that keep a few members in each form.
const FORMS: [usize; 2] = [0, 8];

#[test]
fn two_increments() {
    for listpack in FORMS {
        let seen = outcomes(MODEL, move || {
            let set = Arc::new(filled(0, listpack, &ladder(2)));
            let add = |step| move |set: &Set| set.increment(&member(0), step).unwrap();
            let scores = both(&set, add(5), add(7));
            assert_eq!(Forward.ask(&set.pin()).1, [(1, 20), (0, 22)]);
            scores
        });
        assert_eq!(seen, [(15, 22), (22, 17)].into());
    }
}

/// Whichever comes second finds that the other has converted the set.
#[test]
fn two_inserts_across_a_conversion() {
    let seen = outcomes(MODEL, || {
        let set = Arc::new(filled(0, 1, &ladder(1)));
        assert_eq!(set.shape(), None);
        let insert = |id| {
            move |set: &Set| set.batch(|tx| tx.insert(&member(id), id).map(|_| tx.len()).unwrap())
        };
        let lens = both(&set, insert(1), insert(2));
        assert_eq!(Forward.ask(&set.pin()).1, [(1, 1), (2, 2), (0, 10)]);
        assert!(set.shape().is_some());
        lens
    });
    assert_eq!(seen, [(2, 3), (3, 2)].into());
}

/// The set counts as too large for the cache, so a writer that finds the lane taken first searches it
/// as a reader.
#[test]
fn a_writer_prepares_before_the_lane() {
    let seen = outcomes(Model::preempting(1), || {
        let set = Arc::new(filled(0, 0, &ladder(8)));
        let put = |score| move |set: &Set| set.insert(&member(7), score).unwrap();
        let replaced = both(&set, put(81), put(82));
        (replaced, set.score(&member(7)).unwrap())
    });
    assert_eq!(
        seen,
        [((Some(80), Some(81)), 82), ((Some(82), Some(80)), 81)].into()
    );
}

#[test]
fn two_poppers() {
    for (listpack, len) in FORMS.into_iter().flat_map(|form| [(form, 1), (form, 2)]) {
        let seen = outcomes(MODEL, move || {
            let set = Arc::new(filled(0, listpack, &ladder(len)));
            let popped = both(&set, Set::pop_min, Set::pop_min);
            assert!(set.is_empty());
            popped
        });
        let (first, second) = (Some((member(0), 10)), (len == 2).then(|| (member(1), 20)));
        assert_eq!(
            seen,
            [(first.clone(), second.clone()), (second, first)].into()
        );
    }
}

#[test]
fn try_transaction_gives_way() {
    let seen = outcomes(MODEL, || {
        let set = Arc::new(filled(0, 0, &ladder(1)));
        let (tried, _) = both(
            &set,
            |set| set.try_transaction(|tx| tx.increment(&member(0), 5)),
            |set| set.increment(&member(0), 7),
        );
        (tried.map(Result::unwrap), set.score(&member(0)).unwrap())
    });
    assert_eq!(seen, [(None, 17), (Some(15), 22), (Some(22), 22)].into());
}

/// Each thread writes to its own set and then reads the other's, so one of them must see a write.
/// Each holds a view meanwhile, which leaves its later pins without a fence.
#[test]
fn nested_reads_follow_writes() {
    fn write_then_read(own: &Set, other: &Set) -> bool {
        let _outer = own.pin_as_a_call();
        own.insert(&member(0), 10).unwrap();
        !other.is_empty()
    }
    // An empty set has no listpack to put in the bin, whose lock would order the two threads.
    let emptied = |listpack| {
        let set = filled(0, listpack, &ladder(1));
        set.remove(&member(0));
        assert_eq!(set.shape().is_some(), listpack == 0, "the event happens");
        set
    };
    for listpack in FORMS {
        let seen = outcomes(MODEL, move || {
            let sets = Arc::new([(); 2].map(|()| emptied(listpack)));
            let saw = both(
                &sets,
                |[a, b]| write_then_read(a, b),
                |[a, b]| write_then_read(b, a),
            );
            assert!(saw.0 || saw.1, "both reads missed a finished write");
            saw
        });
        assert_eq!(seen, [(false, true), (true, false), (true, true)].into());
    }
}
