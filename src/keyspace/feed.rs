//! Following a keyspace's commits.

use super::hub::{KeyUpdate, Updates};
use super::{Handle, Keyspace};
use crate::feed::{Receiver, Reservation};
use crate::member::decode;
use crate::score::Encode;
use crate::sorted_set::{Change, Snapshot, each_change, owned_changes, yield_now_and_then};
use crate::{Error, Member, Score};
use std::fmt::{self, Debug};
use std::marker::PhantomData;
use std::time::{Duration, SystemTime};

type UpdatesOf<K, M, S> = Updates<<K as Member>::Form, <M as Member>::Form, <S as Encode>::SortKey>;
/// A feed stores bytes, so it is `Send` and `Sync` whatever its keys and members are.
type Types<K, M, S> = PhantomData<fn(K, M, S) -> (K, M, S)>;

/// The commits to all the keys of a [`Keyspace`], whole and in order, from [`subscribe`](Keyspace::subscribe).
///
/// It does not borrow its keyspace, and it is `Send`. Writers never wait for its reader.
#[must_use]
pub struct Feed<K: Member, M: Member, S: Score = f64>(Receiver<UpdatesOf<K, M, S>>, Types<K, M, S>);

/// All that one write, transaction or expiry did to a keyspace, from a [`Feed`]. Its clones share it.
pub struct Commit<K: Member, M: Member, S: Score = f64>(UpdatesOf<K, M, S>, Types<K, M, S>);

/// What a [`Commit`] did to one key.
pub struct Update<'a, K: Member, M: Member, S: Score = f64>(
    &'a KeyUpdate<K::Form, M::Form, S::SortKey>,
    Types<K, M, S>,
);

impl<K: Member, M: Member, S: Score> Keyspace<K, M, S> {
    /// Starts a feed of every later commit to any key. O(keys), as it takes each key's lane for a moment, unless a feed
    /// with at least this limit is open already.
    ///
    /// A joint commit over several keys is one commit in the feed. A commit comes after every one that its writer could
    /// have seen, on any key, and readers can see it by the time that it comes.
    ///
    /// The feed keeps up to `limit` changes that have not been taken, where a deadline that changes by itself counts as
    /// one. A commit that would pass that stops it with [`Error::Lagged`]. To recover, subscribe and copy again.
    ///
    /// While there is a feed, each key takes about 300 bytes more. After the last one, it gives most of them back at
    /// its next write.
    ///
    /// # Panics
    ///
    /// It may if it is called from inside a transaction on one of the keys.
    ///
    /// # Keeping a follower
    ///
    /// Subscribe, copy the [`snapshots`](Self::snapshots), and then [`apply`](Self::apply) the feed. Writers go on
    /// meanwhile. The first commits may be in the copy already, and applying them again does no lasting harm. Once the
    /// follower has applied those that were made during the copy, it goes through exactly the source's states.
    ///
    /// ```
    /// use skiprank::Keyspace;
    ///
    /// let boards: Keyspace<String, String> = Keyspace::new();
    /// boards.entry("chess").insert("ada", 5.0)?;
    ///
    /// // By its own clock, a follower would clear a key before it heard that the deadline was put off.
    /// let follower: Keyspace<String, String> = Keyspace::new();
    /// follower.set_sweeping(false);
    /// let mut feed = boards.subscribe(100_000);
    /// for (key, snapshot, deadline) in boards.snapshots() {
    ///     let copy = follower.entry(&key);
    ///     copy.atomically(|tx| {
    ///         copy.set_deadline_in(tx, deadline);
    ///         tx.replace_all(snapshot.view().iter())
    ///     })?;
    /// }
    ///
    /// boards.entry("go").insert("alan", 7.0)?;
    /// while let Some(commit) = feed.try_next()? {
    ///     follower.apply(&commit);
    /// }
    /// assert_eq!(follower.len(), 2);
    /// # Ok::<(), skiprank::Error>(())
    /// ```
    pub fn subscribe(&self, limit: usize) -> Feed<K, M, S> {
        // The feed starts only once every key is watched, so it never gets a part of a joint commit.
        let reservation = Reservation::new(&self.hub().feeds, limit);
        let early = fault!("a feed starts before its keys are watched")
            .then(|| Receiver::new(&self.hub().feeds, limit));
        if !reservation.is_covered {
            (self.handles()).for_each(|handle| handle.batch(|tx| _ = handle.ensure_watched(tx)));
        }
        let receiver = early.unwrap_or_else(|| Receiver::new(&self.hub().feeds, limit));
        Feed(receiver, PhantomData)
    }

    /// Each key that has members, with a snapshot of its set and its deadline, to start a follower from. O(1) for
    /// each, though a listpack is copied.
    ///
    /// It takes each key's lane for a moment when it comes to that key, so the snapshots are of different instants. It
    /// includes keys that have expired and are not swept yet. It gives each key that stays throughout once, and keeps up
    /// to about a thousand keys alive between calls.
    ///
    /// # Panics
    ///
    /// If it comes to a key inside a transaction on that key.
    pub fn snapshots(&self) -> impl Iterator<Item = (K, Snapshot<M, S>, Option<SystemTime>)> {
        self.handles().filter_map(|handle| {
            let copy = || (handle.has_members()).then(|| (handle.snapshot(), handle.deadline()));
            let (snapshot, deadline) = match fault!("a key is copied without its lane") {
                true => copy()?,
                false => handle.batch(|_| copy())?,
            };
            Some((K::owned(handle.key()), snapshot, deadline))
        })
    }

