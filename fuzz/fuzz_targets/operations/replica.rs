//! A sorted set that follows another through its feed.

use skiprank::sorted_set::Feed;
use skiprank::{Error, SortedSet};

type Set = SortedSet<String, i64>;

pub struct Replica {
    copy: Set,
    feed: Feed<String, i64>,
    limit: usize,
}

impl Replica {
    pub fn of(source: &Set, limit: usize) -> Self {
        let (start, feed) = source.subscribe(limit);
        let copy = start.into_iter().collect();
        Self { copy, feed, limit }
    }

    /// Applies the commits that have come, or starts again if they were too many, and compares the sets.
    pub fn catch_up(&mut self, source: &Set) {
        let mut changes = 0;
        loop {
            match self.feed.try_next() {
                Ok(Some(commit)) => {
                    assert_ne!(commit.changes().len(), 0);
                    changes += commit.changes().len();
                    self.copy.apply(&commit);
                }
                Ok(None) => break,
                Err(error) => {
                    assert!(error == Error::Lagged && self.limit < usize::MAX);
                    *self = Self::of(source, self.limit);
                }
            }
        }
        assert!(changes <= self.limit);
        assert_eq!(self.copy, *source);
    }
}
