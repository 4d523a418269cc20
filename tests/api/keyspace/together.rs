//! Several keys as one, as a server uses them.

use skiprank::keyspace::Handle;
use skiprank::sorted_set::ViewCombination;
use skiprank::{Keyspace, View};
use std::time::{Duration, SystemTime};

type Boards = Keyspace<String, u64, u64>;

#[test]
fn a_joint_view_hides_empty_and_expired_keys_and_waits_for_no_lane() {
    let (boards, later) = (Boards::new(), SystemTime::now() + Duration::from_secs(3600));
    let keys = ["plain", "due later", "expired", "absent"];
    let handles = keys.map(|key| boards.handle(key));
    (handles[..3].iter()).for_each(|handle| _ = handle.insert(7, 1));
    handles[1].expire_at(later);
    handles[2].expire_at(SystemTime::UNIX_EPOCH);

    let look = || {
        let handles = keys.map(|key| boards.handle(key));
        let pinned = Handle::pin_all(&handles).into_iter();
        Vec::from_iter(pinned.map(|key| key.map(|(view, deadline)| (view.len(), deadline))))
    };
    let seen = skiprank::batch(&handles, |_| {
        std::thread::scope(|threads| threads.spawn(look).join().unwrap())
    });
    assert_eq!(seen, [Some((1, None)), Some((1, Some(later))), None, None]);
    assert_eq!(boards.handle("expired").len(), 1);
}

#[test]
fn a_member_that_moves_between_keys_which_come_and_go_is_seen_once() {
    let boards = Boards::new();
    boards.entry("a").insert(7, 1).unwrap();
    let both = || ["a", "b"].map(|key| boards.handle(key));
    std::thread::scope(|threads| {
        let mover = threads.spawn(|| {
            for from in (0..2).cycle().take(5000) {
                skiprank::batch(&both(), |txs| {
                    txs[from].remove(7).unwrap();
                    txs[1 - from].insert(7, 1).unwrap();
                });
            }
        });
        while !mover.is_finished() {
            assert_eq!(Handle::pin_all(&both()).iter().flatten().count(), 1);
        }
    });
}

#[test]
fn a_combination_reads_the_writes_of_a_joint_transaction() {
    let boards = Boards::new();
    let (a, b) = (boards.entry("a"), boards.entry("b"));
    a.insert(7, 1).unwrap();
    skiprank::batch((&a, &b), |(in_a, in_b)| {
        in_b.insert_many([(7, 2), (8, 5)]).unwrap();
        let views: [&View<'_, _, _>; 3] = [in_a, in_b, in_b];
        let union = ViewCombination::union(views).to_set().unwrap();
        assert_eq!(Vec::from_iter(union), [(7, 5), (8, 10)]);
        assert_eq!(View::intersection_len(views, usize::MAX), 1);
    });
}

#[test]
fn the_bytes_of_a_key_count_the_writes_of_its_transaction() {
    for members in [10, 1000] {
        let boards = Boards::new();
        let board = boards.entry("a");
        let (before, after) = board.batch(|tx| {
            let before = board.bytes_in(tx);
            tx.insert_many((0..members).map(|id| (id, id))).unwrap();
            (before, board.bytes_in(tx))
        });
        assert!(after > before + 16 * members as usize, "{before}, {after}");
    }
}
