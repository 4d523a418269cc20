//! Leases: how a snapshot keeps its version of a skiplist alive, until it has a copy of its own.
//!
//! A lease does for a snapshot what a hold does for a view. But it may go to other threads and outlive the
//! collection, so it is listed with the skiplist, under a short lock.

use crate::raw::mvcc::{Memo, Position};
use crate::raw::once_box::OnceBox;
use crate::sync::{Arc, Mutex, Weak};
use std::collections::BTreeMap;

/// A version, and a number that tells apart the leases on it.
pub(super) type LeaseId = (Position, u64);

/// What the clones of one snapshot share. `C` is the type of its copy.
pub(super) struct Frozen<C> {
    pub(super) copy: OnceBox<C>,
    /// The lease is in a memo that the snapshot's readers share. It lasts until the snapshot has a copy, and
    /// the readers that came before that are done.
    pub(super) lease: Weak<Memo>,
    pub(super) own_lease: Mutex<Option<Arc<Memo>>>,
}

/// The leases on one skiplist.
pub(super) struct Leases<C> {
    /// Each with its snapshot, until the writer starts on that one's copy.
    listed: BTreeMap<LeaseId, Weak<Frozen<C>>>,
    issued: u64,
    /// The length of the log at which `take_due` is next worth its time.
    next_look: Position,
}

impl<C> Default for Leases<C> {
    fn default() -> Self {
        Self {
            listed: BTreeMap::new(),
            issued: 0,
            next_look: 0,
        }
    }
}

impl<C> Leases<C> {
    pub(super) fn len(&self) -> usize {
        self.listed.len()
    }

    pub(super) fn oldest(&self) -> Option<Position> {
        self.listed.keys().next().map(|&(version, _)| version)
    }

    /// The snapshot of `version`. If there is none, `make` makes one, given the id for its lease.
    pub(super) fn get_or_add(
        &mut self,
        version: Position,
        make: impl FnOnce(LeaseId) -> Frozen<C>,
    ) -> Arc<Frozen<C>> {
        let twins = self.listed.range((version, 0)..=(version, u64::MAX));
        twins
            .rev()
            .find_map(|(_, twin)| twin.upgrade())
            .unwrap_or_else(|| {
                self.issued += 1;
                let frozen = Arc::new(make((version, self.issued)));
                self.listed
                    .insert((version, self.issued), Arc::downgrade(&frozen));
                frozen
            })
    }

    pub(super) fn remove(&mut self, id: LeaseId) {
        self.listed.remove(&id);
    }

    /// Takes the oldest few snapshots, if their copies would cost less than the log that they hold back.
    ///
    /// The log is `now` long, and `copy_bytes` of it are worth one copy. Copies of the oldest k free the log from
    /// them to the next lease, or to the present. This picks the k that gains the most.
    pub(super) fn take_due(
        &mut self,
        now: Position,
        copy_bytes: u64,
        is_last_look: bool,
    ) -> Vec<(Position, Weak<Frozen<C>>)> {
        let Some(oldest) = self
            .oldest()
            .filter(|_| now >= self.next_look || is_last_look)
        else {
            return Vec::new();
        };
        let ends = self.listed.keys().skip(1).map(|&(version, _)| version);
        let (mut best, mut seen) = ((0, 0), 0);
        for (snapshot, end) in self.listed.values().zip(ends.chain([now])) {
            seen += 1;
            // A lease with no snapshot is being copied, or is a reader's. Either way it can only be waited out.
            if seen * copy_bytes > now - oldest || snapshot.strong_count() == 0 {
                break;
            }
            if let Some(gain) = (end - oldest).checked_sub(seen * copy_bytes) {
                best = best.max((gain, seen));
            }
        }
        // Looking at many leases must cost each write only O(1).
        self.next_look = now + 64 * seen;
        let due = self.listed.iter_mut().take(best.1 as usize);
        due.map(|(&(version, _), snapshot)| (version, std::mem::take(snapshot)))
            .collect()
    }
}
