//! Records each commit's changes for the set's feeds, its keyspace and its journal. A set that has none of them
//! records nothing.

use crate::feed::{Queue, Receiver, Recorded};
use crate::raw::collection::{AsMapListener, Journaled, Listener, Notice, Usage};
use crate::raw::cut::Entry;
use crate::raw::form::{Bytes, Form, OwnedBytes, Row};
use crate::raw::key::SortKey;
use crate::wal::SetBatch;
use std::sync::Arc;

/// What one commit did. Its clones share it.
pub(crate) struct Changes<F, W> {
    /// Whether it starts by clearing the set. What it did before that is left out.
    pub(crate) is_cleared: bool,
    /// Whether it starts by clearing a key that has expired.
    pub(crate) is_expiry: bool,
    /// How many writes it made, up to 255, even if there was no room to record them.
    pub(crate) writes: u8,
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
            is_expiry: false,
            writes: 0,
            members: Members { first, rest },
        }
    }
}

impl<F, W: Copy> Clone for Changes<F, W> {
    fn clone(&self) -> Self {
        let (first, rest) = (self.members.first.clone(), self.members.rest.clone());
        Self {
            members: Members { first, rest },
            ..*self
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
    ///
    /// Returns the key's deadline after the commit, if it has one, and whether a copy of the key must hear of that.
    fn committing(
        &self,
        notice: &mut Notice,
        changes: Option<&Changes<F, W>>,
        is_empty: bool,
    ) -> (Option<u64>, bool);

    /// Returns how many changes of the next commit it wants, or `None` if it need not hear of that.
    fn committed(&self) -> Option<usize>;

    fn rolled_back(&self);
}

/// A sorted set's listener.
pub(crate) struct Recorder<F, W> {
    open: Changes<F, W>,
    /// The most changes of one commit that are kept; see [`Queue::room`].
    room: usize,
    feeds: Option<Arc<Queue<Changes<F, W>>>>,
    owner: Option<Arc<dyn Owner<F, W>>>,
    journal: Option<Box<SetBatch>>,
}

impl<F, W> Default for Recorder<F, W> {
    fn default() -> Self {
        Self {
            open: Changes::default(),
            room: 0,
            feeds: None,
            owner: None,
            journal: None,
        }
    }
}

impl<F: Form, W: SortKey> Recorder<F, W> {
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
        self.open.writes = self.open.writes.max(is_written.into());
    }

    /// Whether the open draft has written a member so far.
    #[inline]
    pub(crate) fn is_written(&self) -> bool {
        self.open.writes > 0
    }

    pub(crate) fn mark_expiry(&mut self) {
        self.open.is_expiry = true;
    }

    fn count_write(&mut self) {
        self.open.writes = self.open.writes.saturating_add(1);
    }

    /// Has the set's later writes recorded in `batch`.
    #[cfg(feature = "journal")]
    pub(crate) fn set_journal(&mut self, batch: SetBatch) {
        self.journal = Some(Box::new(batch));
    }

    /// Records a member's new key, or that it was removed. `is_new` tells whether it was added.
    #[cold]
    pub(super) fn record(&mut self, member: Bytes<'_, F>, key: Option<W>, is_new: bool) {
        self.count_write();
        if self.open.change_count() < self.room {
            self.open.members.push(member, key);
        }
        if let Some(journal) = &mut self.journal {
            journal.record(member, key, is_new);
        }
    }

    /// Records that the entries were added, or else removed.
    pub(super) fn record_all<'e>(
        &mut self,
        entries: impl Iterator<Item = Entry<'e, F, W>>,
        are_added: bool,
    ) {
        self.count_write();
        let wanted = match self.journal {
            Some(_) => usize::MAX,
            None => self.room.saturating_sub(self.open.change_count()),
        };
        for (member, key) in entries.take(wanted) {
            self.record(member, are_added.then_some(key), are_added);
        }
    }

    pub(super) fn record_clear(&mut self) {
        self.count_write();
        (self.open.is_cleared, self.open.members) = (true, Changes::default().members);
        if let Some(journal) = &mut self.journal {
            journal.batch.clear();
        }
    }
}

impl<F: Form, W: SortKey, L> AsMapListener<L> for Recorder<F, W> {}

impl<F: Form, W: SortKey> Listener for Recorder<F, W> {
    fn committing(&mut self, notice: &mut Notice, is_empty: bool) {
        let changes = self.is_written().then_some(&self.open);
        let (deadline, has_moved) = (self.owner.as_ref()).map_or((None, false), |owner| {
            owner.committing(notice, changes, is_empty)
        });
        if let Some(journal) = &mut self.journal {
            journal.committing(notice, deadline, has_moved);
        }
    }

    fn committed(&mut self, notice: &mut Notice) -> bool {
        (self.open.writes, self.room) = (0, 0);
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
        // It goes last, as a rewrite then takes the commit to show, with its deadline.
        if let Some(journal) = &mut self.journal {
            journal.batch.committed(notice);
        }
        self.feeds.is_some() || self.owner.is_some() || self.journal.is_some()
    }

    fn rolled_back(&mut self) {
        if let Some(owner) = &self.owner {
            owner.rolled_back();
        }
        if let Some(journal) = &mut self.journal {
            journal.batch.rolled_back();
        }
        fault!("a feed gets what was rolled back" => return);
        self.open = Changes::default();
    }

    fn usage(&self) -> Usage {
        let mut usage = (self.feeds.as_ref()).map_or_else(Usage::default, |feeds| feeds.usage());
        usage.bytes += size_of::<Self>() + self.journal.as_deref().map_or(0, SetBatch::bytes);
        usage
    }

    fn journaled(&mut self) -> Option<&mut dyn Journaled> {
        Some(&mut self.journal.as_mut()?.batch)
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
