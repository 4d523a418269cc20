//! How a safe layer, such as a feed, hears of a collection's commits.

use crate::raw::lane::Wakers;
use std::any::Any;

/// Hears of the end of each draft of one collection, while that draft still has the lane.
///
/// Its methods run in the middle of a commit, so they do not panic and run no user code.
pub(crate) trait Listener: Any + Send {
    /// The draft is about to commit, and readers cannot see its changes yet. `_is_empty` tells whether it leaves
    /// the collection with no entries.
    fn committing(&mut self, _notice: &mut Notice, _is_empty: bool) {}

    /// The draft has committed, with or without changes. Returns whether the listener has any more use.
    fn committed(&mut self, notice: &mut Notice) -> bool;

    fn rolled_back(&mut self);

    fn usage(&self) -> Usage;
}

/// What a listener holds, for a collection's statistics.
#[derive(Default)]
pub(crate) struct Usage {
    /// The changes that some feed has yet to take.
    pub(crate) backlog: usize,
    /// The bytes of those changes.
    pub(crate) bytes: usize,
    /// The threads and tasks that wait for a commit.
    pub(crate) waiters: usize,
}

/// What the listeners of one commit share, whether it is of one collection or of several.
#[derive(Default)]
pub(crate) struct Notice {
    /// Whom to wake once every lane is free.
    pub(crate) wakers: Wakers,
}

impl Notice {
    /// Every listener has been told `committing`, and the commit is about to show.
    pub(super) fn before_publishing(&mut self) {}

    /// Every listener has been told `committed`, and the lanes are still held.
    pub(super) fn finish(self) -> Wakers {
        self.wakers
    }
}
