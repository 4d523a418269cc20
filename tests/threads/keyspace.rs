//! Keys that come, go and expire while other threads use them.

use crate::support::must_finish;
use crate::threads::{on_threads, race};
use rand::{RngExt, rngs::SmallRng};
use skiprank::Keyspace;
use skiprank::sorted_set::Change;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, SystemTime};

type Sets = Keyspace<u64, u64, i64>;

fn tomorrow() -> SystemTime {
    SystemTime::now() + Duration::from_secs(86_400)
}

#[test]
fn no_write_is_lost_to_the_removal_of_an_empty_key() {
    must_finish(|| {
        let (sets, [posted, taken]) = (Sets::new(), [0; 2].map(AtomicU64::new));
        let take = |key| sets.entry(key).pop_many(skiprank::End::Min, 999).len() as u64;
        race(
            20_000,
            |rng| _ = (sets.entry(rng.random_range(0..3))).insert(posted.fetch_add(1, Relaxed), 0),
            |rng| _ = taken.fetch_add(take(rng.random_range(0..3)), Relaxed),
        );
        let left: usize = sets.keys().map(|key| sets.entry(key).len()).sum();
        assert_eq!(taken.into_inner() + left as u64, posted.into_inner());
    });
}

#[test]
fn keys_that_stay_are_found_and_listed_while_the_table_grows_and_shrinks() {
    must_finish(|| {
        let sets = Sets::new();
        (0..200).for_each(|key| _ = sets.entry(key).insert(0, 0));
        race(
            2,
            |rng| {
                let start = rng.random_range(1..1 << 40) << 20;
                drop(Vec::from_iter(
                    (start..start + 10_000).map(|key| sets.entry(key)),
                ));
            },
            |rng| {
                assert!((0..200).all(|key| sets.get(key).is_some()));
                if rng.random_ratio(1, 20) {
                    assert_eq!(sets.keys().filter(|&key| key < 200).count(), 200);
                }
            },
        );
        assert_eq!(sets.len(), 200);
    });
}

#[test]
fn a_write_after_a_new_deadline_survives_the_old_ones_sweep() {
    must_finish(|| {
        let (sets, next_key) = (Sets::new(), AtomicU64::new(0));
        race(
            5_000,
            |_| {
                let key = next_key.fetch_add(1, Relaxed);
                let set = sets.entry(key);
                set.insert(0, 0).unwrap();
                set.expire_at(SystemTime::UNIX_EPOCH);
                set.expire_at(tomorrow());
                set.insert(1, 1).unwrap();
            },
            |_| _ = sets.sweep(),
        );
        for key in 0..next_key.into_inner() {
            let set = sets.get(key).unwrap();
            assert!(set.pin().iter().eq([(1, 1)]) && set.deadline().is_some());
        }
    });
}

#[test]
fn handles_and_their_keyspace_may_go_in_any_order() {
    must_finish(|| {
        for _ in 0..50 {
            let sets = Sets::new();
            let handles = Vec::from_iter((0..100).map(|key| sets.entry(key)));
            (handles.iter().step_by(2)).for_each(|set| _ = set.insert(0, 0));
            let feed = sets.subscribe(1);
            let parts: [Box<dyn Send>; 3] =
                [Box::new(sets), Box::new(handles.clone()), Box::new(handles)];
            let parts = std::sync::Mutex::new(Vec::from(parts));
            on_threads(3, |_| {
                let part = parts.lock().unwrap().pop();
                drop(part);
            });
            assert!(feed.has_ended());
        }
    });
}

/// Moves points between two keys, or changes a key's deadline, or lets it expire.
fn write(sets: &Sets, rng: &mut SmallRng) {
    let (handles, indexes) = sets.entries([(); 2].map(|()| rng.random_range(0..40)));
    let member = rng.random_range(0..3);
    match rng.random_range(0..10) {
        0 => handles[0].expire_at(SystemTime::now()),
        1 => handles[0].expire_at(tomorrow()),
        2 | 3 => _ = handles[0].remove(member),
        _ => skiprank::batch(&handles, |txs| {
            txs[indexes[0]].increment(member, -1).unwrap();
            txs[indexes[1]].increment(member, 1).unwrap();
        }),
    }
}

#[test]
fn followers_that_start_beside_writers_end_equal_to_the_source() {
    must_finish(|| {
        let content = |sets: &Sets| {
            BTreeMap::from_iter(
                (sets.snapshots()).map(|(key, set, time)| (key, (Vec::from_iter(set), time))),
            )
        };
        for _ in 0..10 {
            let (sets, followers) = (Sets::new(), std::sync::Mutex::new(Vec::new()));
            let follow = |_: &mut SmallRng| {
                let mut followers = followers.lock().unwrap();
                if followers.len() < 3 && sets.len() > 10 {
                    let (feed, follower) = (sets.subscribe(usize::MAX), Sets::new());
                    follower.set_sweeping(false);
                    for (key, snapshot, deadline) in sets.snapshots() {
                        let copy = follower.entry(key);
                        copy.replace_all(snapshot).unwrap();
                        copy.batch(|tx| copy.set_deadline_in(tx, deadline));
                    }
                    followers.push((feed, follower));
                }
                drop(followers);
                std::thread::yield_now();
            };
            race(300, |rng| write(&sets, rng), follow);
            for (mut feed, follower) in followers.into_inner().unwrap() {
                while let Some(commit) = feed.try_next().unwrap() {
                    follower.apply(&commit);
                }
                assert_eq!(content(&follower), content(&sets));
            }
        }
    });
}

#[test]
fn a_commit_comes_after_those_that_its_writer_saw_on_other_keys() {
    must_finish(|| {
        let sets = Sets::new();
        let mut feed = sets.subscribe(usize::MAX);
        race(
            3_000,
            |_| _ = sets.entry(0).increment(0, 1),
            |_| _ = sets.entry(1).insert(0, sets.entry(0).score(0).unwrap_or(0)),
        );
        let mut count = 0;
        while let Some(commit) = feed.try_next().unwrap() {
            let update = commit.updates().next().unwrap();
            match (update.key(), update.changes().next()) {
                (0, Some(Change::Insert(0, score))) if score == count + 1 => count = score,
                (1, Some(Change::Insert(0, seen))) if seen <= count => {}
                _ => panic!("{commit:?} after {count} increments"),
            }
        }
        assert_eq!(sets.entry(0).score(0), Some(count));
    });
}
