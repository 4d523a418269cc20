//! Records each commit's changes for the feeds of a set. A set that has none records nothing.

use crate::raw::collection::{Listener, Notice, Usage};
use crate::raw::form::{Bytes, Form, Row};
use crate::raw::key::Key;
use crate::raw::lane::Wakers;
use crate::sync::{Mutex, lock};
use std::collections::VecDeque;
use std::sync::Arc;
use std::task::Waker;

/// What one commit did.
pub(crate) struct Changes<F, W> {
    /// Whether it starts by clearing the set. What it did before that is left out.
    pub(crate) is_cleared: bool,
    /// Members, each with its new key, or with none if it was removed.
    pub(crate) members: Row<F, Option<W>>,
}

impl<F, W> Default for Changes<F, W> {
    fn default() -> Self {
        Self {
            is_cleared: false,
            members: Row::default(),
        }
    }
}

impl<F, W: Copy> Changes<F, W> {
    pub(crate) fn len(&self) -> usize {
        usize::from(self.is_cleared) + self.members.len()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Open,
    /// It fell too far behind, or its reader has gone.
    Lagged,
    /// The set has been dropped.
    Ended,
}

/// The commits that one feed has yet to take. Its lock is held for one push or pop.
pub(crate) struct Inbox<F, W> {
    pub(crate) commits: VecDeque<Arc<Changes<F, W>>>,
    /// How many more changes it has room for.
    pub(crate) room: usize,
    pub(crate) status: Status,
    pub(crate) waker: Option<Waker>,
}

/// The writers' end of all the feeds of a set.
pub(crate) struct Recorder<F, W> {
    inboxes: Vec<Arc<Mutex<Inbox<F, W>>>>,
    open: Changes<F, W>,
    /// The highest limit of any feed. A commit with more changes reaches none, so the rest are not kept.
    limit: usize,
}

impl<F, W> Default for Recorder<F, W> {
    fn default() -> Self {
        Self {
            inboxes: Vec::new(),
            open: Changes::default(),
            limit: 0,
        }
    }
}

impl<F: Form, W: Key> Recorder<F, W> {
    pub(crate) fn subscribe(&mut self, limit: usize) -> Arc<Mutex<Inbox<F, W>>> {
        let inbox = Inbox {
            commits: VecDeque::new(),
            room: limit,
            status: Status::Open,
            waker: None,
        };
        let inbox = Arc::new(Mutex::new(inbox));
        self.inboxes
            .retain(|inbox| lock(inbox).status == Status::Open);
        self.inboxes.push(Arc::clone(&inbox));
        self.limit = self.limit.max(limit);
        inbox
    }

    /// Hands out the changes so far, so that more can be added while the set is being read.
    pub(super) fn lend(&mut self) -> (Changes<F, W>, usize) {
        let room = self.limit.saturating_add(1).saturating_sub(self.open.len());
        (std::mem::take(&mut self.open), room)
    }

    pub(super) fn take_back(&mut self, changes: Changes<F, W>) {
        self.open = changes;
    }

    #[cold]
    pub(super) fn record(&mut self, member: Bytes<'_, F>, key: Option<W>) {
        if self.open.len() <= self.limit {
            self.open.members.push(member, key);
        }
    }

    pub(super) fn record_clear(&mut self) {
        self.open = Changes {
            is_cleared: true,
            members: Row::default(),
        };
    }
}

impl<F: Form, W: Key> Listener for Recorder<F, W> {
    fn rolled_back(&mut self) {
        fault!("a feed gets what was rolled back" => return);
        self.open = Changes::default();
    }

    fn usage(&self) -> Usage {
        let mut usage = Usage::default();
        for inbox in self.inboxes.iter().map(|inbox| lock(inbox)) {
            let changes = inbox.commits.iter().map(|changes| changes.len()).sum();
            usage.backlog = usage.backlog.max(changes);
            usage.waiters += usize::from(inbox.waker.is_some());
        }
        usage
    }

    fn committed(&mut self, notice: &mut Notice) -> bool {
        if self.open.len() > 0 {
            let changes = Arc::new(std::mem::take(&mut self.open));
            self.inboxes.retain(|inbox| {
                let mut inbox = lock(inbox);
                match inbox.room.checked_sub(changes.len()) {
                    Some(room) if inbox.status == Status::Open => {
                        inbox.room = room;
                        inbox.commits.push_back(Arc::clone(&changes));
                    }
                    _ => inbox.status = Status::Lagged,
                }
                fault!("a commit wakes no feed" => inbox.waker = None);
                inbox
                    .waker
                    .take()
                    .into_iter()
                    .for_each(|waker| notice.wakers.push(waker));
                inbox.status == Status::Open
            });
        }
        !self.inboxes.is_empty()
    }
}

/// It has inboxes left only when it goes with its set, and so with no lane held.
impl<F, W> Drop for Recorder<F, W> {
    fn drop(&mut self) {
        let end = |inbox: &Arc<Mutex<Inbox<F, W>>>| {
            let mut inbox = lock(inbox);
            inbox.status = Status::Ended;
            fault!("a set that is dropped wakes no feed" => return None);
            inbox.waker.take()
        };
        Wakers::from_iter(self.inboxes.iter().filter_map(end)).wake();
    }
}
