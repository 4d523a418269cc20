//! Freeing all of a collection's garbage now, for a caller who asks.

use super::commit::Party;
use super::draft::Draft;
use super::large::Versioned;
use super::root::Root;
use crate::raw::mvcc::Structure;
use crate::raw::reclaim::{Ticket, bins, destructors};

/// A round may compact, copy, or run destructors that write, and the next one frees what that left. Other
/// writers could keep that going for ever.
const ROUNDS: usize = 4;

fn begin<L: Structure>(root: &Root<L>) -> Draft<'_, L> {
    Draft::new(root, (), root.lane.enter())
}

/// Frees all garbage that no reader can see, and tells whether that was all of it. Then resumes the first panic of
/// a destructor since the last call.
pub(crate) fn reclaim<L: Structure>(root: &Root<L>) -> bool {
    let mut is_complete = destructors::may_nest();
    for round in 1..=ROUNDS {
        take_ticket(begin(root));
        bins::take_tickets();
        is_complete &= Ticket::take().wait_until_passed();
        bins::empty();
        let mut draft = begin(root);
        draft.publish(false);
        let has_more = draft.pay(usize::MAX);
        is_complete &= !has_more || round < ROUNDS;
        if !has_more || !is_complete {
            break;
        }
    }
    let mut draft = begin(root);
    draft.publish(false);
    is_complete &= !is_held_back(&mut draft);
    let panic = draft.turn.as_mut().and_then(|extras| extras.panic.take());
    drop(draft);
    panic.map_or(is_complete, |panic| panic.resume())
}

/// Takes a ticket for all of a skiplist's garbage. One with no entries is garbage itself.
fn take_ticket<L: Structure>(mut draft: Draft<'_, L>) {
    if let Some((large, upkeep)) = draft.large() {
        if large.structure.len(&upkeep.writer) == 0 {
            draft.set_small(None, true);
        } else {
            upkeep.take_ticket();
        }
    }
    draft.publish(false);
}

/// Whether a view or a lease has a state that is no longer the collection's.
fn is_held_back<L: Structure>(draft: &mut Draft<'_, L>) -> bool {
    let has_old_lease = |large: &Versioned<L>| {
        large
            .oldest_lease()
            .is_some_and(|oldest| oldest < large.version())
    };
    draft.large().is_some_and(|(large, _)| has_old_lease(large))
        || draft.views().any(|is_old| is_old)
}
