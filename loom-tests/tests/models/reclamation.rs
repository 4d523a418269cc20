//! A reader beside the freeing and the reuse of what it may be reading.

use crate::outcomes;
use crate::scenario::{Moment, Order, Scenario};
use crate::script::Change::{Clear, Put, Remove};
use crate::script::Read::{Forward, Last, RankOf};
use crate::script::Step::{self, Reclaim, RollBack};
use crate::script::{LONG, Set, filled, ladder};
use skiprank_loom::epoch::Kind::{Crossbeam, StandIn};
use skiprank_loom::{Model, all_three, both, memory};
use std::sync::Arc;

fn frees_in_the_last_step(at: &[Moment]) -> bool {
    matches!(at, [.., before, after] if after.counts.freed > before.counts.freed)
}

/// Removes a member whose bytes have an allocation of their own.
fn long_member_is_freed() -> Scenario {
    Scenario {
        earlier: vec![Reclaim],
        ..Scenario::new(vec![(0, 5), (LONG, 10)], [Remove(LONG).into(), Reclaim])
    }
    .showing(frees_in_the_last_step)
}

#[test]
fn member_is_freed() {
    long_member_is_freed().check_freeing([RankOf(LONG), Forward]);
}

#[test]
fn member_is_freed_by_crossbeam() {
    long_member_is_freed().explore(Crossbeam, &[Order::ReaderFirst], [Forward]);
}

/// The node goes with its block, and with the run above it.
#[test]
fn node_is_freed() {
    Scenario::new(ladder(5), [Remove(4).into(), Reclaim])
        .showing(|at| at[1].node_lens() == [4] && frees_in_the_last_step(at))
        .check_freeing([RankOf(4), Last(1)]);
}

#[test]
fn empty_skiplist_is_freed() {
    Scenario::new(vec![(LONG, 10)], [Remove(LONG).into(), Reclaim])
        .showing(|at| at[1].is_large() && !at[2].is_large() && frees_in_the_last_step(at))
        .check_freeing([Forward]);
}

fn old_listpack_is_freed() -> Scenario {
    Scenario {
        listpack: 2,
        ..Scenario::new(ladder(1), [Put(0, 20).into(), Reclaim])
    }
    .showing(|at| !at[0].is_large() && frees_in_the_last_step(at))
}

#[test]
fn listpack_is_freed() {
    old_listpack_is_freed().check_freeing([Forward]);
}

#[test]
fn listpack_is_freed_by_crossbeam() {
    old_listpack_is_freed().explore(
        Crossbeam,
        &[Order::ReaderFirst, Order::WriterFirst],
        [Forward],
    );
}

/// With no call to reclaim, one write closes the bin's batch, and a later one frees what it held.
#[test]
fn bin_is_emptied_by_writes() {
    Scenario::find(
        |turns| Scenario {
            listpack: 2,
            ..Scenario::rescores(turns, 2)
        },
        frees_in_the_last_step,
    )
    .check_freeing([Forward]);
}

/// The writer of one set frees the listpack of another, which has a reader.
#[test]
fn bin_is_shared_by_two_sets() {
    let seen = outcomes(Model::preempting(2), || {
        let sets = Arc::new([(); 2].map(|()| filled(0, 2, &ladder(1))));
        let before = memory::counts().freed;
        let (entries, (), _) = all_three(
            &sets,
            |[set, _]| Forward.ask(&set.pin()).1,
            |[set, _]| Step::from(Put(0, 20)).take(set),
            |[_, other]| other.reclaim(),
        );
        (entries[0].1, memory::counts().freed > before)
    });
    assert_eq!(
        seen,
        [(10, false), (10, true), (20, false), (20, true)].into()
    );
}

