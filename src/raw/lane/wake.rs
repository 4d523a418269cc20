//! Waking threads and tasks. A task's waker is user code: it may panic, drop its own future, or use
//! the collection.

use crate::sync::{Condvar, Instant, Mutex, lock, model, thread_local};
use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr;
use std::sync::{Arc, PoisonError};
use std::task::{Wake, Waker};

/// What one thread sleeps on. `std::thread::park` will not do: it could use up an `unpark` that the user's own code
/// is waiting for.
pub(crate) struct Parker {
    is_unparked: Mutex<bool>,
    sleeper: Condvar,
}

impl Parker {
    pub(crate) fn new() -> Arc<Self> {
        Arc::new(Self {
            is_unparked: Mutex::new(false),
            sleeper: Condvar::new(),
        })
    }

    pub(super) fn unpark(&self) {
        *lock(&self.is_unparked) = true;
        self.sleeper.notify_one();
        model::wake(ptr::from_ref(self).addr());
    }

    /// Sleeps until `unpark` is called or `alarm` comes, unless it has been called since the last sleep. It may
    /// return sooner.
    pub(crate) fn park(&self, alarm: Option<Instant>) {
        if model::is_running() {
            model::sleep(ptr::from_ref(self).addr(), alarm, || {
                *lock(&self.is_unparked)
            });
            *lock(&self.is_unparked) = false;
            return;
        }
        let mut is_unparked = lock(&self.is_unparked);
        if !*is_unparked {
            is_unparked = match alarm {
                None => {
                    let woken = self.sleeper.wait(is_unparked);
                    woken.unwrap_or_else(PoisonError::into_inner)
                }
                Some(alarm) => {
                    let time = alarm.saturating_duration_since(Instant::now());
                    let woken = self.sleeper.wait_timeout(is_unparked, time);
                    woken.unwrap_or_else(PoisonError::into_inner).0
                }
            };
        }
        *is_unparked = false;
    }
}

impl Wake for Parker {
    fn wake(self: Arc<Self>) {
        self.unpark();
    }
}

/// Runs a user's code, and ends any panic there. The panic hook has reported it, and the call that
/// it would fail belongs to somebody else, whose write may have been committed.
pub(in crate::raw) fn contain(code: impl FnOnce()) {
    if let Err(payload) = catch_unwind(AssertUnwindSafe(code))
        && let Err(again) = catch_unwind(AssertUnwindSafe(|| drop(payload)))
    {
        std::mem::forget(again);
    }
}

/// Drops a waker that is no longer needed. The caller holds no lock.
pub(crate) fn discard(waker: Option<Waker>) {
    if let Some(waker) = waker {
        contain(|| drop(waker));
    }
}

/// A waker that drops its future wakes the next waiter, and so on down the queue. Past this depth, the
/// rest are left to the outermost call, so that a long queue cannot overflow the stack.
const MOST_DEPTH: usize = 16;

thread_local!(static DEPTH: Cell<usize> = const { Cell::new(0) });
thread_local!(static PUT_OFF: RefCell<Vec<Waker>> = const { RefCell::new(Vec::new()) });

/// Wakers that were collected under a lock, to be called after it.
#[derive(Default)]
#[must_use]
pub(crate) struct Wakers(Vec<Waker>);

impl Wakers {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn push(&mut self, waker: Waker) {
        self.0.push(waker);
    }

    /// Runs `release`, which does not panic, and only then wakes those that it would have.
    pub(crate) fn after(release: impl FnOnce()) {
        let depth = DEPTH.with(|depth| depth.replace(MOST_DEPTH));
        release();
        DEPTH.with(|cell| cell.set(depth));
        let put_off = PUT_OFF.try_with(RefCell::take).unwrap_or_default();
        if !put_off.is_empty() {
            Self(put_off).wake();
        }
    }

    /// Calls them all, whatever they do. The caller holds no lock.
    pub(crate) fn wake(mut self) {
        let depth = DEPTH.with(Cell::get);
        if depth >= MOST_DEPTH {
            _ = PUT_OFF.try_with(|put_off| put_off.borrow_mut().append(&mut self.0));
        }
        DEPTH.with(|cell| cell.set(depth + 1));
        while !self.0.is_empty() {
            for waker in self.0.drain(..) {
                contain(|| waker.wake());
            }
            if depth == 0 {
                self.0 = PUT_OFF.try_with(RefCell::take).unwrap_or_default();
            }
        }
        DEPTH.with(|cell| cell.set(depth));
    }
}

impl FromIterator<Waker> for Wakers {
    fn from_iter<I: IntoIterator<Item = Waker>>(wakers: I) -> Self {
        Self(Vec::from_iter(wakers))
    }
}
