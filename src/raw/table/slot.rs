//! A key with its value, and the handles that keep them.

use super::block::Block;
use super::{Shared, Value};
use crate::raw::form::{Bytes, OwnedBytes};
use crate::sync::{self, AtomicUsize, Ordering};
use std::mem::ManuallyDrop;
use std::ptr::{self, NonNull};
use std::sync::Arc;

/// The low bits of a slot's state count its handles.
const HANDLES: usize = (1 << 30) - 1;
/// The table has been dropped, so the last handle removes the slot whatever it holds.
const ABANDONED: usize = 1 << 30;
const DEAD: usize = 1 << 31;
/// The high half counts the handles that were ever taken, and wraps.
const TAKEN: usize = 1 << 32;

/// Dropping it drops only the key. The rest was moved out when it died (T3).
#[repr(C)]
pub(super) struct Slot<V: Value> {
    state: AtomicUsize,
    key: OwnedBytes<V::Form>,
    value: ManuallyDrop<V>,
    table: ManuallyDrop<Arc<Shared<V>>>,
}

/// A counted handle to one key's value.
pub(crate) struct Counted<V: Value>(NonNull<Slot<V>>);

// SAFETY: as an `Arc`, it shares the value and the table, and may drop them.
unsafe impl<V: Value<Context: Send + Sync> + Send + Sync> Send for Counted<V> {}
// SAFETY: as above.
unsafe impl<V: Value<Context: Send + Sync> + Send + Sync> Sync for Counted<V> {}

impl<V: Value> Slot<V> {
    /// Makes a slot with one handle. It must be linked into `table` before that is dropped.
    pub(super) fn create(key: Bytes<'_, V::Form>, value: V, table: Arc<Shared<V>>) -> Counted<V> {
        let slot = Self {
            state: AtomicUsize::new(1),
            key: OwnedBytes::new(key),
            value: ManuallyDrop::new(value),
            table: ManuallyDrop::new(table),
        };
        Counted(Block::new(slot).into_raw())
    }

    #[inline]
    pub(super) fn key(&self) -> Bytes<'_, V::Form> {
        sync::note_read(ptr::from_ref(self).cast());
        self.key.bytes()
    }

    pub(super) fn bytes(&self) -> usize {
        size_of::<Self>() + self.key.heap_bytes()
    }

    /// Takes a handle, unless the slot is dead. The value orders its own changes, so this orders nothing.
    ///
    /// # Safety
    ///
    /// The slot has not been freed (T2).
    #[inline]
    pub(super) unsafe fn take_handle(slot: NonNull<Self>) -> Option<Counted<V>> {
        // SAFETY: the caller's promise.
        let state = unsafe { &slot.as_ref().state };
        let taken = if fault!("a slot does not count the handles ever taken") {
            0
        } else {
            TAKEN
        };
        let mut old = state.load(Ordering::Relaxed);
        while old & DEAD == 0 || fault!("a handle is taken to a dead slot") {
            if old & HANDLES == HANDLES {
                // Only leaked handles get here. Unwinding could drop others under a stripe's lock.
                std::process::abort();
            }
            let new = old.wrapping_add(taken + 1);
            match state.compare_exchange(old, new, Ordering::Relaxed, Ordering::Relaxed) {
                Ok(_) => return Some(Counted(slot)),
                Err(now) => old = now,
            }
        }
        None
    }
}

impl<V: Value> Counted<V> {
    #[inline]
    fn slot(&self) -> &Slot<V> {
        // SAFETY: a slot that has a handle is linked, and so has not been freed (T2, T3).
        unsafe { self.0.as_ref() }
    }

    pub(super) fn as_raw(&self) -> NonNull<Slot<V>> {
        self.0
    }

    #[inline]
    pub(crate) fn key(&self) -> Bytes<'_, V::Form> {
        self.slot().key()
    }

    #[inline]
    pub(crate) fn value(&self) -> &V {
        &self.slot().value
    }

    #[inline]
    pub(crate) fn context(&self) -> &V::Context {
        &self.slot().table.context
    }

    /// The bytes of its slot, with the value's own size.
    pub(crate) fn bytes(&self) -> usize {
        self.slot().bytes()
    }

    /// Drops the handle, and has the value go with the last one.
    pub(super) fn abandon(self) {
        let (state, mut old) = (&self.slot().state, 0);
        while let Err(now) =
            state.compare_exchange(old, old | ABANDONED, Ordering::Relaxed, Ordering::Relaxed)
        {
            old = now;
        }
    }

    /// # Safety
    ///
    /// This handle has just marked the slot dead, and is not used again.
    #[cold]
    unsafe fn remove(&mut self) {
        let slot = self.slot();
        // SAFETY: no other handle exists or can be taken (T3), and a slot does not drop these.
        let (value, table) = unsafe { (ptr::read(&*slot.value), ptr::read(&*slot.table)) };
        let hash = table.hasher.hash(slot.key().get());
        // SAFETY: it is a dead slot of this table, and only this call removes it.
        unsafe { table.lock(hash).remove(hash, self.0) };
        drop(value);
    }
}

impl<V: Value> Clone for Counted<V> {
    #[inline]
    fn clone(&self) -> Self {
        // SAFETY: as in `slot`.
        unsafe { Slot::take_handle(self.0) }.expect("a slot that has a handle is not dead")
    }
}

impl<V: Value> Drop for Counted<V> {
    /// The last handle looks at the value, and then either lets go or marks the slot dead. If another handle has
    /// come and gone since the look, the count of those ever taken has moved, and it looks again.
    #[inline]
    fn drop(&mut self) {
        let is_dead = loop {
            let slot = self.slot();
            let old = slot.state.load(Ordering::Acquire);
            let is_dead = old & HANDLES == 1 && (old & ABANDONED != 0 || !slot.value.is_needed());
            let new = (old - 1) | if is_dead { DEAD } else { 0 };
            if (slot
                .state
                .compare_exchange(old, new, Ordering::Release, Ordering::Relaxed))
            .is_ok()
            {
                break is_dead;
            }
        };
        if is_dead {
            // SAFETY: it has just been marked.
            unsafe { self.remove() };
        }
    }
}
