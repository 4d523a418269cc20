//! A handle to one key: its set, and its deadline.

use super::deadline::{Clock, Look, Time};
use super::hub::{Hub, Watch};
use crate::joint::{Collection, Keep, Opens};
use crate::member::decode;
use crate::raw::collection::commit::Party;
use crate::raw::form::Bytes;
use crate::raw::lane::{Gate, Pass};
use crate::raw::once_arc::OnceArc;
use crate::raw::table::{Counted, Hint, Value};
use crate::score::Encode;
use crate::sorted_set::Snapshot;
use crate::sync::model;
use crate::{Config, Member, Score, SortedSet, Transaction, View};
use std::fmt::{self, Debug};
use std::ops::Deref;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;
use std::time::SystemTime;

type HubOf<K, M, S> = Hub<<K as Member>::Form, <M as Member>::Form, <S as Encode>::SortKey>;
type WatchOf<K, M, S> = Watch<<K as Member>::Form, <M as Member>::Form, <S as Encode>::SortKey>;

/// What the table keeps under a key.
pub(super) struct KeyedSet<K: Member, M: Member, S: Score> {
    /// It is made under the set's lane, for the key's first deadline or feed, and then stays.
    watch: OnceArc<WatchOf<K, M, S>>,
    set: SortedSet<M, S>,
}

impl<K: Member, M: Member, S: Score> KeyedSet<K, M, S> {
    /// It runs under the lock of the key's stripe. A new feed takes that lock too, so either it finds the key, or the
    /// key finds its room here.
    pub(super) fn new(key: Bytes<'_, K::Form>, config: Config, hub: &Arc<HubOf<K, M, S>>) -> Self {
        let (watch, set) = (OnceArc::new(), SortedSet::with_config(config));
        if hub.feeds.room() > 0 && !fault!("a new key is not watched for a feed") {
            set.batch(|tx| tx.ensure_owner(|| watch.get_or_init(|| Watch::new(key, hub))));
        }
        #[cfg(feature = "journal")]
        if let Some(stream) = hub.journal.get() {
            set.record_in(stream, Some(key.get()));
        }
        Self { watch, set }
    }
}

impl<K: Member, M: Member, S: Score> Value for KeyedSet<K, M, S> {
    type Form = K::Form;
    type Context = Arc<HubOf<K, M, S>>;

    #[inline]
    fn is_needed(&self) -> bool {
        self.set.has_members()
    }

    #[inline]
    fn hint(&self) -> Hint {
        Hint::to(self.set.body_address())
    }
}

/// One key of a [`Keyspace`](super::Keyspace). It derefs to the key's [`SortedSet`], and keeps the key alive.
///
/// It is `Clone`, `Send` and `Sync`, and does not borrow its keyspace, which it may outlive. It takes part in joint
/// transactions, views and snapshots as a set does. Where a `&SortedSet` is wanted, `&*handle` is one.
///
/// ```
/// let boards: skiprank::Keyspace<String, String> = skiprank::Keyspace::new();
/// let (chess, go) = (boards.entry("chess"), boards.entry("go"));
/// chess.insert("ada", 5.0)?;
/// skiprank::transaction((&chess, &go), |(chess, go)| go.insert("ada", chess.remove("ada").unwrap_or(0.0)))?;
/// assert_eq!(go.score("ada"), Some(5.0));
/// # Ok::<(), skiprank::Error>(())
/// ```
///
/// A snapshot or a [feed](SortedSet::subscribe) of the set does not keep the key alive. That feed ends when the key goes.
pub struct Handle<K: Member, M: Member, S: Score = f64>(pub(super) Counted<KeyedSet<K, M, S>>);

// As its keyspace is.
impl<K: Member, M: Member, S: Score> UnwindSafe for Handle<K, M, S> {}
impl<K: Member, M: Member, S: Score> RefUnwindSafe for Handle<K, M, S> {}

