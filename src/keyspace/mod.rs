//! [`Keyspace`], with its handles and its feed.
//!
//! A safe layer over a table of sorted sets. Each read and write is the set's own.

mod deadline;
mod expiry;
mod feed;
mod handle;
mod hub;
#[cfg(feature = "journal")]
mod journaled;
mod listing;
mod together;

pub use feed::{Commit, Feed, Update};
pub use handle::Handle;
pub use listing::Keys;

use crate::member::encode;
use crate::raw::form::Bytes;
use crate::raw::table::Table;
use crate::{Config, Member, Score, SortedSet, Stats};
use deadline::Clock;
use handle::KeyedSet;
use hub::Hub;
use std::collections::HashMap;
use std::fmt::{self, Debug};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

/// Sorted sets by key, such as one for each user, room or day, that many threads share.
///
/// A key is any [`Member`] type, and goes in as a member does. [`entry`](Self::entry) and [`get`](Self::get) give a
/// [`Handle`], which derefs to the key's [`SortedSet`].
///
/// ```
/// use skiprank::Keyspace;
///
/// let boards: Keyspace<String, String> = Keyspace::new();
/// boards.entry("chess").increment("ada", 5.0)?;
/// assert_eq!(boards.get("chess").and_then(|board| board.rank("ada")), Some(0));
///
/// boards.entry("chess").remove("ada");
/// assert!(boards.is_empty());
/// # Ok::<(), skiprank::Error>(())
/// ```
///
/// # A key's life
///
/// A key lives while its set has members or a handle to it is held. Then it goes by itself, with its memory. No
/// write is lost to that, and two handles to one key are always one set.
///
/// Each set has its own lane. Writers of different keys share a lock only for a moment: to add or remove a key, to give
/// one a first or an earlier deadline, to sweep, or to reach a feed. The table grows a few hundred keys at a time.
///
/// # Expiry
///
/// A key may have a deadline; see [`Handle::expire_at`]. From then on `get` finds nothing, and `entry` gives an empty
/// set. The members are removed when the key is *swept*, which whoever holds a handle sees as a `clear`. Until then,
/// what is written through an older handle goes the same way.
///
/// There is no thread. Each call to `entry`, on any key, sweeps a few keys if any are overdue. It frees their members
/// too, so the call that meets a very large set takes as long as a [`clear`](SortedSet::clear) of it. Call
/// [`sweep`](Self::sweep) to do that work on a thread of your own, or to free the memory of a keyspace that has gone idle.
///
/// # Limits
///
/// A key has at most [`MAX_MEMBER_LEN`](crate::MAX_MEMBER_LEN) bytes, and fewer than 2<sup>30</sup> handles at once. Keys are hashed as
/// members are, with a random seed unless the [`Config`] has one.
#[doc(alias = "database")]
pub struct Keyspace<K: Member, M: Member, S: Score = f64> {
    table: Table<KeyedSet<K, M, S>>,
    config: Config,
}

// A panic undoes the commit that it interrupts, and no user code runs under the keyspace's own locks.
impl<K: Member, M: Member, S: Score> UnwindSafe for Keyspace<K, M, S> {}
impl<K: Member, M: Member, S: Score> RefUnwindSafe for Keyspace<K, M, S> {}

impl<K: Member, M: Member, S: Score> Keyspace<K, M, S> {
    /// Makes a keyspace with no keys. It allocates about 3 KB.
    #[must_use]
    pub fn new() -> Self {
        Self::with_config(Config::new())
    }

    /// Makes a keyspace whose sets all start with `config`. A fixed seed there is used for the keys too.
    #[must_use]
    pub fn with_config(config: Config) -> Self {
        let table = Table::new(config.fixed_seed(), Arc::new(Hub::new()));
        Self { table, config }
    }

    #[inline]
    fn hub(&self) -> &Arc<Hub<K::Form, M::Form, S::SortKey>> {
        self.table.context()
    }

    /// A handle to the key's set, if that has members and has not expired. O(1).
    ///
    /// It makes no key, takes no lock and waits for no writer. If the set is emptied meanwhile, dropping the last handle
    /// removes the key, which takes a lock for a moment.
    ///
    /// ```
    /// let boards: skiprank::Keyspace<String, String> = skiprank::Keyspace::new();
    /// assert!(boards.get("chess").is_none());
    /// ```
    #[doc(alias = "EXISTS")]
    #[inline]
    #[must_use]
    pub fn get(&self, key: K::Ref<'_>) -> Option<Handle<K, M, S>> {
        let handle = self.find(encode::<K>(key).bytes())?;
        handle.0.prefetch();
        handle.is_present().then_some(handle)
    }

    /// A handle to a key that lives, even if it is empty or has expired.
    #[inline]
    fn find(&self, key: Bytes<'_, K::Form>) -> Option<Handle<K, M, S>> {
        self.table.get(key).map(Handle)
    }

