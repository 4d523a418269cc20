//! Readers check an invariant of the whole set while writers change it.

use crate::support::{LENS, Set, numbers};
use crate::threads::{on_threads, race};
use rand::RngExt;
use skiprank::{Combination, Encoding, SkipMap, SortedSet, View};
use std::panic::{self, AssertUnwindSafe};

/// Asserts that a view's walks, ranks and length agree, and returns its entries.
fn whole(view: &View<'_, u64, i64>) -> Vec<(u64, i64)> {
    let entries = Vec::from_iter(view);
    assert_eq!(entries.len(), view.len());
    assert!(entries.is_sorted_by(|a, b| (a.1, a.0) < (b.1, b.0)));
    assert!(view.iter().rev().eq(entries.iter().rev().copied()));
    for (rank, &(member, score)) in entries.iter().enumerate() {
        assert_eq!(view.rank_and_score(member), Some((rank, score)));
    }
    entries
}

#[test]
fn a_member_whose_score_changes_is_never_missing_or_doubled() {
    for len in LENS {
        let set = numbers(len);
        race(
            15_000,
            |rng| {
                _ = set
                    .insert(rng.random_range(0..len), rng.random_range(0..50))
                    .unwrap()
                    .unwrap()
            },
            |_| {
                let mut members =
                    Vec::from_iter(whole(&set.pin()).into_iter().map(|entry| entry.0));
                members.sort_unstable();
                assert!(members.into_iter().eq(0..len));
            },
        );
    }
}

#[test]
fn readers_see_all_of_a_commit_and_none_of_a_rollback() {
    for len in LENS {
        let set: Set = (0..len).map(|id| (id, 0)).collect();
        race(
            4_000,
            |rng| {
                let [from, to] = [(); 2].map(|()| rng.random_range(0..len));
                let (amount, ending) = (rng.random_range(1..100), rng.random_range(0..8));
                let transfer = || {
                    set.transaction(|tx| {
                        let balance = tx.remove(from).unwrap();
                        tx.insert(from, balance - amount).unwrap();
                        match ending {
                            0 => Err(tx.remove_range_by_rank(5..80)),
                            1 => panic::resume_unwind(Box::new(())),
                            _ => Ok(tx.increment(to, amount).unwrap()),
                        }
                    })
                };
                assert_eq!(
                    panic::catch_unwind(AssertUnwindSafe(transfer)).is_err(),
                    ending == 1
                );
            },
            |_| {
                let entries = whole(&set.pin());
                let total: i64 = entries.iter().map(|entry| entry.1).sum();
                assert_eq!((entries.len() as u64, total), (len, 0));
            },
        );
    }
}

#[test]
fn views_stay_whole_across_conversions_either_way() {
    let set = numbers(128);
    race(
        1_500,
        |rng| {
            let commits = rng.random_bool(0.7);
            let _ = set.transaction(|tx| {
                let before = tx.encoding();
                match tx.remove(128) {
                    Some(_) => tx.shrink_to_fit(),
                    None => _ = tx.insert(128, 128),
                }
                assert_ne!(tx.encoding(), before);
                commits.then_some(()).ok_or(())
            });
        },
        |_| {
            let view = set.pin();
            let len = if view.encoding() == Encoding::Listpack {
                128
            } else {
                129
            };
            assert!(whole(&view).into_iter().eq((0..len).zip(0..)));
        },
    );
}

#[test]
fn long_members_stay_readable_while_the_set_grows_and_is_compacted() {
    let name = |id: u64| format!("{id:é>0$}", if id.is_multiple_of(8) { 140 } else { 8 });
    let names = Vec::from_iter((0..12_000).map(name));
    let set: SortedSet<String, i64> = names[..50].iter().cloned().zip(0..).collect();
    race(
        3,
        |_| {
            for (name, score) in names.iter().zip(0..).skip(50) {
                set.insert(name, score).unwrap();
            }
            set.remove_range_by_score(50..);
        },
        |rng| {
            let (view, staying) = (set.pin(), rng.random_range(0..50));
            assert_eq!(view.rank(&names[staying]), Some(staying));
            for (member, score) in view.iter().skip(rng.random_range(0..view.len())).take(100) {
                assert_eq!(member, names[score as usize]);
            }
        },
    );
}

/// The larger set is long enough to keep its blocks in an arena, and to search with hints.
#[test]
fn what_a_view_lists_stays_while_new_members_take_the_room_of_old_ones() {
    const BUSY: u64 = 2_000;
    for len in [BUSY, 250_000] {
        let set = numbers(len);
        race(
            20_000,
            |rng| {
                let id = rng.random_range(0..BUSY);
                if set.remove(id).is_none() {
                    set.insert(id, id as i64).unwrap();
                }
            },
            |rng| {
                let (view, start) = (set.pin(), rng.random_range(0..BUSY as i64));
                let range = view.range_by_score(start..start + 200);
                let entries = Vec::from_iter(range.clone());
                for (rank, &(member, score)) in range.ranks().zip(&entries) {
                    assert_eq!((view.rank(member), score), (Some(rank), member as i64));
                }
                assert!(range.eq(entries));
            },
        );
    }
}

#[test]
fn no_increment_is_lost() {
    for len in LENS {
        let (set, map) = (numbers(len), SkipMap::<u64, u64>::new());
        let totals = on_threads(4, |_| {
            let count = |_| {
                (
                    set.increment(0, 1).unwrap(),
                    map.upsert(0, |old| old.unwrap_or(&0) + 1),
                )
            };
            Vec::from_iter((0..2_000).map(count))
        });
        let (mut scores, mut values): (Vec<_>, Vec<_>) = totals.into_iter().flatten().unzip();
        scores.sort_unstable();
        values.sort_unstable();
        assert!(scores.into_iter().eq(1..=8_000) && values.into_iter().eq(1..=8_000));
    }
}

#[test]
fn of_threads_that_race_to_insert_a_key_one_makes_the_value() {
    let map = SkipMap::<u64, u64>::new();
    let seen = on_threads(4, |thread| {
        let mut made = 0;
        let mut get = |key| map.get_or_insert_with(key, || (made += 1, thread as u64).1);
        (Vec::from_iter((0..5_000).map(&mut get)), made)
    });
    assert!(seen.iter().all(|(values, _)| *values == seen[0].0));
    assert_eq!(seen.iter().map(|(_, made)| made).sum::<usize>(), 5_000);
}

#[test]
fn a_store_loses_no_write_to_a_destination_that_is_an_input() {
    for len in [20, 150] {
        let (set, one) = (numbers(len), Set::from_iter([(1, 1)]));
        on_threads(4, |thread| {
            for _ in 0..300 {
                match thread {
                    0 => _ = set.store(&Combination::union([&set, &one])).unwrap(),
                    1 => _ = set.store_range(&set, |view| 0..view.len()),
                    _ => _ = set.increment(0, 1).unwrap(),
                }
            }
        });
        assert_eq!(set.scores([0, 1]), [Some(600), Some(301)]);
    }
}

#[test]
fn an_input_given_twice_is_read_at_one_instant() {
    let set = numbers(150);
    race(
        10_000,
        |rng| _ = set.increment(rng.random_range(0..150), 1).unwrap(),
        |_| {
            let zeros = Combination::union([&set, &set])
                .weights([1, -1])
                .to_set()
                .unwrap();
            assert_eq!(zeros.pin().range_by_score(0..=0).len(), 150);
        },
    );
}
