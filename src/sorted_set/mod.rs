//! [`SortedSet`], with its views, transactions and iterators.

mod algebra;
mod bounds;
mod dump;
mod options;
mod random;
mod reads;
#[cfg(feature = "serde")]
mod serde;
mod traits;
mod transaction;
mod view;
mod wait;
mod writes;

pub use algebra::{Aggregate, Combination};
pub use dump::StringForm;
pub use options::{Condition, Config, Counts, Encoding, End, Outcome};
pub use random::{RandomDistinct, RandomWithRepeats};
pub use transaction::Transaction;
pub use view::{Iter, View};

use crate::raw::scored::Scored;
use crate::raw::version::{Draft, Front, Root};
use crate::score::Encode;
use crate::store::Settings;
use crate::sync::AtomicU32;
use crate::{Error, Member, Score};
use event_listener::Event;
use std::convert::Infallible;
use std::marker::PhantomData;
use wait::Waiters;

/// A set stores bytes, so it is `Send` and `Sync` whatever its members are.
type Types<M, S> = PhantomData<fn(M, S) -> (M, S)>;
type Large<M, S> = Scored<<M as Member>::Form, <S as Encode>::Key>;

/// Unique members, ordered by score and then by member, that many threads share.
///
/// Reads are lock-free, and each returns what was true at one instant during the call. Writes take
/// turns. For several reads of one instant, and for ranges, [`pin`](Self::pin) a [`View`]. For several
/// writes as one, use a [`transaction`](Self::transaction).
///
/// The costs given are those of the skiplist. While the set is a listpack, a write copies it.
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
    waiting: AtomicU32,
    commits: Event,
    entries: Types<M, S>,
}

impl<M: Member, S: Score> SortedSet<M, S> {
    /// Makes an empty set, which allocates nothing.
    #[must_use]
    pub fn new() -> Self {
        Self::with_config(Config::new())
    }

    /// Makes an empty set with other listpack limits, or a fixed seed.
    #[must_use]
    pub fn with_config(config: Config) -> Self {
        Self::with_settings(Settings::new(
            config.seed,
            config.max_entries,
            config.max_member_len,
        ))
    }

    fn with_settings(settings: Settings) -> Self {
        Self {
            root: Root::new(),
            settings,
            waiting: AtomicU32::new(0),
            commits: Event::new(),
            entries: PhantomData,
        }
    }

    #[inline(always)]
    fn waiters(&self) -> Waiters<'_> {
        Waiters {
            count: &self.waiting,
            event: &self.commits,
        }
    }

    /// Changes the two listpack limits of [`Config`], for members that are added from now on.
    pub fn set_listpack_limits(&self, max_entries: usize, max_member_len: usize) {
        self.settings.set_limits(max_entries, max_member_len);
    }

    /// Takes a view of the whole set as it is now, in O(1).
    ///
    /// A view holds up no writer, but while it lives, no collection of this crate frees what its
    /// writes replace: about 1 KB a write. So keep views short, and do not wait while you hold one.
    /// A thread's views all hold back as much as the oldest of them, so `view = set.pin()` in a loop
    /// never lets go; use [`View::refresh`]. A view that is leaked holds memory back for good.
    ///
    /// ```
    /// # let board = skiprank::SortedSet::<String>::new();
    /// board.insert("ada", 1.0)?;
    /// let view = board.pin();
    /// board.insert("ada", 2.0)?;
    /// assert_eq!(view.score("ada"), Some(1.0));
    /// # Ok::<(), skiprank::Error>(())
    /// ```
    #[inline(always)]
    pub fn pin(&self) -> View<'_, M, S> {
        View::wrap(self.root.pin(), &self.settings)
    }

    /// Runs `body` with the writer lane, and shows readers all of its writes or none.
    ///
    /// An `Err` or a panic undoes the writes. Meanwhile other writers wait, and readers go on seeing
    /// the set as it was, as do reads through `self` inside `body`.
    ///
    /// Transactions on different sets may nest, but every thread must nest them in the same order, or
    /// they deadlock as two mutexes do.
    ///
    /// # Panics
    ///
    /// If it, or any other write that waits for the lane, is called from inside a transaction on this set.
    ///
    /// # Examples
    ///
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
    #[inline(always)]
    pub fn transaction<R, E>(
        &self,
        body: impl FnOnce(&mut Transaction<'_, M, S>) -> Result<R, E>,
    ) -> Result<R, E> {
        self.run(Draft::begin(&self.root, &self.settings), body)
    }

    /// As [`transaction`](Self::transaction), but returns `None` at once if the lane is taken.
    ///
    /// That includes a call from inside a transaction on this set, so do not retry in a loop there.
    ///
    /// ```
    /// # let board: skiprank::SortedSet<u64, u64> = [(1, 50), (2, 90), (3, 70)].into_iter().collect();
    /// assert_eq!(board.try_transaction(|tx| tx.increment(1, 5)), Some(Ok(55)));
    /// ```
    pub fn try_transaction<R, E>(
        &self,
        body: impl FnOnce(&mut Transaction<'_, M, S>) -> Result<R, E>,
    ) -> Option<Result<R, E>> {
        Draft::try_begin(&self.root, &self.settings).map(|draft| self.run(draft, body))
    }

    /// A [`transaction`](Self::transaction) whose error is this crate's, so that it needs no annotation.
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

    /// A [`transaction`](Self::transaction) that commits whatever `body` returns. Only a panic undoes it.
    ///
    /// ```
    /// # let board: skiprank::SortedSet<u64> = [(1, 1.0), (2, 2.0)].into_iter().collect();
    /// let removed = board.batch(|tx| [1, 2, 3].into_iter().filter_map(|id| tx.remove(id)).count());
    /// assert_eq!(removed, 2);
    /// ```
    #[inline(always)]
    pub fn batch<R>(&self, body: impl FnOnce(&mut Transaction<'_, M, S>) -> R) -> R {
        let Ok(result) = self.transaction(|tx| Ok::<R, Infallible>(body(tx)));
        result
    }

    #[inline(always)]
    fn run<'a, R, E>(
        &'a self,
        draft: Draft<'a, View<'a, M, S>>,
        body: impl FnOnce(&mut Transaction<'a, M, S>) -> Result<R, E>,
    ) -> Result<R, E> {
        let (result, changed) = {
            let mut tx = Transaction { draft };
            (body(&mut tx)?, tx.draft.commit())
        };
        if changed {
            self.waiters().wake();
        }
        Ok(result)
    }

    /// Frees the memory that earlier writes replaced, and tells whether that was all of it.
    ///
    /// Writes do this as they go, so it matters only for a set that has gone idle. It takes the lane.
    /// The answer is `false` if a view, of any collection and on any thread, still holds some back.
    /// Old listpacks belong to the thread that replaced them: it may keep up to 64, which go with its
    /// later writes, its own `reclaim` or its exit.
    pub fn reclaim(&self) -> bool {
        Draft::<View<'_, M, S>>::reclaim(&self.root, &self.settings)
    }

    /// The structure of the large form, by which a model knows that its writes did what it says.
    #[cfg(skiprank_loom)]
    #[doc(hidden)]
    pub fn shape(&self) -> Option<skiprank_loom::Shape> {
        self.batch(|tx| tx.draft.edit().map(|mut large| large.shape()))
    }

    /// Asserts every invariant of the set's form.
    #[cfg(test)]
    pub(crate) fn check(&self) {
        self.batch(|tx| tx.draft.check());
    }
}
