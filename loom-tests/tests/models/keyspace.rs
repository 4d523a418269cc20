//! A key's life, its deadline, and a keyspace's feed.
//!
//! Deadlines are long past or far ahead, so the real clock decides nothing.

use crate::outcomes;
use crate::script::start_statics;
use skiprank::keyspace::{Feed, Handle};
use skiprank::{Config, Keyspace};
use skiprank_loom::{Model, both};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

type Sets = Keyspace<u64, u64, u64>;

const MODEL: Model = Model::preempting(2);
const PAST: Duration = Duration::from_secs(1);
const FUTURE: Duration = Duration::from_secs(1 << 33);

fn at(time: Duration) -> SystemTime {
    SystemTime::UNIX_EPOCH + time
}

/// Each of these keys has the member 0.
fn filled(keys: impl IntoIterator<Item = u64>) -> Arc<Sets> {
    start_statics();
    let sets = Sets::with_config(Config::new().seed(0));
    keys.into_iter().for_each(|key| add(&sets, key, 0));
    Arc::new(sets)
}

fn add(sets: &Sets, key: u64, member: u64) {
    sets.entry(key).insert(member, member).unwrap();
}

fn members(sets: &Sets, key: u64) -> Option<Vec<u64>> {
    Some(sets.get(key)?.pin().iter().map(|entry| entry.0).collect())
}

/// Keys of one stripe, which the scan lists first.
fn neighbours<const N: usize>() -> [u64; N] {
    let keys = Arc::new(std::sync::Mutex::new([0; N]));
    let found = Arc::clone(&keys);
    MODEL.check(move || {
        let mut listed = filled(0..4 * N as u64).keys().collect::<Vec<_>>();
        listed.truncate(N);
        *found.lock().unwrap() = listed.try_into().unwrap();
    });
    *keys.lock().unwrap()
}

/// The keys of each commit that is waiting.
fn take(feed: &mut Feed<u64, u64, u64>) -> Vec<Vec<u64>> {
    let commits = std::iter::from_fn(|| feed.try_next().unwrap());
    Vec::from_iter(commits.map(|commit| commit.updates().map(|update| update.key()).collect()))
}

#[test]
fn a_write_is_not_lost_to_the_last_handle() {
    let seen = outcomes(Model::preempting(3), || {
        let sets = filled([]);
        let idle = sets.entry(0);
        both(&sets, |_| drop(idle), |sets| add(sets, 0, 1));
        (members(&sets, 0), sets.len())
    });
    assert_eq!(seen, [(Some(vec![1]), 1)].into());
}

#[test]
fn a_key_that_is_emptied_goes_with_whichever_handle_is_last() {
    let seen = outcomes(Model::preempting(3), || {
        let sets = filled([0]);
        let is_found = both(&sets, |sets| sets.get(0).is_some(), |sets| sets.remove(0)).0;
        (is_found, sets.len())
    });
    assert_eq!(seen, [(false, 0), (true, 0)].into());
}

#[test]
fn two_threads_that_add_a_key_get_one_set() {
    let seen = outcomes(MODEL, || {
        let sets = filled([]);
        both(&sets, |sets| add(sets, 0, 1), |sets| add(sets, 0, 2));
        (members(&sets, 0), sets.len())
    });
    assert_eq!(seen, [(Some(vec![1, 2]), 1)].into());
}

/// The second key comes into a leaf that is there, and the others replace it and split it.
#[test]
fn a_lookup_beside_the_growth_of_its_leaf() {
    let keys = neighbours::<4>();
    for len in 0..keys.len() {
        let seen = outcomes(MODEL, move || {
            let sets = filled(keys[..len].iter().copied());
            let look = |sets: &Sets| {
                assert!(keys[..len].iter().all(|&key| sets.get(key).is_some()));
                sets.get(keys[len]).is_some()
            };
            both(&sets, look, move |sets| add(sets, keys[len], 0)).0
        });
        assert_eq!(seen, [false, true].into());
    }
}

#[test]
fn a_lookup_beside_a_key_that_comes_where_another_was() {
    let [first, second] = neighbours();
    let seen = outcomes(MODEL, move || {
        let sets = filled([first, second]);
        sets.remove(second);
        both(
            &sets,
            |sets| sets.get(second).is_some(),
            move |sets| add(sets, second, 0),
        )
        .0
    });
    assert_eq!(seen, [false, true].into());
}

