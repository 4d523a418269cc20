//! Waiting for a set to change, on a thread or in a future.

use super::bounds::KeyRange;
use super::{End, SortedSet};
use crate::member::encode;
use crate::sync::{AtomicU32, Ordering};
use crate::{Member, Score};
use event_listener::{Event, EventListener, Listener};
use std::ops::RangeBounds;
use std::time::{Duration, Instant};

/// Those who wait for a set's next commit.
///
/// A waiter counts itself and then looks at the set. A writer publishes and then looks at the count.
/// All four are `SeqCst`, so at least one of the two sees the other, and no wake-up is lost.
///
/// Its parts are fields of the set itself, where they need no padding.
#[derive(Clone, Copy)]
pub(super) struct Waiters<'a> {
    pub(super) count: &'a AtomicU32,
    pub(super) event: &'a Event,
}

/// One waiter's place in the count.
struct Counted<'a>(Waiters<'a>);

impl Drop for Counted<'_> {
    fn drop(&mut self) {
        self.0.count.fetch_sub(1, Ordering::Relaxed);
    }
}

impl<'a> Waiters<'a> {
    /// Wakes everyone, as each may be waiting for something different.
    #[inline(always)]
    pub(super) fn wake(self) {
        // An event allocates at its first notification, and fences at each.
        if self.count.load(Ordering::SeqCst) > 0 {
            self.event.notify(usize::MAX);
        }
    }

    fn listen(self) -> (EventListener, Counted<'a>) {
        let listener = self.event.listen();
        self.count.fetch_add(1, Ordering::SeqCst);
        (listener, Counted(self))
    }

    /// Calls `attempt` now and after each commit, until it gives something or the time is up.
    fn block<T>(self, timeout: Duration, attempt: impl Fn() -> Option<T>) -> Option<T> {
        let deadline = Instant::now().checked_add(timeout);
        let mut listening = None;
        loop {
            let found = attempt();
            if found.is_some() || deadline.is_some_and(|deadline| Instant::now() >= deadline) {
                return found;
            }
            match (listening.take(), deadline) {
                (None, _) => listening = Some(self.listen()),
                (Some((listener, _counted)), Some(deadline)) => {
                    _ = listener.wait_deadline(deadline)
                }
                (Some((listener, _counted)), None) => listener.wait(),
            }
        }
    }

    /// As `block`. It returns in the poll in which `attempt` succeeds, so cancelling loses nothing.
    async fn until<T>(self, attempt: impl Fn() -> Option<T>) -> T {
        let mut listening = None;
        loop {
            if let Some(found) = attempt() {
                return found;
            }
            match listening.take() {
                None => listening = Some(self.listen()),
                Some((listener, _counted)) => listener.await,
            }
        }
    }
}

impl<M: Member, S: Score> SortedSet<M, S> {
    /// Removes the entry at one end of `scores`, and waits up to `timeout` for there to be one.
    ///
    /// It blocks the thread; async code has [`pop_async`](Self::pop_async). Pass `..` for any score.
    /// `Duration::MAX` waits for ever. Each commit wakes all of a set's waiters, and they are not served
    /// in order of arrival. Taking the entry needs the lane, so a long transaction can delay the return.
    /// Do not hold a view while you wait.
    ///
    /// It takes one entry from one set, in O(log n). For several sets, see
    /// [`first_change_async`](Self::first_change_async).
    ///
    /// # Panics
    ///
    /// If it is called from inside a transaction on this set, as do all the calls that wait.
    ///
    /// # Examples
    ///
    /// ```
    /// # use {skiprank::{End, SortedSet}, std::time::Duration};
    /// let jobs: SortedSet<String> = SortedSet::new();
    /// std::thread::scope(|threads| {
    ///     threads.spawn(|| jobs.insert("resize", 1.0));
    ///     let job = jobs.pop_timeout(End::Min, .., Duration::from_secs(60));
    ///     assert_eq!(job, Some(("resize".to_owned(), 1.0)));
    /// });
    /// ```
    #[doc(alias = "BZPOPMIN", alias = "BZPOPMAX", alias = "BZMPOP")]
    pub fn pop_timeout(
        &self,
        end: End,
        scores: impl RangeBounds<S>,
        timeout: Duration,
    ) -> Option<(M, S)> {
        self.waiters()
            .block(timeout, self.pop_attempt(end, KeyRange::new(scores)))
    }

