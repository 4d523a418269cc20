//! A reader beside transactions, and beside chains of saved words.

use crate::outcomes;
use crate::scenario::Scenario;
use crate::script::Change::{Clear, Put, Remove};
use crate::script::Read::{Backward, Forward, Last, RankOf, Seek};
use crate::script::Step::{Commit, RollBack};
use crate::script::{Set, filled, ladder, member};
use loom::sync::mpsc;
use skiprank_loom::{Model, both};
use std::sync::Arc;

#[test]
fn commit() {
    Scenario::new(ladder(6), [Commit(vec![Remove(0), Put(9, 55)])])
        .showing(|at| at[0].node_lens() == [4, 2] && at[1].node_lens() == [3, 3])
        .check([RankOf(4), Forward, Backward]);
}

/// The reader may meet the first commit's header with the second one's words.
#[test]
fn two_commits_to_one_cell() {
    Scenario::new(ladder(3), [Remove(0), Remove(1)])
        .showing(|at| at[0].node_lens() == [3] && at[2].node_lens() == [1])
        .check([RankOf(2), Forward]);
}

#[test]
fn rollback() {
    Scenario::new(ladder(3), [RollBack(vec![Put(0, 25)])])
        .showing(|at| at[0].node_lens() == [3] && at[1].shape == at[0].shape)
        .check([RankOf(0), Forward, Seek(15)]);
}

/// What the rollback puts back is newer than the reader's version.
#[test]
fn rollback_after_a_commit() {
    Scenario::new(ladder(3), [Remove(0).into(), RollBack(vec![Remove(1)])]).check([Forward]);
}

/// The commit writes its record over the one that was rolled back.
#[test]
fn commit_after_a_rollback() {
    Scenario::new(ladder(5), [RollBack(vec![Put(8, 55)]), Put(9, 60).into()])
        .showing(|at| at[2].node_lens() == [4, 2] && at[2].keeps_the_blocks_of(&at[0]))
        .check([RankOf(8), RankOf(9), Last(1)]);
}

#[test]
fn rollback_of_a_split() {
    let split = Scenario::new(ladder(4), [Put(9, 15)]).showing(|at| at[1].node_lens() == [3, 2]);
    Scenario {
        steps: vec![RollBack(vec![Put(9, 15)])],
        ..split
    }
    .check([RankOf(3)]);
}

#[test]
fn rollback_of_a_new_form() {
    Scenario::new(ladder(2), [RollBack(vec![Remove(0), Clear, Put(9, 15)])])
        .showing(|at| at[1].shape == at[0].shape && at[1].counts.freed > at[0].counts.freed)
        .check([RankOf(1), Forward]);
}

/// The transaction ends only after the read, so a read that waited for it would deadlock.
#[test]
fn read_while_the_writer_sleeps() {
    let seen = outcomes(Model::preempting(2), || {
        let set = Arc::new(filled(0, 0, &ladder(2)));
        let (done, until_done) = mpsc::channel();
        let write = |set: &Set| {
            set.batch(|tx| {
                tx.remove(&member(0));
                until_done.recv().unwrap()
            })
        };
        both(&set, write, move |set| {
            done.send(Forward.ask(&set.pin()).1).unwrap()
        })
        .0
    });
    assert_eq!(seen, [ladder(2)].into());
}
