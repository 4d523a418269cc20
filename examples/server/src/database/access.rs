//! What a running command can do to the keys. An empty set counts as no key.

use std::cell::OnceCell;
use std::time::SystemTime;

use super::{Database, Handle, Set, Tx, View};

/// Stands in for every absent key. It is never written.
static ABSENT: Set = Set::new();

/// The keys of a [`Plan`](super::Plan). Using another key panics, and so does a write that it did not plan.
pub struct Access<'a, 't> {
    pub database: &'a Database,
    /// They are sorted, and the handles and views or transactions are in their order.
    names: &'a [&'a [u8]],
    handles: &'a [Handle],
    open: Open<'a, 't>,
    absent: OnceCell<View<'static>>,
}

pub(super) enum Open<'a, 't> {
    Views(&'a [Option<(View<'a>, Option<SystemTime>)>]),
    /// With the indexes of the keys that have got their first member while clients were blocked, in that order.
    Transactions(&'a mut [Tx<'t>], &'a mut Vec<usize>),
}

impl<'a, 't> Access<'a, 't> {
    pub(super) fn new(
        database: &'a Database,
        names: &'a [&'a [u8]],
        handles: &'a [Handle],
        open: Open<'a, 't>,
    ) -> Self {
        Self {
            database,
            names,
            handles,
            open,
            absent: OnceCell::new(),
        }
    }

    fn index(&self, key: &[u8]) -> usize {
        (self.names.binary_search(&key)).expect("the table of commands names each key that is used")
    }

    /// A key's members. An absent key has none.
    pub fn get(&self, key: &[u8]) -> &View<'_> {
        let index = self.index(key);
        match &self.open {
            Open::Transactions(txs, _) => &txs[index],
            Open::Views(views) => match &views[index] {
                Some((view, _)) => view,
                None => self.absent.get_or_init(|| ABSENT.pin()),
            },
        }
    }

    pub fn deadline(&self, key: &[u8]) -> Option<SystemTime> {
        let index = self.index(key);
        match &self.open {
            Open::Transactions(txs, _) => self.handles[index].deadline_in(&txs[index]),
            Open::Views(views) => views[index].as_ref()?.1,
        }
    }

    /// The bytes that a key takes, unless it is absent or another client is writing to it.
    pub fn bytes(&mut self, key: &[u8]) -> Option<usize> {
        let index = self.index(key);
        let handle = self.handles.get(index)?;
        match &mut self.open {
            Open::Transactions(txs, _) => Some(handle.bytes_in(&mut txs[index])),
            Open::Views(_) => {
                // An `Err` leaves without a commit, which could have to wait for room in the journal.
                let look = |tx: &mut Tx<'_>| Err::<(), _>(handle.bytes_in(tx));
                handle.try_transaction(look)?.err()
            }
        }
    }

    /// Changes a key's members.
    pub fn write<R>(&mut self, key: &[u8], change: impl FnOnce(&mut Tx<'_>) -> R) -> R {
        let index = self.index(key);
        let Open::Transactions(txs, filled) = &mut self.open else {
            panic!("the table of commands says which of them write");
        };
        let (handle, tx) = (&self.handles[index], &mut txs[index]);
        self.database.limits.apply(handle);
        let was_empty = tx.is_empty();
        let result = change(tx);
        match (was_empty, tx.is_empty()) {
            // A later command of this `EXEC` must find a new key, which is a listpack and has no deadline.
            (false, true) => delete(handle, tx),
            (true, false) if self.database.waiters.len() > 0 => filled.push(index),
            _ => {}
        }
        result
    }

    /// Gives a key a deadline or none, and tells whether there is such a key.
    pub fn set_deadline(&mut self, key: &[u8], deadline: Option<SystemTime>) -> bool {
        if deadline.is_some_and(|deadline| deadline <= SystemTime::now()) {
            return self.remove(key);
        }
        let handle = &self.handles[self.index(key)];
        self.write(key, |tx| {
            if !tx.is_empty() {
                // This clears the set if the old deadline has only just passed.
                handle.set_deadline_in(tx, deadline);
            }
            !tx.is_empty()
        })
    }

    /// Puts the members of `set` in the place of whatever the key holds, with no deadline.
    pub fn replace(&mut self, key: &[u8], set: &Set) {
        self.remove(key);
        self.write(key, |tx| tx.store_range(set, |view| 0..view.len()));
    }

    /// Removes a key, and tells whether there was one.
    pub fn remove(&mut self, key: &[u8]) -> bool {
        !self.get(key).is_empty() && {
            self.write(key, |tx| tx.clear());
            true
        }
    }
}

/// These are about all keys. They are of one instant only as far as the plan's [`Reach`](super::Reach) says.
impl Access<'_, '_> {
    pub fn clear(&mut self) {
        for name in self.names {
            self.remove(name);
        }
    }

    /// At least the number of keys, in O(1).
    pub fn most_keys(&self) -> usize {
        self.database.keys.len()
    }

    /// Each key, with its deadline.
    pub fn all(&self) -> impl Iterator<Item = (Vec<u8>, Option<SystemTime>)> {
        let others = (self.database.keys.keys()).filter(|key| !self.is_named(key));
        let named = self.names.iter().map(|name| name.to_vec());
        (named.chain(others)).filter_map(|key| self.look_up(&key).map(|deadline| (key, deadline)))
    }

    /// The next cursor, and about `count` keys.
    pub fn scan(&self, cursor: u64, count: usize) -> (u64, Vec<Vec<u8>>) {
        let (cursor, mut keys) = self.database.keys.scan(cursor, count);
        // The keyspace also lists an empty key that some command has a handle to.
        keys.retain(|key| self.look_up(key).is_some());
        (cursor, keys)
    }

    fn is_named(&self, key: &[u8]) -> bool {
        self.names.binary_search(&key).is_ok()
    }

    /// The deadline of any key, if there is such a key.
    fn look_up(&self, key: &[u8]) -> Option<Option<SystemTime>> {
        if self.is_named(key) {
            (!self.get(key).is_empty()).then(|| self.deadline(key))
        } else {
            self.database.keys.get(key).map(|handle| handle.deadline())
        }
    }
}

/// Leaves a key as a new one is.
pub(super) fn delete(handle: &Handle, tx: &mut Tx<'_>) {
    handle.set_deadline_in(tx, None);
    tx.clear();
}
