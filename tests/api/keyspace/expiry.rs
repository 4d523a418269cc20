//! Deadlines, and sweeping.

use super::{Sets, content, filled, future, past};
use crate::support::panic_message;
use crate::task::behind;
use skiprank::sorted_set::Change;
use std::time::{Duration, SystemTime};

/// A deadline that comes in a moment. A test waits for it, but does not count on being there before.
fn soon() -> SystemTime {
    SystemTime::now() + Duration::from_millis(20)
}

fn wait_until(time: SystemTime) {
    while let Ok(left) = time.duration_since(SystemTime::now()) {
        std::thread::sleep(left);
    }
}

/// Gives keys their deadlines, and sweeps none of them meanwhile.
fn expire(sets: &Sets, keys: impl Iterator<Item = u64>, deadline: SystemTime) {
    sets.set_sweeping(false);
    keys.for_each(|key| sets.entry(key).expire_at(deadline));
    sets.set_sweeping(true);
}

#[test]
fn a_deadline_is_read_moved_and_taken_away() {
    let sets = filled(1);
    assert_eq!(sets.entry(0).deadline(), None);
    for time in [future(5), future(9), future(1) + Duration::from_nanos(100)] {
        sets.entry(0).expire_at(time);
        assert_eq!(sets.get(0).unwrap().deadline(), Some(time));
    }
    sets.entry(0).expire_at(future(1 << 35));
    assert!(sets.entry(0).deadline() > Some(future(1 << 33)));
    sets.entry(0).persist();
    assert_eq!((sets.sweep(), sets.get(0).unwrap().deadline()), (0, None));
    sets.entry(0)
        .expire_at(SystemTime::UNIX_EPOCH - Duration::from_secs(1));
    assert_eq!(sets.sweep(), 1);
}

#[test]
fn from_the_deadline_on_the_key_is_hidden_and_a_handle_sees_a_clear() {
    let (sets, deadline) = (filled(2), soon());
    let held = sets.entry(1);
    let (_, mut feed) = held.subscribe(9);
    held.expire_at(deadline);
    wait_until(deadline);
    assert!(sets.get(1).is_none() && sets.keys().eq([0]));
    assert_eq!((sets.len(), held.len()), (2, 1));
    assert!(sets.entry(1).is_empty() && held.is_empty() && held.deadline().is_none());
    assert!(
        feed.try_next()
            .unwrap()
            .unwrap()
            .changes()
            .eq([Change::Clear])
    );
    assert!(sets.get(1).is_none());
}

#[test]
fn only_a_commit_that_empties_the_set_drops_the_deadline() {
    let sets = Sets::new();
    let set = sets.entry(0);
    set.expire_at(future(1));
    set.batch(|tx| (tx.remove(1), tx.remove_range_by_score(..), tx.clear()));
    set.insert(1, 1).unwrap();
    set.replace_all([(2, 2)]).unwrap();
    let _ = set.transaction(|tx| Err::<(), _>(tx.pop_min()));
    assert_eq!(set.deadline(), Some(future(1)));
    set.pop_min();
    assert_eq!(set.deadline(), None);

    set.insert(1, 1).unwrap();
    set.batch(|tx| (tx.remove(1), set.set_deadline_in(tx, Some(future(2)))));
    assert_eq!(set.deadline(), None);
    set.expire_at(future(3));
    drop(set);
    assert_eq!(sets.entry(0).deadline(), None);
}

#[test]
fn a_deadline_commits_or_rolls_back_with_a_joint_transaction() {
    let sets = filled(2);
    let (from, to) = (sets.entry(0), sets.entry(1));
    from.expire_at(future(1));
    for outcome in [Err(()), Ok(())] {
        let _ = skiprank::transaction((&from, &to), |(from_tx, to_tx)| {
            to.set_deadline_in(to_tx, from.deadline_in(from_tx));
            from.set_deadline_in(from_tx, None);
            assert_eq!(
                (to.deadline_in(to_tx), to.deadline()),
                (Some(future(1)), None)
            );
            outcome
        });
        from.increment(0, 1).unwrap();
        to.increment(0, 1).unwrap();
        let [kept, lost] = if outcome.is_ok() {
            [&to, &from]
        } else {
            [&from, &to]
        };
        assert_eq!((kept.deadline(), lost.deadline()), (Some(future(1)), None));
    }
    let message = panic_message(|| from.batch(|tx| to.set_deadline_in(tx, None)));
    assert!(message.contains("not on this handle's key"));
}