#[test]
fn a_lookup_beside_the_freeing_of_a_slot() {
    let keys = neighbours::<2>();
    for [gone, kept] in [keys, [keys[1], keys[0]]] {
        let seen = outcomes(MODEL, move || {
            let sets = filled(keys);
            let look = |sets: &Sets| [gone, kept].map(|key| sets.get(key).is_some());
            both(&sets, look, move |sets| (sets.remove(gone), sets.sweep())).0
        });
        assert_eq!(seen, [[false, true], [true, true]].into());
    }
}

#[test]
fn a_handle_beside_the_end_of_its_keyspace() {
    let seen = outcomes(MODEL, || {
        let sets = filled([0]);
        let (handle, mut feed) = (sets.entry(0), sets.subscribe(8));
        both(
            &Arc::new(()),
            move |()| _ = handle.insert(1, 1),
            |()| drop(sets),
        );
        (take(&mut feed), feed.has_ended())
    });
    assert_eq!(seen, [(vec![vec![0]], true)].into());
}

#[test]
fn an_expired_key_is_never_found_while_it_is_swept() {
    let model = Model {
        total_order: false,
        ..MODEL
    };
    let seen = outcomes(model, || {
        let sets = filled([0]);
        sets.entry(0).expire_at(at(PAST));
        let (is_found, swept) = both(&sets, |sets| sets.get(0).is_some(), Sets::sweep);
        (is_found, swept, sets.len())
    });
    assert_eq!(seen, [(false, 1, 0)].into());
}

/// The key has had a deadline before, so that the lookup finds its watch.
#[test]
fn members_that_come_with_a_past_deadline_are_never_found() {
    let seen = outcomes(Model::preempting(3), || {
        let sets = filled([]);
        let (_kept, handle) = (sets.entry(0), sets.entry(0));
        handle.expire_at(at(FUTURE));
        let fill_and_expire = move |_: &Sets| {
            _ = handle.batch(|tx| {
                handle.set_deadline_in(tx, Some(at(PAST)));
                tx.insert(1, 1)
            });
            handle.persist();
            handle
        };
        both(&sets, |sets| sets.get(0).is_some(), fill_and_expire).0
    });
    assert_eq!(seen, [false].into());
}

/// One joint commit adds a member to each of two keys, and ends the first or brings it back.
#[test]
fn pinned_keys_show_all_of_a_commit_that_ends_or_revives_one() {
    let cases = [
        (FUTURE, PAST, [[Some(1), Some(1)], [None, Some(2)]]),
        (PAST, FUTURE, [[None, Some(1)], [Some(1), Some(2)]]),
    ];
    for (old, new, states) in cases {
        let seen = outcomes(Model::preempting(1), move || {
            let sets = filled([0, 1]);
            let handles = Arc::new([0, 1].map(|key| sets.handle(key)));
            handles[0].expire_at(at(old));
            let look = |handles: &[Handle<_, _, _>; 2]| {
                let pinned = Handle::pin_all(handles);
                [0, 1].map(|index| Some(pinned[index].as_ref()?.0.len()))
            };
            let write = move |[first, second]: &[Handle<_, _, _>; 2]| {
                skiprank::batch((first, second), |txs| {
                    first.set_deadline_in(&mut txs.0, Some(at(new)));
                    _ = (txs.0.insert(1, 1), txs.1.insert(1, 1));
                });
            };
            both(&handles, look, write).0
        });
        assert_eq!(seen, states.into());
    }
}

#[test]
fn a_first_deadline_beside_a_lookup() {
    let seen = outcomes(MODEL, || {
        let sets = filled([0]);
        let expire = |sets: &Sets| sets.entry(0).expire_at(at(FUTURE));
        both(&sets, |sets| sets.get(0).unwrap().deadline(), expire).0
    });
    assert_eq!(seen, [None, Some(at(FUTURE))].into());
}

#[test]
fn a_write_after_a_new_deadline_survives_the_sweep() {
    let seen = outcomes(MODEL, || {
        let sets = filled([0]);
        let handle = sets.entry(0);
        handle.expire_at(at(PAST));
        let renew = move |_: &Sets| {
            handle.expire_at(at(FUTURE));
            handle.insert(1, 1).unwrap();
        };
        let swept = both(&sets, Sets::sweep, renew).0;
        (swept, members(&sets, 0), sets.entry(0).deadline())
    });
    let after = |swept| (swept, Some(vec![1]), Some(at(FUTURE)));
    assert_eq!(seen, [0, 1].map(after).into());
}

