//! A handle to one key's value. The last one removes the key, unless the value is still needed.

use super::shared::{Content, Value};
use super::slot::{Share, Slot};
use crate::raw::form::Bytes;
use crate::sync::model;
use std::ptr;

/// A counted handle to one key's value.
pub(crate) struct Counted<V: Value>(pub(super) Share<V::Form, Content<V>>);

// SAFETY: as an `Arc`, it shares the value and the table, and may drop them.
unsafe impl<V: Value<Context: Send + Sync> + Send + Sync> Send for Counted<V> {}
// SAFETY: as above.
unsafe impl<V: Value<Context: Send + Sync> + Send + Sync> Sync for Counted<V> {}

impl<V: Value> Counted<V> {
    #[inline]
    pub(crate) fn key(&self) -> Bytes<'_, V::Form> {
        self.0.slot().key()
    }

    #[inline]
    pub(crate) fn value(&self) -> &V {
        &self.0.content().value
    }

    #[inline]
    pub(crate) fn context(&self) -> &V::Context {
        &self.0.content().table.context
    }

    /// The bytes of its slot, with the value's own size.
    pub(crate) fn bytes(&self) -> usize {
        self.0.slot().bytes()
    }

    /// # Safety
    ///
    /// This handle has just marked the slot dead, and is not used again.
    #[cold]
    unsafe fn remove(&mut self) {
        // SAFETY: no other handle exists or can be taken (T3), and a slot does not drop its content.
        let Content { value, table } = unsafe { ptr::read(self.0.content()) };
        let hash = table.hasher.hash(self.key().get());
        // SAFETY: it is a dead slot of this table, and only this call removes it.
        unsafe { table.lock(hash).remove(hash, self.0.0) };
        drop(value);
    }
}

impl<V: Value> Clone for Counted<V> {
    #[inline]
    fn clone(&self) -> Self {
        // SAFETY: a slot that has a handle has not been freed (T2, T3).
        Self(unsafe { Slot::take_handle(self.0.0) }.expect("a slot that has a handle is not dead"))
    }
}

impl<V: Value> Drop for Counted<V> {
    #[inline]
    fn drop(&mut self) {
        let _step = model::step();
        // SAFETY: the handle is not used again, but to remove a slot that it has just marked dead.
        unsafe {
            if self.0.release(|content| content.value.is_needed()) {
                self.remove();
            }
        }
    }
}
