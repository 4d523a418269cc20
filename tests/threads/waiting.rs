//! Pops that wait, on threads and in futures. A lost wake-up leaves one of these waiting for ever.

use crate::support::{Set, must_finish};
use crate::threads::on_threads;
use pollster::block_on;
use skiprank::{Config, End};
use std::ops::RangeBounds;
use std::pin::pin;
use std::task::{Context, Poll, Waker};
use std::time::{Duration, Instant};

fn both_forms() -> [Set; 2] {
    [128, 0].map(|entries| Set::with_config(Config::new().max_listpack_entries(entries)))
}

/// Waits on the thread or in a future, by turns.
fn pop(set: &Set, scores: impl RangeBounds<i64>, turn: u64) -> u64 {
    match turn % 2 {
        0 => set.pop_timeout(End::Min, scores, Duration::MAX).unwrap().0,
        _ => block_on(set.pop_async(End::Max, scores)).0,
    }
}

/// Each insert is the only one that can wake the other thread, so no later write hides a loss.
#[test]
fn two_threads_hand_one_member_back_and_forth() {
    must_finish(|| {
        for set in both_forms() {
            set.insert(0, 0).unwrap();
            on_threads(2, |side| {
                for turn in 0..2_000 {
                    let ball = pop(&set, side as i64..=side as i64, turn);
                    assert_eq!(ball, 2 * turn + side as u64);
                    set.insert(ball + 1, 1 - side as i64).unwrap();
                }
            });
            assert_eq!(set.pop_many(End::Min, 2), [(4_000, 0)]);
        }
    });
}

#[test]
fn two_threads_take_turns_by_watching_the_lowest_entry() {
    must_finish(|| {
        for set in both_forms() {
            set.insert(0, 0).unwrap();
            on_threads(2, |side| {
                for count in (side as i64..2_000).step_by(2) {
                    let seen = Some(&(0, count - 1));
                    match side {
                        0 => assert!(set.first_change_timeout(seen, Duration::MAX)),
                        _ => block_on(set.first_change_async(seen)),
                    }
                    assert_eq!(set.increment(0, 1), Ok(count + 1));
                }
            });
        }
    });
}

#[test]
fn each_job_goes_to_one_consumer_among_timeouts_and_cancellations() {
    const JOBS: u64 = 3_000;
    must_finish(|| {
        for set in both_forms() {
            let consume = |turn| {
                let mut context = Context::from_waker(Waker::noop());
                if let Poll::Ready((job, _)) = pin!(set.pop_async(End::Min, ..)).poll(&mut context)
                {
                    return job;
                }
                let hasty = set.pop_timeout(End::Min, .., Duration::from_micros(turn % 20));
                hasty.map_or_else(|| pop(&set, .., turn), |(job, _)| job)
            };
            let taken = on_threads(6, |thread| match thread as u64 {
                producer @ 0..2 => {
                    for job in (producer..JOBS).step_by(2) {
                        set.insert(job, job as i64 % 7).unwrap();
                    }
                    Vec::new()
                }
                _ => (0..JOBS / 4).map(consume).collect(),
            });
            let mut taken = taken.concat();
            taken.sort_unstable();
            assert!(taken.into_iter().eq(0..JOBS));
        }
    });
}

#[test]
fn one_commit_wakes_as_many_pops_as_it_adds_members() {
    must_finish(|| {
        for set in both_forms() {
            let mut taken = on_threads(9, |thread| match thread as u64 {
                8 => {
                    std::thread::sleep(Duration::from_millis(20));
                    set.replace_all((0..8).map(|job| (job, 0))).unwrap() as u64
                }
                turn => pop(&set, .., turn),
            });
            taken.sort_unstable();
            assert!(taken.into_iter().eq(0..9));
        }
    });
}

/// A busy machine can stall the lane for real. That only makes a call longer, so it cannot fail this.
#[test]
fn a_worker_gives_up_on_a_full_queue_only_behind_a_long_turn() {
    must_finish(|| {
        let set = Set::from_iter((0..40_000).map(|job| (job, 0)));
        on_threads(8, |_| {
            while !set.is_empty() {
                let start = Instant::now();
                let job = set.pop_timeout(End::Min, .., Duration::from_nanos(1));
                let has_stalled = start.elapsed() >= Duration::from_millis(10);
                assert!(job.is_some() || set.is_empty() || has_stalled);
            }
        });
    });
}