    /// A handle to the key's set, which is made if need be. O(1), beyond [sweeping](Self#expiry) a few keys.
    ///
    /// It waits for the key's lane only if the key has expired, to clear it. So inside a transaction on another key it
    /// nests as a write does. Inside one on the same key, it leaves the clearing for later.
    ///
    /// # Panics
    ///
    /// If the key is longer than [`MAX_MEMBER_LEN`](crate::MAX_MEMBER_LEN).
    ///
    /// # Examples
    ///
    /// ```
    /// let posts: skiprank::Keyspace<u64, u64, u64> = skiprank::Keyspace::new();
    /// posts.entry(7).insert(1001, 50)?;
    /// assert_eq!(posts.entry(7).len(), 1);
    /// # Ok::<(), skiprank::Error>(())
    /// ```
    #[inline]
    #[must_use]
    pub fn entry(&self, key: K::Ref<'_>) -> Handle<K, M, S> {
        let (key, mut clock) = (encode::<K>(key), Clock::new());
        together::assert_key_fits(key.bytes().get().len());
        if self.hub().expiry.is_due(&mut clock) {
            self.sweep_slice(clock.now());
        }
        let handle = self.find_or_add(key.bytes());
        handle.0.prefetch();
        if handle.is_overdue(&mut clock) && !handle.is_locked_here() {
            handle.batch(|tx| handle.expire_if_overdue(tx, &mut clock));
        }
        handle
    }

    #[inline]
    fn find_or_add(&self, key: Bytes<'_, K::Form>) -> Handle<K, M, S> {
        let make = || KeyedSet::new(key, self.config, self.hub());
        Handle(self.table.get_or_insert(key, make))
    }

    /// Handles for a joint call over a list of keys that may repeat. O(1) for each, as for [`entry`](Self::entry).
    ///
    /// It gives one handle for each different key, and for each key of the list the index of its handle.
    ///
    /// ```
    /// let credit: skiprank::Keyspace<String, String, u64> = skiprank::Keyspace::new();
    /// credit.entry("ada").insert("gold", 5)?;
    ///
    /// let (payer, payee) = ("ada", "ada");
    /// let (sets, indexes) = credit.entries([payer, payee]);
    /// skiprank::transaction(&sets, |sets| {
    ///     sets[indexes[0]].increment("gold", -3)?;
    ///     sets[indexes[1]].increment("gold", 3)
    /// })?;
    /// assert_eq!((sets.len(), sets[0].score("gold")), (1, Some(5)));
    /// # Ok::<(), skiprank::Error>(())
    /// ```
    #[must_use]
    pub fn entries<'k>(
        &self,
        keys: impl IntoIterator<Item = K::Ref<'k>>,
    ) -> (Vec<Handle<K, M, S>>, Vec<usize>) {
        let (mut handles, mut known) = (Vec::new(), HashMap::new());
        let index_of = |key| {
            let handle = self.entry(key);
            let set: *const SortedSet<M, S> = &raw const *handle;
            *known.entry(set).or_insert_with(|| {
                handles.push(handle);
                handles.len() - 1
            })
        };
        let indexes = keys.into_iter().map(index_of).collect();
        (handles, indexes)
    }

    /// Clears the key's set and drops its deadline, as one commit. The key goes with its last handle. It waits for
    /// the key's lane, and costs what [`SortedSet::clear`] does.
    ///
    /// It tells whether the set had members and had not expired.
    ///
    /// ```
    /// let boards: skiprank::Keyspace<String, String> = skiprank::Keyspace::new();
    /// boards.entry("chess").insert("ada", 1.0)?;
    /// assert!(boards.remove("chess") && !boards.remove("chess"));
    /// # Ok::<(), skiprank::Error>(())
    /// ```
    #[doc(alias = "DEL", alias = "UNLINK")]
    pub fn remove(&self, key: K::Ref<'_>) -> bool {
        let key = encode::<K>(key);
        self.find(key.bytes()).is_some_and(|handle| handle.delete())
    }

    /// [Removes](Self::remove) each key in turn, in a commit of its own. O(keys). What is written meanwhile may stay.
    #[doc(alias = "FLUSHDB", alias = "FLUSHALL")]
    pub fn clear(&self) {
        self.handles().for_each(|handle| _ = handle.delete());
        self.table.reclaim();
    }

    fn handles(&self) -> impl Iterator<Item = Handle<K, M, S>> {
        self.table.each().map(Handle)
    }

    /// The number of keys that live. O(1).
    ///
    /// It counts an empty set that has a handle, and an expired key until it is swept. Beside writers that add and
    /// remove keys, it is not of one instant.
    #[doc(alias = "DBSIZE")]
    #[must_use]
    pub fn len(&self) -> usize {
        self.table.len()
    }

    /// Whether [`len`](Self::len) is zero. O(1).
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The sum of the [statistics](SortedSet::stats) of all its sets, with its own table, deadlines and feeds.
    ///
    /// O(keys). It takes each key's lane for a moment, one after another.
    ///
    /// # Panics
    ///
    /// If it is called from inside a transaction on one of its keys.
    #[must_use]
    pub fn stats(&self) -> Stats {
        let ((table, dead_bytes), feeds) = (self.table.bytes(), self.hub().feeds.usage());
        let mut all = Stats {
            bytes: size_of::<Self>() + table + self.hub().expiry.bytes() + feeds.bytes,
            dead_bytes,
            feed_backlog: feeds.backlog,
            waiters: feeds.waiters,
            ..Stats::default()
        };
        for handle in self.handles() {
            let one = handle.stats();
            all.bytes += one.bytes + handle.bytes_beside_set();
            all.dead_bytes += one.dead_bytes;
            all.views += one.views;
            all.snapshots += one.snapshots;
            all.feed_backlog += one.feed_backlog;
            all.waiters += one.waiters;
        }
        all
    }
}

impl<K: Member, M: Member, S: Score> Default for Keyspace<K, M, S> {
    fn default() -> Self {
        Self::new()
    }
}

impl<K: Member + Debug, M: Member + Debug, S: Score> Debug for Keyspace<K, M, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let with_set = |key: K| self.get(key.borrowed()).map(|set| (key, set));
        f.debug_map()
            .entries(self.keys().filter_map(with_set))
            .finish()
    }
}
