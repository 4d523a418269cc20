//! Following a sorted set's commits.

use super::{Snapshot, SortedSet, Types};
use crate::member::decode;
use crate::raw::lane::{Parker, discard};
use crate::score::Encode;
use crate::store::{Changes, Inbox, Recorder, Status};
use crate::sync::{Instant, Mutex, lock};
use crate::{Condition, Error, Member, Score};
use std::fmt::{self, Debug};
use std::future::poll_fn;
use std::marker::PhantomData;
use std::sync::Arc;
use std::task::{Poll, Waker};
use std::time::Duration;

type Shared<M, S> = Arc<Mutex<Inbox<<M as Member>::Form, <S as Encode>::Key>>>;
type Next<M, S> = Result<Option<Commit<M, S>>, Error>;

/// One change that a [`Commit`] made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Change<M, S = f64> {
    /// This member was added with this score, or was given it.
    Insert(M, S),
    /// This member was removed.
    Remove(M),
    /// Every member was removed.
    Clear,
}

/// All that one write or transaction changed, from a [`Feed`]. Its clones share it.
pub struct Commit<M: Member, S: Score = f64>(Arc<Changes<M::Form, S::Key>>, Types<M, S>);

/// The commits to a [`SortedSet`], whole and in order, from [`subscribe`](SortedSet::subscribe).
///
/// It does not borrow its set, and it is `Send`. Writers never wait for its reader.
#[must_use]
pub struct Feed<M: Member, S: Score = f64>(Shared<M, S>, Types<M, S>);

impl<M: Member, S: Score> SortedSet<M, S> {
    /// Takes a snapshot, and a feed of every commit after it, with no gap and no repeat. O(1). It takes the
    /// lane.
    ///
    /// The feed keeps up to `limit` changes that have not been taken. A commit that would pass that stops
    /// it with [`Error::Lagged`], so the limit must cover the largest commit. To recover, subscribe again.
    ///
    /// ```
    /// use skiprank::SortedSet;
    ///
    /// let board: SortedSet<String> = SortedSet::new();
    /// let (start, mut feed) = board.subscribe(100_000);
    /// let replica: SortedSet<String> = start.into_iter().collect();
    /// board.increment("ada", 5.0)?;
    /// while let Some(commit) = feed.try_next()? {
    ///     replica.apply(&commit);
    /// }
    /// assert_eq!(replica, board);
    /// # Ok::<(), skiprank::Error>(())
    /// ```
    pub fn subscribe(&self, limit: usize) -> (Snapshot<M, S>, Feed<M, S>) {
        fault!("`subscribe` takes its snapshot before the lane" => {
            let snapshot = self.snapshot();
            let inbox = self.batch(|tx| tx.raw().listener_or_default::<Recorder<M::Form, S::Key>>().subscribe(limit));
            return (snapshot, Feed(inbox, PhantomData));
        });
        self.batch(|tx| {
            let recorder = tx.raw().listener_or_default::<Recorder<M::Form, S::Key>>();
            (
                self.snapshot(),
                Feed(recorder.subscribe(limit), PhantomData),
            )
        })
    }

    /// Makes a commit's changes to this set, as one commit. O(log n) for each.
    ///
    /// # Panics
    ///
    /// If the set would pass `u32::MAX` members, and then it changes nothing.
    pub fn apply(&self, commit: &Commit<M, S>) {
        let Changes {
            is_cleared,
            members,
        } = &*commit.0;
        let applied = self.atomically(|tx| {
            if *is_cleared {
                tx.clear();
            }
            (0..members.len()).try_for_each(|index| match members.get(index) {
                (member, Some(key)) => tx.put(member, key, Condition::Always).map(drop),
                (member, None) => {
                    tx.draft.remove(member);
                    Ok(())
                }
            })
        });
        applied.unwrap_or_else(|error| panic!("cannot apply a commit: {error}"));
    }
}

impl<M: Member, S: Score> Commit<M, S> {
    /// The changes, in the order in which they were made. There is at least one.
    ///
    /// A write that changed nothing is not listed, nor is one that a later `clear` in the same commit
    /// wiped out. A call that replaces the whole set is a `Clear`, and then an `Insert` for each member.
    ///
    /// ```
    /// # use skiprank::{SortedSet, sorted_set::Change};
    /// let board: SortedSet<String> = SortedSet::new();
    /// let (_, mut feed) = board.subscribe(100);
    /// board.increment("ada", 5.0)?;
    /// let commit = feed.try_next()?.unwrap();
    /// assert!(commit.changes().eq([Change::Insert("ada", 5.0)]));
    /// # Ok::<(), skiprank::Error>(())
    /// ```
    pub fn changes(
        &self,
    ) -> impl ExactSizeIterator<Item = Change<M::Ref<'_>, S>> + DoubleEndedIterator + Clone {
        (0..self.0.len()).map(|index| {
            let index = index.checked_sub(self.0.is_cleared.into());
            match index.map(|index| self.0.members.get(index)) {
                None => Change::Clear,
                Some((member, None)) => Change::Remove(decode::<M>(member)),
                Some((member, Some(key))) => Change::Insert(decode::<M>(member), S::from_key(key)),
            }
        })
    }
}

