//! Std's `Arc` and `Weak`, with the edges of their count shown to loom, which has no `Weak`.
//!
//! As in std, each drop releases, and the last drop and an upgrade that succeeds acquire. Loom switches
//! threads only as an atomic access starts, so the step of std's count after each is one with it.

use loom::sync::atomic::AtomicU8;
use std::ops::Deref;
use std::sync as inner;
use std::sync::atomic::Ordering::{self, Acquire, Relaxed, Release};

/// Stands for the count, and has no value of its own.
#[derive(Clone, Default)]
struct Count(inner::Arc<AtomicU8>);

impl Count {
    fn access(&self, order: Ordering) {
        self.0.fetch_add(0, order);
    }
}

/// As std's.
pub struct Arc<T> {
    /// It is taken only as the `Arc` ends.
    value: Option<inner::Arc<T>>,
    count: Count,
}

impl<T> Arc<T> {
    /// As std's.
    pub fn new(value: T) -> Self {
        Self {
            value: Some(inner::Arc::new(value)),
            count: Count::default(),
        }
    }

    fn inner(&self) -> &inner::Arc<T> {
        self.value.as_ref().expect("it has not ended")
    }

    /// As std's.
    pub fn downgrade(this: &Self) -> Weak<T> {
        Weak(Some((
            inner::Arc::downgrade(this.inner()),
            this.count.clone(),
        )))
    }

    /// As std's.
    pub fn strong_count(this: &Self) -> usize {
        this.count.access(Relaxed);
        inner::Arc::strong_count(this.inner())
    }

    /// As std's.
    pub fn into_inner(mut this: Self) -> Option<T> {
        this.end()
    }

    fn end(&mut self) -> Option<T> {
        let value = self.value.take()?;
        self.count.access(Release);
        inner::Arc::into_inner(value).inspect(|_| self.count.access(Acquire))
    }
}

impl<T: Default> Default for Arc<T> {
    fn default() -> Self {
        Self::new(T::default())
    }
}

impl<T> Clone for Arc<T> {
    fn clone(&self) -> Self {
        Self {
            value: self.value.clone(),
            count: self.count.clone(),
        }
    }
}

impl<T> Deref for Arc<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.inner()
    }
}

impl<T> Drop for Arc<T> {
    fn drop(&mut self) {
        self.end();
    }
}

/// As std's.
pub struct Weak<T>(Option<(inner::Weak<T>, Count)>);

impl<T> Weak<T> {
    /// As std's.
    pub fn new() -> Self {
        Self(None)
    }

    /// As std's.
    pub fn upgrade(&self) -> Option<Arc<T>> {
        let (value, count) = self.0.as_ref()?;
        count.access(Relaxed);
        let value = value.upgrade()?;
        count.access(Acquire);
        Some(Arc {
            value: Some(value),
            count: count.clone(),
        })
    }

    /// As std's.
    pub fn strong_count(&self) -> usize {
        self.0.as_ref().map_or(0, |(value, count)| {
            count.access(Relaxed);
            value.strong_count()
        })
    }
}

impl<T> Default for Weak<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> Clone for Weak<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}
