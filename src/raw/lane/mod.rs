//! The writer lane: a fair lock for threads and tasks, which knows its holder and which a panic does
//! not poison.
//!
//! It is one word, and a queue that is allocated when somebody first has to sleep. Whoever finds the
//! lane free may take it, even ahead of the queue. That lets a busy writer make many writes in a row
//! with the collection in its own cache. A release never names the next holder, since a task that it
//! named might not be polled again. `rounds` keeps waiters from starving instead.
//!
//! # Invariants
//!
//! - **W1** The word names a thread exactly while that thread has the one [`Turn`]. It comes to do so
//!   with `Acquire`, and ceases to with `Release`.
//! - **W2** `WAKE` is set, and `KEPT` comes and goes, only with the queue locked.
//! - **W3** No wake-up is lost. A task returns `Pending`, and the first thread in the queue sleeps with no time
//!   limit, only while the word has `WAKE`, or after its wake-up has been sent. Any other thread is woken when
//!   it becomes the first.
//! - **W4** A task's waker is cloned, called and dropped with the queue unlocked and the lane released.

mod lock;
mod rounds;
mod several;
mod spin;
mod task;
#[cfg(test)]
mod tests;
mod thread;
mod wake;

pub(crate) use several::{Gate, Gates, Pass};
pub(super) use wake::contain;
pub(crate) use wake::{Parker, Wakers, discard};

use self::lock::{FREE, Lock};
use self::task::Entering;
use crate::sync::{Instant, const_unless_loom, lock, model};
use std::cell::UnsafeCell;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::task::{Context, Poll};

/// A `T` that writers take turns at.
pub(crate) struct Lane<T> {
    lock: Lock,
    state: UnsafeCell<T>,
}

// SAFETY: one thread at a time reaches the state (W1).
unsafe impl<T: Send> Sync for Lane<T> {}

impl<T> Lane<T> {
    const_unless_loom! {
        pub(crate) fn new(state: T) -> Self {
            Self {
                lock: Lock::new(),
                state: UnsafeCell::new(state),
            }
        }
    }

    /// Takes the lane unless it is held, or kept for a waiter.
    #[inline]
    pub(crate) fn try_enter(&self) -> Option<Turn<'_, T>> {
        model::step();
        let taken = self.lock.take(FREE);
        let is_acquired = taken.map_or_else(|word| self.lock.try_again(word), |_| true);
        is_acquired.then(|| Turn::of_holder(self))
    }

    /// Waits for the lane. Panics if this thread has it.
    #[inline]
    pub(crate) fn enter(&self) -> Turn<'_, T> {
        self.enter_after(|| false)
    }

    /// As `enter`, but first calls `prepare` if the lane is taken, or if this thread found it taken lately.
    ///
    /// `prepare` may prefetch what the write will need, and returns whether it did. Writers that do so overlap
    /// their cache misses by taking turns quickly, so they take the lane as soon as it is free. A writer that
    /// prepared nothing lets a busy one finish its stretch of writes, as switching would only cost time.
    #[inline]
    pub(crate) fn enter_after(&self, prepare: impl FnOnce() -> bool) -> Turn<'_, T> {
        let _step = model::step();
        let was_contended = self.lock.was_contended();
        if was_contended || self.lock.take(FREE).is_err() {
            thread::enter(&self.lock, was_contended, prepare);
        }
        Turn::of_holder(self)
    }

    /// As `enter`, but gives up once `deadline` has come, if one long turn is what keeps it waiting.
    pub(crate) fn enter_by(&self, deadline: Option<Instant>) -> Option<Turn<'_, T>> {
        self.try_enter().or_else(|| {
            self.assert_outside();
            thread::wait(&self.lock, false, deadline).then(|| Turn::of_holder(self))
        })
    }

    /// Starts a task's wait for this lane.
    pub(crate) fn entering(&self) -> Entering<'_> {
        Entering::at(&self.lock)
    }

    /// Takes the lane, or arranges a wake-up. Panics if this thread has it, or if `wait` was started for another lane.
    #[inline]
    pub(crate) fn poll_enter(
        &self,
        wait: &mut Entering<'_>,
        context: &Context<'_>,
    ) -> Poll<Turn<'_, T>> {
        model::step();
        assert!(
            std::ptr::eq(wait.lock, &self.lock),
            "a wait is for one lane"
        );
        if wait.poll(context) {
            return Poll::Ready(Turn::of_holder(self));
        }
        Poll::Pending
    }

    /// The lane without its state, so that lanes of several types can be taken together.
    pub(crate) fn gate(&self) -> Gate<'_> {
        Gate(&self.lock)
    }

    /// Panics unless the pass is from this lane's gate.
    pub(crate) fn admit(&self, pass: Pass<'_>) -> Turn<'_, T> {
        pass.redeem(&self.lock);
        Turn::of_holder(self)
    }

    pub(super) fn get_mut(&mut self) -> &mut T {
        self.state.get_mut()
    }

    /// The threads and tasks that are asleep in the queue.
    pub(super) fn waiters(&self) -> usize {
        self.lock.queue.get().map_or(0, |queue| {
            let queue = lock(queue);
            queue.threads.len() + queue.tasks.len()
        })
    }

    /// Whether this thread holds the lane.
    pub(crate) fn is_held_here(&self) -> bool {
        self.lock.is_held_here()
    }

    /// Panics if this thread holds the lane, as it would wait for itself.
    #[inline]
    pub(crate) fn assert_outside(&self) {
        self.lock.assert_outside();
    }
}

/// A turn in the lane. It stays on its thread, which the lane's word names.
pub(crate) struct Turn<'a, T> {
    lane: &'a Lane<T>,
    on_thread: PhantomData<*mut ()>,
}

impl<'a, T> Turn<'a, T> {
    /// This thread has just taken the lane (W1).
    #[inline]
    fn of_holder(lane: &'a Lane<T>) -> Self {
        Self {
            lane,
            on_thread: PhantomData,
        }
    }

    pub(crate) fn is_of(&self, lane: &Lane<T>) -> bool {
        std::ptr::eq(self.lane, lane)
    }
}

impl<T> Deref for Turn<'_, T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: this is the only turn (W1).
        unsafe { &*self.lane.state.get() }
    }
}

impl<T> DerefMut for Turn<'_, T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: this is the only turn (W1).
        unsafe { &mut *self.lane.state.get() }
    }
}

impl<T> Drop for Turn<'_, T> {
    #[inline]
    fn drop(&mut self) {
        self.lane.lock.release();
    }
}
