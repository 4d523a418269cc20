//! Joint transactions never deadlock or starve, and nobody sees half of one.

use crate::support::{LENS, Set, must_finish, numbers};
use crate::threads::{on_threads, race};
use pollster::block_on;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng, rngs::SmallRng};
use skiprank::Transaction;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::task::{Context, Waker};
use std::thread;
use std::time::Duration;

fn count(txs: &mut [Transaction<'_, u64, i64>]) -> Result<(), skiprank::Error> {
    txs.iter_mut()
        .try_for_each(|tx| tx.increment(0, 1).map(drop))
}

#[test]
fn no_order_of_naming_deadlocks_among_threads_tasks_and_cancellations() {
    must_finish(|| {
        let sets = [1, 1, 200, 200].map(numbers);
        let counts = on_threads(6, |index| {
            let (mut rng, mut named, mut total) =
                (SmallRng::seed_from_u64(index as u64), sets.each_ref(), 0);
            for _ in 0..2_000 {
                named.shuffle(&mut rng);
                let named = &named[..rng.random_range(1..=4)];
                let mut task = Box::pin(skiprank::transaction_async(named, count));
                let is_done = match index % 3 {
                    0 => skiprank::transaction(named, count).is_ok(),
                    1 => block_on(task).is_ok(),
                    _ => (0..3).any(|_| {
                        task.as_mut()
                            .poll(&mut Context::from_waker(Waker::noop()))
                            .is_ready()
                    }),
                };
                total += i64::from(is_done) * named.len() as i64;
            }
            total
        });
        let total: i64 = sets.iter().map(|set| set.score(0).unwrap()).sum();
        assert_eq!(total, counts.into_iter().sum::<i64>());
    });
}

#[test]
fn a_job_that_goes_back_and_forth_is_always_in_one_set() {
    const JOB: u64 = u64::MAX;
    must_finish(|| {
        for lens in [[0, 0], [0, LENS[2]], [LENS[1], LENS[2]]] {
            let sets = lens.map(numbers);
            let sets = sets.each_ref();
            sets[0].insert(JOB, 0).unwrap();
            let write = |_: &mut SmallRng| {
                let moved = skiprank::transaction(sets.as_slice(), |txs| {
                    let from = usize::from(txs[1].contains(JOB));
                    let moves = txs[from].remove(JOB).unwrap();
                    txs[1 - from].insert(JOB, moves + 1)
                });
                assert_eq!(moved, Ok(None));
            };
            race(10_000, write, |rng| {
                let holders = if rng.random() {
                    let views = skiprank::pin(sets.as_slice());
                    views.iter().filter(|view| view.contains(JOB)).count()
                } else {
                    let snapshots = skiprank::snapshot(sets.as_slice());
                    snapshots
                        .iter()
                        .filter(|kept| kept.view().contains(JOB))
                        .count()
                };
                assert_eq!(holders, 1);
            });
        }
    });
}

#[test]
fn who_sees_a_commit_in_one_set_sees_it_in_the_other() {
    must_finish(|| {
        for lens in [[1, 1], [1, 200], [200, 200]] {
            let sets = lens.map(numbers);
            let sets = sets.each_ref();
            race(
                10_000,
                |_| skiprank::transaction(sets.as_slice(), count).unwrap(),
                |rng| {
                    let first = rng.random_range(0..2);
                    let seen = sets[first].score(0);
                    assert!(seen <= sets[1 - first].score(0));
                },
            );
        }
    });
}

/// Each loader leaves its lane for nanoseconds in each millisecond, and stops only when the other is done.
#[test]
fn a_thread_and_a_task_get_both_lanes_beside_two_loaders_that_never_pause() {
    must_finish(|| {
        for is_task in [false, true] {
            let (sets, is_done) = ([Set::new(), Set::new()], AtomicBool::new(false));
            let named = sets.each_ref();
            on_threads(3, |index| match sets.get(index) {
                Some(set) => {
                    while !is_done.load(SeqCst) {
                        set.batch(|_| thread::sleep(Duration::from_millis(1)));
                    }
                }
                None => {
                    for _ in 0..20 {
                        thread::sleep(Duration::from_millis(2));
                        let counted = match is_task {
                            true => block_on(skiprank::transaction_async(named.as_slice(), count)),
                            false => skiprank::transaction(named.as_slice(), count),
                        };
                        counted.unwrap();
                    }
                    is_done.store(true, SeqCst);
                }
            });
            assert_eq!(sets.map(|set| set.score(0)), [Some(20); 2]);
        }
    });
}

#[test]
fn a_view_of_very_many_sets_ends_beside_writers_that_never_pause() {
    must_finish(|| {
        let sets = Vec::from_iter((0..2_000).map(|_| numbers(1)));
        race(
            1_000,
            |rng| {
                let (from, to) = (rng.random_range(0..1_000), rng.random_range(1_000..2_000));
                skiprank::transaction((&sets[from], &sets[to]), |(from, to)| {
                    from.increment(0, -1).and(to.increment(0, 1))
                })
                .unwrap();
            },
            |_| {
                let views = skiprank::pin(&sets);
                assert_eq!(
                    views.iter().filter_map(|view| view.score(0)).sum::<i64>(),
                    0
                );
            },
        );
    });
}
