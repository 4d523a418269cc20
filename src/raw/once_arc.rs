//! An `Arc` that is stored at most once, and takes one word.

use crate::sync::{AtomicPtr, Ordering};
use std::marker::PhantomData;
use std::ptr;
use std::sync::Arc;

/// As a `OnceBox<Arc<T>>`, without the box and the cache miss that it would cost.
pub(crate) struct OnceArc<T> {
    /// Null, or what `Arc::into_raw` gave.
    value: AtomicPtr<T>,
    owns: PhantomData<std::sync::OnceLock<Arc<T>>>,
}

impl<T> OnceArc<T> {
    pub(crate) fn new() -> Self {
        Self {
            value: AtomicPtr::new(ptr::null_mut()),
            owns: PhantomData,
        }
    }

    #[inline]
    pub(crate) fn get(&self) -> Option<&T> {
        // SAFETY: the value was published whole, and `self` has a count of it until it is dropped.
        unsafe { self.value.load(Ordering::Acquire).as_ref() }
    }

    /// A clone of the `Arc`, which is made if there is none. Panics if another thread is making one too.
    pub(crate) fn get_or_init(&self, make: impl FnOnce() -> T) -> Arc<T> {
        if self.get().is_none() {
            let (none, fresh) = (ptr::null_mut(), Arc::into_raw(Arc::new(make())).cast_mut());
            let stored =
                (self.value).compare_exchange(none, fresh, Ordering::Release, Ordering::Relaxed);
            assert!(stored.is_ok(), "callers take turns");
        }
        let value = self.value.load(Ordering::Relaxed);
        // SAFETY: this thread has stored or acquired the one value, which is from `into_raw` and still counted.
        unsafe {
            Arc::increment_strong_count(value);
            Arc::from_raw(value)
        }
    }
}

impl<T> Drop for OnceArc<T> {
    fn drop(&mut self) {
        let value = self.value.load(Ordering::Relaxed);
        if !value.is_null() {
            // SAFETY: this gives back the count that `get_or_init` stored.
            drop(unsafe { Arc::from_raw(value) });
        }
    }
}
