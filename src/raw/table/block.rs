//! A box that readers may still point into.

use crate::raw::memory::allocate;
use crate::sync;
use std::alloc::Layout;
use std::mem::ManuallyDrop;
use std::ptr::NonNull;

/// Owns a `T`. Unlike a `Box`, it does not claim that nothing else reaches it, and a model sees it being freed.
pub(super) struct Block<T>(NonNull<T>);

impl<T> Block<T> {
    pub(super) fn new(value: T) -> Self {
        const { assert!(size_of::<T>() > 0) };
        let memory = allocate(Layout::new::<T>()).cast::<T>();
        // SAFETY: it has just been allocated for a `T`.
        unsafe { memory.write(value) };
        Self(memory)
    }

    pub(super) fn into_raw(self) -> NonNull<T> {
        ManuallyDrop::new(self).0
    }

    /// # Safety
    ///
    /// `raw` comes from `into_raw`, and nothing else reaches it by the time that the result is dropped.
    pub(super) unsafe fn from_raw(raw: NonNull<T>) -> Self {
        Self(raw)
    }
}

impl<T> std::ops::Deref for Block<T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: the block owns it.
        unsafe { self.0.as_ref() }
    }
}

impl<T> Drop for Block<T> {
    fn drop(&mut self) {
        // SAFETY: `new` allocated and filled it, and nothing else reaches it now.
        unsafe {
            self.0.drop_in_place();
            sync::dealloc(self.0.as_ptr().cast(), Layout::new::<T>());
        }
    }
}
