//! Keys and their handles.

use crate::support::{assert_outcomes, race};
use std::time::{Duration, SystemTime};

type Boards = skiprank::Keyspace<u64, u64, u64>;

fn one_key() -> Boards {
    let boards = Boards::new();
    boards.entry(1).insert(1, 1).unwrap();
    boards
}

#[test]
fn looking_for_a_key_and_then_making_it_races() {
    assert_outcomes([1, 2], || {
        let found = |guest| {
            move |boards: &Boards| {
                boards
                    .get(1)
                    .is_none()
                    .then(|| boards.entry(1).insert(guest, 0))
            }
        };
        race(Boards::new(), found(1), found(2)).2.entry(1).len()
    });
}

#[test]
fn no_write_is_lost_to_the_last_handle_of_an_empty_key() {
    assert_outcomes([(1, Some(Some((2, 2))))], || {
        let (_, _, boards) = race(
            one_key(),
            |boards| boards.entry(1).remove(1),
            |boards| boards.entry(1).insert(2, 2),
        );
        (boards.len(), boards.get(1).map(|board| board.first()))
    });
}

#[test]
fn a_key_lives_while_another_thread_has_a_handle() {
    assert_outcomes([0, 1], || {
        race(Boards::new(), Boards::len, |boards| drop(boards.entry(1))).0
    });
    assert_outcomes([vec![], vec![1]], || {
        race(
            Boards::new(),
            |boards| Vec::from_iter(boards.keys()),
            |boards| drop(boards.entry(1)),
        )
        .0
    });
}

#[test]
fn handles_join_in_either_order() {
    assert_outcomes([vec![1], vec![2]], || {
        let move_over = |keys: [u64; 2]| {
            move |boards: &Boards| {
                let [from, to] = keys.map(|key| boards.entry(key));
                skiprank::batch((&from, &to), |(from, to)| {
                    from.remove(1).map(|score| to.insert(1, score))
                })
            }
        };
        Vec::from_iter(
            race(one_key(), move_over([1, 2]), move_over([2, 1]))
                .2
                .keys(),
        )
    });
}

#[test]
fn an_expired_key_is_cleared_once() {
    assert_outcomes([(0, vec![(2, 2)]), (1, vec![(2, 2)])], || {
        let boards = one_key();
        boards.entry(1).expire_at(SystemTime::UNIX_EPOCH);
        let (swept, _, boards) = race(boards, Boards::sweep, |boards| boards.entry(1).insert(2, 2));
        (swept, Vec::from_iter(&boards.entry(1).pin()))
    });
}

#[test]
fn a_deadline_is_read_before_or_after_its_commit() {
    assert_outcomes([false, true], || {
        let boards = one_key();
        let far_off = SystemTime::now() + Duration::from_secs(86_400);
        race(
            boards.entry(1),
            |board| board.deadline().is_some(),
            move |board| board.expire_at(far_off),
        )
        .0
    });
}

#[test]
fn a_feed_hears_of_a_key_that_two_threads_make() {
    assert_outcomes([Some(1)], || {
        let boards = Boards::new();
        let mut feed = boards.subscribe(10);
        let wait = |boards: &Boards| {
            let _handle = boards.entry(1);
            let commit = feed.next_timeout(Duration::MAX).unwrap()?;
            commit.updates().next().map(|update| update.key())
        };
        race(boards, wait, |boards| boards.entry(1).insert(1, 1)).0
    });
}
