//! The standard traits of a set.

use super::{SkipSet, Transaction, View};
use crate::iter::owning_iterator;
use std::fmt::{self, Debug};

impl<T> Default for SkipSet<T> {
    fn default() -> Self {
        Self::new()
    }
}

/// O(n) if the values ascend.
impl<T: Ord> FromIterator<T> for SkipSet<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        Self(values.into_iter().map(|value| (value, ())).collect())
    }
}

impl<T: Ord, const N: usize> From<[T; N]> for SkipSet<T> {
    fn from(values: [T; N]) -> Self {
        Self::from_iter(values)
    }
}

/// Inserts all of the values in one transaction, after the iterator has ended.
impl<T: Ord> Extend<T> for &SkipSet<T> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, values: I) {
        let mut values = Vec::from_iter(values).into_iter();
        self.batch(|tx| values.by_ref().for_each(|value| _ = tx.insert(value)));
    }
}

impl<T: Ord> Extend<T> for SkipSet<T> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, values: I) {
        (&*self).extend(values);
    }
}

/// Copies the set at one instant. O(n).
impl<T: Ord + Clone> Clone for SkipSet<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

/// Compares the values, with each set at its own instant.
impl<T: PartialEq> PartialEq for SkipSet<T> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<T: Eq> Eq for SkipSet<T> {}

impl<T: PartialEq> PartialEq for View<'_, T> {
    fn eq(&self, other: &Self) -> bool {
        self.map() == other.map()
    }
}

impl<T: Eq> Eq for View<'_, T> {}

impl<T: Debug> Debug for View<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self).finish()
    }
}

impl<T: Debug> Debug for SkipSet<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.pin().fmt(f)
    }
}

impl<T: Debug> Debug for Transaction<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        View::fmt(self, f)
    }
}

/// The values that a [`SkipSet`] has given up, in order.
#[derive(Clone, Debug)]
#[must_use = "iterators are lazy"]
pub struct IntoIter<T>(std::vec::IntoIter<T>);

owning_iterator!([T] IntoIter<T>, T);

/// Moves the values out in O(n), so they need not be `Clone`.
///
/// # Panics
///
/// It may panic while any [`Snapshot`](super::Snapshot) of the set is alive, as that can lend the same values.
/// If they are `Clone`, `snapshot().into_iter()` never panics. Nor does this for primitives, `String`,
/// `Box<str>`, `Arc<str>`, `Vec<u8>`, `Box<[u8]>` and `Arc<[u8]>`, which it then copies.
impl<T> IntoIterator for SkipSet<T> {
    type Item = T;
    type IntoIter = IntoIter<T>;

    fn into_iter(self) -> IntoIter<T> {
        let values = self.0.into_iter().map(|(value, ())| value);
        IntoIter(Vec::from_iter(values).into_iter())
    }
}
