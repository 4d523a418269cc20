//! The map's own reads and writes: each is a view or a transaction of one call.
//!
//! Closures go in by reference, so that what they own is dropped after the lane is released.

use super::SkipMap;
use super::transaction::clone_entry;
use crate::ranks::End;
use std::borrow::Borrow;
use std::ops::{Bound, RangeBounds};

/// Lets a closure that may not be called stay with the caller.
pub(crate) fn once<F>(closure: &mut Option<F>) -> F {
    closure.take().expect("it is called once")
}

impl<K, V> SkipMap<K, V> {
    /// The number of entries. O(1).
    #[must_use]
    pub fn len(&self) -> usize {
        self.read().len()
    }

    /// Whether there are no entries. O(1).
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.read().is_empty()
    }

    /// Removes the entries at `ranks`, as far as there are any, and counts them. O(log n + removed).
    ///
    /// ```
    /// let map = skiprank::SkipMap::from([(10, 'a'), (20, 'b'), (30, 'c')]);
    /// assert_eq!((map.remove_range_by_rank(..2), map.len()), (2, 1));
    /// ```
    pub fn remove_range_by_rank(&self, ranks: impl RangeBounds<usize>) -> usize {
        self.batch(|tx| tx.remove_range_by_rank(ranks))
    }

    /// Removes the entries that `keep` turns down, and counts them. It is asked in order, with the
    /// lane held. O(n), and O(log n) for each run that is removed.
    ///
    /// ```
    /// let map = skiprank::SkipMap::from([(10, 'a'), (20, 'b'), (30, 'c')]);
    /// assert_eq!(map.retain(|_, value| *value == 'b'), 2);
    /// ```
    pub fn retain(&self, mut keep: impl FnMut(&K, &V) -> bool) -> usize {
        self.batch(|tx| tx.retain(&mut keep))
    }

    /// Removes everything. O(1), and O(n) to drop the entries.
    pub fn clear(&self) {
        self.batch(|tx| tx.clear());
    }
}

impl<K: Clone, V: Clone> SkipMap<K, V> {
    /// A clone of the entry at `rank`. O(log n).
    ///
    /// ```
    /// let map = skiprank::SkipMap::from([(10, 'a'), (20, 'b'), (30, 'c')]);
    /// assert_eq!((map.get_by_rank(2), map.get_by_rank(3)), (Some((30, 'c')), None));
    /// ```
    #[must_use]
    pub fn get_by_rank(&self, rank: usize) -> Option<(K, V)> {
        self.read().get_by_rank(rank).map(clone_entry)
    }

    /// A clone of the entry with the lowest key. O(1).
    ///
    /// ```
    /// let map = skiprank::SkipMap::from([(10, 'a'), (20, 'b'), (30, 'c')]);
    /// assert_eq!((map.first_key_value(), map.last_key_value()), (Some((10, 'a')), Some((30, 'c'))));
    /// ```
    #[must_use]
    pub fn first_key_value(&self) -> Option<(K, V)> {
        self.read().first_key_value().map(clone_entry)
    }

    /// A clone of the entry with the highest key. O(1).
    #[must_use]
    pub fn last_key_value(&self) -> Option<(K, V)> {
        self.read().last_key_value().map(clone_entry)
    }

    /// A clone of the entry with the lowest key that is above `bound`, or at an included one. O(log n).
    ///
    /// ```
    /// use std::ops::Bound::{Excluded, Included};
    /// let map = skiprank::SkipMap::from([(10, 'a'), (20, 'b'), (30, 'c')]);
    /// assert_eq!(map.lower_bound(Excluded(&20)), Some((30, 'c')));
    /// assert_eq!(map.upper_bound(Included(&25)), Some((20, 'b')));
    /// ```
    #[must_use]
    pub fn lower_bound<Q: Ord + ?Sized>(&self, bound: Bound<&Q>) -> Option<(K, V)>
    where
        K: Borrow<Q>,
    {
        self.read().lower_bound(bound).map(clone_entry)
    }

    /// A clone of the entry with the highest key that is below `bound`, or at an included one. O(log n).
    #[must_use]
    pub fn upper_bound<Q: Ord + ?Sized>(&self, bound: Bound<&Q>) -> Option<(K, V)>
    where
        K: Borrow<Q>,
    {
        self.read().upper_bound(bound).map(clone_entry)
    }

    /// Removes the entry with the lowest key, and returns a clone of it. O(log n).
    ///
    /// ```
    /// let map = skiprank::SkipMap::from([(2, 'b'), (1, 'a')]);
    /// assert_eq!((map.pop_first(), map.pop_last(), map.pop_last()), (Some((1, 'a')), Some((2, 'b')), None));
    /// ```
    #[doc(alias = "pop_min")]
    pub fn pop_first(&self) -> Option<(K, V)> {
        self.batch(|tx| tx.pop_first())
    }

