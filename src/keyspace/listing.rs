//! Going through the keys.

use super::Keyspace;
use super::deadline::Clock;
use super::handle::Handle;
use crate::{Member, Score};
use std::fmt::{self, Debug};
use std::iter::FusedIterator;

/// How many keys [`Keys`] asks for at once.
const PAGE: usize = 1024;

/// The keys of a [`Keyspace`], from [`keys`](Keyspace::keys).
#[must_use = "iterators are lazy"]
pub struct Keys<'a, K: Member, M: Member, S: Score = f64> {
    keyspace: &'a Keyspace<K, M, S>,
    page: std::vec::IntoIter<K>,
    /// Where the next page starts, if there is one.
    cursor: Option<u64>,
}

impl<K: Member, M: Member, S: Score> Keyspace<K, M, S> {
    /// The keys that live and have not expired, in no useful order. O(1) for each.
    ///
    /// It copies a page of keys at a time, and holds no lock, view or handle between calls. Each key that stays
    /// throughout comes once. One that is added or removed meanwhile may come or not.
    ///
    /// ```
    /// let boards: skiprank::Keyspace<String, String> = skiprank::Keyspace::new();
    /// boards.entry("go").insert("ada", 1.0)?;
    /// assert_eq!(boards.keys().collect::<Vec<String>>(), ["go"]);
    /// # Ok::<(), skiprank::Error>(())
    /// ```
    #[doc(alias = "KEYS")]
    pub fn keys(&self) -> Keys<'_, K, M, S> {
        Keys {
            keyspace: self,
            page: Vec::new().into_iter(),
            cursor: Some(0),
        }
    }

    /// The cursor for the next call, and about `count` of the [`keys`](Self::keys). O(count), and a pass over the few
    /// hundred hashes that are stored beside the cursor's.
    ///
    /// Start with the cursor 0, and go on until it comes back. A page before the last may be empty. Any number is a
    /// valid cursor.
    ///
    /// ```
    /// let posts: skiprank::Keyspace<u64, u64> = skiprank::Keyspace::new();
    /// (0..500).try_for_each(|user| posts.entry(user).insert(1, 0.0).map(drop))?;
    /// let (mut cursor, mut seen) = (0, 0);
    /// loop {
    ///     let (next, keys) = posts.scan(cursor, 50);
    ///     (cursor, seen) = (next, seen + keys.len());
    ///     if cursor == 0 {
    ///         break;
    ///     }
    /// }
    /// assert_eq!(seen, 500);
    /// # Ok::<(), skiprank::Error>(())
    /// ```
    #[doc(alias = "SCAN")]
    #[must_use]
    pub fn scan(&self, mut cursor: u64, count: usize) -> (u64, Vec<K>) {
        /// A call passes over this many pages with no key at most, beyond one for each key that is asked for.
        const EMPTY_PAGES: usize = 64;
        let (mut keys, mut visited, mut clock) = (Vec::new(), 0, Clock::new());
        for _ in 0..count.saturating_add(EMPTY_PAGES) {
            let (next, page) = self.table.page(cursor, count - visited);
            (cursor, visited) = (next, visited + page.len());
            let handles = page.into_iter().map(Handle);
            let unexpired = handles.filter(|handle| !handle.is_overdue(&mut clock));
            keys.extend(unexpired.map(|handle| K::owned(handle.key())));
            if cursor == 0 || visited >= count.max(1) {
                break;
            }
        }
        (cursor, keys)
    }
}

impl<K: Member, M: Member, S: Score> Iterator for Keys<'_, K, M, S> {
    type Item = K;

    fn next(&mut self) -> Option<K> {
        loop {
            if let Some(key) = self.page.next() {
                return Some(key);
            }
            let (next, keys) = self.keyspace.scan(self.cursor?, PAGE);
            (self.page, self.cursor) = (keys.into_iter(), Some(next).filter(|&next| next != 0));
        }
    }
}

impl<K: Member, M: Member, S: Score> FusedIterator for Keys<'_, K, M, S> {}

impl<K: Member, M: Member, S: Score> Debug for Keys<'_, K, M, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Keys").finish_non_exhaustive()
    }
}
