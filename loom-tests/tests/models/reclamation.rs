//! A reader beside the freeing and the reuse of what it may be reading.

use crate::outcomes;
use crate::scenario::{Moment, Order, Scenario};
use crate::script::Change::{Clear, Put, Remove};
use crate::script::Read::{Backward, Forward, RankOf};
use crate::script::Step::{self, Reclaim, RollBack};
use crate::script::{LONG, Set, filled, ladder};
use skiprank_loom::epoch::Kind::{Crossbeam, StandIn};
use skiprank_loom::{Model, all_three, both, memory};
use std::sync::Arc;

fn frees_in_the_last_step(at: &[Moment]) -> bool {
    matches!(at, [.., before, after] if after.recycled.freed > before.recycled.freed)
}

/// Removes a node's only member, which retires the node, its block and the member's own bytes.
fn last_member_is_freed() -> Scenario {
    Scenario {
        earlier: vec![Reclaim],
        ..Scenario::new(vec![(LONG, 10)], [Remove(LONG).into(), Reclaim])
    }
    .showing(|at| at[1].shape.nodes.is_empty() && frees_in_the_last_step(at))
}

#[test]
fn node_is_freed() {
    last_member_is_freed().check_freeing([RankOf(LONG), Forward]);
}

#[test]
fn node_is_freed_by_crossbeam() {
    last_member_is_freed().explore(Crossbeam, &[Order::ReaderFirst], [RankOf(LONG), Forward]);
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

#[test]
fn slot_is_reused() {
    Scenario::new(ladder(5), [Remove(4).into(), Reclaim, Put(9, 60).into()])
        .showing(|at| at[1].shape.nodes.len() == 1 && at[3].shape.nodes == at[0].shape.nodes)
        .check_freeing([RankOf(4), Backward]);
}

/// The new record takes the place of the removed one, in a block that the reader may be in. Its
/// rank is another, so that an old view which met it would give the answer of no state.
#[test]
fn hole_is_reused() {
    Scenario::new(ladder(2), [Remove(0).into(), Reclaim, Put(9, 25).into()])
        .showing(|at| at[3].addresses == [at[0].addresses[1], at[0].addresses[0]])
        .check_freeing([Forward, RankOf(9)]);
}

/// The last ticket to pass is from just before the removal, so it does not speak for the hole.
#[test]
fn fresh_hole_is_kept() {
    Scenario {
        earlier: vec![Put(1, 25).into(), Reclaim],
        ..Scenario::new(ladder(2), [Remove(0), Put(9, 15)])
    }
    .showing(|at| at[2].node_lens() == [2])
    .check([RankOf(0)]);
}

/// With no call to reclaim, a commit closes a batch and a later one writes into its undo chunk.
#[test]
fn undo_chunk_is_reused() {
    let rescore = |turn: u64| Step::from(Put(0, 11 + turn));
    Scenario::find(
        |turns| Scenario {
            earlier: (0..turns).map(rescore).collect(),
            ..Scenario::new(ladder(1), (turns..turns + 2).map(rescore))
        },
        |at| at[2].recycled.reused > at[0].recycled.reused,
    )
    .check_freeing([Forward]);
}

/// A rollback leaves the slab mostly empty, so the next commit copies the set. The copy takes over the
/// long member, and frees it while the reader may still be in the original.
#[test]
fn slab_is_compacted() {
    let entries = vec![(0, 1), (1, 2), (LONG, 3)];
    Scenario {
        earlier: vec![RollBack((2..34).map(|id| Put(id, 10 + id)).collect())],
        ..Scenario::new(entries, [Remove(0).into(), Remove(LONG).into(), Reclaim])
    }
    .showing(|at| {
        let [short, long] = at[1].addresses[..] else {
            return false;
        };
        !at[0].addresses.contains(&short)
            && at[0].addresses.contains(&long)
            && frees_in_the_last_step(at)
    })
    .explore(StandIn, &[Order::ReaderFirst, Order::ViewIsHeld], [Forward]);
}

/// The reader runs the writer's deferred call, so only the count of passed tickets orders its reads
/// before the free.
#[test]
fn another_thread_passes_the_ticket() {
    let scenario = last_member_is_freed();
    let seen = outcomes(Model::preempting(2), move || {
        let sets = Arc::new((scenario.start(), filled(0, 0, &[])));
        let before = memory::recycled().freed;
        let ((), len) = both(
            &sets,
            |(set, _)| scenario.steps.iter().for_each(|step| step.take(set)),
            |(set, other)| {
                let answer = set.len();
                other.reclaim();
                answer
            },
        );
        (len, memory::recycled().freed > before)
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
        let before = memory::recycled().freed;
        let ((), _, len) = all_three(
            &sets,
            |(set, _)| scenario.steps.iter().for_each(|step| step.take(set)),
            |(_, other)| other.reclaim(),
            |(set, _)| set.len(),
        );
        (len, memory::recycled().freed > before)
    });
    assert!(seen.contains(&(1, true)), "what the reader saw was freed");
}
