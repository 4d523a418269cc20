//! How a safe layer, such as a feed, hears of a collection's commits.

use crate::raw::lane::Wakers;
use std::any::Any;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::task::{Context, Poll, ready};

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

    /// What records the collection's commits in a journal, if anything does.
    fn journaled(&mut self) -> Option<&mut dyn Journaled> {
        None
    }
}

/// A [`Listener`] of a collection whose skiplist is an `L`.
pub(crate) trait ListenerOf<L>: Listener + AsMapListener<L> {}

impl<L, T: Listener + AsMapListener<L>> ListenerOf<L> for T {}

/// A map's keys and values may borrow, so [`Any`] cannot find a listener that is typed by them. This trait does.
pub(crate) trait AsMapListener<L> {
    fn map_listener(&mut self) -> Option<&mut dyn MapListener<L::Key, L::Value>>
    where
        L: KeyValues,
    {
        None
    }
}

/// Names the keys and values of a map's skiplist.
pub(crate) trait KeyValues {
    type Key;
    type Value;
}

/// Hears of each write to a map, before its first store. A method may run user code. If that panics, the write is not
/// made, and the listener forgets it.
pub(crate) trait MapListener<K, V> {
    fn putting(&mut self, key: &K, old: Option<&V>, new: &V);

    fn removing<'e>(&mut self, entries: &mut dyn Iterator<Item = (&'e K, &'e V)>)
    where
        K: 'e,
        V: 'e;

    fn clearing(&mut self);
}

/// What a transaction asks of a collection's journal before it starts.
pub(crate) trait Journaled {
    /// Tells this journal from every other that is open.
    fn journal_address(&self) -> usize;

    /// For a task, which must not block after its commit. Either it gets what to wait for, with the lane free, before it
    /// asks again, or its commit will not wait.
    fn admit_task(&mut self) -> Option<Box<dyn RoomWait>>;
}

/// A wait for room in a journal's buffer.
pub(crate) trait RoomWait: Send + Sync + UnwindSafe + RefUnwindSafe {
    fn block(&mut self);

    fn poll(&mut self, task: &Context<'_>) -> Poll<()>;
}

/// Is ready once there is no wait, or it has ended.
#[inline]
pub(crate) fn poll_room(room: &mut Option<Box<dyn RoomWait>>, task: &Context<'_>) -> Poll<()> {
    if let Some(wait) = room {
        ready!(wait.poll(task));
        *room = None;
    }
    Poll::Ready(())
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

/// One record of a whole commit, to which the listeners of several of its collections add.
pub(crate) trait Record: Any {
    /// Every listener has been told `committing`, and the commit is about to show. So a record that takes its place
    /// in an order here comes before all that can depend on the commit.
    fn before_publishing(&mut self);

    /// Every listener has been told `committed`, and the lanes are still held.
    fn published(&mut self, wakers: &mut Wakers);
}

/// What the listeners of one commit share, whether it is of one collection or of several.
#[derive(Default)]
pub(crate) struct Notice {
    /// Whom to wake once every lane is free.
    pub(crate) wakers: Wakers,
    /// What the writer waits for after that, if a journal's disk is behind.
    pub(crate) room: Option<Box<dyn RoomWait>>,
    /// Whether more than one listener hears of the commit.
    pub(crate) is_shared: bool,
    /// Most commits have none, and then there is nothing to drop.
    records: Option<Vec<Box<dyn Record>>>,
}

impl Notice {
    /// The record of this type that passes `is_wanted`, if a listener has added one.
    pub(crate) fn record<T: Record>(&mut self, is_wanted: impl Fn(&T) -> bool) -> Option<&mut T> {
        (self.records.as_mut()?.iter_mut())
            .filter_map(|record| (&mut **record as &mut dyn Any).downcast_mut())
            .find(|record| is_wanted(record))
    }

    pub(crate) fn add_record(&mut self, record: impl Record) {
        self.records.get_or_insert_default().push(Box::new(record));
    }

    #[inline]
    pub(super) fn before_publishing(&mut self) {
        if let Some(records) = &mut self.records {
            (records.iter_mut()).for_each(|record| record.before_publishing());
        }
    }

    #[inline]
    pub(super) fn published(&mut self) {
        if let Some(records) = self.records.take() {
            (records.into_iter()).for_each(|mut record| record.published(&mut self.wakers));
        }
    }
}
