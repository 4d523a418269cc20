//! The writer lane: a lock that knows its holder, and that a panic does not poison.

use crate::sync::{AtomicUsize, Mutex, MutexGuard, Ordering, thread_local};
use crossbeam_utils::Backoff;
use std::sync::{PoisonError, TryLockError};

const NOBODY: usize = 0;
/// The turns of back-off before a writer sleeps, which take some microseconds together. It never
/// yields: beside busy readers, a thread that does loses its share of the processor.
const SPINS: usize = 10;

/// A number that no other live thread has.
#[inline]
fn this_thread() -> usize {
    // It has no destructor, so it is there even while the thread's other locals are dropped.
    thread_local!(static MARK: u8 = const { 0 });
    MARK.with(|mark| std::ptr::from_ref(mark).addr())
}

pub(super) struct Lane<T> {
    lock: Mutex<T>,
    /// Only a hint to other threads. It is exact for the thread that it names, which stored it.
    holder: AtomicUsize,
}

/// A turn in the lane.
pub(super) struct Turn<'a, T> {
    holder: &'a AtomicUsize,
    pub(super) state: MutexGuard<'a, T>,
}

impl<T> Lane<T> {
    pub(super) fn new(state: T) -> Self {
        Self {
            lock: Mutex::new(state),
            holder: AtomicUsize::new(NOBODY),
        }
    }

    #[inline]
    pub(super) fn try_enter(&self) -> Option<Turn<'_, T>> {
        match self.lock.try_lock() {
            Ok(state) => Some(self.turn(state)),
            // A panic rolls its commit back, so what the lane guards is whole.
            Err(TryLockError::Poisoned(poisoned)) => Some(self.turn(poisoned.into_inner())),
            Err(TryLockError::WouldBlock) => None,
        }
    }

    #[inline]
    pub(super) fn enter(&self) -> Turn<'_, T> {
        self.try_enter().unwrap_or_else(|| self.wait())
    }

    #[cold]
    fn wait(&self) -> Turn<'_, T> {
        self.assert_outside();
        // A write takes far less time than a sleep and a wake-up. Backing off also lets the holder
        // make several writes in a row, while the structure is in its cache.
        let backoff = Backoff::new();
        for _ in (0..SPINS).take_while(|_| !cfg!(skiprank_loom)) {
            backoff.spin();
            if self.holder.load(Ordering::Relaxed) == NOBODY
                && let Some(turn) = self.try_enter()
            {
                return turn;
            }
        }
        self.turn(self.lock.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Panics if this thread holds the lane, as it would wait for itself.
    pub(super) fn assert_outside(&self) {
        assert!(
            self.holder.load(Ordering::Relaxed) != this_thread(),
            "a skiprank collection was written to or waited on from inside its own transaction; \
             use the `Transaction` that the closure was given"
        );
    }

    #[inline]
    fn turn<'a>(&'a self, state: MutexGuard<'a, T>) -> Turn<'a, T> {
        self.holder.store(this_thread(), Ordering::Relaxed);
        Turn {
            holder: &self.holder,
            state,
        }
    }
}

impl<T> Drop for Turn<'_, T> {
    #[inline]
    fn drop(&mut self) {
        self.holder.store(NOBODY, Ordering::Relaxed);
    }
}
