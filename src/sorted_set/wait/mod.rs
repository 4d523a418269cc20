//! Waiting for a set to change, on a thread or in a future.

mod place;
mod waiters;
mod yielding;

pub(super) use place::after_commit;
pub(super) use waiters::Waiters;
pub(crate) use yielding::yield_now_and_then;

use super::bounds::KeyRange;
use super::{End, Large, SortedSet};
use crate::member::encode;
use crate::raw::collection::LaneTurn;
use crate::sync::{Instant, lock, model};
use crate::{Member, Score};
use place::Place;
use std::convert::Infallible;
use std::future::poll_fn;
use std::ops::RangeBounds;
use std::time::Duration;
use waiters::Want;

impl<M: Member, S: Score> SortedSet<M, S> {
    /// Removes the entry at one end of `scores`, and waits up to `timeout` for there to be one.
    ///
    /// It blocks the thread; async code has [`pop_async`](Self::pop_async). Pass `..` for any score.
    /// `Duration::MAX` waits for ever. Do not hold a view of this set while you wait.
    /// [`stop_waiting`](Self::stop_waiting) ends the wait at shutdown.
    ///
    /// With an entry there, it waits its turn among other writers, even past the limit. But once one of them
    /// has had the lane, or had it kept free, for 10 ms, the limit holds. So behind a long transaction or a thread
    /// with no core, the answer is `None` although there is an entry. `Duration::ZERO` waits for no entry, but takes one that
    /// is there however long the lane takes, so its `None` means that there was none.
    ///
    /// A new entry wakes one waiter: of those whose range holds it, the one that has waited longest. A call
    /// that finds an entry does not wait, and may take it first; the waiter then keeps its place. While
    /// there are waiters, a commit costs O(log n) more for each different range that they have.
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
        let (keys, deadline) = (KeyRange::new(scores), Instant::now().checked_add(timeout));
        let lane_deadline = deadline.filter(|_| !timeout.is_zero());
        let mut place = Place::new(self, Want::Entry(keys), end);
        while place.block(deadline) {
            let turn = self.root.lane.enter_by(lane_deadline)?;
            if let Some(popped) = self.pop_in(turn, end, keys) {
                return Some(popped);
            }
        }
        None
    }

    /// As [`pop_timeout`](Self::pop_timeout), as a future for any runtime, with no time limit.
    /// O(log n).
    ///
    /// It never blocks its thread, even behind a transaction. Over a backlog, one call in 128 yields before
    /// it pops, so that a loop lets timers and other tasks run. Until that call goes on or is dropped, the thread's other
    /// pops that find an entry are pending too, as is [`Feed::next_async`](super::Feed::next_async), so a loop that
    /// selects over several also yields.
    ///
    /// It is cancel-safe: an entry leaves the set only in the poll that returns it. For a time limit, wrap
    /// it in your runtime's, as in `tokio::time::timeout(limit, jobs.pop_async(End::Min, ..)).await`. Once
    /// it has been woken for an entry, no other waiter is woken for that one until it is polled or dropped.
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
        let keys = KeyRange::new(scores);
        async move {
            let mut place = Place::new(self, Want::Entry(keys), end);
            loop {
                poll_fn(|context| place.poll(context)).await;
                if !place.has_waited() {
                    yield_now_and_then().await;
                }
                let turn = self.root.enter_async().await;
                if let Some(popped) = self.pop_in(turn, end, keys) {
                    return popped;
                }
            }
        }
    }

    fn pop_in<'a>(
        &'a self,
        turn: LaneTurn<'a, Large<M, S>>,
        end: End,
        keys: KeyRange<S::SortKey>,
    ) -> Option<(M, S)> {
        let Ok(popped) = self.run(turn, |tx| {
            Ok::<_, Infallible>(tx.pop_by_key(end, keys, 1).pop())
        });
        popped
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
        self.place_for_change(seen)
            .block(Instant::now().checked_add(timeout))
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
        let mut place = self.place_for_change(seen);
        async move { poll_fn(|context| place.poll(context)).await }
    }

    /// Ends the waits of [`pop_timeout`](Self::pop_timeout) and
    /// [`first_change_timeout`](Self::first_change_timeout) on this set, now and for good. O(waiters).
    ///
    /// It is for shutdown. Where those calls would wait for a commit, they return as if their time were
    /// up, so workers take what is left and then stop. Reads and writes go on as before. So do feeds, and
    /// futures: to stop one of those, drop it. To tell a stop from a time limit, ask [`has_stopped_waiting`](Self::has_stopped_waiting).
    ///
    /// ```
    /// # use {skiprank::{End, SortedSet}, std::time::Duration};
    /// let jobs: SortedSet<u64> = SortedSet::new();
    /// std::thread::scope(|threads| {
    ///     threads.spawn(|| {
    ///         while let Some((job, _)) = jobs.pop_timeout(End::Min, .., Duration::MAX) {
    ///             println!("doing {job}");
    ///         }
    ///     });
    ///     jobs.insert(7, 1.0).unwrap();
    ///     jobs.stop_waiting();
    /// });
    /// assert!(jobs.is_empty());
    /// ```
    #[doc(alias = "close", alias = "shutdown", alias = "CLIENT UNBLOCK")]
    pub fn stop_waiting(&self) {
        model::step();
        let threads = self.waiters.lock().stop();
        threads.wake();
    }

    /// Whether [`stop_waiting`](Self::stop_waiting) has been called. O(1), under a short lock.
    ///
    /// A wait gives the same answer at a stop as at its time limit. So a loop that waits again asks this first,
    /// as the [delay queue](crate::recipes#a-delay-queue) does.
    #[doc(alias = "is_closed")]
    #[must_use]
    pub fn has_stopped_waiting(&self) -> bool {
        model::step();
        (self.waiters.get()).is_some_and(|waiters| lock(waiters).is_stopped())
    }

    fn place_for_change(&self, seen: Option<&(M, S)>) -> Place<'_, M, S> {
        let seen = seen.map(|(member, score)| {
            let member = encode::<M>(member.borrowed());
            (member.bytes().get().into(), score.to_key())
        });
        Place::new(self, Want::Change(seen), End::Min)
    }
}