    /// Makes a commit's changes to this keyspace, deadlines included, as one commit. O(log n) for each.
    ///
    /// # Panics
    ///
    /// Unless [sweeping is off](Self::set_sweeping), since a follower must leave expiry to its source. Also if a set
    /// would pass `u32::MAX` members. Then it changes nothing.
    pub fn apply(&self, commit: &Commit<K, M, S>) {
        assert!(
            !self.hub().expiry.is_sweeping(),
            "a follower must not expire keys by its own clock; call `set_sweeping(false)` before it is filled"
        );
        let handle_of = |update: &KeyUpdate<_, _, _>| self.find_or_add(update.key.bytes());
        let handles: Vec<Handle<K, M, S>> = commit.0.iter().map(handle_of).collect();
        crate::batch(&handles, |txs| {
            for ((tx, handle), update) in txs.iter_mut().zip(&handles).zip(&*commit.0) {
                if update.changes.is_expiry && !tx.is_empty() {
                    handle.ensure_watched(tx);
                    tx.mark_expiry();
                }
                tx.apply(&update.changes);
                handle.draft_deadline(tx, update.deadline);
            }
        });
    }
}

impl<K: Member, M: Member, S: Score> Feed<K, M, S> {
    /// Takes the next commit, if there is one yet. O(log f) for f feeds.
    ///
    /// # Errors
    ///
    /// [`Error::Lagged`], from the time that the feed has passed its limit.
    pub fn try_next(&mut self) -> Result<Option<Commit<K, M, S>>, Error> {
        Ok(self.0.try_next()?.map(Commit::new))
    }

    /// Waits up to `timeout` for the next commit. `Duration::MAX` waits for ever. The answer is `None` when the time is
    /// up, and at once if the feed [has ended](Self::has_ended).
    ///
    /// # Errors
    ///
    /// As for [`try_next`](Self::try_next).
    pub fn next_timeout(&mut self, timeout: Duration) -> Result<Option<Commit<K, M, S>>, Error> {
        Ok(self.0.next_timeout(timeout)?.map(Commit::new))
    }

    /// Waits for the next commit, as a cancel-safe future for any runtime. The answer is `None` only once the feed
    /// [has ended](Self::has_ended). Over a backlog it yields now and then.
    ///
    /// # Errors
    ///
    /// As for [`try_next`](Self::try_next).
    pub async fn next_async(&mut self) -> Result<Option<Commit<K, M, S>>, Error> {
        yield_now_and_then().await;
        Ok(self.0.next_async().await?.map(Commit::new))
    }

    /// Whether the keyspace and all its handles have been dropped, and every commit has been taken. A feed that has
    /// lagged never ends in that way.
    #[must_use]
    pub fn has_ended(&self) -> bool {
        self.0.has_ended()
    }
}

impl<K: Member, M: Member, S: Score> Commit<K, M, S> {
    fn new(updates: UpdatesOf<K, M, S>) -> Self {
        Self(updates, PhantomData)
    }

    /// One update for each key that the commit changed. There is at least one.
    ///
    /// ```
    /// use skiprank::{Keyspace, sorted_set::Change};
    ///
    /// let boards: Keyspace<String, String> = Keyspace::new();
    /// let mut feed = boards.subscribe(100);
    /// boards.entry("chess").increment("ada", 5.0)?;
    /// let commit = feed.try_next()?.unwrap();
    /// let update = commit.updates().next().unwrap();
    /// assert!(update.key() == "chess" && update.changes().eq([Change::Insert("ada", 5.0)]));
    /// # Ok::<(), skiprank::Error>(())
    /// ```
    pub fn updates(&self) -> impl ExactSizeIterator<Item = Update<'_, K, M, S>> + Clone {
        self.0.iter().map(|update| Update(update, PhantomData))
    }
}

impl<'a, K: Member, M: Member, S: Score> Update<'a, K, M, S> {
    /// The key.
    #[must_use]
    pub fn key(&self) -> K::Ref<'a> {
        decode::<K>(self.0.key.bytes())
    }

    /// The changes to its members, as a [set's commit](crate::sorted_set::Commit::changes) lists them. There are none
    /// if only the deadline changed.
    pub fn changes(
        &self,
    ) -> impl ExactSizeIterator<Item = Change<M::Ref<'a>, S>> + Clone + use<'a, K, M, S> {
        each_change::<M, S>(&self.0.changes)
    }

    /// The key's deadline after the commit, whether the commit changed that or not.
    ///
    /// A deadline that is given to an empty set makes no update. It shows in the one that adds members.
    #[must_use]
    pub fn deadline(&self) -> Option<SystemTime> {
        self.0.deadline.get()
    }

    /// Whether the key had expired, which is why the changes start with a `Clear`.
    #[must_use]
    pub fn is_expiry(&self) -> bool {
        self.0.changes.is_expiry
    }
}

impl<K: Member, M: Member, S: Score> Clone for Commit<K, M, S> {
    fn clone(&self) -> Self {
        Self::new(self.0.clone())
    }
}

impl<K: Member + Debug, M: Member + Debug, S: Score> Debug for Update<'_, K, M, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Update")
            .field("key", &K::owned(self.key()))
            .field("changes", &owned_changes::<M, S>(&self.0.changes))
            .field("deadline", &self.deadline())
            .field("is_expiry", &self.is_expiry())
            .finish()
    }
}

impl<K: Member + Debug, M: Member + Debug, S: Score> Debug for Commit<K, M, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.updates()).finish()
    }
}

impl<K: Member, M: Member, S: Score> Debug for Feed<K, M, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Feed").field(&self.0).finish()
    }
}
