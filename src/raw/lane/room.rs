//! Where waiters are listed: a mutex that takes one word until it is first needed.

use crate::sync::{AtomicPtr, Mutex, MutexGuard, Ordering, const_unless_loom, lock};
use std::ptr;
use std::sync::Arc;

/// A locked `T`, allocated when it is first needed. No user code runs under it.
pub(crate) struct Room<T: Send> {
    mutex: AtomicPtr<Mutex<T>>,
}

impl<T: Send + Default> Room<T> {
    const_unless_loom! {
        pub(crate) fn new() -> Self {
            Self { mutex: AtomicPtr::new(ptr::null_mut()) }
        }
    }

    /// The mutex, if it has ever been needed.
    #[inline]
    pub(crate) fn get(&self) -> Option<&Mutex<T>> {
        // SAFETY: it was published whole, and the room has a count of it.
        unsafe { self.mutex.load(Ordering::Acquire).as_ref() }
    }

    pub(crate) fn lock(&self) -> MutexGuard<'_, T> {
        // SAFETY: as in `get`.
        lock(self.get().unwrap_or_else(|| unsafe { &*self.open() }))
    }

    /// The mutex, for a holder that may outlive the room.
    pub(crate) fn share(&self) -> Arc<Mutex<T>> {
        let mutex = Some(self.mutex.load(Ordering::Acquire)).filter(|mutex| !mutex.is_null());
        let mutex = mutex.unwrap_or_else(|| self.open());
        // SAFETY: it comes from an `Arc` that the room has a count of.
        unsafe {
            Arc::increment_strong_count(mutex);
            Arc::from_raw(mutex)
        }
    }

    #[cold]
    fn open(&self) -> *mut Mutex<T> {
        let (none, fresh) = (ptr::null_mut(), Arc::new(Mutex::new(T::default())));
        let fresh = Arc::into_raw(fresh).cast_mut();
        let Err(other) =
            self.mutex
                .compare_exchange(none, fresh, Ordering::Release, Ordering::Acquire)
        else {
            return fresh;
        };
        // SAFETY: it was never shared.
        drop(unsafe { Arc::from_raw(fresh) });
        other
    }
}

impl<T: Send> Drop for Room<T> {
    fn drop(&mut self) {
        let mutex = self.mutex.load(Ordering::Relaxed);
        if !mutex.is_null() {
            // SAFETY: this is the room's own count, and every guard borrowed the room or another count.
            drop(unsafe { Arc::from_raw(mutex) });
        }
    }
}
