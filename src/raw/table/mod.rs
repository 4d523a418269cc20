//! The keys of a keyspace: a hash table whose values remove themselves once nobody needs them.
//!
//! It is a trie over the high bits of a key's hash. Each leaf is a small open-addressed array of pointers to *slots*,
//! and a slot has a key, its value and a count of handles. A leaf that fills is replaced or split by itself, so no call
//! pays for the size of the whole table. Lookups take no lock. Adding or removing a key takes the lock of its *stripe*,
//! which is one of the trie's top nodes with all below it.
//!
//! # Invariants
//!
//! - **T1** Only the holder of a stripe's lock changes its nodes and leaves. Nodes last as long as the table.
//! - **T2** A leaf or a slot is freed only once no node reaches it, and a ticket taken after that has passed. So
//!   one that was found under a pin or under the lock is alive while that lasts.
//! - **T3** A slot's value is alive while the slot has a handle. The last handle alone may mark the slot dead, after
//!   which no handle is taken. It then moves the value out and unlinks the slot.
//! - **T4** A key has at most one slot in its leaf, and a new one only takes the place of a dead one.

mod block;
mod leaf;
mod slot;
mod stripe;

pub(crate) use slot::Counted;

use super::form::{Bytes, Form};
use super::hasher::{Hasher, LazySeed};
use super::reclaim;
use crate::sync::lock;
use crossbeam_utils::CachePadded;
use slot::Slot;
use std::sync::Arc;
use stripe::{FANOUT, Node, Stripe, child_index};

/// What a table keeps under each key.
pub(crate) trait Value: Sized {
    /// How its keys are stored.
    type Form: Form;
    /// What all the values of one table share.
    type Context;

    /// Whether its key stays when it has no handle. The answer may change only through a handle.
    fn is_needed(&self) -> bool;
}

/// Values by key. Dropping it drops each value, at once or with its last handle.
pub(crate) struct Table<V: Value>(Arc<Shared<V>>);

/// What lasts until the table and all of its slots have gone.
struct Shared<V: Value> {
    hasher: Hasher,
    context: V::Context,
    roots: [Node<V>; FANOUT],
    stripes: [CachePadded<Stripe<V>>; FANOUT],
}

// SAFETY: it owns its values, which any thread may use through a handle, and drop.
unsafe impl<V: Value<Context: Send + Sync> + Send + Sync> Send for Shared<V> {}
// SAFETY: as above, and T1 and T2 order the changes to its structure.
unsafe impl<V: Value<Context: Send + Sync> + Send + Sync> Sync for Shared<V> {}

impl<V: Value> Table<V> {
    /// The seed is random unless one is given.
    pub(crate) fn new(seed: Option<u64>, context: V::Context) -> Self {
        Self(Arc::new(Shared {
            hasher: LazySeed::new(seed).get().hasher(),
            context,
            roots: std::array::from_fn(|_| Node::new()),
            stripes: std::array::from_fn(|_| CachePadded::new(Stripe::new())),
        }))
    }

    #[inline]
    pub(crate) fn context(&self) -> &V::Context {
        &self.0.context
    }

    pub(crate) fn len(&self) -> usize {
        self.0.stripes.iter().map(|stripe| stripe.len()).sum()
    }

    /// Takes a handle to the key's value, with no lock.
    #[inline]
    pub(crate) fn get(&self, key: Bytes<'_, V::Form>) -> Option<Counted<V>> {
        self.find(self.0.hasher.hash(key.get()), key)
    }

    #[inline]
    fn find(&self, hash: u64, key: Bytes<'_, V::Form>) -> Option<Counted<V>> {
        let _pin = reclaim::pin();
        let (leaf, _) = self.0.roots[child_index(hash, 0)].descend(hash);
        // SAFETY: the leaf and its slots were found under the pin (T2).
        unsafe { Slot::take_handle(leaf?.as_ref().find(hash, key)?.1) }
    }

    /// As `get`, but adds the key if need be. `make` runs under the stripe's lock.
    #[inline]
    pub(crate) fn get_or_insert(
        &self,
        key: Bytes<'_, V::Form>,
        make: impl FnOnce() -> V,
    ) -> Counted<V> {
        let hash = self.0.hasher.hash(key.get());
        (self.find(hash, key)).unwrap_or_else(|| self.insert(hash, key, make))
    }

    #[inline(never)]
    fn insert(&self, hash: u64, key: Bytes<'_, V::Form>, make: impl FnOnce() -> V) -> Counted<V> {
        let make = || Slot::create(key, make(), Arc::clone(&self.0));
        self.0.lock(hash).get_or_insert(hash, key, make)
    }

    /// Handles to about `count` of the keys whose hashes come next from `cursor` on, and the next cursor. That is
    /// zero at the end. It looks at one leaf, under its stripe's lock, so it may find none before the end.
    pub(crate) fn page(&self, cursor: u64, count: usize) -> (u64, Vec<Counted<V>>) {
        self.0.lock(cursor).page(cursor, count)
    }

    /// A handle to each key that stays throughout, and perhaps to others. It holds those of one leaf at a time.
    pub(crate) fn each(&self) -> impl Iterator<Item = Counted<V>> {
        let mut cursor = Some(0);
        let pages = std::iter::from_fn(move || {
            let (next, page) = self.page(cursor?, usize::MAX);
            cursor = Some(next).filter(|&next| next != 0);
            Some(page)
        });
        pages.flatten()
    }

    /// Frees the slots and leaves that have been removed, unless a lookup is under way that may have them.
    pub(crate) fn reclaim(&self) {
        for stripe in &self.0.stripes {
            lock(&stripe.garbage).free_all();
        }
    }

    /// The bytes that it holds without its slots, and the part of them that waits to be freed.
    pub(crate) fn bytes(&self) -> (usize, usize) {
        let mut all = (size_of::<Shared<V>>(), 0);
        for (root, stripe) in std::iter::zip(&self.0.roots, &self.0.stripes) {
            let (live, dead) = stripe.lock(root).bytes();
            all = (all.0 + live + dead, all.1 + dead);
        }
        all
    }
}

impl<V: Value> Shared<V> {
    fn lock(&self, hash: u64) -> stripe::Locked<'_, V> {
        let index = child_index(hash, 0);
        self.stripes[index].lock(&self.roots[index])
    }
}

impl<V: Value> Drop for Table<V> {
    fn drop(&mut self) {
        self.each().for_each(Counted::abandon);
    }
}
