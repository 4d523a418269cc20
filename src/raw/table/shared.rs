//! What a table and its handles share.

use super::hint::Hint;
use super::stripe::{FANOUT, Locked, Node, Stripe, child_index};
use crate::raw::form::Form;
use crate::raw::hasher::Hasher;
use crossbeam_utils::CachePadded;
use std::sync::Arc;

/// What a table keeps under each key.
pub(crate) trait Value: Sized {
    /// How its keys are stored.
    type Form: Form;
    /// What all the values of one table share.
    type Context;

    /// Whether its key stays when it has no handle. The answer may change only through a handle.
    fn is_needed(&self) -> bool;

    /// What a lookup of its key is likely to read next.
    fn hint(&self) -> Hint;
}

/// What a slot holds: a value, and the table from which its last handle removes it.
#[repr(C)]
pub(super) struct Content<V: Value> {
    pub(super) value: V,
    pub(super) table: Arc<Shared<V>>,
}

type StripeOf<V> = Stripe<<V as Value>::Form, Content<V>>;

/// What lasts until the table and all of its slots have gone.
pub(super) struct Shared<V: Value> {
    pub(super) hasher: Hasher,
    pub(super) context: V::Context,
    pub(super) roots: [Node<V::Form, Content<V>>; FANOUT],
    pub(super) stripes: [CachePadded<StripeOf<V>>; FANOUT],
}

// SAFETY: it owns its values, which any thread may use through a handle, and drop.
unsafe impl<V: Value<Context: Send + Sync> + Send + Sync> Send for Shared<V> {}
// SAFETY: as above, and T1 and T2 order the changes to its structure.
unsafe impl<V: Value<Context: Send + Sync> + Send + Sync> Sync for Shared<V> {}

impl<V: Value> Shared<V> {
    #[inline]
    pub(super) fn root(&self, hash: u64) -> &Node<V::Form, Content<V>> {
        &self.roots[child_index(hash, 0)]
    }

    pub(super) fn lock(&self, hash: u64) -> Locked<'_, V::Form, Content<V>> {
        self.stripes[child_index(hash, 0)].lock(self.root(hash))
    }
}