/// A new node takes the number and the memory of one that the reader may be in.
#[test]
fn node_is_reused() {
    Scenario {
        has_regions: true,
        ..Scenario::new(ladder(9), [Remove(8).into(), Reclaim, Put(99, 95).into()])
    }
    .showing(|at| {
        at[3].shape.nodes == at[0].shape.nodes && at[3].counts.reused > at[2].counts.reused
    })
    .explore(
        StandIn,
        &[Order::ReaderFirst, Order::ViewIsHeld, Order::OldViewIsHeld],
        [RankOf(8)],
    );
}

/// The new record takes the place of the removed one, in a block that the reader may be in. Its
/// rank is another, so that an old view which met it would give the answer of no state.
#[test]
fn hole_is_reused() {
    Scenario::new(ladder(2), [Remove(1).into(), Reclaim, Put(9, 5).into()])
        .showing(|at| at[3].addresses == [at[0].addresses[1], at[0].addresses[0]])
        .check_freeing([Forward, RankOf(9)]);
}

/// The last ticket to pass is from just before the removal, so it does not speak for the hole.
#[test]
fn fresh_hole_is_kept() {
    Scenario {
        earlier: vec![Put(1, 25).into(), Reclaim],
        ..Scenario::new(ladder(2), [Remove(1), Put(9, 5)])
    }
    .showing(|at| at[2].node_lens() == [2])
    .check([RankOf(1)]);
}

/// A rollback leaves the region mostly free, so the set moves to another, and the first one goes.
#[test]
fn heap_is_compacted() {
    Scenario {
        has_regions: true,
        earlier: vec![RollBack((2..7).map(|id| Put(id, 10 + id)).collect())],
        ..Scenario::new(ladder(1), [Reclaim])
    }
    .showing(|at| at[1].addresses != at[0].addresses && at[1].counts.regions_freed == 1)
    .check_freeing([RankOf(0), Forward]);
}

/// A set that is far below its peak is built anew.
#[test]
fn set_is_rebuilt() {
    Scenario {
        earlier: vec![Step::Commit((0..6).map(Remove).collect())],
        ..Scenario::new(ladder(9), [Remove(6).into(), Reclaim])
    }
    .showing(|at| {
        at[1].is_large()
            && at[1]
                .addresses
                .iter()
                .all(|new| !at[0].addresses.contains(new))
    })
    .with_one_advance()
    .check_freeing([Forward]);
}

/// The reader runs the writer's deferred call, so only the count of passed tickets orders its reads
/// before the free. A writer that called `reclaim` would also get that order from the bin's lock.
#[test]
fn another_thread_passes_the_ticket() {
    let scenario = Scenario::new(ladder(1), [Clear]).showing(frees_in_the_last_step);
    let seen = outcomes(Model::preempting(2), move || {
        let sets = Arc::new((scenario.start(), filled(0, 0, &[])));
        let before = memory::counts().freed;
        let (len, ()) = both(
            &sets,
            |(set, other)| {
                let answer = set.len();
                other.reclaim();
                answer
            },
            move |(set, _)| set.clear(),
        );
        (len, memory::counts().freed > before)
    });
    assert!(seen.contains(&(1, true)), "what the reader saw was freed");
}

/// A ticket of another set passes first, and so speaks for the writer's lower one.
#[test]
fn a_later_ticket_speaks_for_an_earlier_one() {
    let scenario = Scenario::new(ladder(1), [Clear]).showing(frees_in_the_last_step);
    let model = Model {
        total_order: false,
        ..Model::preempting(2)
    };
    let seen = outcomes(model, move || {
        let sets: Arc<(Set, Set)> = Arc::new((scenario.start(), filled(0, 0, &[])));
        let before = memory::counts().freed;
        let ((), _, len) = all_three(
            &sets,
            |(set, _)| scenario.steps.iter().for_each(|step| step.take(set)),
            |(_, other)| other.reclaim(),
            |(set, _)| set.len(),
        );
        (len, memory::counts().freed > before)
    });
    assert!(seen.contains(&(1, true)), "what the reader saw was freed");
}
