//! Loom's mutex, changed so that a thread can find it locked.
//!
//! Loom never switches threads at an unlock, so by itself it explores only the order in which whole
//! turns come. A relaxed access before each `try_lock` and unlock shows it that the two race, and
//! orders nothing.

use loom::sync::atomic::AtomicU8;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{LockResult, TryLockError, TryLockResult};

/// As std's, but never poisoned: a panic ends a model.
pub struct Mutex<T> {
    inner: loom::sync::Mutex<T>,
    race: AtomicU8,
}

/// As std's.
pub struct MutexGuard<'a, T> {
    inner: loom::sync::MutexGuard<'a, T>,
    race: &'a AtomicU8,
}

impl<T> Mutex<T> {
    /// As std's.
    pub fn new(value: T) -> Self {
        Self {
            inner: loom::sync::Mutex::new(value),
            race: AtomicU8::new(0),
        }
    }

    /// As std's.
    pub fn lock(&self) -> LockResult<MutexGuard<'_, T>> {
        let inner = self.inner.lock().expect("a panic ends the model");
        Ok(MutexGuard {
            inner,
            race: &self.race,
        })
    }

    /// As std's.
    pub fn try_lock(&self) -> TryLockResult<MutexGuard<'_, T>> {
        self.race.swap(0, Relaxed);
        let inner = self
            .inner
            .try_lock()
            .map_err(|_| TryLockError::WouldBlock)?;
        Ok(MutexGuard {
            inner,
            race: &self.race,
        })
    }
}

impl<T> Deref for MutexGuard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.inner
    }
}

impl<T> DerefMut for MutexGuard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.inner
    }
}

impl<T> Drop for MutexGuard<'_, T> {
    fn drop(&mut self) {
        self.race.swap(0, Relaxed);
    }
}
