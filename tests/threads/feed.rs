//! Feeds that start and are read while other threads write.

use crate::support::{LENS, Set, must_finish, numbers};
use crate::threads::{on_threads, race};
use pollster::block_on;
use rand::RngExt;
use skiprank::sorted_set::Change;
use std::sync::Mutex;
use std::time::Duration;

#[test]
fn a_feed_starts_just_after_its_snapshot_and_has_no_gap() {
    must_finish(|| {
        for len in LENS {
            let set = numbers(len);
            race(
                5_000,
                |_| _ = set.increment(0, 1),
                |_| {
                    let (start, mut feed) = set.subscribe(usize::MAX);
                    let (mut score, now) = (start.view().score(0).unwrap(), set.score(0).unwrap());
                    while score < now {
                        score += 1;
                        let commit = feed.next_timeout(Duration::MAX).unwrap().unwrap();
                        assert!(commit.changes().eq([Change::Insert(0, score)]));
                    }
                },
            );
        }
    });
}

#[test]
fn a_thread_and_a_task_keep_replicas_whole_until_the_set_is_dropped() {
    must_finish(|| {
        let set = numbers(200);
        let subscriptions = [(); 2].map(|()| Mutex::new(set.subscribe(usize::MAX)));
        let set = Mutex::new(Some(set));
        let sum = |set: &Set| set.pin().iter().map(|(_, score)| score).sum::<i64>();
        let ends = on_threads(3, |index| {
            let Some(subscription) = subscriptions.get(index) else {
                let set = set.lock().unwrap().take().unwrap();
                let transfer = |rng: &mut rand::rngs::SmallRng| {
                    set.batch(|tx| {
                        [7, -7].map(|step| tx.increment(rng.random_range(0..300), step).unwrap())
                    });
                };
                race(1_500, transfer, |_| assert_eq!(sum(&set), 19_900));
                return set.clone();
            };
            let (start, feed) = &mut *subscription.lock().unwrap();
            let replica = Set::from_iter(start.clone());
            let mut next = || match index {
                0 => feed.next_timeout(Duration::MAX),
                _ => block_on(feed.next_async()),
            };
            while let Some(commit) = next().unwrap() {
                replica.apply(&commit);
                assert_eq!(sum(&replica), 19_900);
            }
            replica
        });
        assert!(ends[0] == ends[2] && ends[1] == ends[2]);
    });
}
