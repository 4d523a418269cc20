//! A reader beside writes that replace the root.

use crate::scenario::Scenario;
use crate::script::Change::{Clear, Put, Remove, ShrinkToFit};
use crate::script::Read::{Backward, Forward, RankOf};
use crate::script::{Step, ladder};

#[test]
fn listpack_is_replaced() {
    Scenario {
        listpack: 4,
        ..Scenario::new(ladder(2), [Put(9, 15), Remove(0)])
    }
    .showing(|at| at.iter().all(|moment| !moment.is_large()))
    .check_freeing([RankOf(1), Forward]);
}

/// The states share one listpack, and the entry that was rolled back is written over.
#[test]
fn listpack_slides() {
    let steps = [
        Step::RollBack(vec![Put(7, 70)]),
        Step::Commit(vec![Remove(1), Put(8, 80)]),
    ];
    Scenario {
        listpack: 8,
        earlier: vec![Remove(0).into(), Put(6, 60).into()],
        ..Scenario::new(ladder(4), steps)
    }
    .showing(|at| at[2].addresses.starts_with(&at[0].addresses[1..]))
    .check_freeing([RankOf(8), Forward]);
}

#[test]
fn listpack_becomes_a_skiplist() {
    Scenario {
        listpack: 2,
        ..Scenario::new(ladder(2), [Put(9, 15), Remove(0)])
    }
    .showing(|at| !at[0].is_large() && at[1].is_large() && at[2].is_large())
    .check_freeing([RankOf(1), Forward, Backward]);
}

/// The skiplist is left with a commit that is never published, and is freed.
#[test]
fn skiplist_becomes_a_listpack() {
    let steps = [Step::Commit(vec![Remove(0), ShrinkToFit])];
    Scenario {
        listpack: 2,
        ..Scenario::new(ladder(3), steps)
    }
    .showing(|at| at[0].is_large() && !at[1].is_large() && at[1].counts.freed > at[0].counts.freed)
    .check_freeing([RankOf(1), Forward]);
}

#[test]
fn skiplist_is_cleared() {
    Scenario::new(ladder(2), [Put(9, 15), Clear])
        .showing(|at| !at[2].is_large() && at[2].counts.freed > at[1].counts.freed)
        .check_freeing([RankOf(1), Forward]);
}
