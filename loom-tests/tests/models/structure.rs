//! A reader beside one write to the skiplist and the member map.

use crate::scenario::Scenario;
use crate::script::Change::{Put, Remove};
use crate::script::Read::{Backward, Forward, Last, RankOf, Seek};
use crate::script::{Step, ladder};

#[test]
fn insert_into_a_new_block() {
    // Each change of score uses up room in the block.
    let rescores = |count| Step::Commit((0..count).map(|turn| Put(1, 21 + turn)).collect());
    Scenario::find(
        |count| Scenario {
            earlier: vec![rescores(count)],
            ..Scenario::new(ladder(2), [Put(9, 15)])
        },
        |at| at[1].node_lens() == [3] && !at[1].keeps_the_blocks_of(&at[0]),
    )
    .check([RankOf(9), RankOf(1), Forward, Backward, Seek(12)]);
}

#[test]
fn insert() {
    Scenario::new(ladder(6), [Put(9, 55)])
        .showing(|at| at[1].node_lens() == [4, 3] && at[1].keeps_the_blocks_of(&at[0]))
        .check([RankOf(9), RankOf(5), Forward, Backward, Seek(52)]);
}

#[test]
fn score_moves_within_a_node() {
    Scenario::new(ladder(3), [Put(0, 25)])
        .showing(|at| at[0].node_lens() == [3] && at[1].node_lens() == [3])
        .check([RankOf(0), Forward, Seek(15)]);
}

#[test]
fn score_moves_between_nodes() {
    Scenario::new(ladder(6), [Put(1, 55)])
        .showing(|at| at[0].node_lens() == [4, 2] && at[1].node_lens() == [3, 3])
        .check([RankOf(1), RankOf(4), Forward, Backward, Seek(52)]);
}

#[test]
fn removal() {
    Scenario::new(ladder(3), [Remove(0)])
        .showing(|at| at[0].node_lens() == [3] && at[1].node_lens() == [2])
        .check([RankOf(0), RankOf(2), Forward, Backward, Seek(5)]);
}

#[test]
fn split() {
    Scenario::new(ladder(4), [Put(9, 15)])
        .showing(|at| at[0].node_lens() == [4] && at[1].node_lens() == [3, 2])
        .check([RankOf(9), RankOf(3), Forward, Backward, Seek(25)]);
}

#[test]
fn merge() {
    let earlier = vec![Step::Commit([0, 1, 4, 5].map(Remove).to_vec())];
    Scenario {
        earlier,
        ..Scenario::new(ladder(9), [Remove(6)])
    }
    .showing(|at| at[0].node_lens() == [2, 2, 1] && at[1].node_lens() == [3, 1])
    .with_one_advance()
    .check([RankOf(6), RankOf(7), Forward, Last(2), Seek(65)]);
}

#[test]
fn level_rises() {
    Scenario::new(ladder(4), [Put(9, 50)])
        .showing(|at| at[0].shape.runs.is_empty() && at[1].shape.runs == [2])
        .check([RankOf(9), RankOf(0), Forward, Backward, Seek(45)]);
}

#[test]
fn level_falls() {
    Scenario::new(ladder(5), [Remove(4)])
        .showing(|at| at[0].shape.runs == [2] && at[1].shape.runs.is_empty())
        .check([RankOf(4), RankOf(0), Forward, Backward, Seek(45)]);
}

/// The run is the root, so a third level rises.
#[test]
fn run_splits() {
    Scenario::new(ladder(16), [Put(99, 125)])
        .showing(|at| at[0].shape.runs == [4] && at[1].shape.runs == [2, 2, 3])
        .with_one_advance()
        .check([RankOf(8), Seek(125)]);
}

#[test]
fn runs_merge() {
    let removals = [4, 5, 6, 7, 8, 9, 10, 11];
    Scenario {
        earlier: vec![Step::Commit(removals.map(Remove).to_vec())],
        ..Scenario::new(ladder(21), [Remove(20)])
    }
    .showing(|at| at[0].shape.runs == [2, 2, 2] && at[1].shape.runs == [3])
    .with_one_advance()
    .check([RankOf(16), Seek(165)]);
}

/// An insert into the smallest set in which it shows `event` in the shards' sizes.
fn insert_that(event: impl Fn(&[usize], &[usize]) -> bool) -> Scenario {
    Scenario::find(
        |len| Scenario::new(ladder(len + 1), [Put(99, 999)]),
        |at| event(&at[0].shape.shards, &at[1].shape.shards),
    )
}

#[test]
fn shard_grows() {
    insert_that(|old, new| matches!((old, new), ([old], [new]) if new > old))
        .check([RankOf(99), RankOf(0)]);
}

#[test]
fn shard_splits() {
    insert_that(|old, new| new.len() > old.len()).check([RankOf(99), RankOf(0), RankOf(1)]);
}
