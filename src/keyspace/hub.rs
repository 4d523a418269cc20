//! How a keyspace hears of its keys' commits, to keep their deadlines and to tell its feeds.
//!
//! Only a key that has a deadline, or whose keyspace has a feed, is watched. Any other is a plain set.

use super::deadline::{Deadline, Time};
use super::expiry::{ExpiryQueue, Queued};
use crate::feed::{Queue, Recorded};
use crate::raw::collection::{Notice, Record};
use crate::raw::form::{Bytes, Form, OwnedBytes};
use crate::raw::key::SortKey;
use crate::raw::lane::Wakers;
use crate::store::{Changes, Owner};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// What the keys of one keyspace share. `KF` is the form of a key, `F` that of a member, and `W` a stored score.
pub(super) struct Hub<KF, F, W> {
    pub(super) expiry: ExpiryQueue<KF>,
    pub(super) feeds: Arc<Queue<Updates<KF, F, W>>>,
    /// Where its keys' commits are recorded. It is set before the keyspace is shared, if at all.
    #[cfg(feature = "journal")]
    pub(super) journal: std::sync::OnceLock<Arc<crate::wal::Stream>>,
}

impl<KF, F, W> Hub<KF, F, W> {
    pub(super) fn new() -> Self {
        Self {
            expiry: ExpiryQueue::new(),
            feeds: Arc::default(),
            #[cfg(feature = "journal")]
            journal: std::sync::OnceLock::new(),
        }
    }
}

/// It goes once the keyspace and every handle have, so there can be no more commits.
impl<KF, F, W> Drop for Hub<KF, F, W> {
    fn drop(&mut self) {
        self.feeds.close();
    }
}

/// What one commit did to one key.
pub(super) struct KeyUpdate<KF, F, W> {
    pub(super) key: OwnedBytes<KF>,
    pub(super) changes: Changes<F, W>,
    /// The key's deadline after the commit, whether that changed it or not.
    pub(super) deadline: Time,
}

/// What one commit did to each key.
pub(super) type Updates<KF, F, W> = Arc<[KeyUpdate<KF, F, W>]>;

impl<KF, F, W: Copy> Recorded for Updates<KF, F, W> {
    fn change_count(&self) -> usize {
        (self
            .iter()
            .map(|update| update.changes.change_count().max(1)))
        .sum()
    }

    fn heap_bytes(&self) -> usize {
        let owned =
            |update: &KeyUpdate<_, _, _>| update.key.heap_bytes() + update.changes.heap_bytes();
        2 * size_of::<usize>() + size_of_val(&**self) + self.iter().map(owned).sum::<usize>()
    }
}

/// Gathers one commit's updates to the keys of one keyspace, so that a joint commit is one entry of its feeds.
struct OpenCommit<KF, F, W> {
    feeds: Arc<Queue<Updates<KF, F, W>>>,
    updates: Vec<KeyUpdate<KF, F, W>>,
    /// Its place in the queue, once it has one.
    number: Option<u64>,
}

impl<KF, F, W: Copy> OpenCommit<KF, F, W> {
    fn take_place(&mut self) {
        let updates = std::mem::take(&mut self.updates);
        self.number = self.feeds.push_unpublished(updates.into());
    }
}

impl<KF: Form, F: Form, W: SortKey> Record for OpenCommit<KF, F, W> {
    fn before_publishing(&mut self) {
        if !takes_place_late() {
            self.take_place();
        }
    }

    fn published(&mut self, wakers: &mut Wakers) {
        if takes_place_late() {
            self.take_place();
        }
        if let Some(number) = self.number {
            self.feeds.publish(number, wakers);
        }
    }
}

fn takes_place_late() -> bool {
    fault!("a commit takes its place in the feed after it shows")
}

/// A key's deadline, and the owner that its set's recorder tells of each commit.
pub(super) struct Watch<KF, F, W> {
    pub(super) deadline: Deadline,
    /// The deadline as the open transaction has it. Between transactions it equals `deadline`. The lane orders it.
    drafted: AtomicUsize,
    pub(super) queued: Queued<KF>,
    hub: Arc<Hub<KF, F, W>>,
}

impl<KF, F, W> Watch<KF, F, W> {
    pub(super) fn new(key: Bytes<'_, KF>, hub: &Arc<Hub<KF, F, W>>) -> Self
    where
        KF: Form,
    {
        Self {
            deadline: Deadline::new(),
            drafted: AtomicUsize::new(Time::NEVER.0),
            queued: Queued::new(key),
            hub: Arc::clone(hub),
        }
    }

    #[inline]
    pub(super) fn drafted(&self) -> Time {
        Time(self.drafted.load(Relaxed))
    }

    #[inline]
    pub(super) fn draft(&self, deadline: Time) {
        self.drafted.store(deadline.0, Relaxed);
    }
}

impl<KF: Form, F: Form, W: SortKey> Watch<KF, F, W> {
    fn tell_feeds(&self, notice: &mut Notice, changes: Changes<F, W>, deadline: Time) {
        let feeds = &self.hub.feeds;
        let update = KeyUpdate {
            key: self.queued.key.clone(),
            changes,
            deadline,
        };
        match notice.record(|open: &OpenCommit<KF, F, W>| Arc::ptr_eq(&open.feeds, feeds)) {
            Some(open) => open.updates.push(update),
            None => notice.add_record(OpenCommit {
                feeds: Arc::clone(feeds),
                updates: vec![update],
                number: None,
            }),
        }
    }
}

impl<KF: Form, F: Form, W: SortKey> Owner<F, W> for Watch<KF, F, W> {
    fn committing(
        &self,
        notice: &mut Notice,
        changes: Option<&Changes<F, W>>,
        is_empty: bool,
    ) -> (Option<u64>, bool) {
        // A deadline that follows an expiry's `clear` was given to the empty set that this left.
        let expiries = u8::from(changes.is_some_and(|changes| changes.is_expiry));
        if is_empty && changes.is_some_and(|changes| changes.writes > expiries) {
            self.draft(Time::NEVER);
        }
        let (old, new) = (self.deadline.load(), self.drafted());
        // A sweep is left out, since its key is absent both before and after.
        if new < old || new > old && !(is_empty && expiries > 0) {
            self.deadline.start_change();
        }
        if new < old || fault!("a deadline is dropped before the set is cleared") {
            self.deadline.bring_nearer(new);
            (self.hub.expiry).schedule(&self.queued, &self.deadline, Time(0));
        }
        // A follower or a journal has no empty keys. It learns such a key's deadline from the commit that fills it.
        let deadline = if is_empty { Time::NEVER } else { new };
        let has_moved = new != old && !is_empty;
        if self.hub.feeds.room() > 0 && (changes.is_some() || has_moved) {
            self.tell_feeds(notice, changes.cloned().unwrap_or_default(), deadline);
        }
        (deadline.nanos(), has_moved)
    }

    fn committed(&self) -> Option<usize> {
        let (deadline, room) = (self.drafted(), self.hub.feeds.room());
        self.deadline.finish_change(deadline);
        (room > 0 || deadline != Time::NEVER).then_some(room)
    }

    fn rolled_back(&self) {
        self.draft(self.deadline.load());
    }
}

impl<KF, F, W> Drop for Watch<KF, F, W> {
    fn drop(&mut self) {
        self.hub.expiry.forget(&self.queued);
    }
}
