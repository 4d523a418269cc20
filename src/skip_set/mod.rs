//! [`SkipSet`], with its views, transactions and iterators.

mod calls;
#[cfg(feature = "serde")]
mod serde;
mod traits;
mod transaction;
mod view;

pub use transaction::Transaction;
pub use view::{Iter, View};

use crate::collection::collection_methods;
use crate::raw::ordered::Ordered;
use crate::raw::version::Root;
use std::marker::PhantomData;

/// An ordered set that many threads share, with rank, views at one instant and transactions.
///
/// Names and meaning follow [`BTreeSet`](std::collections::BTreeSet), on `&self`. It is a
/// [`SkipMap`](crate::SkipMap) with no values, and what is said there of writers, clones, destructors
/// and panics holds here.
///
/// ```
/// let set = skiprank::SkipSet::from([30, 10, 20]);
/// assert!(set.insert(15));
/// assert_eq!(set.rank(&20), Some(2));
/// assert!(set.pin().range(15..).eq(&[15, 20, 30]));
/// ```
pub struct SkipSet<T> {
    root: Root<Ordered<T, ()>>,
    /// A view lends entries, so the collection is only as unwind-safe as they are.
    entries: PhantomData<T>,
}

impl<T> SkipSet<T> {
    /// Makes an empty set, which allocates nothing.
    #[must_use]
    pub fn new() -> Self {
        Self {
            root: Root::new(),
            entries: PhantomData,
        }
    }

    collection_methods! {
        generics: [T],
        context: |self| (),
        after_change: {},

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
    }
}

#[cfg(test)]
impl<T: Ord> SkipSet<T> {
    /// Asserts every invariant of the list.
    pub(crate) fn check(&self) {
        self.batch(|tx| tx.draft.edit().map(|list| list.check_order()));
    }
}
