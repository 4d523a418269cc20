//! Gives snapshots copies of their own, so that their leases end and stop holding back the log.
//!
//! The writer does it, a few nodes at each commit. A copy shares boxed keys and values with its source.

use super::large::{Large, Shared};
use super::leases::Frozen;
use super::upkeep::{Budget, Upkeep};
use crate::raw::mvcc::{At, Past, Position, Structure, Writer};
use crate::raw::tuning::{SLICE, leased_bytes};
use crate::sync::{Arc, Weak, lock};

/// The copies that are being made of one skiplist.
pub(super) struct Copying<L: Structure> {
    pub(super) source: Shared<L>,
    /// Oldest first. The newest is copied first, so that each walk back through the log goes on from the last.
    snapshots: Vec<(Position, Weak<Frozen<Large<L>>>)>,
    past: Past,
    /// The copy for the last of `snapshots`, and the rank to go on from.
    unfinished: Option<(Large<L>, usize)>,
    /// How many snapshots there were at the start.
    count: u64,
}

/// How many bytes of the log, with the garbage that goes with them, are worth one copy.
fn log_bytes_per_copy(oldest_lease: Position, writer: &Writer) -> u64 {
    let (logged, retired) = (writer.logged() - oldest_lease, writer.retired_bytes());
    let worth = leased_bytes(writer.size().saturating_sub(retired)) as u128;
    // Count garbage against the lease only if the lease is what stops the horizon.
    let garbage = if writer.horizon() >= oldest_lease {
        retired
    } else {
        0
    };
    let share = worth * u128::from(logged) / (u128::from(logged) + garbage as u128).max(1);
    (share as u64).max(1)
}

impl<L: Structure> Copying<L> {
    /// Starts on the snapshots that hold back more than their copies would take, if there are any.
    ///
    /// `is_replaced` tells that the root has given the skiplist up, so that this is the last chance. If its heap
    /// is mostly free room by then, that counts against the leases too.
    pub(super) fn start(
        source: &Shared<L>,
        upkeep: &mut Upkeep<L>,
        is_replaced: bool,
    ) -> Option<Self> {
        let (writer, mut leases) = (&mut upkeep.writer, lock(source.leases.get()?));
        let mut copy_bytes = log_bytes_per_copy(leases.oldest()?, writer);
        if is_replaced
            && writer.heap().spare_bytes() > leases.len() * 2 * leased_bytes(writer.size())
        {
            copy_bytes = 0;
        }
        let snapshots = leases.take_due(writer.logged(), copy_bytes, is_replaced);
        (!snapshots.is_empty()).then(|| Self {
            source: source.clone(),
            count: snapshots.len() as u64,
            snapshots,
            past: Past::new(source.tail(), None),
            unfinished: None,
        })
    }

    /// Goes on for as long as the budget lasts, and tells whether every copy is done. `writer` is the source's.
    /// `discard` gets any copy whose snapshot has been dropped.
    pub(super) fn advance(
        &mut self,
        writer: &mut Writer,
        budget: &mut Budget<L>,
        mut discard: impl FnMut(Large<L>),
    ) -> bool {
        let steps_per_node = self.steps_per_node(writer);
        budget.spend(|_| {
            let (version, snapshot) = self.snapshots.last()?;
            // Only this writer moves the horizon, so a version that it has not passed stays readable (V5).
            let is_wanted = writer.horizon() <= *version && snapshot.strong_count() > 0;
            if is_wanted && self.copy_node(*version, writer) {
                return Some(steps_per_node);
            }
            let (_, snapshot) = self.snapshots.pop()?;
            if let Some((copy, _)) = self.unfinished.take() {
                let unwanted = match snapshot.upgrade().filter(|_| is_wanted) {
                    Some(snapshot) => hand_over(copy, snapshot),
                    None => Some(copy),
                };
                unwanted.map(&mut discard);
            }
            Some(1)
        })
    }

    /// The pace. It quickens as the leases hold back more, since writes that each retire much would outrun it.
    fn steps_per_node(&self, writer: &Writer) -> usize {
        let oldest = self.snapshots.first().map_or(0, |&(version, _)| version);
        let copies_held = (writer.logged() - oldest) / log_bytes_per_copy(oldest, writer);
        let urgency = (copies_held / self.count).clamp(1, 6).pow(2);
        SLICE / 4 / urgency as usize
    }

    /// Adds one node to the unfinished copy, and tells whether there was one to add.
    fn copy_node(&mut self, version: Position, writer: &mut Writer) -> bool {
        let source = &self.source.structure;
        let new = || (Large::new(|writer| source.emptied(writer)), 0);
        let (copy, rank) = self.unfinished.get_or_insert_with(new);
        // SAFETY: the caller has seen that the horizon is not past the version, and versions only go down.
        let at = unsafe { At::new(version, &self.past) };
        let next = source.copy(at, writer, *rank, copy.edit());
        // A copy retires no key or value, so no destructor runs here.
        copy.free_garbage();
        next.inspect(|&next| *rank = next).is_some()
    }
}

/// Gives a snapshot its copy, and ends its lease. Returns the copy if the snapshot has been dropped meanwhile,
/// since the lane is no place to free all of it at once.
fn hand_over<L: Structure>(copy: Large<L>, snapshot: Arc<Frozen<Large<L>>>) -> Option<Large<L>> {
    snapshot.copy.get_or_init(|| copy);
    drop(lock(&snapshot.own_lease).take());
    Arc::into_inner(snapshot)?.copy.take()
}
