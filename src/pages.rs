//! An owning iterator over a snapshot, which reads it a page at a time and holds no view in between.

use std::collections::VecDeque;
use std::ops::Range;

/// The entries of a page. The first page is short, as many callers take only a few.
const FIRST_PAGE: usize = 16;
const FULL_PAGE: usize = 256;

/// What never changes, and has owned entries at each rank.
pub(crate) trait Source {
    type Entry;

    fn len(&self) -> usize;
    fn read(&self, ranks: Range<usize>) -> VecDeque<Self::Entry>;
}

/// The entries at `ranks`, some of which have been read.
pub(crate) struct Pages<S, T> {
    source: S,
    ranks: Range<usize>,
    /// The first and the last of them. Where the two overlap, the rest of each is never given.
    front: VecDeque<T>,
    back: VecDeque<T>,
    page_len: usize,
}

impl<S: Source<Entry = T>, T> Pages<S, T> {
    pub(crate) fn new(source: S) -> Self {
        let ranks = 0..source.len();
        Self {
            source,
            ranks,
            front: VecDeque::new(),
            back: VecDeque::new(),
            page_len: FIRST_PAGE,
        }
    }

    fn next_page_len(&mut self) -> usize {
        let len = self.page_len;
        self.page_len = FULL_PAGE.min(2 * len);
        len
    }

    /// Skips `skipped` entries, and takes the next.
    pub(crate) fn take_front(&mut self, skipped: usize) -> Option<T> {
        let rank = self.ranks.nth(skipped)?;
        self.front.drain(..skipped.min(self.front.len()));
        if self.front.is_empty() {
            let end = self.ranks.end.min(rank + self.next_page_len());
            self.front = self.source.read(rank..end);
        }
        self.front.pop_front()
    }

    /// As `take_front`, from the other end.
    pub(crate) fn take_back(&mut self, skipped: usize) -> Option<T> {
        let rank = self.ranks.nth_back(skipped)?;
        self.back.truncate(self.back.len().saturating_sub(skipped));
        if self.back.is_empty() {
            let start = (self.ranks.start).max((rank + 1).saturating_sub(self.next_page_len()));
            self.back = self.source.read(start..rank + 1);
        }
        self.back.pop_back()
    }
}

impl<S, T> Pages<S, T> {
    pub(crate) fn ranks(&self) -> Range<usize> {
        self.ranks.clone()
    }
}

impl<S: Clone, T> Clone for Pages<S, T> {
    fn clone(&self) -> Self {
        Self {
            source: self.source.clone(),
            ranks: self.ranks(),
            front: VecDeque::new(),
            back: VecDeque::new(),
            page_len: FIRST_PAGE,
        }
    }
}
