//! The standard traits of a set, and serde's.

use super::{SkipSet, Transaction, View};
use crate::ordered::sorted;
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
        let view = self.pin();
        if std::ptr::eq(self, other) {
            view.eq(&view)
        } else {
            view == other.pin()
        }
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

#[cfg(feature = "serde")]
mod serde {
    use super::{SkipSet, View};
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    impl<T: Serialize> Serialize for View<'_, T> {
        fn serialize<Z: Serializer>(&self, serializer: Z) -> Result<Z::Ok, Z::Error> {
            serializer.collect_seq(self)
        }
    }

    /// Writes the set at one instant, as a `BTreeSet` is written.
    impl<T: Serialize> Serialize for SkipSet<T> {
        fn serialize<Z: Serializer>(&self, serializer: Z) -> Result<Z::Ok, Z::Error> {
            self.pin().serialize(serializer)
        }
    }

    impl<'de, T: Ord + Deserialize<'de>> Deserialize<'de> for SkipSet<T> {
        fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
            Vec::deserialize(deserializer).map(Self::from_iter)
        }
    }
}
