//! What a collection holds, and why.

use super::commit::Party;
use super::draft::Draft;
use super::large::Versioned;
use super::root::Root;
use crate::raw::memory::Buffer;
use crate::raw::mvcc::Structure;

/// A collection's memory, and what keeps it from being freed.
///
/// Bytes are those that the collection has asked for, without the allocator's own overhead. Of a map's keys and
/// values they count each one's own size, and the text of a `String` or a `Vec<u8>`. What any other type owns is
/// unknown. A snapshot's own copy is not counted, nor are the old listpacks of small sets, which all sets share.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// All that the collection holds, with `dead_bytes` and its feeds' backlog.
    pub bytes: usize,
    /// The part of `bytes` that waits to be freed. Later writes free it, unless a view or a snapshot holds it back.
    pub dead_bytes: usize,
    /// The views that are open, on any thread.
    pub views: usize,
    /// The snapshots that have no copy of their own yet, and so hold memory back. Those of one instant count once.
    pub snapshots: usize,
    /// The changes that are kept because some feed has yet to take them.
    pub feed_backlog: usize,
    /// The threads and tasks that are asleep until the lane is free, or until a commit comes.
    pub waiters: usize,
}

impl Stats {
    /// Takes the lane for a moment. `own_size` is that of the public type which has the root.
    pub(crate) fn of<L: Structure>(root: &Root<L>, own_size: usize) -> Self {
        let mut draft = Draft::new(root, (), root.lane.enter());
        draft.publish(false);
        Self::of_draft(root, &mut draft, own_size)
    }

    /// For the holder of the root's lane. It counts what `draft` has written.
    pub(crate) fn of_draft<L: Structure, C: Copy>(
        root: &Root<L>,
        draft: &mut Draft<'_, L, C>,
        own_size: usize,
    ) -> Self {
        let (replaced, leases) = (draft.turn.as_mut()).map_or((0, 0), |extras| extras.jobs.usage());
        let feeds = draft
            .any_listener()
            .map(|listener| listener.usage())
            .unwrap_or_default();
        let mut stats = Self {
            bytes: own_size + replaced + feeds.bytes,
            dead_bytes: replaced,
            views: draft.views().count(),
            snapshots: leases,
            feed_backlog: feeds.backlog,
            waiters: root.lane.waiters() + feeds.waiters,
        };
        if draft.sum_kind().is_some() {
            stats.bytes += Root::<L>::EXTRAS_BYTES;
        }
        if let Some(blob) = draft.reader().listpack() {
            stats.bytes += Buffer::size_for(blob.len() as u32);
        }
        if let Some((large, upkeep)) = draft.large() {
            stats.bytes += size_of::<Versioned<L>>() + upkeep.writer.bytes();
            stats.dead_bytes += upkeep.writer.dead_bytes();
            stats.snapshots += large.lease_count();
        }
        stats
    }
}