#[test]
fn a_new_deadline_brings_back_no_expired_member_and_loses_no_write() {
    let sets = filled(1);
    let set = sets.entry(0);
    set.expire_at(past(1));
    set.expire_at(future(1));
    set.insert(5, 5).unwrap();
    assert_eq!(sets.sweep(), 0);
    assert_eq!(content(&sets)[&0], ([(5, 5)].into(), Some(future(1))));

    set.expire_at(past(1));
    set.batch(|tx| (tx.insert(6, 6).unwrap(), set.set_deadline_in(tx, None)));
    assert_eq!((sets.sweep(), set.score(6)), (0, Some(6)));
    set.expire_at(past(1));
    set.persist();
    assert!(set.is_empty());
}

#[test]
fn shrinking_is_no_write_that_would_keep_expired_members() {
    let sets = filled(1);
    let set = sets.entry(0);
    set.insert_many((1..500).map(|member| (member, member)))
        .unwrap();
    set.expire_at(past(1));
    set.batch(|tx| {
        tx.shrink_to_fit();
        set.set_deadline_in(tx, Some(future(1)));
    });
    assert!(set.is_empty());
}

#[test]
fn a_commit_that_expires_fills_and_empties_the_set_drops_its_new_deadline() {
    let sets = filled(1);
    let set = sets.entry(0);
    set.expire_at(past(1));
    set.batch(|tx| {
        set.set_deadline_in(tx, Some(future(1)));
        tx.insert(1, 1).unwrap();
        tx.clear();
    });
    assert_eq!(set.deadline(), None);
}

#[test]
fn a_deadline_that_was_put_off_comes_at_its_new_time() {
    let (sets, first) = (filled(2), soon());
    let second = first + Duration::from_millis(20);
    expire(&sets, 0..2, first);
    expire(&sets, 0..1, second);
    expire(&sets, 1..2, future(1));
    wait_until(first);
    let early = sets.sweep();
    wait_until(second);
    assert_eq!(early + sets.sweep(), 1);
    assert!(sets.keys().eq([1]));
}

#[test]
fn each_entry_sweeps_more_than_one_key_and_not_many() {
    let sets = filled(1_000);
    expire(&sets, 0..1_000, past(1));
    while let before @ 1.. = sets.len() {
        assert!(sets.get(5_000).is_none() && sets.len() == before);
        drop(sets.entry(5_000));
        assert!((before.min(2)..=16).contains(&(before - sets.len())));
    }
}

#[test]
fn keys_that_were_put_off_do_not_hold_up_those_that_are_overdue() {
    let sets = filled(2_100);
    expire(&sets, 0..2_000, past(1));
    expire(&sets, 0..2_000, future(1));
    expire(&sets, 2_000..2_100, past(2));
    (0..50).for_each(|_| drop(sets.entry(0)));
    assert_eq!(sets.len(), 2_000);
}

#[test]
fn sweeping_waits_for_no_lane_and_comes_back_to_the_key() {
    let sets = filled(20);
    let busy = sets.entry(0);
    expire(&sets, 0..20, past(1));
    let swept = behind(|wait| busy.batch(|_| wait()), || sets.sweep());
    assert_eq!((swept, busy.len()), (19, 1));
    assert_eq!((sets.sweep(), busy.len()), (1, 0));
}

#[test]
fn entry_inside_the_keys_own_transaction_leaves_the_expiry_for_later() {
    let sets = filled(1);
    let set = sets.entry(0);
    set.expire_at(past(1));
    set.batch(|_| assert_eq!(sets.entry(0).len(), 1));
    assert!(!sets.remove(0) && set.is_empty());
}
