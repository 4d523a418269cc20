//! What a command can do to the keys while the gate is held.

use std::convert::Infallible;
use std::sync::Arc;

use skiprank::Transaction;
use tokio::task::block_in_place;

use super::{Set, SmallSetLimits, State};
use crate::offload;

type Tx<'a> = Transaction<'a, Vec<u8>>;

pub struct Access<'a> {
    state: &'a State,
    /// Keys that may be empty now, or may have members for a blocked client.
    unsettled: Vec<Vec<u8>>,
}

impl<'a> Access<'a> {
    /// Runs `command`, and also returns the keys that it left to be settled.
    pub(super) fn run<R>(
        state: &'a State,
        command: impl FnOnce(&mut Self) -> R,
    ) -> (R, Vec<Vec<u8>>) {
        let unsettled = Vec::new();
        let mut access = Self { state, unsettled };
        (command(&mut access), access.unsettled)
    }

    /// Returns a key's set for reading; that of an absent key is empty.
    pub fn get(&self, key: &[u8]) -> Arc<Set> {
        self.find(key)
            .unwrap_or_else(|| Arc::clone(&self.state.absent))
    }

    /// Writes to a key's set in one transaction, and makes the set if there is none.
    pub fn write<R>(&mut self, key: &[u8], mut change: impl FnMut(&mut Tx<'_>) -> R) -> R {
        let set = self.find(key).unwrap_or_else(|| {
            let entry = self.state.sets.entry(key.to_vec());
            Arc::clone(&entry.or_insert_with(|| Arc::new(self.new_set())))
        });
        self.transact(key, &set, |tx| {
            // A set that was emptied and is not yet settled stands for a new key, which starts small.
            if tx.is_empty() {
                tx.shrink_to_fit();
            }
            change(tx)
        })
    }

    /// Writes to a key's set in one transaction, if there is such a set.
    pub fn write_existing<R>(
        &mut self,
        key: &[u8],
        change: impl FnMut(&mut Tx<'_>) -> R,
    ) -> Option<R> {
        let set = self.find(key)?;
        Some(self.transact(key, &set, change))
    }

    /// Makes a set with the current limits, under no key.
    pub fn new_set(&self) -> Set {
        Set::with_config(self.limits().config())
    }

    pub fn limits(&self) -> SmallSetLimits {
        *self.state.limits.lock()
    }

    fn find(&self, key: &[u8]) -> Option<Arc<Set>> {
        self.state.sets.get(key).map(|set| Arc::clone(&set))
    }

    fn transact<R>(
        &mut self,
        key: &[u8],
        set: &Set,
        mut change: impl FnMut(&mut Tx<'_>) -> R,
    ) -> R {
        let attempt = || set.try_transaction(|tx| Ok::<_, Infallible>(change(tx)));
        let result = match offload::briefly(attempt) {
            Some(Ok(result)) => result,
            None => block_in_place(|| set.batch(change)),
        };
        self.note_change(key, set);
        result
    }

    fn note_change(&mut self, key: &[u8], set: &Set) {
        if set.is_empty() || self.state.waiters.any_on(key) {
            self.unsettled.push(key.to_vec());
        }
    }
}

/// These need the gate held alone, or they could lose another client's write.
impl Access<'_> {
    /// Puts `set` in the place of whatever the key holds.
    pub fn replace(&mut self, key: &[u8], set: Set) {
        self.remove(key);
        self.note_change(key, &set);
        self.state.sets.insert(key.to_vec(), Arc::new(set));
    }

    /// Removes a key, and tells whether it had members.
    pub fn remove(&mut self, key: &[u8]) -> bool {
        self.state.sets.remove(key).is_some_and(|(_, set)| {
            let len = set.len();
            offload::sized(len, || drop(set));
            len > 0
        })
    }

    pub fn clear(&mut self) {
        self.state.sets.clear();
        self.state.sets.shrink_to_fit();
    }

    pub fn key_count(&self) -> usize {
        let sets = &self.state.sets;
        offload::sized(sets.len(), || {
            sets.iter().filter(|set| !set.is_empty()).count()
        })
    }

    pub fn blocked_clients(&self) -> usize {
        self.state.waiters.len()
    }

    /// Sets the limits of new sets, and those that existing sets meet at their next write.
    pub fn set_limits(&mut self, limits: SmallSetLimits) {
        *self.state.limits.lock() = limits;
        for set in &self.state.sets {
            set.set_listpack_limits(limits.entries, limits.member_len);
        }
    }
}
