//! [`SkipSet`], with its views, transactions and iterators.

mod calls;
mod range;
#[cfg(feature = "serde")]
mod serde;
mod snapshot;
mod traits;
mod transaction;
mod view;

pub use range::{OwnedRange, Range};
pub use snapshot::{Snapshot, SnapshotIter};
pub use traits::IntoIter;
pub use transaction::Transaction;
pub use view::{Iter, View};

use crate::SkipMap;
use crate::collection::{collection_methods, joint_member};
use crate::raw::collection::Root;
use crate::raw::ordered::Ordered;
use crate::sync::const_unless_loom;

type Large<T> = Ordered<T, ()>;

/// An ordered set that many threads share, with rank, views at one instant and transactions.
///
/// Names and meaning follow [`BTreeSet`](std::collections::BTreeSet), on `&self`. It is a
/// [`SkipMap`] with no values, and what is said there of writers, clones, destructors
/// and panics holds here.
///
/// ```
/// let set = skiprank::SkipSet::from([30, 10, 20]);
/// assert!(set.insert(15));
/// assert_eq!(set.rank(&20), Some(2));
/// assert!(set.pin().range(15..).eq(&[15, 20, 30]));
/// ```
pub struct SkipSet<T>(SkipMap<T, ()>);

impl<T> SkipSet<T> {
    const_unless_loom! {
        /// Makes an empty set, which allocates nothing and can be a `static`.
        #[must_use]
        pub fn new() -> Self {
            Self(SkipMap::new())
        }
    }

    collection_methods! {
        generics: [T],

        /// ```
        /// let set = skiprank::SkipSet::from([10, 20, 30]);
        /// let view = set.pin();
        /// set.remove(&10);
        /// assert!(view.contains(&10));
        /// ```
        pin,

        /// ```
        /// let set = skiprank::SkipSet::from([10, 20, 30]);
        /// let moved = set.transaction(|tx| {
        ///     tx.remove(&10);
        ///     if tx.insert(20) { Ok(()) } else { Err("taken") }
        /// });
        /// assert_eq!((moved, set.contains(&10)), (Err("taken"), true));
        /// ```
        transaction,

        /// ```
        /// let set = skiprank::SkipSet::from([10, 20, 30]);
        /// assert_eq!(set.try_transaction(|tx| tx.pop_first().ok_or("empty")), Some(Ok(10)));
        /// ```
        try_transaction,

        /// ```
        /// async fn take(set: &skiprank::SkipSet<u64>) -> Result<u64, &'static str> {
        ///     set.transaction_async(|tx| tx.pop_first().ok_or("empty")).await
        /// }
        /// ```
        transaction_async,

        /// ```
        /// let set = skiprank::SkipSet::from([10, 20, 30]);
        /// set.batch(|tx| {
        ///     if tx.remove(&10) {
        ///         tx.insert(40);
        ///     }
        /// });
        /// assert!(set.pin().iter().eq(&[20, 30, 40]));
        /// ```
        batch,

        /// Call it when the destructor of a removed value must run now.
        reclaim,

        /// ```
        /// let set = skiprank::SkipSet::from([10, 20, 30]);
        /// let snapshot = set.snapshot();
        /// assert_eq!(set.stats().snapshots, 1);
        /// ```
        stats,
    }

    #[inline(always)]
    fn root(&self) -> &Root<Large<T>> {
        self.0.root()
    }

    fn context(&self) {}

    fn wake_waiters(&self) {}

    fn waiter_count(&self) -> usize {
        0
    }
}

joint_member!([T] SkipSet[T]);

#[cfg(test)]
impl<T: Ord> SkipSet<T> {
    /// Asserts every invariant of the list.
    pub(crate) fn check(&self) {
        self.0.check();
    }
}
