//! Records each commit's changes once, for the set's feeds and for its keyspace. A set that has neither records
//! nothing.

use crate::feed::{Queue, Receiver, Recorded};
use crate::raw::collection::{Listener, Notice, Usage};
use crate::raw::form::{Bytes, Form, OwnedBytes, Row};
use crate::raw::key::Key;
use std::sync::Arc;

/// What one commit did. Its clones share it.
pub(crate) struct Changes<F, W> {
    /// Whether it starts by clearing the set. What it did before that is left out.
    pub(crate) is_cleared: bool,
    pub(crate) members: Members<F, W>,
}

/// Members, each with its new key, or with none if it was removed.
pub(crate) struct Members<F, W> {
    /// Most commits have one change, which then needs no allocation.
    first: Option<(OwnedBytes<F>, Option<W>)>,
    rest: Option<Arc<Row<F, Option<W>>>>,
}

impl<F, W: Copy> Members<F, W> {
    #[inline]
    pub(crate) fn len(&self) -> usize {
        usize::from(self.first.is_some()) + self.rest.as_ref().map_or(0, |rest| rest.len())
    }

    #[inline]
    pub(crate) fn push(&mut self, member: Bytes<'_, F>, key: Option<W>)
    where
        F: Form,
    {
        match &mut self.first {
            first @ None => *first = Some((OwnedBytes::new(member), key)),
            Some(_) => self.push_to_rest(member, key),
        }
    }

    #[inline(never)]
    fn push_to_rest(&mut self, member: Bytes<'_, F>, key: Option<W>) {
        let rest = Arc::get_mut(self.rest.get_or_insert_default());
        (rest.expect("changes are shared only once they are whole")).push(member, key);
    }

    /// Panics unless `index` is below the length.
    #[inline]
    pub(crate) fn get(&self, index: usize) -> (Bytes<'_, F>, Option<W>) {
        match (index, &self.first, &self.rest) {
            (0, Some((member, key)), _) => (member.bytes(), *key),
            (1.., _, Some(rest)) => rest.get(index - 1),
            _ => panic!("a commit has no such change"),
        }
    }
}

impl<F, W> Default for Changes<F, W> {
    #[inline]
    fn default() -> Self {
        let (first, rest) = (None, None);
        Self {
            is_cleared: false,
            members: Members { first, rest },
        }
    }
}

impl<F, W: Copy> Clone for Changes<F, W> {
    fn clone(&self) -> Self {
        let (first, rest) = (self.members.first.clone(), self.members.rest.clone());
        Self {
            is_cleared: self.is_cleared,
            members: Members { first, rest },
        }
    }
}

impl<F, W: Copy> Recorded for Changes<F, W> {
    #[inline]
    fn change_count(&self) -> usize {
        usize::from(self.is_cleared) + self.members.len()
    }

    #[inline]
    fn heap_bytes(&self) -> usize {
        let Members { first, rest } = &self.members;
        let shared = |rest: &Arc<Row<_, _>>| size_of::<(usize, usize, Row<F, W>)>() + rest.bytes();
        first.as_ref().map_or(0, |(member, _)| member.heap_bytes())
            + rest.as_ref().map_or(0, shared)
    }
}

/// Hears of a set's commits on behalf of the keyspace that has the set. The rules of [`Listener`] hold for it.
pub(crate) trait Owner<F, W>: Send + Sync {
    /// `changes` is `None` if the commit wrote no member. Otherwise it has as many as there was room for.
    fn committing(&self, notice: &mut Notice, changes: Option<&Changes<F, W>>, is_empty: bool);

    /// Returns how many changes of the next commit it wants, or `None` if it need not hear of that.
    fn committed(&self) -> Option<usize>;

    fn rolled_back(&self);
}

/// A sorted set's listener.
pub(crate) struct Recorder<F, W> {
    open: Changes<F, W>,
    /// Whether the open draft has written a member, even if there was no room to record that.
    is_written: bool,
    /// The most changes of one commit that are kept; see [`Queue::room`].
    room: usize,
    feeds: Option<Arc<Queue<Changes<F, W>>>>,
    owner: Option<Arc<dyn Owner<F, W>>>,
}

impl<F, W> Default for Recorder<F, W> {
    fn default() -> Self {
        Self {
            open: Changes::default(),
            is_written: false,
            room: 0,
            feeds: None,
            owner: None,
        }
    }
}

impl<F: Form, W: Key> Recorder<F, W> {
    /// Starts a feed. The open draft must commit, with no changes, for the recorder to make room for it.
    pub(crate) fn subscribe(&mut self, limit: usize) -> Receiver<Changes<F, W>> {
        Receiver::new(self.feeds.get_or_insert_default(), limit)
    }

    #[inline]
    pub(crate) fn has_owner(&self) -> bool {
        self.owner.is_some()
    }

    /// `is_written` tells whether the open draft has written a member so far.
    pub(crate) fn set_owner(&mut self, owner: Arc<dyn Owner<F, W>>, is_written: bool) {
        self.owner = Some(owner);
        self.is_written |= is_written;
    }

    /// Hands out the changes so far, and the room that is left, so that more can be added while the set is being read.
    pub(super) fn lend(&mut self) -> (Changes<F, W>, usize) {
        self.is_written = true;
        let room = self.room.saturating_sub(self.open.change_count());
        (std::mem::take(&mut self.open), room)
    }

    pub(super) fn take_back(&mut self, changes: Changes<F, W>) {
        self.open = changes;
    }

    #[cold]
    pub(super) fn record(&mut self, member: Bytes<'_, F>, key: Option<W>) {
        self.is_written = true;
        if self.open.change_count() < self.room {
            self.open.members.push(member, key);
        }
    }

    pub(super) fn record_clear(&mut self) {
        self.open = Changes::default();
        (self.is_written, self.open.is_cleared) = (true, true);
    }
}

impl<F: Form, W: Key> Listener for Recorder<F, W> {
    fn committing(&mut self, notice: &mut Notice, is_empty: bool) {
        if let Some(owner) = &self.owner {
            owner.committing(notice, self.is_written.then_some(&self.open), is_empty);
        }
    }

    fn committed(&mut self, notice: &mut Notice) -> bool {
        (self.is_written, self.room) = (false, 0);
        if self.open.change_count() > 0 {
            match &self.feeds {
                Some(feeds) => feeds.push(std::mem::take(&mut self.open), &mut notice.wakers),
                None => self.open = Changes::default(),
            }
        }
        if let Some(owner) = &self.owner {
            match owner.committed() {
                Some(room) => self.room = room,
                None => self.owner = None,
            }
        }
        if let Some(feeds) = &self.feeds {
            match feeds.room() {
                0 => self.feeds = None,
                room => self.room = self.room.max(room),
            }
        }
        self.feeds.is_some() || self.owner.is_some()
    }

    fn rolled_back(&mut self) {
        if let Some(owner) = &self.owner {
            owner.rolled_back();
        }
        fault!("a feed gets what was rolled back" => return);
        (self.open, self.is_written) = (Changes::default(), false);
    }

    fn usage(&self) -> Usage {
        let mut usage = (self.feeds.as_ref()).map_or_else(Usage::default, |feeds| feeds.usage());
        usage.bytes += size_of::<Self>();
        usage
    }
}

/// It has feeds left only when it goes with its set, and so with no lane held.
impl<F, W> Drop for Recorder<F, W> {
    fn drop(&mut self) {
        if let Some(feeds) = &self.feeds {
            feeds.close();
        }
    }
}