impl<K: Member, M: Member, S: Score> Handle<K, M, S> {
    /// The key. O(1).
    #[must_use]
    pub fn key(&self) -> K::Ref<'_> {
        decode::<K>(self.0.key())
    }

    /// The key's deadline, if it has one. O(1), and it takes no lock.
    ///
    /// It is no part of a view. Beside a commit that changes both the deadline and the members, a reader may see one
    /// change a moment before the other; [`deadline_in`](Self::deadline_in) reads them together.
    #[doc(alias = "TTL", alias = "PTTL", alias = "EXPIRETIME")]
    #[must_use]
    pub fn deadline(&self) -> Option<SystemTime> {
        model::step();
        self.watch()?.deadline.load().get()
    }

    /// Gives the key this deadline, in place of any other. It is a write, and waits for the lane. O(1) to put a
    /// deadline off, and otherwise O(log keys).
    ///
    /// If the old deadline has passed, this clears the set first. A commit that empties the set drops the deadline. On
    /// a set that is empty already it lasts as long as the key, so write through the same handle. To write and set a
    /// deadline as one, use [`set_deadline_in`](Self::set_deadline_in).
    ///
    /// Deadlines follow the system's clock, if that is set. One before 1970 or after 2554 is moved to the nearer of those.
    ///
    /// ```
    /// use std::time::{Duration, SystemTime};
    ///
    /// let boards: skiprank::Keyspace<String, String> = skiprank::Keyspace::new();
    /// let (today, midnight) = (boards.entry("today"), SystemTime::now() + Duration::from_secs(3600));
    /// today.expire_at(midnight);
    /// today.increment("ada", 5.0)?;
    /// assert_eq!(today.deadline(), Some(midnight));
    /// # Ok::<(), skiprank::Error>(())
    /// ```
    #[doc(
        alias = "EXPIRE",
        alias = "PEXPIRE",
        alias = "EXPIREAT",
        alias = "PEXPIREAT"
    )]
    pub fn expire_at(&self, deadline: SystemTime) {
        self.batch(|tx| self.set_deadline_in(tx, Some(deadline)));
    }

    /// Takes the key's deadline away. It is a write, as [`expire_at`](Self::expire_at) is, and too late for a key that
    /// has expired. O(1).
    #[doc(alias = "PERSIST")]
    pub fn persist(&self) {
        self.batch(|tx| self.set_deadline_in(tx, None));
    }

    /// The key's deadline as a transaction on it has it. O(1).
    ///
    /// # Panics
    ///
    /// If the transaction is not on this key.
    #[must_use]
    pub fn deadline_in(&self, tx: &Transaction<'_, M, S>) -> Option<SystemTime> {
        self.assert_own(tx);
        self.drafted().get()
    }

    /// [`expire_at`](Self::expire_at), or [`persist`](Self::persist) for `None`, as part of a transaction on this key,
    /// which may be a joint one. It is committed or undone with the rest.
    ///
    /// Call it before the transaction's writes. If the old deadline has passed by then, it clears the set. After a write
    /// it clears nothing, and the key lives on with all its members. Until the commit, readers go by the old deadline.
    ///
    /// # Panics
    ///
    /// If the transaction is not on this key.
    ///
    /// # Examples
    ///
    /// ```
    /// use std::time::{Duration, SystemTime};
    ///
    /// let seen: skiprank::Keyspace<u64, String> = skiprank::Keyspace::new();
    /// let user = seen.entry(7);
    /// user.atomically(|tx| {
    ///     user.set_deadline_in(tx, Some(SystemTime::now() + Duration::from_secs(60)));
    ///     tx.insert("home", 1.0)
    /// })?;
    /// # Ok::<(), skiprank::Error>(())
    /// ```
    pub fn set_deadline_in(&self, tx: &mut Transaction<'_, M, S>, deadline: Option<SystemTime>) {
        self.assert_own(tx);
        let mut clock = Clock::new();
        // A deadline that this transaction has set is not in force yet.
        if self.is_overdue(&mut clock) && !tx.has_recorded_a_write() {
            self.expire_if_overdue(tx, &mut clock);
        }
        self.draft_deadline(tx, Time::new(deadline));
    }

    /// The bytes that the key takes, with its set as a transaction on it has that. It costs what
    /// [`stats`](SortedSet::stats) does, which cannot be called there.
    ///
    /// # Panics
    ///
    /// If the transaction is not on this key.
    ///
    /// # Examples
    ///
    /// ```
    /// let boards: skiprank::Keyspace<String, String> = skiprank::Keyspace::new();
    /// let chess = boards.entry("chess");
    /// assert!(chess.batch(|tx| chess.bytes_in(tx)) > chess.stats().bytes);
    /// ```
    #[doc(alias = "MEMORY USAGE")]
    #[must_use]
    pub fn bytes_in(&self, tx: &mut Transaction<'_, M, S>) -> usize {
        self.assert_own(tx);
        SortedSet::bytes_in(self, tx) + self.bytes_beside_set()
    }

    fn assert_own(&self, tx: &Transaction<'_, M, S>) {
        assert!(
            tx.is_of(self),
            "the transaction is not on this handle's key"
        );
    }

    #[inline]
    pub(super) fn watch(&self) -> Option<&WatchOf<K, M, S>> {
        self.0.value().watch.get()
    }

    pub(super) fn hub(&self) -> &Arc<HubOf<K, M, S>> {
        self.0.context()
    }

    /// Has the keyspace hear of this transaction's commit.
    pub(super) fn ensure_watched(&self, tx: &mut Transaction<'_, M, S>) -> &WatchOf<K, M, S> {
        let make = || Watch::new(self.0.key(), self.hub());
        tx.ensure_owner(|| self.0.value().watch.get_or_init(make));
        self.watch().expect("an owner has been made")
    }

    /// The deadline, for the holder of the lane.
    fn drafted(&self) -> Time {
        self.watch().map_or(Time::NEVER, Watch::drafted)
    }

    pub(super) fn draft_deadline(&self, tx: &mut Transaction<'_, M, S>, deadline: Time) {
        if deadline != self.drafted() {
            self.ensure_watched(tx).draft(deadline);
        }
    }

    #[inline]
    pub(super) fn look(&self) -> Look {
        (self.watch()).map_or(Look::NONE, |watch| watch.deadline.look())
    }

    /// Whether the set has members that have not expired.
    #[inline]
    pub(super) fn is_present(&self) -> bool {
        loop {
            let (before, mut clock) = (self.look(), Clock::new());
            if !self.has_members() {
                return false;
            }
            // A watch never goes, so the key has had no deadline so far.
            if self.watch().is_none() {
                return true;
            }
            // The second look follows the clock's, in case the deadline was put off in between.
            let has_expired = clock.has_reached(before.time);
            if before.agrees(self.look(), &mut clock) || fault!("`get` looks at the deadline once")
            {
                return !has_expired;
            }
        }
    }

    /// Whether the deadline that readers see has passed.
    #[inline]
    pub(super) fn is_overdue(&self, clock: &mut Clock) -> bool {
        // The second look follows the clock's, in case the deadline was put off in between.
        self.watch().is_some_and(|watch| {
            clock.has_reached(watch.deadline.load()) && clock.has_reached(watch.deadline.load())
        })
    }

    /// Clears the set and drops its deadline if that has passed, and tells whether it had.
    pub(super) fn expire_if_overdue(
        &self,
        tx: &mut Transaction<'_, M, S>,
        clock: &mut Clock,
    ) -> bool {
        let is_overdue = clock.has_reached(self.drafted())
            || fault!("an expiry does not look at the deadline in the lane");
        if !is_overdue || !self.hub().expiry.is_sweeping() {
            return false;
        }
        if !tx.is_empty() {
            self.ensure_watched(tx);
            tx.mark_expiry();
        }
        tx.clear();
        self.draft_deadline(tx, Time::NEVER);
        true
    }

    /// See [`Keyspace::remove`](super::Keyspace::remove).
    pub(super) fn delete(&self) -> bool {
        self.batch(|tx| {
            let mut clock = Clock::new();
            let was_there = !tx.is_empty() && !clock.has_reached(self.drafted());
            self.expire_if_overdue(tx, &mut clock);
            tx.clear();
            self.draft_deadline(tx, Time::NEVER);
            was_there
        })
    }

    /// The bytes that the key takes, beyond those in its set's statistics.
    pub(super) fn bytes_beside_set(&self) -> usize {
        let watch = size_of::<(usize, usize, WatchOf<K, M, S>)>() + SortedSet::<M, S>::EXTRAS_BYTES;
        let watch = (self.watch()).map_or(0, |own| watch + own.queued.key.heap_bytes());
        self.0.bytes() - size_of::<SortedSet<M, S>>() + watch
    }
}