    /// Removes the entry with the highest key, and returns a clone of it. O(log n).
    #[doc(alias = "pop_max")]
    pub fn pop_last(&self) -> Option<(K, V)> {
        self.batch(|tx| tx.pop_last())
    }

    /// Removes the entry at one end if it passes `test`, which runs with the lane held, and returns a clone
    /// of it. O(log n).
    ///
    /// ```
    /// let timers = skiprank::SkipMap::from([(10, 'a'), (20, 'b')]);
    /// let next = || timers.pop_if(skiprank::End::Min, |&due, _| due <= 15);
    /// assert_eq!((next(), next()), (Some((10, 'a')), None));
    /// ```
    #[doc(alias = "first_entry", alias = "last_entry")]
    pub fn pop_if(&self, end: End, test: impl FnOnce(&K, &V) -> bool) -> Option<(K, V)> {
        let mut test = Some(test);
        self.batch(|tx| tx.pop_if(end, |key, value| once(&mut test)(key, value)))
    }
}

impl<K: Ord, V> SkipMap<K, V> {
    /// Whether `key` is in the map. O(log n).
    ///
    /// ```
    /// let map = skiprank::SkipMap::from([(10, 'a'), (20, 'b'), (30, 'c')]);
    /// assert!(map.contains_key(&20) && !map.contains_key(&25));
    /// ```
    #[must_use]
    pub fn contains_key<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
    {
        self.read().contains_key(key)
    }

    /// The number of keys below `key`, if it is in the map. O(log n).
    ///
    /// ```
    /// let map = skiprank::SkipMap::from([(10, 'a'), (20, 'b'), (30, 'c')]);
    /// assert_eq!((map.rank(&20), map.get_by_rank(1)), (Some(1), Some((20, 'b'))));
    /// ```
    #[must_use]
    pub fn rank<Q: Ord + ?Sized>(&self, key: &Q) -> Option<usize>
    where
        K: Borrow<Q>,
    {
        self.read().rank(key)
    }

    /// As [`insert`](Self::insert), for any value, and tells whether the key is new. O(log n).
    ///
    /// ```
    /// let locks = skiprank::SkipMap::new();
    /// assert!(locks.put(1, std::sync::Mutex::new(0)));
    /// *locks.pin().get(&1).unwrap().lock().unwrap() += 1;
    /// assert!(locks.discard(&1));
    /// ```
    pub fn put(&self, key: K, value: V) -> bool {
        self.batch(|tx| tx.put(key, value))
    }

    /// As [`remove`](Self::remove), for any value, and tells whether this call removed it. O(log n).
    ///
    /// ```
    /// let map = skiprank::SkipMap::from([(10, 'a'), (20, 'b'), (30, 'c')]);
    /// assert_eq!((map.discard(&20), map.discard(&20)), (true, false));
    /// ```
    pub fn discard<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
    {
        self.batch(|tx| tx.discard(key))
    }

    /// Removes the entries whose keys are within `keys`, and counts them. O(log n + removed).
    ///
    /// ```
    /// let map = skiprank::SkipMap::from([(10, 'a'), (20, 'b'), (30, 'c')]);
    /// assert_eq!(map.remove_range(15..), 2);
    /// ```
    pub fn remove_range<Q: Ord + ?Sized, R: RangeBounds<Q>>(&self, keys: R) -> usize
    where
        K: Borrow<Q>,
    {
        self.batch(|tx| tx.remove_range((keys.start_bound(), keys.end_bound())))
    }
}

