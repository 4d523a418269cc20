//! Ranges of the map itself, which can be stored and sent.

use super::SkipMap;
use super::cursor::{Cursor, cursor_iterator};
use std::borrow::Borrow;
use std::convert::identity;
use std::ops::RangeBounds;
use std::sync::Arc;

/// Clones of a [`SkipMap`]'s entries in order of key, from [`range`](SkipMap::range) or [`iter`](SkipMap::iter).
///
/// It is double-ended and fused, and is `Send` if the map is `Sync`. It holds no view between calls, so it can be kept
/// for any time and holds back no memory.
///
/// Each key that stays in the range throughout comes once and in order, whatever is written meanwhile. A key that is
/// added or removed meanwhile may come or not. A value is one that its key had at some time since the range was made. For
/// the entries of one instant, use a [`snapshot`](SkipMap::snapshot).
///
/// It clones ahead, a page of up to 256 entries at a time. For just one entry, [`SkipMap::lower_bound`] is cheaper.
#[must_use = "iterators are lazy"]
pub struct Range<'a, K, V> {
    collection: &'a SkipMap<K, V>,
    cursor: Cursor<K, V>,
}

cursor_iterator!([K: Ord + Clone, V: Clone] "Range" Range<'_, K, V>, (K, V), identity, identity);

/// A [`Range`] that keeps its map alive, from [`range_owned`](SkipMap::range_owned) or
/// [`iter_owned`](SkipMap::iter_owned).
#[must_use = "iterators are lazy"]
pub struct OwnedRange<K, V> {
    collection: Arc<SkipMap<K, V>>,
    cursor: Cursor<K, V>,
}

cursor_iterator!([K: Ord + Clone, V: Clone] "OwnedRange" OwnedRange<K, V>, (K, V), identity, identity);

impl<K: Ord + Clone, V: Clone> SkipMap<K, V> {
    /// Clones of the entries whose keys are within `keys`, or none if its ends cross. O(log n) for each page of a
    /// [`Range`], and O(1) for each entry.
    ///
    /// To borrow the entries instead, use a [view's range](super::View::range).
    ///
    /// ```
    /// let map = skiprank::SkipMap::from([(10, 'a'), (20, 'b'), (30, 'c')]);
    /// let mut rest = map.range(15..);
    /// assert_eq!(rest.next(), Some((20, 'b')));
    /// map.remove(&20);
    /// assert_eq!(rest.next(), Some((30, 'c')));
    /// ```
    pub fn range<Q: Ord + ?Sized, R: RangeBounds<Q>>(&self, keys: R) -> Range<'_, K, V>
    where
        K: Borrow<Q>,
    {
        Range {
            cursor: Cursor::new(self, keys),
            collection: self,
        }
    }

    /// The [`range`](Self::range) of all keys, with the same cost.
    ///
    /// ```
    /// let map = skiprank::SkipMap::from([(10, 'a'), (20, 'b')]);
    /// assert!(map.iter().rev().eq([(20, 'b'), (10, 'a')]));
    /// ```
    pub fn iter(&self) -> Range<'_, K, V> {
        self.range::<K, _>(..)
    }

    /// As [`range`](Self::range), with the same cost, but it borrows nothing. So a struct can keep it with no lifetime.
    ///
    /// ```
    /// use skiprank::{SkipMap, skip_map::OwnedRange};
    /// use std::sync::Arc;
    ///
    /// struct Scan(OwnedRange<Vec<u8>, u64>);
    ///
    /// let memtable = Arc::new(SkipMap::from([(b"ada".to_vec(), 1), (b"alan".to_vec(), 2)]));
    /// let mut scan = Scan(Arc::clone(&memtable).range_owned(b"al".to_vec()..));
    /// let next = std::thread::spawn(move || scan.0.next());
    /// assert_eq!(next.join().unwrap(), Some((b"alan".to_vec(), 2)));
    /// ```
    pub fn range_owned<Q: Ord + ?Sized, R: RangeBounds<Q>>(
        self: Arc<Self>,
        keys: R,
    ) -> OwnedRange<K, V>
    where
        K: Borrow<Q>,
    {
        OwnedRange {
            cursor: Cursor::new(&self, keys),
            collection: self,
        }
    }

    /// The [`range_owned`](Self::range_owned) of all keys, with the same cost.
    ///
    /// ```
    /// let entries = std::sync::Arc::new(skiprank::SkipMap::from([(10, 'a')])).iter_owned();
    /// assert!(entries.eq([(10, 'a')]));
    /// ```
    pub fn iter_owned(self: Arc<Self>) -> OwnedRange<K, V> {
        self.range_owned::<K, _>(..)
    }
}

impl<'a, K: Ord + Clone, V: Clone> IntoIterator for &'a SkipMap<K, V> {
    type Item = (K, V);
    type IntoIter = Range<'a, K, V>;

    fn into_iter(self) -> Range<'a, K, V> {
        self.iter()
    }
}
