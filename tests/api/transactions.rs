//! All or nothing, and what happens when a transaction meets its own set.

use crate::support::{assert_holds, both_forms, both_forms_of, panic_message, set_of};
use skiprank::{
    Combination, Condition, End, Member, SkipMap, SkipSet, SortedSet, Stored, Transaction,
};
use std::time::Duration;

const START: [(&str, f64); 3] = [("a", 1.0), ("b", 2.0), ("c", 3.0)];
const RE_ENTRY: &str = "inside its own transaction";

fn change_everything(tx: &mut Transaction<'_, String>) {
    tx.increment("a", 9.0).unwrap();
    tx.pop_min();
    for id in 0..1_200 {
        tx.insert(&id.to_string(), id.into()).unwrap();
    }
    tx.shrink_to_fit();
    tx.remove_range_by_rank(5..900);
    tx.clear();
    tx.insert("z", 0.0).unwrap();
}

#[test]
fn an_error_or_a_panic_leaves_the_set_as_it_was_and_usable() {
    for set in both_forms_of(&START) {
        let failed = set.transaction(|tx| {
            change_everything(tx);
            Err::<(), _>("the caller's own error")
        });
        assert_eq!(failed, Err("the caller's own error"));
        assert_holds(&set, &START);
        panic_message(|| {
            set.batch(|tx| {
                change_everything(tx);
                panic!("halfway")
            })
        });
        assert_holds(&set, &START);
        set.batch(change_everything);
        assert_holds(&set, &[("z", 0.0)]);
    }
}

#[test]
fn a_transaction_sees_its_own_writes_and_the_set_does_not() {
    for set in both_forms_of(&START) {
        let view = set.batch(|tx| {
            tx.insert("a", 9.0).unwrap();
            tx.remove("b");
            assert!(tx.iter().eq([("c", 3.0), ("a", 9.0)]));
            assert_eq!((tx.rank("a"), set.rank("a")), (Some(1), Some(0)));
            assert_holds(&set, &START);
            set.pin()
        });
        assert!(view.iter().eq(START));
    }
}

#[test]
fn try_transaction_commits_or_rolls_back_when_the_lane_is_free() {
    for set in both_forms_of(&START) {
        assert_eq!(
            set.try_transaction(|tx| Err::<(), _>(tx.remove("a"))),
            Some(Err(Some(1.0)))
        );
        assert_holds(&set, &START);
        assert_eq!(
            set.try_transaction(|tx| Ok::<_, ()>(tx.remove("a"))),
            Some(Ok(Some(1.0)))
        );
        assert_eq!(
            set.batch(|_| set.try_transaction(|tx| tx.insert("x", 0.0))),
            None
        );
        assert_holds(&set, &START[1..]);
    }
}

#[test]
fn a_write_or_a_wait_inside_the_sets_own_transaction_panics() {
    let calls: [fn(&SortedSet<String>); 9] = [
        |set| _ = set.insert("x", 0.0),
        |set| _ = set.remove("absent"),
        |set| _ = set.pop_min(),
        |set| set.batch(|_| ()),
        |set| _ = set.reclaim(),
        |set| _ = set.store(&Combination::union([set])),
        |set| _ = set.pop_timeout(End::Min, 100.0.., Duration::MAX),
        |set| _ = set.first_change_timeout(set.first().as_ref(), Duration::MAX),
        |set| _ = pollster::block_on(set.pop_async(End::Min, 100.0..)),
    ];
    for set in both_forms_of(&START) {
        for call in calls {
            let message = panic_message(|| {
                set.batch(|tx| {
                    tx.remove("a");
                    call(&set);
                })
            });
            assert!(message.contains(RE_ENTRY), "{message}");
            assert_holds(&set, &START);
        }
    }
}

#[test]
fn re_entry_panics_in_the_ordered_collections_too() {
    let (set, map) = (SkipSet::from([1_u64]), SkipMap::from([(1_u64, 1_u64)]));
    assert!(panic_message(|| set.retain(|value| set.remove(value))).contains(RE_ENTRY));
    assert!(panic_message(|| map.update(&1, |_| map.get_or_insert(2, 2))).contains(RE_ENTRY));
    assert_eq!(
        set.batch(|_| set.try_transaction(|tx| Ok::<_, ()>(tx.insert(2)))),
        None
    );
    assert_eq!(
        map.try_transaction(|tx| Err::<(), _>(tx.put(2, 2))),
        Some(Err(true))
    );
    assert_eq!((set, map), (SkipSet::from([1]), SkipMap::from([(1, 1)])));
}

#[test]
fn transactions_on_different_sets_nest_and_end_apart() {
    let (from, to) = (set_of(&START), set_of(&[]));
    let outer = from.transaction(|tx| {
        let (member, score) = tx.pop_max().unwrap();
        to.atomically(|tx| tx.insert(&member, score)).unwrap();
        Err::<(), _>(())
    });
    assert_eq!(outer, Err(()));
    assert_holds(&from, &START);
    assert_holds(&to, &START[2..]);
}

#[test]
fn a_caught_panic_in_the_users_code_leaves_no_half_write() {
    /// Cannot be made owned when it is 2, nor stored when it is 9.
    struct Touchy(u64);

    impl Member for Touchy {
        type Form = u64;
        type Ref<'a> = u64;

        fn borrowed(&self) -> u64 {
            self.0
        }
        fn owned(member: u64) -> Self {
            assert_ne!(member, 2);
            Self(member)
        }
        fn to_form<'a>(member: Self::Ref<'a>) -> Stored<'a, Self> {
            assert_ne!(member, 9);
            member
        }
        fn from_form<'a>(form: Stored<'a, Self>) -> Self::Ref<'a> {
            form
        }
    }

    for set in both_forms::<Touchy, f64>() {
        set.replace_all([(0, 0.0), (1, 1.0), (2, 2.0)]).unwrap();
        set.batch(|tx| {
            panic_message(|| tx.pop_max());
            panic_message(|| tx.pop_many(End::Min, 3));
            panic_message(|| tx.insert_many([(8, 0.0), (9, 0.0)]));
            panic_message(|| tx.replace_all([(8, 0.0), (9, 0.0)]));
            panic_message(|| tx.retain(|member, _| Touchy::owned(member).0 == 1));
            panic_message(|| tx.store_range(&set, |_| panic!("no ranks")));
            tx.insert(3, 3.0).unwrap();
        });
        assert!(
            set.pin()
                .iter()
                .eq([(0, 0.0), (1, 1.0), (2, 2.0), (3, 3.0)])
        );
    }
}

#[test]
fn the_entries_of_a_bulk_write_are_taken_before_the_lane() {
    type Write = fn(&SortedSet<u64, u64>, &mut dyn Iterator<Item = (u64, u64)>);
    let writes: [Write; 3] = [
        |set, entries| _ = set.insert_many(entries).unwrap(),
        |set, entries| _ = set.insert_many_if(entries, Condition::Greater).unwrap(),
        |set, entries| _ = set.replace_all(entries).unwrap(),
    ];
    for write in writes {
        let set: SortedSet<u64, u64> = [(1, 10), (2, 20)].into_iter().collect();
        let drained = std::iter::from_fn(|| set.pop_min());
        write(&set, &mut drained.map(|(id, score)| (id + 5, score)));
        assert_eq!(Vec::from_iter(set.pin().iter()), [(6, 10), (7, 20)]);
    }
}
