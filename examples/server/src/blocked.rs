//! A client's side of a blocking pop.

use std::sync::Arc;

use tokio::time::{Instant, timeout_at};

use crate::commands::{PopShape, Wait};
use crate::database::{Database, Popped, Ticket};
use crate::resp::Replies;

/// A place in the queue for some keys, given up when dropped.
pub struct Blocked {
    database: Arc<Database>,
    ticket: Ticket,
    deadline: Option<Instant>,
    shape: PopShape,
}

impl Blocked {
    /// Joins the queue, inside the transaction that found the keys empty.
    pub fn new(database: &Arc<Database>, wait: Wait) -> Self {
        Self {
            database: Arc::clone(database),
            ticket: database.waiters.enqueue(wait.pop),
            deadline: wait.timeout.and_then(|t| Instant::now().checked_add(t)),
            shape: wait.shape,
        }
    }

    /// Waits to be served, or for the deadline. Cancelling this loses nothing.
    pub async fn popped(&mut self) -> Option<Popped> {
        if let Some(deadline) = self.deadline {
            if let Ok(popped) = timeout_at(deadline, &mut self.ticket.served).await {
                return popped.ok();
            }
            if self.database.waiters.dequeue(&self.ticket) {
                return None;
            }
        }
        // Past the deadline, this waits only for the commit of a writer that has begun to serve this client.
        (&mut self.ticket.served).await.ok()
    }

    pub fn reply(&self, popped: Option<Popped>, replies: &mut Replies) {
        self.shape.reply(popped, replies);
    }
}

impl Drop for Blocked {
    fn drop(&mut self) {
        self.database.waiters.dequeue(&self.ticket);
    }
}
