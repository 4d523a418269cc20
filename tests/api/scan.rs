//! A scan returns every member that stays, whatever happens between its calls.

use crate::support::numbers;
use skiprank::{Config, Encoding, SortedSet};
use std::collections::BTreeSet;

/// Scans `set`, calls `between` with the number of each call, and asserts that all below `staying` came.
fn assert_scan_covers(set: &SortedSet<u64, u64>, staying: u64, mut between: impl FnMut(u64)) {
    let (mut cursor, mut seen) = (0, BTreeSet::new());
    for call in 0.. {
        let (next, entries) = set.pin().scan(cursor, 10);
        assert!(
            entries
                .iter()
                .all(|&(member, score)| set.score(member) == Some(score))
        );
        seen.extend(entries.into_iter().map(|(member, _)| member));
        if next == 0 {
            assert!(call > 3, "the set changed during the scan");
            break;
        }
        cursor = next;
        between(call);
    }
    assert!(seen.range(..staying).copied().eq(0..staying));
}

#[test]
fn while_every_score_changes() {
    let set = numbers(600);
    assert_scan_covers(&set, 600, |call| {
        for member in 0..600 {
            set.insert(member, (member + 1) * (call + 7) % 601).unwrap();
        }
    });
}

#[test]
fn while_the_map_splits_and_shrinks() {
    let set = numbers(500);
    assert_scan_covers(&set, 500, |call| match call {
        2 | 40 => set.try_extend((500..30_000).map(|id| (id, id))).unwrap(),
        30 => _ = set.remove_range_by_score(5_000..),
        35 | 70 => _ = set.remove_range_by_score(500..),
        _ => {}
    });
}

#[test]
fn while_the_set_converts() {
    for converts_back in [false, true] {
        let set = numbers(1_000);
        assert_scan_covers(&set, 100, |call| {
            if call == 5 {
                set.remove_range_by_score(100..);
                set.shrink_to_fit();
                assert_eq!(set.encoding(), Encoding::Listpack);
                if converts_back {
                    set.try_extend((100..300).map(|id| (id, id))).unwrap();
                }
            }
        });
    }
}

#[test]
fn any_count_and_any_cursor_are_safe() {
    let set = numbers(300);
    let view = set.pin();
    let (cursor, entries) = view.scan(0, usize::MAX);
    assert_eq!((cursor, entries.len()), (0, 300));
    assert!(!view.scan(0, 0).1.is_empty());
    for cursor in [1, u32::MAX.into(), 1 << 32, u64::MAX] {
        assert_eq!(view.scan(cursor, usize::MAX).0, 0);
    }
    assert_eq!(numbers(0).pin().scan(7, 10), (0, vec![]));
}

#[test]
fn a_fixed_seed_repeats_the_order() {
    let first_page = |config| {
        let set: SortedSet<u64, u64> = SortedSet::with_config(config);
        set.try_extend((0..1_000).map(|id| (id, 0))).unwrap();
        set.pin().scan(0, 50)
    };
    let seeded = |seed| first_page(Config::new().seed(seed));
    assert_eq!(seeded(1), seeded(1));
    assert_ne!(seeded(1), seeded(2));
    assert_ne!(first_page(Config::new()), first_page(Config::new()));
}
