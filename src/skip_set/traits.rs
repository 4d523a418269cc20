//! The standard traits of a set.

use super::{SkipSet, Transaction, View};
use crate::ordered::{equal, sorted};
use std::fmt::{self, Debug};

impl<T> Default for SkipSet<T> {
    fn default() -> Self {
        Self::new()
    }
}

/// O(n) if the values ascend.
impl<T: Ord> FromIterator<T> for SkipSet<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        let set = Self::new();
        set.batch(|tx| {
            tx.draft
                .load(sorted(values.into_iter().map(|value| (value, ()))))
        });
        set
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
        self.pin().iter().cloned().collect()
    }
}

/// Compares the values, with each set at its own instant.
impl<T: PartialEq> PartialEq for SkipSet<T> {
    fn eq(&self, other: &Self) -> bool {
        equal(self, other, Self::pin)
    }
}

impl<T: Eq> Eq for SkipSet<T> {}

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