impl<K: Ord, V: Clone> SkipMap<K, V> {
    /// A clone of the value of `key`. O(log n).
    ///
    /// ```
    /// let map = skiprank::SkipMap::from([(10, 'a'), (20, 'b'), (30, 'c')]);
    /// assert_eq!((map.get(&20), map.get(&25)), (Some('b'), None));
    /// ```
    #[must_use]
    pub fn get<Q: Ord + ?Sized>(&self, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
    {
        self.read().get(key).cloned()
    }

    /// A clone of the entry that has `key`. O(log n).
    #[must_use]
    pub fn get_key_value<Q: Ord + ?Sized>(&self, key: &Q) -> Option<(K, V)>
    where
        K: Borrow<Q> + Clone,
    {
        self.read().get_key_value(key).map(clone_entry)
    }

    /// Sets the value of `key`, and returns a clone of the one that it had. O(log n).
    ///
    /// A key that is in the map stays, and no reader finds it missing meanwhile.
    ///
    /// ```
    /// let map = skiprank::SkipMap::new();
    /// assert_eq!((map.insert(1, "one"), map.insert(1, "uno")), (None, Some("one")));
    /// assert_eq!(map.get(&1), Some("uno"));
    /// ```
    pub fn insert(&self, key: K, value: V) -> Option<V> {
        self.batch(|tx| tx.insert(key, value))
    }

    /// Inserts `value` unless `key` has one, and returns a clone of the key's value. O(log n).
    ///
    /// For a key that is present it is a read, and waits for no writer.
    ///
    /// ```
    /// let map = skiprank::SkipMap::from([(10, 'a'), (20, 'b'), (30, 'c')]);
    /// assert_eq!((map.get_or_insert(10, 'z'), map.get_or_insert(40, 'z')), ('a', 'z'));
    /// ```
    pub fn get_or_insert(&self, key: K, value: V) -> V {
        self.get_before_write(&key)
            .unwrap_or_else(|| self.batch(|tx| tx.get_or_insert(key, value).clone()))
    }

    /// As [`get_or_insert`](Self::get_or_insert), but calls `make`, with the lane held, only if the key
    /// is new. Of threads that race for one key, one calls it. O(log n).
    ///
    /// ```
    /// let map = skiprank::SkipMap::from([(10, 'a'), (20, 'b'), (30, 'c')]);
    /// assert_eq!(map.get_or_insert_with(10, || 'z'), 'a');
    /// ```
    pub fn get_or_insert_with(&self, key: K, make: impl FnOnce() -> V) -> V {
        let mut make = Some(make);
        self.get_before_write(&key).unwrap_or_else(|| {
            self.batch(|tx| tx.get_or_insert_with(key, || once(&mut make)()).clone())
        })
    }

    /// As `get`, but panics where the write would. Inside a transaction, a read misses its changes.
    fn get_before_write(&self, key: &K) -> Option<V> {
        self.root.lane.assert_outside();
        self.get(key)
    }

    /// Replaces the value of `key`, if it has one, with what `change` makes of it, and returns a clone
    /// of the new value. `change` runs once, with the lane held. O(log n).
    ///
    /// ```
    /// let map = skiprank::SkipMap::from([(10, 'a'), (20, 'b'), (30, 'c')]);
    /// assert_eq!(map.update(&10, char::to_ascii_uppercase), Some('A'));
    /// ```
    pub fn update<Q: Ord + ?Sized>(&self, key: &Q, change: impl FnOnce(&V) -> V) -> Option<V>
    where
        K: Borrow<Q>,
    {
        let mut change = Some(change);
        self.batch(|tx| tx.update(key, |value| once(&mut change)(value)).cloned())
    }

    /// As [`update`](Self::update), but a new key is inserted with what `change` makes of `None`.
    /// O(log n).
    ///
    /// ```
    /// let hits = skiprank::SkipMap::new();
    /// let count = |hits: Option<&u32>| hits.map_or(1, |hits| hits + 1);
    /// assert_eq!((hits.upsert("/", count), hits.upsert("/", count)), (1, 2));
    /// ```
    #[doc(alias = "update_or_insert_with")]
    pub fn upsert(&self, key: K, change: impl FnOnce(Option<&V>) -> V) -> V {
        self.batch(|tx| tx.upsert(key, change).clone())
    }

    /// Removes `key`, and returns a clone of its value. Of threads that race, one gets it. O(log n).
    ///
    /// ```
    /// let map = skiprank::SkipMap::from([(10, 'a'), (20, 'b'), (30, 'c')]);
    /// assert_eq!((map.remove(&20), map.get(&20)), (Some('b'), None));
    /// ```
    pub fn remove<Q: Ord + ?Sized>(&self, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
    {
        self.batch(|tx| tx.remove(key))
    }

    /// As [`remove`](Self::remove), if the entry is there and passes `test`, which runs with the lane held.
    /// O(log n).
    ///
    /// ```
    /// let stock = skiprank::SkipMap::from([("figs", 0), ("pears", 4)]);
    /// assert_eq!(["figs", "pears"].map(|key| stock.remove_if(key, |_, &left| left == 0)), [Some(0), None]);
    /// ```
    pub fn remove_if<Q: Ord + ?Sized>(
        &self,
        key: &Q,
        test: impl FnOnce(&K, &V) -> bool,
    ) -> Option<V>
    where
        K: Borrow<Q>,
    {
        let mut test = Some(test);
        self.batch(|tx| tx.remove_if(key, |key, value| once(&mut test)(key, value)))
    }

    /// As [`remove`](Self::remove), with a clone of the key too. O(log n).
    pub fn remove_entry<Q: Ord + ?Sized>(&self, key: &Q) -> Option<(K, V)>
    where
        K: Borrow<Q> + Clone,
    {
        self.batch(|tx| tx.remove_entry(key))
    }
}
