//! How far an iterator that holds no view has come. It clones a page of entries at a time, and goes on by key.

use super::transaction::clone_entry;
use super::{Iter, SkipMap, View};
use crate::ranks::End;
use crate::raw::collection::Stamp;
use std::borrow::Borrow;
use std::mem::needs_drop;
use std::ops::{Bound, Range, RangeBounds};

type Page<K, V> = std::vec::IntoIter<(K, V)>;

/// The entries of the first page where a clone may be costly, as many callers take only a few.
const SHORT_PAGE: usize = 16;
/// The same where a clone is a copy of a few words, so that finding a page costs more than filling it.
const LONG_PAGE: usize = 112;
/// Each page is twice as long as the last, up to this.
const FULL_PAGE: usize = 256;

/// What is left of a range: the rest of a page from each end, and the keys between those.
#[derive(Clone)]
pub(crate) struct Cursor<K, V> {
    /// In order of key.
    front: Page<K, V>,
    /// In the opposite order.
    back: Page<K, V>,
    unread: Option<Unread<K>>,
    page_len: usize,
}

/// The part of a range that no page has covered.
#[derive(Clone)]
struct Unread<K> {
    keys: (Bound<K>, Bound<K>),
    /// Where those keys were in the state that `stamp` names. That saves a search until the map changes.
    ranks: Range<usize>,
    stamp: Option<Stamp>,
}

impl<K: Ord + Clone, V: Clone> Cursor<K, V> {
    /// It keeps the outermost keys that are within `keys` now in place of the bounds, which may borrow and need not
    /// be of type `K`.
    pub(crate) fn new<Q: Ord + ?Sized>(map: &SkipMap<K, V>, keys: impl RangeBounds<Q>) -> Self
    where
        K: Borrow<Q>,
    {
        let view = map.pin();
        let (start, end) = (keys.start_bound(), keys.end_bound());
        let mut entries = view.range::<Q, _>((start, end));
        let ranks = entries.ranks();
        let unread = entries.next().map(|first| Unread {
            keys: (
                closed_at(start, || first.0),
                closed_at(end, || entries.next_back().unwrap_or(first).0),
            ),
            ranks,
            stamp: view.reader.stamp(),
        });
        let is_plain = !needs_drop::<(K, V)>() && size_of::<(K, V)>() <= 64;
        Self {
            front: Page::default(),
            back: Page::default(),
            unread,
            page_len: if is_plain { LONG_PAGE } else { SHORT_PAGE },
        }
    }

    /// The next entry from one end. `map` is the one that it was made for.
    #[inline(always)]
    pub(crate) fn take(&mut self, map: &SkipMap<K, V>, end: End) -> Option<(K, V)> {
        if self.pages(end).0.len() == 0 {
            self.read_page(map, end);
        }
        let (near, far) = self.pages(end);
        near.next().or_else(|| far.next_back())
    }

    /// The page at this end, and the one at the other.
    #[inline(always)]
    fn pages(&mut self, end: End) -> (&mut Page<K, V>, &mut Page<K, V>) {
        match end {
            End::Min => (&mut self.front, &mut self.back),
            End::Max => (&mut self.back, &mut self.front),
        }
    }

    /// Moves some of the unread entries to the page at one end. If a clone panics, they all stay unread.
    #[inline(never)]
    fn read_page(&mut self, map: &SkipMap<K, V>, end: End) {
        let Some(unread) = &mut self.unread else {
            return;
        };
        let view = map.pin();
        let mut entries = unread.within(&view);
        let places = 0..entries.len().min(self.page_len);
        let own = |entry: Option<(&K, &V)>| clone_entry(entry.expect("the range is that long"));
        let page: Vec<_> = match end {
            End::Min => places.map(|_| own(entries.next())).collect(),
            End::Max => places.map(|_| own(entries.next_back())).collect(),
        };
        match page.last() {
            Some((key, _)) if entries.len() > 0 => {
                let bound = Bound::Excluded(key.clone());
                (unread.ranks, unread.stamp) = (entries.ranks(), view.reader.stamp());
                match end {
                    End::Min => unread.keys.0 = bound,
                    End::Max => unread.keys.1 = bound,
                }
            }
            _ => self.unread = None,
        }
        *self.pages(end).0 = page.into_iter();
        self.page_len = FULL_PAGE.min(2 * self.page_len);
    }

    /// Only the entries that have been cloned are sure to come.
    #[inline]
    pub(crate) fn size_hint(&self) -> (usize, Option<usize>) {
        let len = self.front.len() + self.back.len();
        (len, self.unread.is_none().then_some(len))
    }
}

impl<K: Ord> Unread<K> {
    #[inline]
    fn within<'v, V>(&self, view: &'v View<'_, K, V>) -> Iter<'v, K, V> {
        if view.reader.stamp() == self.stamp {
            view.range_by_rank(self.ranks.clone())
        } else {
            view.range::<K, _>((self.keys.0.as_ref(), self.keys.1.as_ref()))
        }
    }
}

/// A bound that includes `key`, unless `given` is no bound at all.
fn closed_at<'k, Q: ?Sized, K: Clone + 'k>(
    given: Bound<&Q>,
    key: impl FnOnce() -> &'k K,
) -> Bound<K> {
    match given {
        Bound::Unbounded => Bound::Unbounded,
        _ => Bound::Included(key().clone()),
    }
}

/// Implements the iterator traits for a struct of a `collection` and a `cursor`. `$map` finds the map in the
/// collection, and `$make` turns one of its entries into an item.
macro_rules! cursor_iterator {
    ([$($generics:tt)*] $name:literal $iter:ty, $item:ty, $map:expr, $make:expr) => {
        impl<$($generics)*> Iterator for $iter {
            type Item = $item;

            #[inline(always)]
            fn next(&mut self) -> Option<$item> {
                self.cursor.take($map(&*self.collection), $crate::End::Min).map($make)
            }

            #[inline]
            fn size_hint(&self) -> (usize, Option<usize>) {
                self.cursor.size_hint()
            }

            fn last(mut self) -> Option<$item> {
                self.next_back()
            }
        }

        impl<$($generics)*> DoubleEndedIterator for $iter {
            #[inline(always)]
            fn next_back(&mut self) -> Option<$item> {
                self.cursor.take($map(&*self.collection), $crate::End::Max).map($make)
            }
        }

        impl<$($generics)*> std::iter::FusedIterator for $iter {}

        impl<$($generics)*> Clone for $iter {
            fn clone(&self) -> Self {
                Self { collection: Clone::clone(&self.collection), cursor: self.cursor.clone() }
            }
        }

        impl<$($generics)*> std::fmt::Debug for $iter {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_struct($name).finish_non_exhaustive()
            }
        }
    };
}
pub(crate) use cursor_iterator;
