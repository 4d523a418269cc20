//! Comparisons, clones and closures that panic, and an `Ord` that lies.

use crate::support::{alone, fail, fails};
use crate::tracked::{FUSE, LIAR, Map, Tracked, live, map_of, numbers_in, tracked};
use rand::{RngExt, SeedableRng, rngs::SmallRng};
use skiprank::skip_map::Transaction;

/// Runs `attempt` with a panic at its first comparison or clone, then at its second, and so on until
/// it succeeds. `check` runs after each panic.
fn panic_at_every_step<T>(subject: &mut T, attempt: impl Fn(&mut T), check: impl Fn(&T)) {
    for steps in 0.. {
        FUSE.set(Some(steps));
        let has_failed = fails(|| attempt(subject));
        FUSE.set(None);
        if !has_failed {
            return assert!(steps > 0);
        }
        check(subject);
    }
}

#[test]
fn a_caught_panic_in_a_comparison_or_a_clone_leaves_no_half_write() {
    let writes: [fn(&mut Transaction<'_, Tracked, Tracked>); 11] = [
        |tx| _ = tx.put(tracked(900), tracked(0)),
        |tx| _ = tx.insert(tracked(42), tracked(0)),
        |tx| _ = tx.get_or_insert(tracked(901), tracked(0)),
        |tx| _ = tx.get_or_insert_with(tracked(902), || tracked(0).clone()),
        |tx| _ = tx.update(&tracked(43), |_| tracked(0).clone()),
        |tx| _ = tx.upsert(tracked(44), |_| tracked(0).clone()),
        |tx| _ = tx.remove_entry(&tracked(84)),
        |tx| _ = tx.remove_range(tracked(100)..tracked(160)),
        |tx| _ = tx.retain(|key, _| *key > tracked(9)),
        |tx| _ = tx.pop_first(),
        |tx| _ = tx.pop_last(),
    ];
    alone(|| {
        let map = map_of(200);
        for write in writes {
            let before = numbers_in(&map.pin());
            map.batch(|tx| panic_at_every_step(tx, write, |tx| assert_eq!(numbers_in(tx), before)));
            assert_ne!(numbers_in(&map.pin()), before);
            assert!(map.reclaim());
            assert_eq!(live(), 2 * map.len());
        }
    });
}

#[test]
fn a_panic_in_a_call_on_the_map_leaves_it_as_it_was() {
    let entries = || [70, 5, 900, 5].map(|id| (tracked(id), tracked(0)));
    alone(|| {
        let mut map = map_of(60);
        let before = numbers_in(&map.pin());
        let check = |map: &Map| assert_eq!(numbers_in(&map.pin()), before);
        assert!(fails(|| map.update(&tracked(1), |_| fail())));
        assert!(fails(|| map.get_or_insert_with(tracked(99), || fail())));
        assert!(fails(|| map.retain(|key, _| key.number() > 50 && fail())));
        panic_at_every_step(&mut map, |map| _ = map.clone(), check);
        panic_at_every_step(&mut map, |_| _ = Map::from(entries()), check);
        panic_at_every_step(&mut map, |map| map.extend(entries()), check);

        // The clone that this returns is made after the value is stored.
        let before = numbers_in(&map.pin());
        let check = |map: &Map| assert_eq!(numbers_in(&map.pin()), before);
        panic_at_every_step(
            &mut map,
            |map| _ = map.get_or_insert(tracked(99), tracked(0)),
            check,
        );
    });
}

#[test]
fn an_ord_that_lies_loses_and_doubles_nothing() {
    alone(|| {
        let (map, mut rng) = (map_of(500), SmallRng::seed_from_u64(1));
        LIAR.set(Some(SmallRng::seed_from_u64(2)));
        let mut len = map.len();
        for step in 0..20_000 {
            let [a, b] = [(); 2].map(|()| tracked(rng.random_range(0..5_000)));
            match rng.random_range(0..100) {
                0 if step % 16 == 0 => len -= map.remove_range(a..b),
                0..20 => len -= usize::from(map.discard(&a)),
                20..25 => _ = map.transaction(|tx| Err::<(), _>(tx.remove_range(a..b))),
                25..30 => {
                    let view = map.pin();
                    assert!(view.rank(&a).is_none_or(|rank| rank < len));
                    let range = view.range(a..=b).map(|(key, _)| key.number());
                    let backward = Vec::from_iter(range.clone().rev());
                    assert!(range.len() == backward.len() && range.eq(backward.into_iter().rev()));
                }
                _ => len += usize::from(map.put(a, b)),
            }
            assert_eq!(map.len(), len);
        }
        assert!(map.reclaim());
        assert_eq!((numbers_in(&map.pin()).len(), live()), (len, 2 * len));
    });
}
