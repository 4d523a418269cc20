//! A key, what is kept under it, and the count of its handles.

use super::block::Block;
use crate::raw::form::{Bytes, Form, OwnedBytes};
use crate::sync::{self, AtomicUsize, Ordering};
use std::mem::ManuallyDrop;
use std::ptr::{self, NonNull};

/// The low bits of a slot's state count its handles.
const HANDLES: usize = (1 << 30) - 1;
/// The table has been dropped, so the last handle removes the slot whatever it holds.
const ABANDONED: usize = 1 << 30;
const DEAD: usize = 1 << 31;
/// The high half counts the handles that were ever taken, and wraps.
const TAKEN: usize = 1 << 32;

/// Dropping it drops only the key. The content was moved out when it died (T3).
#[repr(C)]
pub(super) struct Slot<F, T> {
    state: AtomicUsize,
    key: OwnedBytes<F>,
    content: ManuallyDrop<T>,
}

/// A pointer that its slot counts as a handle. Dropping it does nothing, so its owner must call `release`.
#[must_use]
pub(super) struct Share<F, T>(pub(super) NonNull<Slot<F, T>>);

impl<F, T> Slot<F, T> {
    /// Makes a slot with one handle. It must be linked into a table before that is released.
    pub(super) fn create(key: Bytes<'_, F>, content: T) -> Share<F, T>
    where
        F: Form,
    {
        let slot = Self {
            state: AtomicUsize::new(1),
            key: OwnedBytes::new(key),
            content: ManuallyDrop::new(content),
        };
        Share(Block::new(slot).into_raw())
    }

    #[inline]
    pub(super) fn key(&self) -> Bytes<'_, F> {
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
    pub(super) unsafe fn take_handle(slot: NonNull<Self>) -> Option<Share<F, T>> {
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
                Ok(_) => return Some(Share(slot)),
                Err(now) => old = now,
            }
        }
        None
    }
}

impl<F, T> Share<F, T> {
    #[inline]
    pub(super) fn slot(&self) -> &Slot<F, T> {
        // SAFETY: a slot that has a handle is linked, and so has not been freed (T2, T3).
        unsafe { self.0.as_ref() }
    }

    #[inline]
    pub(super) fn content(&self) -> &T {
        &self.slot().content
    }

    /// Has the content go with the last handle, even if it is needed.
    pub(super) fn abandon(&self) {
        let (state, mut old) = (&self.slot().state, 0);
        while let Err(now) =
            state.compare_exchange(old, old | ABANDONED, Ordering::Relaxed, Ordering::Relaxed)
        {
            old = now;
        }
    }

    /// Gives up the handle, and tells whether that marked the slot dead.
    ///
    /// The last handle looks at the content, and then either lets go or marks the slot dead. If another handle has
    /// come and gone since the look, the count of those ever taken has moved, and it looks again.
    ///
    /// # Safety
    ///
    /// If it returns `false`, the share is not used again.
    #[inline]
    pub(super) unsafe fn release(&mut self, is_needed: impl Fn(&T) -> bool) -> bool {
        loop {
            let state = &self.slot().state;
            let old = state.load(Ordering::Acquire);
            let is_dead =
                old & HANDLES == 1 && (old & ABANDONED != 0 || !is_needed(self.content()));
            let new = (old - 1) | if is_dead { DEAD } else { 0 };
            if (state.compare_exchange(old, new, Ordering::Release, Ordering::Relaxed)).is_ok() {
                return is_dead;
            }
        }
    }
}
