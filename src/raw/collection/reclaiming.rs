//! Freeing all of a collection's garbage now, for a caller who asks.

use super::commit::Party;
use super::draft::Draft;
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
    let mut is_complete = false;
    for _ in 0..ROUNDS {
        take_ticket(begin(root));
        bins::take_tickets();
        let has_passed = Ticket::take().wait_until_passed();
        let mut draft = begin(root);
        draft.publish(false);
        // Views are looked at first, since one that ends meanwhile may still have held something back.
        let has_old_view = draft.views().any(|is_old| is_old);
        bins::empty();
        let has_more = draft.do_jobs(usize::MAX);
        let is_behind = (draft.large())
            .is_some_and(|(_, upkeep)| upkeep.writer.horizon() < upkeep.writer.published());
        is_complete =
            has_passed && !(has_old_view || has_more || is_behind) && destructors::may_nest();
        if !has_more || !has_passed {
            break;
        }
    }
    let mut draft = begin(root);
    draft.publish(false);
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
