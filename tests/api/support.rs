//! What the topics share.

use skiprank::{Config, Member, Score, SortedSet};
use std::panic::{self, AssertUnwindSafe};

pub const INF: f64 = f64::INFINITY;

/// An empty set that stays a listpack at the sizes tested here, and one that is always a skiplist.
pub fn both_forms<M: Member, S: Score>() -> [SortedSet<M, S>; 2] {
    [1_000, 0].map(|entries| {
        let config = Config::new().max_listpack_entries(entries);
        SortedSet::with_config(config.max_listpack_member_len(1 << 20))
    })
}

pub fn both_forms_of<S: Score>(entries: &[(&str, S)]) -> [SortedSet<String, S>; 2] {
    both_forms().map(|set| {
        set.replace_all(entries.iter().copied()).unwrap();
        set
    })
}

pub fn set_of<S: Score>(entries: &[(&str, S)]) -> SortedSet<String, S> {
    let set = SortedSet::new();
    set.replace_all(entries.iter().copied()).unwrap();
    set
}

/// The members below `len`, each with itself as its score.
pub fn numbers(len: u64) -> SortedSet<u64, u64> {
    (0..len).map(|id| (id, id)).collect()
}

#[track_caller]
pub fn assert_holds<S: Score>(set: &SortedSet<String, S>, entries: &[(&str, S)]) {
    assert_eq!(Vec::from_iter(&set.pin()), entries);
}

/// Runs `body`, which must panic, and returns the message.
#[track_caller]
pub fn panic_message<R>(body: impl FnOnce() -> R) -> String {
    let payload = panic::catch_unwind(AssertUnwindSafe(body)).err();
    match payload.expect("it panics").downcast::<String>() {
        Ok(message) => *message,
        Err(payload) => payload.downcast::<&str>().unwrap().to_string(),
    }
}
