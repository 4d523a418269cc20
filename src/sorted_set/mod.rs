//! [`SortedSet`], with its views, transactions and iterators.

mod algebra;
mod bounds;
mod dump;
mod feed;
#[cfg(feature = "journal")]
mod journaled;
mod keyed;
mod loading;
mod options;
mod put_all;
mod random;
mod reads;
mod saving;
#[cfg(feature = "serde")]
mod serde;
mod snapshot;
mod sums;
mod traits;
mod transaction;
mod view;
mod wait;
mod writes;

pub use crate::ranks::End;
pub use algebra::{Aggregate, Combination, ViewCombination};
pub use dump::StringForm;
pub use feed::{Change, Commit, Feed};
pub(crate) use feed::{each_change, owned_changes};
#[cfg(feature = "journal")]
pub(crate) use journaled::{LoggedChange, checked_member};
pub use options::{Condition, Config, Counts, Encoding, Outcome};
pub use random::{RandomDistinct, RandomWithRepeats};
pub use snapshot::{IntoIter, Snapshot};
pub use transaction::Transaction;
pub use view::{Iter, View};
pub(crate) use wait::yield_now_and_then;

use crate::collection::{collection_methods, joint_member};
use crate::member::encode;
use crate::raw::collection::Root;
use crate::raw::once_box::OnceBox;
use crate::raw::scored::Scored;
use crate::score::Encode;
use crate::store::Settings;
use crate::sync::{AtomicU32, Mutex, Ordering, const_unless_loom};
use crate::{Error, Member, Score};
use std::marker::PhantomData;
use wait::Waiters;

/// A set stores bytes, so it is `Send` and `Sync` whatever its members are.
type Types<M, S> = PhantomData<fn(M, S) -> (M, S)>;
type Large<M, S> = Scored<<M as Member>::Form, <S as Encode>::SortKey>;

/// Unique members, ordered by score and then by member, that many threads share.
///
/// Reads are lock-free, and each returns what was true at one instant during the call. Writes take
/// turns. For several reads of one instant, and for ranges, [`pin`](Self::pin) a [`View`]. For several
/// writes as one, use a [`transaction`](Self::transaction).
///
/// The costs given are those of the skiplist. While the set is a listpack, most writes copy it.
///
/// ```
/// use skiprank::SortedSet;
///
/// let board: SortedSet<String> = SortedSet::new();
/// std::thread::scope(|threads| {
///     threads.spawn(|| board.increment("ada", 10.0));
///     threads.spawn(|| board.increment("alan", 7.0));
/// });
/// assert_eq!(board.rev_rank("ada"), Some(0));
/// ```
#[doc(alias = "zset")]
pub struct SortedSet<M: Member, S: Score = f64> {
    root: Root<Large<M, S>>,
    settings: Settings,
    /// The number of `waiters`. As a field of the set itself it needs no padding.
    waiting: AtomicU32,
    waiters: OnceBox<Mutex<Waiters<S::SortKey>>>,
    entries: Types<M, S>,
}

impl<M: Member, S: Score> SortedSet<M, S> {
    const_unless_loom! {
        /// Makes an empty set, which allocates nothing and can be a `static`.
        #[must_use]
        pub fn new() -> Self {
            Self::with_config(Config::new())
        }
    }

    const_unless_loom! {
        /// Makes an empty set with other listpack limits, or a fixed seed; see [`Config`].
        #[must_use]
        pub fn with_config(config: Config) -> Self {
            Self::with_settings(Settings::new(config.seed, config.max_entries, config.max_member_len))
        }
    }

    const_unless_loom! {
        fn with_settings(settings: Settings) -> Self {
            Self {
                root: Root::new(),
                settings,
                waiting: AtomicU32::new(0),
                waiters: OnceBox::new(),
                entries: PhantomData,
            }
        }
    }

    /// Changes the two listpack limits of [`Config`], for members that are added from now on. O(1).
    ///
    /// ```
    /// # let board = skiprank::SortedSet::<String>::new();
    /// board.set_listpack_limits(128, 4);
    /// board.insert("grace", 1.0)?;
    /// assert_eq!(board.encoding(), skiprank::Encoding::Skiplist);
    /// # Ok::<(), skiprank::Error>(())
    /// ```
    #[doc(alias = "CONFIG SET")]
    pub fn set_listpack_limits(&self, max_entries: usize, max_member_len: usize) {
        self.settings.set_limits(max_entries, max_member_len);
    }

