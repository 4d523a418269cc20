//! When a set is a listpack, and when a skiplist.

use crate::support::{numbers, panic_message, set_of};
use skiprank::Encoding::{Listpack, Skiplist};
use skiprank::{Combination, Config, SortedSet};

#[test]
fn the_129th_member_converts_and_only_shrink_to_fit_converts_back() {
    let set = numbers(0);
    for id in 0..128 {
        set.insert(id, id).unwrap();
    }
    set.increment(5, 1).unwrap();
    assert_eq!(set.encoding(), Listpack);
    set.insert(128, 128).unwrap();
    set.shrink_to_fit();
    assert_eq!(set.encoding(), Skiplist);
    set.remove_range_by_rank(3..);
    assert_eq!(set.encoding(), Skiplist);
    set.shrink_to_fit();
    assert_eq!((set.encoding(), set), (Listpack, numbers(3)));
}

#[test]
fn a_member_over_64_bytes_converts() {
    let (set, long) = (set_of(&[(&"x".repeat(64), 0.0)]), "é".repeat(32) + "x");
    assert_eq!(set.encoding(), Listpack);
    set.insert(&long, 0.0).unwrap();
    set.shrink_to_fit();
    assert_eq!(set.encoding(), Skiplist);
    set.remove(&long);
    set.shrink_to_fit();
    assert_eq!((set.encoding(), set.len()), (Listpack, 1));
}

#[test]
fn both_limits_can_be_set_and_changed() {
    let config = Config::new()
        .max_listpack_entries(2)
        .max_listpack_member_len(3);
    let set: SortedSet<String> = SortedSet::with_config(config);
    let encoding_of = |members: &[&str]| {
        set.clear();
        for member in members {
            set.insert(member, 0.0).unwrap();
        }
        assert_eq!(set.clone().encoding(), set.encoding());
        set.encoding()
    };
    assert_eq!(encoding_of(&["abc", "def"]), Listpack);
    assert_eq!(encoding_of(&["a", "b", "c"]), Skiplist);
    assert_eq!(encoding_of(&["abcd"]), Skiplist);
    set.set_listpack_limits(usize::MAX, usize::MAX);
    assert_eq!(encoding_of(&["abcd", "b", "c"]), Listpack);
    set.set_listpack_limits(0, 64);
    assert_eq!([encoding_of(&[]), encoding_of(&[""])], [Skiplist; 2]);
    set.shrink_to_fit();
    assert_eq!(set.encoding(), Skiplist);
}

#[test]
fn no_limit_lets_a_listpack_outgrow_its_count() {
    let set: SortedSet<u64, u64> =
        SortedSet::with_config(Config::new().max_listpack_entries(usize::MAX));
    set.replace_all((0..65_533).map(|id| (id, id))).unwrap();
    for (id, encoding) in [(65_533, Listpack), (65_534, Skiplist)] {
        set.insert(id, id).unwrap();
        assert_eq!(
            (set.encoding(), set.rank(id)),
            (encoding, Some(id as usize))
        );
    }
    assert!(set == numbers(65_535));
}

#[test]
fn a_rollback_undoes_a_conversion_either_way() {
    let set = numbers(128);
    let failed = set.transaction(|tx| {
        tx.insert(128, 128).unwrap();
        Err::<(), _>(tx.encoding())
    });
    assert_eq!((failed, set.encoding()), (Err(Skiplist), Listpack));

    let set = numbers(129);
    let message = panic_message(|| {
        set.batch(|tx| {
            tx.pop_max();
            tx.shrink_to_fit();
            panic!("{:?}", tx.encoding())
        })
    });
    assert_eq!(
        (&*message, set.encoding(), set),
        ("Listpack", Skiplist, numbers(129))
    );
}

#[test]
fn results_start_in_the_form_that_fits() {
    let (large, larger, stored) = (numbers(200), numbers(210), numbers(500));
    let encoding = |combination: Combination<'_, u64, u64>| {
        stored.store(&combination).unwrap();
        assert_eq!(stored.encoding(), combination.to_set().unwrap().encoding());
        stored.encoding()
    };
    assert_eq!(
        encoding(Combination::difference([&larger, &large])),
        Listpack
    );
    assert_eq!(
        encoding(Combination::intersection([&larger, &large])),
        Skiplist
    );
    stored.store_range(&large, |_| 0..128);
    assert_eq!(stored.encoding(), Listpack);
}
