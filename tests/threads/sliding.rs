//! Readers stay exact while a writer trims and appends to the listpack that they read.

use crate::threads::race;
use rand::RngExt;
use skiprank::SortedSet;

/// A search of 64 entries reaches furthest towards the bytes that the writer fills, which ThreadSanitizer would see.
#[test]
fn a_window_is_read_whole_while_it_slides() {
    for len in [20, 64] {
        let set = SortedSet::<u64, u64>::from_iter((0..len).map(|now| (now, now)));
        race(
            10_000,
            |rng| {
                let _ = set.transaction(|tx| {
                    let (oldest, _) = tx.pop_min().unwrap();
                    let is_kept = rng.random_ratio(9, 10);
                    let member = if is_kept { oldest + len } else { u64::MAX };
                    tx.insert(member, oldest + len).unwrap();
                    is_kept.then_some(()).ok_or(())
                });
            },
            |rng| {
                let view = set.pin();
                let oldest = view.first().unwrap().0;
                for member in (0..20).map(|_| oldest + rng.random_range(0..3 * len)) {
                    let rank = (member < oldest + len).then_some((member - oldest) as usize);
                    assert_eq!(view.rank(member), rank);
                }
                let expected = (oldest..oldest + len).map(|now| (now, now));
                assert!(view.iter().eq(expected));
                assert_eq!(set.snapshot().view().len() as u64, len);
            },
        );
    }
}