    collection_methods! {
        generics: [M, S],

        /// ```
        /// # let board = skiprank::SortedSet::<String>::new();
        /// board.insert("ada", 1.0)?;
        /// let view = board.pin();
        /// board.insert("ada", 2.0)?;
        /// assert_eq!(view.score("ada"), Some(1.0));
        /// # Ok::<(), skiprank::Error>(())
        /// ```
        pin,

        /// ```
        /// # let credit = skiprank::SortedSet::<String, u64>::new();
        /// credit.insert("ada", 3)?;
        /// let moved = credit.transaction(|tx| {
        ///     tx.increment("alan", 5)?;
        ///     tx.increment("ada", -5)
        /// });
        /// assert_eq!(moved, Err(skiprank::Error::Overflow));
        /// assert_eq!(credit.score("alan"), None);
        /// # Ok::<(), skiprank::Error>(())
        /// ```
        #[doc(alias = "MULTI", alias = "EXEC")]
        transaction,

        /// ```
        /// let board: skiprank::SortedSet<u64, u64> = [(1, 50), (2, 90), (3, 70)].into_iter().collect();
        /// assert_eq!(board.try_transaction(|tx| tx.increment(1, 5)), Some(Ok(55)));
        /// ```
        try_transaction,

        /// ```
        /// async fn award(board: &skiprank::SortedSet<String>) -> Result<f64, skiprank::Error> {
        ///     board.transaction_async(|tx| tx.increment("ada", 1.0)).await
        /// }
        /// ```
        transaction_async,

        /// ```
        /// let board: skiprank::SortedSet<u64, u64> = [(1, 50), (2, 90), (3, 70)].into_iter().collect();
        /// let removed = board.batch(|tx| [1, 2, 9].into_iter().filter_map(|id| tx.remove(id)).count());
        /// assert_eq!(removed, 2);
        /// ```
        batch,

        /// It also frees the old listpacks of every other set, whichever thread replaced them.
        reclaim,

        /// ```
        /// let board: skiprank::SortedSet<u64, u64> = (0..1_000).map(|id| (id, id)).collect();
        /// let view = board.pin();
        /// board.clear();
        /// let stats = board.stats();
        /// assert!(stats.views == 1 && stats.dead_bytes > 16_000);
        /// ```
        stats,
    }

    #[inline(always)]
    fn root(&self) -> &Root<Large<M, S>> {
        &self.root
    }

    #[inline(always)]
    fn context(&self) -> &Settings {
        &self.settings
    }

    #[inline]
    fn wake_waiters(&self) {
        wait::after_commit(self);
    }

    fn waiter_count(&self) -> usize {
        self.waiting.load(Ordering::Relaxed) as usize
    }

    /// A [`transaction`](Self::transaction) whose error is this crate's, so that it needs no annotation.
    ///
    /// # Errors
    ///
    /// The one that `body` returns.
    ///
    /// # Examples
    ///
    /// ```
    /// # let board = skiprank::SortedSet::<String>::new();
    /// board.atomically(|tx| {
    ///     tx.insert("ada", 1.0)?;
    ///     tx.insert("alan", 2.0)?;
    ///     Ok(())
    /// })?;
    /// # Ok::<(), skiprank::Error>(())
    /// ```
    #[inline(always)]
    pub fn atomically<R>(
        &self,
        body: impl FnOnce(&mut Transaction<'_, M, S>) -> Result<R, Error>,
    ) -> Result<R, Error> {
        self.transaction(body)
    }

    /// A transaction of one write to `member`. Beside other writers, it first fetches the memory that the
    /// write will need, so that their waits for it overlap.
    #[inline(always)]
    fn write_one<R>(
        &self,
        member: M::Ref<'_>,
        score: Option<S>,
        write: impl FnOnce(&mut Transaction<'_, M, S>) -> Result<R, Error>,
    ) -> Result<R, Error> {
        let prepare = move || {
            let member = encode::<M>(member);
            self.read()
                .store()
                .warm([(member.bytes(), score.and_then(S::to_key))].into_iter())
        };
        self.run(self.root.lane.enter_after(prepare), write)
    }

    /// The view that a single call has, so that a model can make any read under a pin.
    #[cfg(skiprank_loom)]
    #[doc(hidden)]
    pub fn pin_as_a_call(&self) -> View<'_, M, S> {
        self.read()
    }

    /// The structure of the skiplist, by which a model knows that its writes did what it says.
    #[cfg(skiprank_loom)]
    #[doc(hidden)]
    pub fn shape(&self) -> Option<skiprank_loom::Shape> {
        self.batch(|tx| crate::raw::scored::Editor::of(tx.raw()).map(|large| large.shape()))
    }

    /// Asserts every invariant of the set's body.
    #[cfg(test)]
    pub(crate) fn check(&self) {
        self.batch(|tx| crate::raw::scored::Editor::of(tx.raw()).map(|large| large.check()));
        self.pin().store().check();
    }

    /// A member's hash and the buckets that its lookup reads, unless the set is stored as a listpack.
    #[cfg(test)]
    pub(crate) fn lookup(&self, member: M::Ref<'_>) -> Option<(u32, usize)> {
        let member = crate::member::encode::<M>(member);
        self.batch(|tx| Some(crate::raw::scored::Editor::of(tx.raw())?.lookup(member.bytes())))
    }
}

joint_member!([M: Member, S: Score] SortedSet[M, S]);
