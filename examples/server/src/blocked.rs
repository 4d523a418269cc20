//! A client's side of a blocking pop.

use std::sync::Arc;

use tokio::time::{Instant, timeout_at};

use crate::commands::{PopShape, Wait};
use crate::keyspace::{Exclusive, Keyspace, Popped, Ticket};
use crate::resp::Replies;

/// A place in the queue for some keys, given up when dropped.
pub struct Blocked {
    keyspace: Arc<Keyspace>,
    ticket: Ticket,
    deadline: Option<Instant>,
    shape: PopShape,
    queued: bool,
}

impl Blocked {
    /// Joins the queue, under the same `hold` that found the keys empty.
    pub fn new(keyspace: &Arc<Keyspace>, hold: &mut Exclusive<'_>, wait: Wait) -> Self {
        Self {
            keyspace: Arc::clone(keyspace),
            ticket: hold.enqueue(wait.pop),
            deadline: wait.timeout.and_then(|t| Instant::now().checked_add(t)),
            shape: wait.shape,
            queued: true,
        }
    }

    /// Waits to be served, or for the deadline. Cancelling this loses nothing.
    pub async fn popped(&mut self) -> Option<Popped> {
        let served = match self.deadline {
            Some(deadline) => timeout_at(deadline, &mut self.ticket.served).await.ok(),
            None => Some((&mut self.ticket.served).await),
        };
        if let Some(popped) = served {
            self.queued = false;
            return popped.ok();
        }
        // A writer may serve this client between the deadline and its leaving the queue.
        self.leave();
        self.ticket.served.try_recv().ok()
    }

    pub fn reply(&self, popped: Option<Popped>, replies: &mut Replies) {
        self.shape.reply(popped, replies);
    }

    fn leave(&mut self) {
        if std::mem::take(&mut self.queued) {
            self.keyspace.exclusive().dequeue(&self.ticket);
        }
    }
}

impl Drop for Blocked {
    fn drop(&mut self) {
        self.leave();
    }
}
