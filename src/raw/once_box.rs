//! A box that is filled at most once, and takes one word until then.

use crate::sync::{AtomicPtr, Mutex, MutexGuard, Ordering, const_unless_loom, lock};
use std::marker::PhantomData;
use std::ptr;
use std::sync::OnceLock;

/// Like a [`OnceLock`], but nobody waits: threads that race each make a value, and all but one drop theirs.
pub(crate) struct OnceBox<T> {
    value: AtomicPtr<T>,
    owns: PhantomData<OnceLock<T>>,
}

impl<T> OnceBox<T> {
    const_unless_loom! {
        pub(crate) fn new() -> Self {
            Self { value: AtomicPtr::new(ptr::null_mut()), owns: PhantomData }
        }
    }

    #[inline]
    pub(crate) fn get(&self) -> Option<&T> {
        // SAFETY: the value was published whole, and stays until `self` is borrowed mutably.
        unsafe { self.value.load(Ordering::Acquire).as_ref() }
    }

    #[inline]
    pub(crate) fn get_or_init(&self, make: impl FnOnce() -> T) -> &T {
        self.get().unwrap_or_else(|| self.init(make))
    }

    #[cold]
    fn init(&self, make: impl FnOnce() -> T) -> &T {
        let (none, fresh) = (ptr::null_mut(), Box::into_raw(Box::new(make())));
        let stored =
            (self.value).compare_exchange(none, fresh, Ordering::Release, Ordering::Acquire);
        // SAFETY: a value that lost the race was never shared. The winner is as in `get`.
        unsafe {
            &*stored.map_or_else(
                |winner| {
                    drop(Box::from_raw(fresh));
                    winner
                },
                |_| fresh,
            )
        }
    }

    pub(crate) fn take(&mut self) -> Option<T> {
        let value = self.value.load(Ordering::Relaxed);
        (!value.is_null()).then(|| {
            self.value.store(ptr::null_mut(), Ordering::Relaxed);
            // SAFETY: `init` boxed it, and the borrow is exclusive.
            *unsafe { Box::from_raw(value) }
        })
    }
}

impl<T: Default> OnceBox<Mutex<T>> {
    /// Locks the mutex, which is made if this is its first use.
    pub(crate) fn lock(&self) -> MutexGuard<'_, T> {
        lock(self.get_or_init(|| Mutex::new(T::default())))
    }
}

impl<T> Drop for OnceBox<T> {
    fn drop(&mut self) {
        self.take();
    }
}