impl<K: Member, M: Member, S: Score> Deref for Handle<K, M, S> {
    type Target = SortedSet<M, S>;

    #[inline]
    fn deref(&self) -> &SortedSet<M, S> {
        &self.0.value().set
    }
}

/// Another handle to the same key. For a copy of the set, clone `*handle`.
impl<K: Member, M: Member, S: Score> Clone for Handle<K, M, S> {
    #[inline]
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<K: Member, M: Member + Debug, S: Score> Debug for Handle<K, M, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        SortedSet::fmt(self, f)
    }
}

impl<'a, K: Member, M: Member, S: Score> Opens<'a> for Handle<K, M, S> {
    type Transaction = Transaction<'a, M, S>;
}

#[expect(private_interfaces, reason = "nobody can name the trait")]
impl<K: Member, M: Member, S: Score> Collection for Handle<K, M, S> {
    type View<'a>
        = View<'a, M, S>
    where
        Self: 'a;

    fn view(&self) -> View<'_, M, S> {
        SortedSet::view(self)
    }

    fn is_stale<'a>(view: &View<'a, M, S>) -> bool
    where
        Self: 'a,
    {
        SortedSet::is_stale(view)
    }

    fn gate(&self) -> Gate<'_> {
        SortedSet::gate(self)
    }

    fn open(&self, pass: Pass<'_>) -> Transaction<'_, M, S> {
        SortedSet::open(self, pass)
    }

    fn party<'a, 't>(tx: &'t mut <Self as Opens<'a>>::Transaction) -> &'t mut dyn Party<'a>
    where
        Self: 'a,
    {
        tx.raw()
    }

    fn after_change(&self) {
        SortedSet::after_change(self);
    }
}

impl<K: Member, M: Member, S: Score> Keep for Handle<K, M, S> {
    type Snapshot = Snapshot<M, S>;

    fn keep<'a>(view: &View<'a, M, S>) -> Snapshot<M, S>
    where
        Self: 'a,
    {
        SortedSet::keep(view)
    }
}
