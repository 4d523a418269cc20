//! Snapshots stay exact while other threads write, read them and drop them.

use crate::support::{LENS, numbers};
use crate::threads::race;
use rand::RngExt;
use std::sync::Mutex;

#[test]
fn shared_snapshots_stay_exact_through_their_copying_and_changes_of_form() {
    for len in LENS {
        let set = numbers(len);
        let total = |entries: &[(u64, i64)]| entries.iter().map(|entry| entry.1).sum::<i64>();
        let take = || {
            let snapshot = set.snapshot();
            let entries = Vec::from_iter(&snapshot.view());
            assert_eq!(total(&entries), (0..len as i64).sum::<i64>());
            (snapshot, entries)
        };
        let kept = [(); 3].map(|()| Mutex::new(take()));
        race(
            10_000,
            |rng| {
                let _ = set.transaction(|tx| {
                    tx.increment(rng.random_range(0..len), 50).unwrap();
                    if rng.random_ratio(1, 2_000) {
                        tx.shrink_to_fit();
                    }
                    rng.random_ratio(9, 10)
                        .then(|| tx.increment(rng.random_range(0..len), -50))
                        .ok_or(())
                });
            },
            |rng| {
                let place = &kept[rng.random_range(0..3)];
                let (snapshot, entries) = place.lock().unwrap().clone();
                if rng.random_ratio(1, 4) {
                    *place.lock().unwrap() = take();
                }
                let rank = rng.random_range(0..entries.len());
                assert_eq!(snapshot.view().rank(entries[rank].0), Some(rank));
                assert!(snapshot.into_iter().eq(entries));
            },
        );
    }
}
