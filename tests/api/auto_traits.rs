//! What may cross threads. The compiler makes these checks; `src/compile_fail.rs` has the refusals.

use skiprank::{Combination, Config, End, Error, SkipMap, SkipSet, SortedSet};
use skiprank::{skip_map, skip_set, sorted_set};
use std::cell::Cell;
use std::cmp::Reverse;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::thread;

const fn shareable<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>() {}

const _: () = {
    shareable::<SortedSet<String>>();
    shareable::<SortedSet<[u8; 16], (u64, Reverse<u64>)>>();
    shareable::<SkipSet<String>>();
    shareable::<SkipMap<&str, Vec<u8>>>();
    shareable::<Combination<'_, String>>();
    shareable::<(Config, Error)>();
    shareable::<sorted_set::Snapshot<String>>();
    shareable::<skip_set::Snapshot<String>>();
    shareable::<skip_map::Snapshot<u64, Vec<u8>>>();
    shareable::<sorted_set::IntoIter<String>>();
    shareable::<(skip_set::IntoIter<String>, skip_set::SnapshotIter<String>)>();
    shareable::<(
        skip_map::IntoIter<u64, String>,
        skip_map::SnapshotIter<u64, String>,
    )>();
    shareable::<(sorted_set::Feed<String>, sorted_set::Commit<String>)>();
};

#[test]
fn futures_are_send() {
    let set = crate::support::set_of(&[("ada", 1.0)]);
    let (change, pop) = (set.first_change_async(None), set.pop_async(End::Min, ..));
    let both = async {
        change.await;
        pop.await
    };
    let popped = thread::scope(|threads| threads.spawn(|| pollster::block_on(both)).join());
    assert_eq!(popped.unwrap(), ("ada".to_owned(), 1.0));
}

#[test]
fn a_map_of_values_that_are_only_send_moves_to_another_thread() {
    let map = SkipMap::from([(1_u64, Cell::new(1))]);
    map.pin().get(&1).unwrap().set(2);
    assert_eq!(
        thread::spawn(move || map.get(&1)).join().unwrap(),
        Some(Cell::new(2))
    );
}
