//! A sorted set at one instant, owned.

use super::view::own;
use super::{Large, SortedSet, Types, View};
use crate::iter::ranked_iterator;
use crate::joint::Keep;
use crate::pages::{Pages, Source};
use crate::raw::{collection, scored};
use crate::store::Settings;
use crate::{Member, Score};
use std::collections::VecDeque;
use std::convert::identity;
use std::fmt::{self, Debug};
use std::marker::PhantomData;
use std::ops::Range;

/// A [`SortedSet`] at one instant that you own, from [`snapshot`](SortedSet::snapshot).
///
/// Unlike a [`View`], it can go to another thread, cross an `.await`, be kept for hours, and outlive its
/// set. Its clones share it.
///
/// It holds back nothing in other collections. It starts by sharing all of its set's memory. Once writes
/// have replaced a good part of that, they make it a copy of its own, a little at each write. So it never
/// costs much more than one copy of the set, which comes back with its last clone or soon after.
#[must_use]
pub struct Snapshot<M: Member, S: Score = f64> {
    raw: collection::Snapshot<Large<M, S>>,
    settings: Settings,
    entries: Types<M, S>,
}

impl<M: Member, S: Score> SortedSet<M, S> {
    /// Takes a [`Snapshot`] of the set as it is now. O(1), though a listpack is copied.
    ///
    /// It never waits for a transaction.
    ///
    /// ```
    /// let board: skiprank::SortedSet<u64, u64> = [(1, 50), (2, 90), (3, 70)].into_iter().collect();
    /// let snapshot = board.snapshot();
    /// drop(board);
    /// assert_eq!(snapshot.view().rank(2), Some(2));
    /// let top = std::thread::spawn(|| snapshot.into_iter().next_back());
    /// assert_eq!(top.join().unwrap(), Some((2, 90)));
    /// ```
    pub fn snapshot(&self) -> Snapshot<M, S> {
        Self::keep(&self.read())
    }
}

impl<M: Member, S: Score> Keep for SortedSet<M, S> {
    type Snapshot = Snapshot<M, S>;

    fn keep<'a>(view: &View<'a, M, S>) -> Snapshot<M, S>
    where
        Self: 'a,
    {
        Snapshot {
            raw: scored::snapshot(&view.reader),
            settings: view.store().settings.clone(),
            entries: PhantomData,
        }
    }
}

impl<M: Member, S: Score> Snapshot<M, S> {
    /// Lends a view, which has all the reads. O(1).
    ///
    /// [`refresh`](View::refresh) does nothing to it. While it lives, it holds back what writes to this one
    /// set replace.
    pub fn view(&self) -> View<'_, M, S> {
        View::new(self.raw.reader(&self.settings))
    }
}

impl<M: Member, S: Score> Clone for Snapshot<M, S> {
    fn clone(&self) -> Self {
        Self {
            raw: self.raw.clone(),
            settings: self.settings.clone(),
            entries: PhantomData,
        }
    }
}

impl<M: Member + Debug, S: Score> Debug for Snapshot<M, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.view().fmt(f)
    }
}

impl<M: Member, S: Score> Source for Snapshot<M, S> {
    type Entry = (M, S);

    fn len(&self) -> usize {
        self.view().len()
    }

    fn read(&self, ranks: Range<usize>) -> VecDeque<(M, S)> {
        self.view().range_by_rank(ranks).map(own).collect()
    }
}

/// The owned entries of a [`SortedSet`] or a [`Snapshot`], lowest first, with the costs of
/// [`Iter`](super::Iter). It is `Send` if the members are.
#[must_use = "iterators are lazy"]
pub struct IntoIter<M: Member, S: Score = f64>(Pages<Snapshot<M, S>, (M, S)>);

ranked_iterator!([M: Member, S: Score] IntoIter<M, S>, (M, S), identity);

impl<M: Member, S: Score> IntoIterator for Snapshot<M, S> {
    type Item = (M, S);
    type IntoIter = IntoIter<M, S>;

    fn into_iter(self) -> IntoIter<M, S> {
        IntoIter(Pages::new(self))
    }
}

impl<M: Member, S: Score> IntoIterator for SortedSet<M, S> {
    type Item = (M, S);
    type IntoIter = IntoIter<M, S>;

    fn into_iter(self) -> IntoIter<M, S> {
        self.snapshot().into_iter()
    }
}
