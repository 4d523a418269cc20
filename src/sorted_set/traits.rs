//! The standard traits of a sorted set, and their forms that return errors.

use super::{SortedSet, Transaction, View};
use crate::{Error, Member, Score};
use std::fmt::{self, Debug};

impl<M: Member, S: Score> SortedSet<M, S> {
    /// As `collect`, but returns the error of a bad entry. O(n) if the entries are in the set's order or
    /// its reverse, and otherwise O(n log n).
    ///
    /// # Errors
    ///
    /// As for [`replace_all`](Self::replace_all).
    ///
    /// # Examples
    ///
    /// ```
    /// use skiprank::{Error, SortedSet};
    /// assert_eq!(SortedSet::try_from_iter([(1_u64, f64::NAN)]), Err(Error::NotANumber));
    /// ```
    pub fn try_from_iter(entries: impl IntoIterator<Item = (M, S)>) -> Result<Self, Error> {
        let set = Self::new();
        set.replace_all(borrow_all(&Vec::from_iter(entries)))?;
        Ok(set)
    }

    /// As `extend`, but returns the error of a bad entry, and then changes nothing. O(log n) each.
    ///
    /// # Errors
    ///
    /// As for [`insert_many`](Self::insert_many).
    ///
    /// # Examples
    ///
    /// ```
    /// # let board = skiprank::SortedSet::<String>::new();
    /// board.try_extend([("ada".to_owned(), 1.0)])?;
    /// assert_eq!(board.score("ada"), Some(1.0));
    /// # Ok::<(), skiprank::Error>(())
    /// ```
    pub fn try_extend(&self, entries: impl IntoIterator<Item = (M, S)>) -> Result<(), Error> {
        self.insert_many(borrow_all(&Vec::from_iter(entries)))
            .map(drop)
    }
}

fn borrow_all<M: Member, S: Score>(entries: &[(M, S)]) -> impl Iterator<Item = (M::Ref<'_>, S)> {
    entries
        .iter()
        .map(|(member, score)| (member.borrowed(), *score))
}

impl<M: Member, S: Score> Default for SortedSet<M, S> {
    fn default() -> Self {
        Self::new()
    }
}

/// Panics on a bad entry; [`SortedSet::try_from_iter`] returns the error.
impl<M: Member, S: Score> FromIterator<(M, S)> for SortedSet<M, S> {
    fn from_iter<I: IntoIterator<Item = (M, S)>>(entries: I) -> Self {
        Self::try_from_iter(entries)
            .unwrap_or_else(|error| panic!("cannot collect a SortedSet: {error}"))
    }
}

/// Panics on a bad entry, and then changes nothing; [`SortedSet::try_extend`] returns the error.
impl<M: Member, S: Score> Extend<(M, S)> for &SortedSet<M, S> {
    fn extend<I: IntoIterator<Item = (M, S)>>(&mut self, entries: I) {
        self.try_extend(entries)
            .unwrap_or_else(|error| panic!("cannot extend a SortedSet: {error}"));
    }
}

/// Panics on a bad entry, and then changes nothing; [`SortedSet::try_extend`] returns the error.
impl<M: Member, S: Score> Extend<(M, S)> for SortedSet<M, S> {
    fn extend<I: IntoIterator<Item = (M, S)>>(&mut self, entries: I) {
        (&*self).extend(entries);
    }
}

/// Copies the set at one instant, with its limits and seed, into the form that fits. O(n).
impl<M: Member, S: Score> Clone for SortedSet<M, S> {
    fn clone(&self) -> Self {
        let copy = Self::with_settings(self.settings.clone());
        copy.store_range(self, |view| 0..view.len());
        copy
    }
}

/// Compares the entries, with each set at its own instant.
impl<M: Member, S: Score> PartialEq for SortedSet<M, S> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other) || self.pin() == other.pin()
    }
}

/// A set holds no NaN, so this holds for `f64` scores too.
impl<M: Member, S: Score> Eq for SortedSet<M, S> {}

impl<M: Member, S: Score> PartialEq for View<'_, M, S> {
    fn eq(&self, other: &Self) -> bool {
        let [left, right] =
            [self, other].map(|view| view.store().all().map(|(member, key)| (member.get(), key)));
        left.len() == right.len() && left.eq(right)
    }
}

impl<M: Member, S: Score> Eq for View<'_, M, S> {}

impl<M: Member + Debug, S: Score> Debug for View<'_, M, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map()
            .entries(self.iter().map(super::view::own::<M, S>))
            .finish()
    }
}

impl<M: Member + Debug, S: Score> Debug for SortedSet<M, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.pin().fmt(f)
    }
}

impl<M: Member + Debug, S: Score> Debug for Transaction<'_, M, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        View::fmt(self, f)
    }
}
