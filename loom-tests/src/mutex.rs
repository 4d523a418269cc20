//! Loom's mutex and condition variable, with a sleep that can time out.

use crate::clock;
use loom::sync::atomic::AtomicU8;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{LockResult, TryLockError, TryLockResult};
use std::time::Duration;

/// As std's, but never poisoned: a panic ends a model.
pub struct Mutex<T> {
    inner: loom::sync::Mutex<T>,
    /// Loom checks that an atomic was made before it is used, and has no such check for a mutex.
    made: AtomicU8,
}

/// As std's.
pub struct MutexGuard<'a, T> {
    inner: loom::sync::MutexGuard<'a, T>,
    mutex: &'a Mutex<T>,
}

impl<T> Mutex<T> {
    /// As std's.
    pub fn new(value: T) -> Self {
        Self {
            inner: loom::sync::Mutex::new(value),
            made: AtomicU8::new(0),
        }
    }

    /// As std's.
    pub fn lock(&self) -> LockResult<MutexGuard<'_, T>> {
        self.made.load(Relaxed);
        let inner = self.inner.lock().expect("a panic ends the model");
        Ok(MutexGuard { inner, mutex: self })
    }

    /// As std's.
    pub fn try_lock(&self) -> TryLockResult<MutexGuard<'_, T>> {
        self.made.load(Relaxed);
        let inner = self.inner.try_lock().or(Err(TryLockError::WouldBlock))?;
        Ok(MutexGuard { inner, mutex: self })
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

/// As std's.
#[derive(Default)]
pub struct Condvar(loom::sync::Condvar);

impl Condvar {
    /// As std's.
    pub fn new() -> Self {
        Self::default()
    }

    /// As std's.
    pub fn notify_one(&self) {
        self.0.notify_one();
    }

    /// As std's.
    pub fn wait<'a, T>(&self, guard: MutexGuard<'a, T>) -> LockResult<MutexGuard<'a, T>> {
        let MutexGuard { inner, mutex } = guard;
        let inner = self.0.wait(inner).expect("a panic ends the model");
        Ok(MutexGuard { inner, mutex })
    }

    /// As std's. It lets the other threads run, and then its time is up.
    pub fn wait_timeout<'a, T>(
        &self,
        guard: MutexGuard<'a, T>,
        time: Duration,
    ) -> LockResult<(MutexGuard<'a, T>, ())> {
        let mutex = guard.mutex;
        drop(guard);
        loom::thread::yield_now();
        clock::advance(time);
        Ok((mutex.lock().expect("it is never poisoned"), ()))
    }
}