impl<M: Member, S: Score> Feed<M, S> {
    /// Takes the next commit, if there is one yet. O(1). [`has_ended`](Self::has_ended) tells whether there
    /// can be more.
    ///
    /// # Errors
    ///
    /// [`Error::Lagged`], from the time that the feed has passed its limit.
    pub fn try_next(&mut self) -> Result<Option<Commit<M, S>>, Error> {
        match self.poll(None) {
            Poll::Ready(next) => next,
            Poll::Pending => Ok(None),
        }
    }

    /// Waits up to `timeout` for the next commit. `Duration::MAX` waits for ever. The answer is `None` when
    /// the time is up, and at once if the feed [has ended](Self::has_ended).
    ///
    /// # Errors
    ///
    /// As for [`try_next`](Self::try_next).
    pub fn next_timeout(&mut self, timeout: Duration) -> Result<Option<Commit<M, S>>, Error> {
        if let Poll::Ready(next) = self.poll(None) {
            return next;
        }
        let (deadline, parker) = (Instant::now().checked_add(timeout), Parker::new());
        loop {
            match self.poll(Some(Arc::clone(&parker).into())) {
                Poll::Ready(next) => return next,
                Poll::Pending if deadline.is_some_and(|deadline| Instant::now() >= deadline) => {
                    return Ok(None);
                }
                Poll::Pending => parker.park(deadline),
            }
        }
    }

    /// Waits for the next commit, as a cancel-safe future for any runtime. The answer is `None` only once the
    /// feed [has ended](Self::has_ended). Over a backlog it yields now and then.
    ///
    /// # Errors
    ///
    /// As for [`try_next`](Self::try_next).
    pub async fn next_async(&mut self) -> Result<Option<Commit<M, S>>, Error> {
        super::wait::yield_now_and_then().await;
        poll_fn(|context| self.poll(Some(context.waker().clone()))).await
    }

    /// Whether the set has been dropped and every commit has been taken. A feed that has lagged never ends in
    /// that way, so a loop that stops here cannot miss the error.
    #[must_use]
    pub fn has_ended(&self) -> bool {
        let inbox = lock(&self.0);
        inbox.status == Status::Ended && inbox.commits.is_empty()
    }

    /// Leaves `waker` for the next commit, if there is none yet.
    fn poll(&self, mut waker: Option<Waker>) -> Poll<Next<M, S>> {
        let (mut inbox, mut unread) = (lock(&self.0), None);
        let next = if inbox.status == Status::Lagged {
            unread = Some(std::mem::take(&mut inbox.commits));
            Poll::Ready(Err(Error::Lagged))
        } else if let Some(changes) = inbox.commits.pop_front() {
            inbox.room += changes.len();
            Poll::Ready(Ok(Some(Commit(changes, PhantomData))))
        } else if inbox.status == Status::Ended {
            Poll::Ready(Ok(None))
        } else {
            std::mem::swap(&mut inbox.waker, &mut waker);
            Poll::Pending
        };
        drop((inbox, unread));
        discard(waker);
        next
    }
}

impl<M: Member, S: Score> Drop for Feed<M, S> {
    fn drop(&mut self) {
        let mut inbox = lock(&self.0);
        inbox.status = Status::Lagged;
        let (unread, waker) = (std::mem::take(&mut inbox.commits), inbox.waker.take());
        drop((inbox, unread));
        discard(waker);
    }
}

impl<M: Member, S: Score> Clone for Commit<M, S> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0), PhantomData)
    }
}

impl<M: Member + Debug, S: Score> Debug for Commit<M, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let own = |change| match change {
            Change::Insert(member, score) => Change::Insert(M::owned(member), score),
            Change::Remove(member) => Change::Remove(M::owned(member)),
            Change::Clear => Change::Clear,
        };
        f.debug_list().entries(self.changes().map(own)).finish()
    }
}

impl<M: Member, S: Score> Debug for Feed<M, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let status = lock(&self.0).status;
        f.debug_tuple("Feed").field(&status).finish()
    }
}
