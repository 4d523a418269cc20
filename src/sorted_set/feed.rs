//! Following a sorted set's commits.

use super::{Snapshot, SortedSet, Transaction, Types};
use crate::feed::{Receiver, Recorded};
use crate::member::decode;
use crate::score::Encode;
use crate::store::{Changes, Recorder};
use crate::{Condition, Error, Member, Score};
use std::fmt::{self, Debug};
use std::marker::PhantomData;
use std::time::Duration;

/// What one commit did to a `SortedSet<M, S>`.
type ChangesOf<M, S> = Changes<<M as Member>::Form, <S as Encode>::SortKey>;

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

/// All that one write or transaction changed, from a [`Feed`]. It is cheap to clone.
pub struct Commit<M: Member, S: Score = f64>(ChangesOf<M, S>, Types<M, S>);

/// The commits to a [`SortedSet`], whole and in order, from [`subscribe`](SortedSet::subscribe).
///
/// It does not borrow its set, and it is `Send`. Writers never wait for its reader. All the feeds of a set share one
/// queue, so a write costs the same however many there are, except that it wakes those that wait.
#[must_use]
pub struct Feed<M: Member, S: Score = f64>(Receiver<ChangesOf<M, S>>, Types<M, S>);

impl<M: Member, S: Score> SortedSet<M, S> {
    /// Takes a snapshot, and a feed of every commit after it, with no gap and no repeat. O(log f) for f
    /// feeds. It takes the lane.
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
            let receiver = self.batch(|tx| tx.raw().listener_or_default::<Recorder<M::Form, S::SortKey>>().subscribe(limit));
            return (snapshot, Feed(receiver, PhantomData));
        });
        self.batch(|tx| {
            let recorder = tx
                .raw()
                .listener_or_default::<Recorder<M::Form, S::SortKey>>();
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
        self.batch(|tx| tx.apply(&commit.0));
    }
}

impl<M: Member, S: Score> Transaction<'_, M, S> {
    /// Makes a commit's changes. Panics if the set would be too large.
    pub(crate) fn apply(&mut self, changes: &ChangesOf<M, S>) {
        if changes.is_cleared {
            self.clear();
        }
        for index in 0..changes.members.len() {
            match changes.members.get(index) {
                (member, Some(key)) => {
                    if let Err(error) = self.put(member, key, Condition::Always) {
                        panic!("cannot apply a commit: {error}");
                    }
                }
                (member, None) => _ = self.draft.remove(member),
            }
        }
    }
}

/// Each change in order, with its member lent.
pub(crate) fn each_change<M: Member, S: Score>(
    changes: &ChangesOf<M, S>,
) -> impl ExactSizeIterator<Item = Change<M::Ref<'_>, S>> + DoubleEndedIterator + Clone {
    (0..changes.change_count()).map(|index| {
        let index = index.checked_sub(changes.is_cleared.into());
        match index.map(|index| changes.members.get(index)) {
            None => Change::Clear,
            Some((member, None)) => Change::Remove(decode::<M>(member)),
            Some((member, Some(key))) => Change::Insert(decode::<M>(member), S::from_key(key)),
        }
    })
}

/// Each change with its own member, since a lent one need not be `Debug`.
pub(crate) fn owned_changes<M: Member, S: Score>(changes: &ChangesOf<M, S>) -> Vec<Change<M, S>> {
    let own = |change| match change {
        Change::Insert(member, score) => Change::Insert(M::owned(member), score),
        Change::Remove(member) => Change::Remove(M::owned(member)),
        Change::Clear => Change::Clear,
    };
    each_change::<M, S>(changes).map(own).collect()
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
        each_change::<M, S>(&self.0)
    }

    fn new(changes: ChangesOf<M, S>) -> Self {
        Self(changes, PhantomData)
    }
}

impl<M: Member, S: Score> Feed<M, S> {
    /// Takes the next commit, if there is one yet. O(log f) for f feeds. [`has_ended`](Self::has_ended) tells
    /// whether there can be more.
    ///
    /// # Errors
    ///
    /// [`Error::Lagged`], from the time that the feed has passed its limit.
    pub fn try_next(&mut self) -> Result<Option<Commit<M, S>>, Error> {
        Ok(self.0.try_next()?.map(Commit::new))
    }

    /// Waits up to `timeout` for the next commit. `Duration::MAX` waits for ever. The answer is `None` when
    /// the time is up, and at once if the feed [has ended](Self::has_ended).
    ///
    /// # Errors
    ///
    /// As for [`try_next`](Self::try_next).
    pub fn next_timeout(&mut self, timeout: Duration) -> Result<Option<Commit<M, S>>, Error> {
        Ok(self.0.next_timeout(timeout)?.map(Commit::new))
    }

    /// Waits for the next commit, as a cancel-safe future for any runtime. The answer is `None` only once the
    /// feed [has ended](Self::has_ended). Over a backlog it yields now and then.
    ///
    /// # Errors
    ///
    /// As for [`try_next`](Self::try_next).
    pub async fn next_async(&mut self) -> Result<Option<Commit<M, S>>, Error> {
        super::wait::yield_now_and_then().await;
        Ok(self.0.next_async().await?.map(Commit::new))
    }

    /// Whether the set has been dropped and every commit has been taken. A feed that has lagged never ends in
    /// that way, so a loop that stops here cannot miss the error.
    #[must_use]
    pub fn has_ended(&self) -> bool {
        self.0.has_ended()
    }
}

impl<M: Member, S: Score> Clone for Commit<M, S> {
    fn clone(&self) -> Self {
        Self::new(self.0.clone())
    }
}

impl<M: Member + Debug, S: Score> Debug for Commit<M, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        owned_changes::<M, S>(&self.0).fmt(f)
    }
}

impl<M: Member, S: Score> Debug for Feed<M, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Feed").field(&self.0).finish()
    }
}