/// The sweep finds the lane taken, or a deadline that was put off and is just being brought forward.
#[test]
fn a_sweep_loses_no_key_from_its_queue() {
    for is_put_off in [false, true] {
        let seen = outcomes(MODEL, move || {
            let sets = filled([0]);
            let handle = sets.entry(0);
            handle.expire_at(at(PAST));
            if is_put_off {
                handle
                    .batch(|tx| {
                        (
                            tx.insert(1, 1),
                            handle.set_deadline_in(tx, Some(at(FUTURE))),
                        )
                    })
                    .0
                    .unwrap();
            }
            let write = move |_: &Sets| match is_put_off {
                true => handle.expire_at(at(2 * PAST)),
                false => handle.batch(|_| ()),
            };
            let first = both(&sets, Sets::sweep, write).0;
            (first, sets.sweep(), sets.len())
        });
        assert_eq!(seen, [(0, 1, 0), (1, 0, 0)].into());
    }
}

/// Adds the member 1 to both keys, in one commit.
fn add_jointly(sets: &Sets, keys: [u64; 2]) {
    let [first, second] = &keys.map(|key| sets.entry(key));
    skiprank::batch((first, second), |txs| {
        _ = (txs.0.insert(1, 1), txs.1.insert(1, 1))
    });
}

/// One key of the joint commit is there before, and the other is new.
#[test]
fn a_feed_and_a_copy_miss_no_commit_and_split_none() {
    let keys = neighbours();
    let seen = outcomes(Model::preempting(1), move || {
        let start = |sets: &Sets| {
            let feed = sets.subscribe(8);
            let copies = sets.snapshots().filter(|copy| copy.1.view().contains(1));
            (feed, copies.count())
        };
        let write = move |sets: &Sets| add_jointly(sets, keys);
        let (mut feed, copied) = both(&filled([keys[0]]), start, write).0;
        let commits = take(&mut feed);
        assert!(copied == 2 || !commits.is_empty(), "a commit is lost");
        commits
    });
    assert_eq!(seen, [vec![], vec![keys.to_vec()]].into());
}

/// Both keys are there before, so the commit may come when the new feed has watched only one.
#[test]
fn a_new_feed_splits_no_commit_to_old_keys() {
    let keys = neighbours();
    let seen = outcomes(Model::preempting(1), move || {
        let write = move |sets: &Sets| add_jointly(sets, keys);
        take(&mut both(&filled(keys), |sets| sets.subscribe(8), write).0)
    });
    assert_eq!(seen, [vec![], vec![keys.to_vec()]].into());
}

/// An older feed has watched the key already, so only the copy waits for a commit that is under way.
#[test]
fn a_second_feed_and_its_copy_miss_no_commit() {
    let seen = outcomes(MODEL, || {
        let sets = filled([0]);
        let _older = sets.subscribe(8);
        let start = |sets: &Sets| (sets.subscribe(8), sets.snapshots().next().unwrap().1);
        let (mut feed, copy) = both(&sets, start, |sets| add(sets, 0, 1)).0;
        (copy.view().contains(1), take(&mut feed).len())
    });
    assert_eq!(seen, [(false, 1), (true, 0), (true, 1)].into());
}

#[test]
fn a_commit_comes_after_one_that_its_writer_saw() {
    let seen = outcomes(MODEL, || {
        let sets = filled([0, 1]);
        let (mut feed, first, second) = (sets.subscribe(8), sets.entry(0), sets.entry(1));
        let watched = first.clone();
        let react = |_: &Sets| watched.contains(1).then(|| second.insert(1, 1));
        both(&sets, react, move |_| _ = first.insert(1, 1));
        take(&mut feed)
    });
    assert_eq!(seen, [vec![vec![0]], vec![vec![0], vec![1]]].into());
}

#[test]
fn a_commit_wakes_the_feed_and_shows_by_then() {
    let seen = outcomes(MODEL, || {
        let sets = filled([0]);
        let mut feed = sets.subscribe(8);
        let follow = |sets: &Sets| {
            feed.next_timeout(Duration::MAX).unwrap().unwrap();
            members(sets, 0)
        };
        both(&sets, follow, |sets| add(sets, 0, 1)).0
    });
    assert_eq!(seen, [Some(vec![0, 1])].into());
}
