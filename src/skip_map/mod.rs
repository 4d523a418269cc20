//! [`SkipMap`], with its views, transactions and iterators.

mod calls;
mod cursor;
mod range;
#[cfg(feature = "serde")]
mod serde;
mod snapshot;
mod traits;
mod transaction;
mod view;

pub(crate) use calls::once;
pub(crate) use cursor::{Cursor, cursor_iterator};
pub use range::{OwnedRange, Range};
pub use snapshot::{Snapshot, SnapshotIter};
pub use traits::IntoIter;
pub use transaction::Transaction;
pub use view::{Iter, Keys, Values, View};

use crate::collection::{collection_methods, joint_member};
use crate::raw::collection::Root;
use crate::raw::ordered::Ordered;
use crate::sync::const_unless_loom;
use std::marker::PhantomData;

type Large<K, V> = Ordered<K, V>;

/// An ordered map that many threads share, with rank, views at one instant and transactions.
///
/// Names and meaning follow [`BTreeMap`](std::collections::BTreeMap), on `&self`. Reads are lock-free,
/// and writes take turns, so many threads that mostly write are better served by a map whose writers
/// run in parallel, such as crossbeam-skiplist's. It holds up to `u32::MAX` entries, and panics past that.
///
/// Nothing can be moved out while a view may lend it, so apart from `into_iter`, the calls that return an owned key or value
/// clone it, as [`range`](Self::range) and [`iter`](Self::iter) do. For types that are not `Clone`, borrow from a [`View`] or a
/// [`Transaction`], and write with [`put`](Self::put) and [`discard`](Self::discard). Primitive keys and
/// values are stored inline, as are `String` and `Vec<u8>` keys; all others are boxed.
///
/// # Destructors
///
/// Each key and value is dropped once: by a later write, soon after the last view that could see it; by
/// [`reclaim`](Self::reclaim); or with the map. The lane is free by then, so a destructor may use the map.
/// With no view or snapshot open, at most 64 wait for that. A destructor that panics does not fail the write that ran it;
/// the next `reclaim` resumes the panic. When the map itself is dropped, a second panic aborts, as in a `Vec`.
///
/// A comparison, clone or closure that panics leaves the map as it was. An `Ord` that contradicts
/// itself gives wrong answers, and never undefined behaviour.
///
/// ```
/// use skiprank::SkipMap;
///
/// let stock: SkipMap<String, u32> = SkipMap::new();
/// stock.insert("pears".to_owned(), 4);
/// stock.insert("figs".to_owned(), 9);
/// assert_eq!(stock.update("pears", |count| count - 1), Some(3));
/// assert_eq!(stock.rank("pears"), Some(1));
/// ```
///
/// # Coming from crossbeam-skiplist
///
/// There is no `Entry`. A call on the map clones what it returns, and the same read on a [`View`] borrows it.
///
/// | crossbeam-skiplist | Here |
/// |---|---|
/// | `get(key)`, and the entry's `value()` | [`get`](Self::get), or [`pin().get`](View::get) to borrow |
/// | `insert`, `remove` | [`put`](Self::put) and [`discard`](Self::discard), or [`insert`](Self::insert) and [`remove`](Self::remove) for the old value |
/// | `compare_insert` | [`upsert`](Self::upsert), or a [`batch`](Self::batch) |
/// | `front`, `back` | [`first_key_value`](Self::first_key_value), [`last_key_value`](Self::last_key_value) |
/// | `pop_front`, `pop_back` | [`pop_first`](Self::pop_first), [`pop_last`](Self::pop_last) |
/// | `range`, `iter` | [`range`](Self::range) and [`iter`](Self::iter), which may miss later writes |
/// | A range in a struct that refers to itself | [`range_owned`](Self::range_owned), [`iter_owned`](Self::iter_owned) |
/// | An entry's `next` and `prev` | [`lower_bound`](Self::lower_bound) and [`upper_bound`](Self::upper_bound), with its key excluded |
/// | A search by a borrowed part of a compound key | [`View::partition_point`] |
/// | `contains_key`, `get_or_insert`, `get_or_insert_with`, `lower_bound`, `upper_bound`, `len`, `clear` | The same names |
pub struct SkipMap<K, V> {
    root: Root<Ordered<K, V>>,
    /// A view lends entries, so the collection is only as unwind-safe as they are.
    entries: PhantomData<(K, V)>,
}

impl<K, V> SkipMap<K, V> {
    const_unless_loom! {
        /// Makes an empty map, which allocates nothing and can be a `static`.
        #[must_use]
        pub fn new() -> Self {
            Self {
                root: Root::new(),
                entries: PhantomData,
            }
        }
    }

    collection_methods! {
        generics: [K, V],

        /// ```
        /// let map = skiprank::SkipMap::from([(10, 'a'), (20, 'b'), (30, 'c')]);
        /// let view = map.pin();
        /// map.remove(&10);
        /// assert_eq!(view.get(&10), Some(&'a'));
        /// ```
        pin,

        /// ```
        /// let map = skiprank::SkipMap::from([(10, 'a'), (20, 'b'), (30, 'c')]);
        /// let moved = map.transaction(|tx| {
        ///     let value = tx.remove(&10).ok_or("missing")?;
        ///     if tx.put(20, value) { Ok(()) } else { Err("taken") }
        /// });
        /// assert_eq!((moved, map.get(&10), map.get(&20)), (Err("taken"), Some('a'), Some('b')));
        /// ```
        transaction,

        /// ```
        /// let map = skiprank::SkipMap::from([(10, 'a'), (20, 'b'), (30, 'c')]);
        /// assert_eq!(map.try_transaction(|tx| tx.remove(&10).ok_or("missing")), Some(Ok('a')));
        /// ```
        try_transaction,

        /// ```
        /// async fn take(map: &skiprank::SkipMap<u64, char>) -> Result<char, &'static str> {
        ///     map.transaction_async(|tx| tx.remove(&10).ok_or("missing")).await
        /// }
        /// ```
        transaction_async,

        /// ```
        /// let map = skiprank::SkipMap::from([(10, 'a'), (20, 'b'), (30, 'c')]);
        /// map.batch(|tx| {
        ///     if let Some(value) = tx.remove(&10) {
        ///         tx.insert(40, value);
        ///     }
        /// });
        /// assert_eq!(map.last_key_value(), Some((40, 'a')));
        /// ```
        batch,

        /// Call it when the destructor of a removed key or value must run now.
        ///
        /// ```
        /// let map = skiprank::SkipMap::from([(10, 'a'), (20, 'b'), (30, 'c')]);
        /// let view = map.pin();
        /// map.remove(&10);
        /// assert!(!map.reclaim());
        /// drop(view);
        /// assert!(map.reclaim());
        /// ```
        reclaim,

        /// ```
        /// let map = skiprank::SkipMap::from([(1, 'a'), (2, 'b')]);
        /// let snapshot = map.snapshot();
        /// assert_eq!(map.stats().snapshots, 1);
        /// ```
        stats,
    }

    #[inline(always)]
    pub(crate) fn root(&self) -> &Root<Large<K, V>> {
        &self.root
    }

    fn context(&self) {}

    fn wake_waiters(&self) {}

    fn waiter_count(&self) -> usize {
        0
    }
}

joint_member!([K, V] SkipMap[K, V]);

#[cfg(test)]
impl<K: Ord, V> SkipMap<K, V> {
    /// Asserts every invariant of the list.
    pub(crate) fn check(&self) {
        self.batch(|tx| crate::raw::ordered::Editor::of(tx.raw()).map(|(map, _)| map.check()));
    }
}
