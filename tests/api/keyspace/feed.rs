//! A keyspace's feed.

use super::{Sets, content, filled, follower_of, future, past};
use crate::support::panic_message;
use crate::task::Task;
use skiprank::Error;
use skiprank::keyspace::Feed;
use skiprank::sorted_set::Change::{self, Clear, Insert, Remove};
use std::time::{Duration, SystemTime};

type Seen = (u64, Vec<Change<u64, u64>>, Option<SystemTime>, bool);

/// The updates of each commit that is waiting.
fn take(feed: &mut Feed<u64, u64, u64>) -> Vec<Vec<Seen>> {
    let commits = std::iter::from_fn(|| feed.try_next().unwrap());
    Vec::from_iter(commits.map(|commit| {
        (commit.updates())
            .map(|one| {
                (
                    one.key(),
                    one.changes().collect(),
                    one.deadline(),
                    one.is_expiry(),
                )
            })
            .collect()
    }))
}

#[test]
fn it_has_each_commit_with_its_keys_deadlines_and_expiries() {
    let sets = filled(2);
    let older = sets.entry(0);
    let mut feed = sets.subscribe(100);
    older.increment(0, 4).unwrap();
    older.expire_at(future(1));
    older.expire_at(future(1));
    let _ = older.transaction(|tx| Err::<(), _>((tx.clear(), older.set_deadline_in(tx, None))));
    let new = sets.entry(7);
    new.expire_at(future(2));
    skiprank::batch((&older, &new), |(from, to)| {
        to.insert(0, from.remove(0).unwrap())
    })
    .unwrap();
    new.expire_at(past(1));
    sets.sweep();
    sets.remove(1);
    let expected = [
        vec![(0, vec![Insert(0, 4)], None, false)],
        vec![(0, vec![], Some(future(1)), false)],
        vec![
            (0, vec![Remove(0)], None, false),
            (7, vec![Insert(0, 4)], Some(future(2)), false),
        ],
        vec![(7, vec![], Some(past(1)), false)],
        vec![(7, vec![Clear], None, true)],
        vec![(1, vec![Clear], None, false)],
    ];
    assert_eq!(take(&mut feed), expected);
}

#[test]
fn a_joint_commit_over_two_keyspaces_reaches_each_ones_feed_and_the_sets_own() {
    let (left, right) = (filled(2), filled(1));
    let handles = [left.entry(0), right.entry(0), left.entry(1)];
    let (mut feeds, (_, mut own)) = (
        [&left, &right].map(|sets| sets.subscribe(9)),
        handles[0].subscribe(9),
    );
    skiprank::batch(&handles, |txs| {
        txs.iter_mut().for_each(|tx| _ = tx.insert(5, 5))
    });
    let update = |key| (key, vec![Insert(5, 5)], None, false);
    assert_eq!(take(&mut feeds[0]), [[update(0), update(1)]]);
    assert_eq!(take(&mut feeds[1]), [[update(0)]]);
    assert!(
        own.try_next()
            .unwrap()
            .unwrap()
            .changes()
            .eq([Insert(5, 5)])
    );
}

#[test]
fn each_feed_has_its_own_limit_and_one_can_start_after_all_have_gone() {
    let sets = filled(2);
    for _ in 0..2 {
        let [mut tight, mut roomy, mut exact] = [2, 50, 10].map(|limit| sets.subscribe(limit));
        sets.entry(0)
            .replace_all((0..9).map(|id| (id, id)))
            .unwrap();
        assert_eq!(sets.stats().feed_backlog, 10);
        assert_eq!(tight.try_next().err(), Some(Error::Lagged));
        assert_eq!(take(&mut roomy)[0][0].1.len(), 10);
        sets.entry(1).increment(0, 1).unwrap();
        assert_eq!(exact.next_timeout(Duration::MAX).err(), Some(Error::Lagged));
        assert_eq!(take(&mut roomy).len(), 1);
        drop(roomy);
        sets.entry(0).increment(0, 1).unwrap();
    }
}

#[test]
fn a_task_is_woken_by_a_commit_and_by_the_end() {
    let sets = filled(1);
    let mut feed = sets.subscribe(9);
    let mut task = Task::waiting(feed.next_async());
    sets.entry(3).insert(1, 1).unwrap();
    assert_eq!(task.finish().unwrap().unwrap().updates().len(), 1);
    drop(task);
    let mut task = Task::waiting(feed.next_async());
    drop(sets);
    assert!(task.finish().unwrap().is_none());
}

#[test]
fn a_follower_keeps_a_key_whose_deadline_it_sees_pass() {
    let sets = filled(1);
    let (mut feed, follower, set) = (sets.subscribe(9), follower_of(&sets), sets.entry(0));
    set.expire_at(past(1));
    set.batch(|tx| {
        (
            tx.insert(1, 1).unwrap(),
            set.set_deadline_in(tx, Some(future(1))),
        )
    });
    let first = feed.try_next().unwrap().unwrap();
    assert!(panic_message(|| Sets::new().apply(&first)).contains("set_sweeping(false)"));
    follower.apply(&first);
    assert!(follower.get(0).is_none() && follower.entry(0).len() == 1 && follower.sweep() == 0);
    follower.apply(&feed.try_next().unwrap().unwrap());
    assert_eq!(content(&follower), content(&sets));
    assert_eq!(follower.get(0).unwrap().len(), 2);
}

#[test]
fn commits_that_are_in_the_copy_already_lose_no_deadline() {
    let sets = filled(1);
    let set = sets.entry(0);
    set.insert(1, 1).unwrap();
    set.expire_at(future(1));
    let mut feed = sets.subscribe(9);
    // Applied to the copy, the first of these empties it.
    set.remove(1);
    set.insert(1, 1).unwrap();
    set.remove(0);
    let follower = follower_of(&sets);
    std::iter::from_fn(|| feed.try_next().unwrap()).for_each(|commit| follower.apply(&commit));
    assert_eq!(content(&follower), content(&sets));
}
