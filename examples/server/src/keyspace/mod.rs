//! The keys, and what makes commands on them atomic.
//!
//! A command on one key holds the gate shared, and leaves atomicity to the set: a read pins a
//! view and a write is a transaction, so a write holds up no read. Whatever must see several keys
//! at one instant holds the gate alone.
//!
//! An empty set counts as no key. That lets a write empty a set under the shared gate, and only
//! then *settle* the key under the exclusive one: the key goes if it is still empty, so an add
//! that got in between is kept. Settling also serves the clients that are blocked on the key.

mod access;
#[cfg(test)]
mod tests;
mod waiters;

use std::convert::Infallible;
use std::sync::Arc;

use dashmap::DashMap;
use foldhash::fast::RandomState;
use parking_lot::{Mutex, RwLock, RwLockWriteGuard};
use skiprank::{Config, SortedSet, Transaction};
use tokio::task::block_in_place;

pub use access::Access;
pub use waiters::{Pop, Popped, Ticket};

use crate::offload;
use waiters::Waiters;

pub type Set = SortedSet<Vec<u8>>;

/// The sizes up to which a set stays a listpack.
#[derive(Clone, Copy)]
pub struct SmallSetLimits {
    pub entries: usize,
    pub member_len: usize,
}

impl Default for SmallSetLimits {
    fn default() -> Self {
        Self {
            entries: 128,
            member_len: 64,
        }
    }
}

impl SmallSetLimits {
    pub fn config(self) -> Config {
        Config::new()
            .max_listpack_entries(self.entries)
            .max_listpack_member_len(self.member_len)
    }
}

#[derive(Default)]
pub struct Keyspace {
    gate: RwLock<State>,
}

#[derive(Default)]
struct State {
    sets: DashMap<Vec<u8>, Arc<Set>, RandomState>,
    /// Stands in for every absent key. It is never written.
    absent: Arc<Set>,
    limits: Mutex<SmallSetLimits>,
    waiters: Waiters,
}

impl Keyspace {
    /// Runs a command on at most one key, beside other such commands.
    pub fn shared<R>(&self, command: impl FnOnce(&mut Access<'_>) -> R) -> R {
        let state = offload::briefly(|| self.gate.try_read())
            .unwrap_or_else(|| block_in_place(|| self.gate.read()));
        let (result, unsettled) = Access::run(&state, command);
        drop(state);
        if !unsettled.is_empty() {
            self.exclusive().settle(unsettled);
        }
        result
    }

    /// Waits for a write to `key` that is under way, with no thread and no hold on the gate.
    ///
    /// A command cannot wait so once it has the gate. If another write gets in between, it falls back
    /// on leaving the worker.
    pub async fn outwait_writer(&self, key: &[u8]) {
        let nothing = |_: &mut Transaction<'_, Vec<u8>>| Ok::<(), Infallible>(());
        let busy = self.gate.try_read().and_then(|state| {
            let set = state.sets.get(key)?;
            set.try_transaction(nothing)
                .is_none()
                .then(|| Arc::clone(&set))
        });
        if let Some(set) = busy {
            let Ok(()) = set.transaction_async(nothing).await;
            // The key may have been deleted meanwhile, which leaves its members to be freed here.
            if let Some(set) = Arc::into_inner(set) {
                offload::sized(set.len(), || drop(set));
            }
        }
    }

    /// Waits until no command is running, and keeps it so.
    pub fn exclusive(&self) -> Exclusive<'_> {
        let state = offload::briefly(|| self.gate.try_write());
        Exclusive(state.unwrap_or_else(|| block_in_place(|| self.gate.write())))
    }
}

/// The gate, held alone.
pub struct Exclusive<'a>(RwLockWriteGuard<'a, State>);

impl Exclusive<'_> {
    /// Runs any number of commands, and settles their keys after the last.
    pub fn run<R>(&mut self, commands: impl FnOnce(&mut Access<'_>) -> R) -> R {
        let (result, unsettled) = Access::run(&self.0, commands);
        self.settle(unsettled);
        result
    }

    pub fn enqueue(&mut self, pop: Pop) -> Ticket {
        self.0.waiters.enqueue(pop)
    }

    pub fn dequeue(&mut self, ticket: &Ticket) {
        self.0.waiters.dequeue(ticket);
    }

    fn settle(&mut self, keys: Vec<Vec<u8>>) {
        let State { sets, waiters, .. } = &mut *self.0;
        for key in keys {
            if let Some(set) = sets.get(&key) {
                waiters.serve(&key, &set);
            }
            sets.remove_if(&key, |_, set| set.is_empty());
        }
    }
}
