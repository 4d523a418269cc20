//! What a keyspace needs of its sets, beyond their public calls.

use super::{Config, Large, SortedSet, Transaction};
use crate::raw::collection::Root;
use crate::raw::collection::commit::Party;
use crate::store::{Owner, Recorder};
use crate::{Member, Score};
use std::sync::Arc;

impl Config {
    pub(crate) fn fixed_seed(&self) -> Option<u64> {
        self.seed
    }
}

impl<M: Member, S: Score> SortedSet<M, S> {
    /// The bytes that a set allocates to have a recorder, which its own statistics leave out.
    pub(crate) const EXTRAS_BYTES: usize = Root::<Large<M, S>>::EXTRAS_BYTES;

    /// The opposite of `is_empty`, and cheaper for a small set.
    #[inline]
    pub(crate) fn has_members(&self) -> bool {
        self.root.has_listpack() || !self.is_empty_outlined()
    }

    /// Keeps a pin's code out of every lookup and every drop of a handle.
    #[inline(never)]
    fn is_empty_outlined(&self) -> bool {
        self.is_empty()
    }

    /// Where its listpack or the head of its skiplist is just now, for prefetching.
    #[inline]
    pub(crate) fn body_address(&self) -> usize {
        self.root.body_address()
    }

    /// The `bytes` of its statistics, from inside a transaction on it.
    pub(crate) fn bytes_in(&self, tx: &mut Transaction<'_, M, S>) -> usize {
        crate::Stats::of_draft(&self.root, tx.raw(), size_of::<Self>()).bytes
    }

    /// Whether this thread is inside a transaction on the set.
    pub(crate) fn is_locked_here(&self) -> bool {
        self.root.lane.is_held_here()
    }
}

impl<M: Member, S: Score> Transaction<'_, M, S> {
    pub(crate) fn is_of(&self, set: &SortedSet<M, S>) -> bool {
        self.reader.is_of(&set.root)
    }

    /// Whether it has written a member. Only a set with an owner, as a key with a deadline is, is sure to know.
    pub(crate) fn has_recorded_a_write(&mut self) -> bool {
        let recorder = self.raw().listener::<Recorder<M::Form, S::SortKey>>();
        recorder.is_some_and(|recorder| recorder.is_written())
    }

    /// Tells the set's owner that the `clear` which follows is an expiry.
    pub(crate) fn mark_expiry(&mut self) {
        if let Some(recorder) = self.raw().listener::<Recorder<M::Form, S::SortKey>>() {
            recorder.mark_expiry();
        }
    }

    /// Has `owner` hear of this commit, and of later ones for as long as it wants. It is made only if the set has none.
    #[inline]
    pub(crate) fn ensure_owner<O>(&mut self, owner: impl FnOnce() -> Arc<O>)
    where
        O: Owner<M::Form, S::SortKey> + 'static,
    {
        let recorder = self.raw().listener::<Recorder<M::Form, S::SortKey>>();
        if !recorder.is_some_and(|recorder| recorder.has_owner()) {
            let is_written = self.raw().change().is_some();
            (self
                .raw()
                .listener_or_default::<Recorder<M::Form, S::SortKey>>())
            .set_owner(owner(), is_written);
        }
    }
}
