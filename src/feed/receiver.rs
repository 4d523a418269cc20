//! One feed's end of a queue.

use super::queue::{FeedId, Queue, Recorded};
use crate::Error;
use crate::raw::lane::{Parker, discard};
use crate::sync::Instant;
use std::fmt::{self, Debug};
use std::future::poll_fn;
use std::sync::Arc;
use std::task::{Poll, Waker};
use std::time::Duration;

/// A place in a queue. The public feeds wrap one, and document its calls.
pub(crate) struct Receiver<T: Recorded> {
    queue: Arc<Queue<T>>,
    id: FeedId,
}

impl<T: Recorded> Receiver<T> {
    /// Starts after the last commit so far. Each writer must have read the queue's new `room` before it records more.
    pub(crate) fn new(queue: &Arc<Queue<T>>, limit: usize) -> Self {
        let mut state = queue.lock();
        let id = state.add_feed(limit);
        queue.update_room(&state);
        let queue = Arc::clone(queue);
        Self { queue, id }
    }

    #[inline(always)]
    pub(crate) fn try_next(&mut self) -> Result<Option<T>, Error> {
        let mut state = self.queue.lock();
        match state.take(self.id) {
            None if state.has_lagged(self.id) => Err(Error::Lagged),
            next => Ok(next),
        }
    }

    pub(crate) fn next_timeout(&mut self, timeout: Duration) -> Result<Option<T>, Error> {
        if let Poll::Ready(next) = self.poll(None) {
            return next;
        }
        let (deadline, parker) = (Instant::now().checked_add(timeout), Parker::new());
        loop {
            match self.poll(Some(Arc::clone(&parker).into())) {
                Poll::Ready(next) => return next,
                Poll::Pending if deadline.is_some_and(|deadline| Instant::now() >= deadline) => {
                    // The last look takes the waker back.
                    return match self.poll(None) {
                        Poll::Ready(next) => next,
                        Poll::Pending => Ok(None),
                    };
                }
                Poll::Pending => parker.park(deadline),
            }
        }
    }

    pub(crate) async fn next_async(&mut self) -> Result<Option<T>, Error> {
        poll_fn(|context| self.poll(Some(context.waker().clone()))).await
    }

    pub(crate) fn has_ended(&self) -> bool {
        self.queue.lock().has_ended(self.id)
    }

    /// Leaves `waker` for the next commit, if there is none yet.
    #[inline]
    fn poll(&self, mut waker: Option<Waker>) -> Poll<Result<Option<T>, Error>> {
        let mut state = self.queue.lock();
        let next = match state.take(self.id) {
            None if state.has_lagged(self.id) => Poll::Ready(Err(Error::Lagged)),
            None if !state.has_ended(self.id) => {
                waker = state.set_waker(self.id, waker);
                Poll::Pending
            }
            next => Poll::Ready(Ok(next)),
        };
        drop(state);
        discard(waker);
        next
    }
}

impl<T: Recorded> Drop for Receiver<T> {
    fn drop(&mut self) {
        let mut state = self.queue.lock();
        state.remove_feed(self.id);
        self.queue.update_room(&state);
        let waker = state.set_waker(self.id, None);
        drop(state);
        discard(waker);
    }
}

impl<T: Recorded> Debug for Receiver<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let state = self.queue.lock();
        let status = match (state.has_lagged(self.id), state.has_ended(self.id)) {
            (true, _) => "Lagged",
            (_, true) => "Ended",
            _ => "Open",
        };
        drop(state);
        f.write_str(status)
    }
}

/// Raises a queue's `room` for a feed that is about to start, while its many writers are told of that one by one.
pub(crate) struct Reservation<'a, T> {
    queue: &'a Queue<T>,
    limit: usize,
    /// Whether a feed that has started needs as much room, so that every writer has it already.
    pub(crate) is_covered: bool,
}

impl<'a, T> Reservation<'a, T> {
    pub(crate) fn new(queue: &'a Queue<T>, limit: usize) -> Self {
        let mut state = queue.lock();
        state.reserved.push(limit);
        queue.update_room(&state);
        let is_covered = state.highest_limit() >= Some(limit);
        Self {
            queue,
            limit,
            is_covered,
        }
    }
}

impl<T> Drop for Reservation<'_, T> {
    fn drop(&mut self) {
        let mut state = self.queue.lock();
        if let Some(index) = state.reserved.iter().position(|&limit| limit == self.limit) {
            state.reserved.swap_remove(index);
        }
        self.queue.update_room(&state);
    }
}
