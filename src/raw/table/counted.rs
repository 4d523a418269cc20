//! A handle to one key's value. The last one removes the key, unless the value is still needed.

use super::hint::Hint;
use super::shared::{Content, Value};
use super::slot::{Share, Slot};
use crate::raw::form::Bytes;
use crate::raw::reclaim;
use crate::sync::model;
use std::ptr;

/// A counted handle to one key's value.
pub(crate) struct Counted<V: Value> {
    pub(super) share: Share<V::Form, Content<V>>,
    /// The hint that its lookup found, if the table keeps hints. The handle renews it at the end, if it is stale.
    pub(super) hint: Option<Hint>,
}

// SAFETY: as an `Arc`, it shares the value and the table, and may drop them.
unsafe impl<V: Value<Context: Send + Sync> + Send + Sync> Send for Counted<V> {}
// SAFETY: as above.
unsafe impl<V: Value<Context: Send + Sync> + Send + Sync> Sync for Counted<V> {}

impl<V: Value> Counted<V> {
    pub(super) fn new(share: Share<V::Form, Content<V>>) -> Self {
        Self { share, hint: None }
    }

    #[inline]
    pub(crate) fn key(&self) -> Bytes<'_, V::Form> {
        self.share.slot().key()
    }

    #[inline]
    pub(crate) fn value(&self) -> &V {
        &self.share.content().value
    }

    #[inline]
    pub(crate) fn context(&self) -> &V::Context {
        &self.share.content().table.context
    }

    /// The bytes of its slot, with the value's own size.
    pub(crate) fn bytes(&self) -> usize {
        self.share.slot().bytes()
    }

    /// Starts to fetch what its value's hint points to, unless its lookup has done so.
    #[inline]
    pub(crate) fn prefetch(&self) {
        let hint = self.value().hint();
        if self.hint != Some(hint) {
            hint.prefetch();
        }
    }

    /// Looks the bucket up again, since the leaf in which the handle was found may have been replaced.
    #[inline(never)]
    fn renew_hint(&self) {
        let table = &self.share.content().table;
        let (hash, _pin) = (table.hasher.hash(self.key().get()), reclaim::pin());
        let (leaf, _) = table.root(hash).descend(hash);
        // SAFETY: the leaf was found under the pin (T2).
        let leaf = leaf.map(|leaf| unsafe { leaf.as_ref() });
        if let Some(bucket) = leaf.and_then(|leaf| leaf.bucket_of((hash, self.share.0))) {
            bucket.set_hint(self.value().hint());
        }
    }

    /// # Safety
    ///
    /// This handle has just marked the slot dead, and is not used again.
    #[cold]
    unsafe fn remove(&mut self) {
        // SAFETY: no other handle exists or can be taken (T3), and a slot does not drop its content.
        let Content { value, table } = unsafe { ptr::read(self.share.content()) };
        let hash = table.hasher.hash(self.key().get());
        // SAFETY: it is a dead slot of this table, and only this call removes it.
        unsafe { table.lock(hash).remove(hash, self.share.0) };
        drop(value);
    }
}

impl<V: Value> Clone for Counted<V> {
    #[inline]
    fn clone(&self) -> Self {
        // SAFETY: a slot that has a handle has not been freed (T2, T3).
        Self::new(
            unsafe { Slot::take_handle(self.share.0) }
                .expect("a slot that has a handle is not dead"),
        )
    }
}

impl<V: Value> Drop for Counted<V> {
    #[inline]
    fn drop(&mut self) {
        let _step = model::step();
        if self.hint.is_some_and(|hint| hint != self.value().hint()) {
            self.renew_hint();
        }
        // SAFETY: the handle is not used again, but to remove a slot that it has just marked dead.
        unsafe {
            if self.share.release(|content| content.value.is_needed()) {
                self.remove();
            }
        }
    }
}
