//! The reads of the set itself: each pins a view for the length of the call.

use super::view::own;
use super::{Encoding, SortedSet};
use crate::member::encode;
use crate::store::Store;
use crate::{Member, Score};

impl<M: Member, S: Score> SortedSet<M, S> {
    /// The number of members. O(1).
    ///
    /// ```
    /// let board: skiprank::SortedSet<u64, u64> = [(1, 50), (2, 90), (3, 70)].into_iter().collect();
    /// assert_eq!(board.len(), 3);
    /// ```
    #[doc(alias = "ZCARD")]
    #[must_use]
    pub fn len(&self) -> usize {
        self.read().len()
    }

    /// Whether there are no members. O(1).
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.read().is_empty()
    }

    /// The form that the set has. O(1).
    ///
    /// A set starts as a listpack, and becomes a skiplist when it passes a limit of its
    /// [`Config`](super::Config). It goes on reporting a skiplist after removals, until
    /// [`shrink_to_fit`](Self::shrink_to_fit). A set that has shrunk far gives its memory back without that call.
    ///
    /// ```
    /// # let board = skiprank::SortedSet::<String>::new();
    /// use skiprank::Encoding;
    /// assert_eq!(board.encoding(), Encoding::Listpack);
    /// board.insert(&"long".repeat(20), 1.0)?;
    /// assert_eq!(board.encoding(), Encoding::Skiplist);
    /// # Ok::<(), skiprank::Error>(())
    /// ```
    #[doc(alias = "OBJECT ENCODING")]
    #[must_use]
    pub fn encoding(&self) -> Encoding {
        self.read().encoding()
    }

    /// Whether `member` is in the set. O(1).
    ///
    /// ```
    /// let board: skiprank::SortedSet<u64, u64> = [(1, 50), (2, 90), (3, 70)].into_iter().collect();
    /// assert!(board.contains(1) && !board.contains(9));
    /// ```
    #[must_use]
    pub fn contains(&self, member: M::Ref<'_>) -> bool {
        self.score(member).is_some()
    }

    /// A member's score. O(1).
    ///
    /// ```
    /// # let board = skiprank::SortedSet::<String>::new();
    /// board.insert("ada", 10.0)?;
    /// assert_eq!((board.score("ada"), board.score("alan")), (Some(10.0), None));
    /// # Ok::<(), skiprank::Error>(())
    /// ```
    #[doc(alias = "ZSCORE")]
    #[inline(always)]
    #[must_use]
    pub fn score(&self, member: M::Ref<'_>) -> Option<S> {
        let key = Store::key_now(&self.root, &self.settings, encode::<M>(member).bytes());
        key.map(S::from_key)
    }

    /// The score of each of `members` at one instant, in their order. O(1) each.
    ///
    /// In a large set this is faster than a call for each, as the lookups wait for memory together.
    ///
    /// ```
    /// let board: skiprank::SortedSet<u64, u64> = [(1, 50), (2, 90), (3, 70)].into_iter().collect();
    /// assert_eq!(board.scores([3, 9]), [Some(70), None]);
    /// ```
    #[doc(alias = "ZMSCORE")]
    #[must_use]
    pub fn scores<'m>(&self, members: impl IntoIterator<Item = M::Ref<'m>>) -> Vec<Option<S>> {
        self.pin().scores(members)
    }

    /// The number of entries below a member. O(log n).
    ///
    /// ```
    /// # let board = skiprank::SortedSet::<String>::new();
    /// board.replace_all([("ada", 10.0), ("alan", 7.0), ("grace", 9.0)])?;
    /// assert_eq!((board.rank("ada"), board.rev_rank("ada")), (Some(2), Some(0)));
    /// # Ok::<(), skiprank::Error>(())
    /// ```
    #[doc(alias = "ZRANK")]
    #[must_use]
    pub fn rank(&self, member: M::Ref<'_>) -> Option<usize> {
        self.read().rank(member)
    }

    /// The number of entries above a member. O(log n).
    ///
    /// ```
    /// let board: skiprank::SortedSet<u64, u64> = [(1, 50), (2, 90), (3, 70)].into_iter().collect();
    /// assert_eq!(board.rev_rank(2), Some(0));
    /// ```
    #[doc(alias = "ZREVRANK")]
    #[must_use]
    pub fn rev_rank(&self, member: M::Ref<'_>) -> Option<usize> {
        self.read().rev_rank(member)
    }

    /// A member's [`rank`](Self::rank) and score at one instant. O(log n).
    ///
    /// ```
    /// let board: skiprank::SortedSet<u64, u64> = [(1, 50), (2, 90), (3, 70)].into_iter().collect();
    /// assert_eq!(board.rank_and_score(3), Some((1, 70)));
    /// ```
    #[doc(alias = "WITHSCORE")]
    #[must_use]
    pub fn rank_and_score(&self, member: M::Ref<'_>) -> Option<(usize, S)> {
        self.read().rank_and_score(member)
    }

    /// A member's [`rev_rank`](Self::rev_rank) and score at one instant. O(log n).
    ///
    /// ```
    /// let board: skiprank::SortedSet<u64, u64> = [(1, 50), (2, 90), (3, 70)].into_iter().collect();
    /// assert_eq!(board.rev_rank_and_score(2), Some((0, 90)));
    /// ```
    #[must_use]
    #[doc(alias = "WITHSCORE")]
    pub fn rev_rank_and_score(&self, member: M::Ref<'_>) -> Option<(usize, S)> {
        self.read().rev_rank_and_score(member)
    }

    /// A copy of the entry at `rank`. O(log n).
    ///
    /// ```
    /// let board: skiprank::SortedSet<u64, u64> = [(1, 50), (2, 90), (3, 70)].into_iter().collect();
    /// assert_eq!(board.get_by_rank(1), Some((3, 70)));
    /// ```
    #[must_use]
    pub fn get_by_rank(&self, rank: usize) -> Option<(M, S)> {
        self.read().get_by_rank(rank).map(own)
    }

    /// A copy of the lowest entry. O(1).
    ///
    /// ```
    /// let board: skiprank::SortedSet<u64, u64> = [(1, 50), (2, 90), (3, 70)].into_iter().collect();
    /// assert_eq!(board.first(), Some((1, 50)));
    /// ```
    #[must_use]
    pub fn first(&self) -> Option<(M, S)> {
        self.read().first().map(own)
    }

    /// A copy of the highest entry. O(1).
    ///
    /// ```
    /// let board: skiprank::SortedSet<u64, u64> = [(1, 50), (2, 90), (3, 70)].into_iter().collect();
    /// assert_eq!(board.last(), Some((2, 90)));
    /// ```
    #[must_use]
    pub fn last(&self) -> Option<(M, S)> {
        self.read().last().map(own)
    }

    /// Copies of up to `count` entries after `position`, or from the lowest, ascending.
    /// O(log n + count).
    ///
    /// The last entry of one page is the position for the next. It is owned, so it can be kept between
    /// requests or cross an `.await`, and it need not still be in the set.
    ///
    /// ```
    /// let ties: skiprank::SortedSet<u64> = (0..5).map(|id| (id, 1.0)).collect();
    /// let page = ties.page_after(None, 3);
    /// assert_eq!(ties.page_after(page.last(), 3), [(3, 1.0), (4, 1.0)]);
    /// ```
    #[must_use]
    pub fn page_after(&self, position: Option<&(M, S)>, count: usize) -> Vec<(M, S)> {
        let view = self.pin();
        let rest = position.map_or_else(
            || view.iter(),
            |(member, score)| view.after(member.borrowed(), *score),
        );
        rest.take(count).map(own).collect()
    }

    /// Copies of up to `count` entries before `position`, or from the highest, descending; see
    /// [`page_after`](Self::page_after). O(log n + count).
    ///
    /// ```
    /// let board: skiprank::SortedSet<u64, u64> = [(1, 50), (2, 90), (3, 70)].into_iter().collect();
    /// let top = board.page_before(None, 2);
    /// assert_eq!(top, [(2, 90), (3, 70)]);
    /// assert_eq!(board.page_before(top.last(), 2), [(1, 50)]);
    /// ```
    #[must_use]
    pub fn page_before(&self, position: Option<&(M, S)>, count: usize) -> Vec<(M, S)> {
        let view = self.pin();
        let rest = position.map_or_else(
            || view.iter(),
            |(member, score)| view.before(member.borrowed(), *score),
        );
        rest.rev().take(count).map(own).collect()
    }
}
