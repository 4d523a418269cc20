//! The keys of a keyspace: a hash table whose values remove themselves once nobody needs them.
//!
//! It is a trie over the high bits of a key's hash. Each leaf is a small open-addressed array of pointers to *slots*,
//! and a slot has a key, its value and a count of handles. A leaf that fills is replaced or split by itself, so no call
//! pays for the size of the whole table. Lookups take no lock. Adding or removing a key takes the lock of its *stripe*,
//! which is one of the trie's top nodes with all below it.
//!
//! # Invariants
//!
//! - **T1** Only the holder of a stripe's lock changes its nodes and leaves, except that any pinned thread may replace
//!   the [`Hint`] of a bucket. Nodes last as long as the table.
//! - **T2** A leaf or a slot is freed only once no node reaches it, and a ticket taken after that has passed. So
//!   one that was found under a pin or under the lock is alive while that lasts.
//! - **T3** A slot's value is alive while the slot has a handle. The last handle alone may mark the slot dead, after
//!   which no handle is taken. It then moves the value out and unlinks the slot.
//! - **T4** A key has at most one slot in its leaf, and a new one only takes the place of a dead one.

mod block;
mod counted;
mod hint;
mod leaf;
mod shared;
mod slot;
mod stripe;

pub(crate) use counted::Counted;
pub(crate) use hint::Hint;
pub(crate) use shared::Value;

use super::form::Bytes;
use super::hasher::LazySeed;
use super::reclaim;
use crate::sync::{lock, model};
use crossbeam_utils::CachePadded;
use shared::{Content, Shared};
use slot::Slot;
use std::sync::Arc;
use stripe::{Node, Stripe, keeps_hints};

/// Values by key. Dropping it drops each value, at once or with its last handle.
pub(crate) struct Table<V: Value>(Arc<Shared<V>>);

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
        model::step();
        self.0.stripes.iter().map(|stripe| stripe.len()).sum()
    }

    /// Takes a handle to the key's value, with no lock.
    #[inline]
    pub(crate) fn get(&self, key: Bytes<'_, V::Form>) -> Option<Counted<V>> {
        model::step();
        self.find(self.0.hasher.hash(key.get()), key)
    }

    #[inline]
    fn find(&self, hash: u64, key: Bytes<'_, V::Form>) -> Option<Counted<V>> {
        let _pin = reclaim::pin();
        let (leaf, (_, depth)) = self.0.root(hash).descend(hash);
        // SAFETY: the leaf and its slots were found under the pin (T2).
        unsafe {
            let (bucket, slot) = leaf?.as_ref().find(hash, key)?;
            Some(Counted {
                share: Slot::take_handle(slot)?,
                hint: keeps_hints(depth).then(|| bucket.hint()),
            })
        }
    }

    /// As `get`, but adds the key if need be. `make` runs under the stripe's lock.
    #[inline]
    pub(crate) fn get_or_insert(
        &self,
        key: Bytes<'_, V::Form>,
        make: impl FnOnce() -> V,
    ) -> Counted<V> {
        let _step = model::step();
        let hash = self.0.hasher.hash(key.get());
        (self.find(hash, key)).unwrap_or_else(|| self.insert(hash, key, make))
    }

    #[inline(never)]
    fn insert(&self, hash: u64, key: Bytes<'_, V::Form>, make: impl FnOnce() -> V) -> Counted<V> {
        let make = || {
            let (value, table) = (make(), Arc::clone(&self.0));
            Slot::create(key, Content { value, table })
        };
        Counted::new(self.0.lock(hash).get_or_insert(hash, key, make))
    }

    /// Handles to about `count` of the keys whose hashes come next from `cursor` on, and the next cursor. That is
    /// zero at the end. It looks at one leaf, under its stripe's lock, so it may find none before the end.
    pub(crate) fn page(&self, cursor: u64, count: usize) -> (u64, Vec<Counted<V>>) {
        if cursor == 0 {
            model::step();
        }
        let (next, shares) = self.0.lock(cursor).page(cursor, count);
        (next, shares.into_iter().map(Counted::new).collect())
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

impl<V: Value> Drop for Table<V> {
    fn drop(&mut self) {
        self.each().for_each(|handle| handle.share.abandon());
    }
}
