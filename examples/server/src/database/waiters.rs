//! The clients that are blocked on keys, served in the order that they came.
//!
//! A set's own waiting pops would not do here: Redis serves the longest waiter first, across
//! several keys, and before any other command can take the member.
//!
//! A client joins the queue inside the transaction that found its keys empty, and is served inside the one that fills
//! one of them. So no member is missed in between.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use foldhash::HashMap;
use parking_lot::Mutex;
use skiprank::End;
use tokio::sync::oneshot;

use super::Tx;
use crate::offload;

/// A request for up to `count` members from the first of `keys` that has any.
pub struct Pop {
    pub keys: Vec<Vec<u8>>,
    pub end: End,
    pub count: usize,
}

/// What a [`Pop`] took, and from where.
pub struct Popped {
    pub key: Vec<u8>,
    pub entries: Vec<(Vec<u8>, f64)>,
}

/// A place in the queue.
pub struct Ticket {
    number: u64,
    pub served: oneshot::Receiver<Popped>,
}

/// What a blocked client gets once the transaction that popped it has committed.
pub(super) struct Delivery(oneshot::Sender<Popped>, Popped);

impl Delivery {
    pub(super) fn send(self) {
        // As in Redis, a client that leaves just as it is served takes its members along.
        _ = self.0.send(self.1);
    }
}

#[derive(Default)]
pub struct Waiters {
    /// It is stored under the lock. The lane of a client's key orders its joining before a writer's look.
    len: AtomicUsize,
    queue: Mutex<Queue>,
}

#[derive(Default)]
struct Queue {
    issued: u64,
    by_number: HashMap<u64, (Pop, oneshot::Sender<Popped>)>,
    by_key: HashMap<Vec<u8>, BTreeSet<u64>>,
}

impl Waiters {
    pub fn len(&self) -> usize {
        self.len.load(Relaxed)
    }

    /// Call it inside a transaction on the pop's keys.
    pub fn enqueue(&self, pop: Pop) -> Ticket {
        self.edit(|queue| {
            queue.issued += 1;
            let number = queue.issued;
            for key in &pop.keys {
                queue.by_key.entry(key.clone()).or_default().insert(number);
            }
            let (sender, served) = oneshot::channel();
            queue.by_number.insert(number, (pop, sender));
            Ticket { number, served }
        })
    }

    /// Gives up a place, and tells whether that was in time. If not, the client is being served.
    pub fn dequeue(&self, ticket: &Ticket) -> bool {
        self.edit(|queue| queue.take(ticket.number)).is_some()
    }

    /// Hands out the members of `key` until its set or its queue is empty.
    pub(super) fn serve(&self, key: &[u8], tx: &mut Tx<'_>, deliveries: &mut Vec<Delivery>) {
        while !tx.is_empty()
            && let Some((pop, sender)) = self.edit(|queue| queue.take_first(key))
        {
            let count = pop.count.min(tx.len());
            let entries = offload::sized(count, || tx.pop_many(pop.end, count));
            let key = key.to_vec();
            deliveries.push(Delivery(sender, Popped { key, entries }));
        }
    }

    fn edit<R>(&self, edit: impl FnOnce(&mut Queue) -> R) -> R {
        let mut queue = self.queue.lock();
        let result = edit(&mut queue);
        self.len.store(queue.by_number.len(), Relaxed);
        result
    }
}

impl Queue {
    fn take_first(&mut self, key: &[u8]) -> Option<(Pop, oneshot::Sender<Popped>)> {
        self.take(*self.by_key.get(key)?.first()?)
    }

    fn take(&mut self, number: u64) -> Option<(Pop, oneshot::Sender<Popped>)> {
        let (pop, sender) = self.by_number.remove(&number)?;
        for key in &pop.keys {
            if let Some(queue) = self.by_key.get_mut(key) {
                queue.remove(&number);
                if queue.is_empty() {
                    self.by_key.remove(key);
                }
            }
        }
        Some((pop, sender))
    }
}