    /// As [`pop_timeout`](Self::pop_timeout), as a future for any runtime, with no time limit.
    /// O(log n) at each commit that wakes it.
    ///
    /// It is cancel-safe: an entry leaves the set only in the poll that returns it. Like any write, that
    /// poll waits its turn for the lane. For a time limit, wrap it in your runtime's, as in
    /// `tokio::time::timeout(limit, jobs.pop_async(End::Min, ..)).await`.
    ///
    /// ```
    /// # use skiprank::{End, SortedSet};
    /// async fn next_urgent(jobs: &SortedSet<String>) -> String {
    ///     jobs.pop_async(End::Max, 100.0..).await.0
    /// }
    /// ```
    #[doc(alias = "BZPOPMIN", alias = "BZPOPMAX")]
    pub fn pop_async<R: RangeBounds<S>>(
        &self,
        end: End,
        scores: R,
    ) -> impl Future<Output = (M, S)> + Send + use<'_, M, S, R> {
        self.waiters()
            .until(self.pop_attempt(end, KeyRange::new(scores)))
    }

    fn pop_attempt(&self, end: End, keys: KeyRange<S::Key>) -> impl Fn() -> Option<(M, S)> + Send {
        move || {
            self.root.assert_outside_transaction();
            // Looking first keeps waiters out of the lane while there is nothing for them.
            let is_ready = keys.within(&self.pin().store()).len() > 0;
            is_ready.then(|| self.batch(|tx| tx.pop_by_key(end, keys, 1).pop()))?
        }
    }

    /// Waits up to `timeout` for the lowest entry to be other than `seen`, and tells whether it is.
    /// O(1) at each commit that wakes it.
    ///
    /// Pass what [`first`](Self::first) returned: if that is no longer first, the wait ends at once. It removes
    /// nothing, so a delay queue can sleep until its first job is due or an earlier one arrives; see the
    /// [recipes](crate::recipes).
    ///
    /// ```
    /// let board: skiprank::SortedSet<u64, u64> = [(1, 50), (2, 90), (3, 70)].into_iter().collect();
    /// let seen = board.first();
    /// board.pop_min();
    /// assert!(board.first_change_timeout(seen.as_ref(), std::time::Duration::MAX));
    /// ```
    pub fn first_change_timeout(&self, seen: Option<&(M, S)>, timeout: Duration) -> bool {
        self.waiters()
            .block(timeout, self.change_attempt(seen))
            .is_some()
    }

    /// As [`first_change_timeout`](Self::first_change_timeout), as a cancel-safe future for any runtime.
    /// O(1) at each commit that wakes it.
    ///
    /// To wait on several sets, select over one for each.
    ///
    /// ```
    /// async fn until_not_empty(jobs: &skiprank::SortedSet<String>) {
    ///     jobs.first_change_async(None).await
    /// }
    /// ```
    pub fn first_change_async(
        &self,
        seen: Option<&(M, S)>,
    ) -> impl Future<Output = ()> + Send + use<'_, M, S> {
        self.waiters().until(self.change_attempt(seen))
    }

    fn change_attempt(
        &self,
        seen: Option<&(M, S)>,
    ) -> impl Fn() -> Option<()> + Send + use<'_, M, S> {
        let seen = seen.map(|(member, score)| {
            (
                encode::<M>(member.borrowed()).bytes().get().to_vec(),
                score.to_key(),
            )
        });
        move || {
            self.root.assert_outside_transaction();
            let view = self.pin();
            let first = view
                .store()
                .at_ranks(0..1)
                .next()
                .map(|(member, key)| (member.get(), Some(key)));
            (first != seen.as_ref().map(|(member, key)| (member.as_slice(), *key))).then_some(())
        }
    }
}
