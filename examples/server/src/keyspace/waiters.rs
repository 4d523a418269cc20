//! The clients that are blocked on keys, served in the order that they came.
//!
//! A set's own waiting pops would not do here: Redis serves the longest waiter first, across
//! keys that come and go, and only once a whole `EXEC` has run.

use std::collections::BTreeSet;

use foldhash::HashMap;
use skiprank::End;
use tokio::sync::oneshot;

use super::Set;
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

#[derive(Default)]
pub(super) struct Waiters {
    issued: u64,
    by_number: HashMap<u64, (Pop, oneshot::Sender<Popped>)>,
    by_key: HashMap<Vec<u8>, BTreeSet<u64>>,
}

impl Waiters {
    pub(super) fn len(&self) -> usize {
        self.by_number.len()
    }

    pub(super) fn any_on(&self, key: &[u8]) -> bool {
        self.by_key.contains_key(key)
    }

    pub(super) fn enqueue(&mut self, pop: Pop) -> Ticket {
        self.issued += 1;
        let number = self.issued;
        for key in &pop.keys {
            self.by_key.entry(key.clone()).or_default().insert(number);
        }
        let (sender, served) = oneshot::channel();
        self.by_number.insert(number, (pop, sender));
        Ticket { number, served }
    }

    pub(super) fn dequeue(&mut self, ticket: &Ticket) {
        self.take(ticket.number);
    }

    /// Hands out the members of `set` until it or the key's queue is empty.
    pub(super) fn serve(&mut self, key: &[u8], set: &Set) {
        while !set.is_empty() {
            let first = self
                .by_key
                .get(key)
                .and_then(|queue| queue.first().copied());
            let Some((pop, sender)) = first.and_then(|number| self.take(number)) else {
                return;
            };
            let count = pop.count.min(set.len());
            let entries = offload::sized(count, || set.pop_many(pop.end, count));
            let key = key.to_vec();
            // A client leaves the queue before it drops its ticket, so this finds a receiver.
            let _ = sender.send(Popped { key, entries });
        }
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
