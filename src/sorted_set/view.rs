//! A sorted set at one instant. Every read is written here.

use super::bounds::KeyRange;
use super::{Encoding, Large, Types};
use crate::iter::ranked_iterator;
use crate::member::{decode, encode};
use crate::raw::collection::{Reader, view_struct};
use crate::raw::cut::{ByEntry, ByMember, Entry};
use crate::raw::scored::SetBody;
use crate::store::{Entries, Settings, Store};
use crate::{Member, Score, ranks};
use std::ops::{Bound, RangeBounds};

view_struct! {
    /// A [`SortedSet`](super::SortedSet) at one instant, from [`pin`](super::SortedSet::pin).
    ///
    /// It lends members, and never changes. It is neither `Send` nor `Sync`, so a future that holds one
    /// across an `.await` is not `Send` either.
    ///
    /// ```
    /// # let board = skiprank::SortedSet::<String>::new();
    /// board.insert_many([("ada", 10.0), ("alan", 7.0)])?;
    /// let view = board.pin();
    /// board.clear();
    /// assert_eq!((view.len(), view.score("ada"), view.rank("ada")), (2, Some(10.0), Some(1)));
    /// assert_eq!(view.first(), Some(("alan", 7.0)));
    /// # Ok::<(), skiprank::Error>(())
    /// ```
    #[must_use]
    pub struct View['a, M: Member, S: Score = f64] {
        reader: Reader<'a, Large<M, S>, &'a Settings>,
        marker: Types<M, S>,
    }
    impl['a, M: Member, S: Score] View<'a, M, S>
}

/// A range of a view's entries, lowest first.
///
/// It is double-ended, exact-size and fused, and `nth`, `nth_back`, `len`, `count` and `last` take at
/// most O(log n). Some adapters lose that, so skip before you `map`, and count with `len`.
#[must_use = "iterators are lazy"]
pub struct Iter<'a, M: Member, S: Score = f64>(pub(super) Entries<'a, M::Form, S::SortKey>);

ranked_iterator!(['a, M: Member, S: Score] Iter<'a, M, S>, (M::Ref<'a>, S), lend::<M, S>);

#[inline]
fn lend<M: Member, S: Score>((member, key): Entry<'_, M::Form, S::SortKey>) -> (M::Ref<'_>, S) {
    (decode::<M>(member), S::from_key(key))
}

/// Makes an owned entry of a lent one.
#[inline]
pub(super) fn own<M: Member, S>((member, score): (M::Ref<'_>, S)) -> (M, S) {
    (M::owned(member), score)
}

impl<'a, M: Member, S: Score> View<'a, M, S> {
    #[inline]
    pub(super) fn store(&self) -> Store<'_, M::Form, S::SortKey> {
        Store {
            content: SetBody::of_reader(&self.reader),
            settings: self.reader.context,
        }
    }

    /// Moves the view to the present in O(1), and lets go of the memory that it held back.
    ///
    /// ```
    /// let board: skiprank::SortedSet<u64, u64> = [(1, 50), (2, 90), (3, 70)].into_iter().collect();
    /// let mut view = board.pin();
    /// board.clear();
    /// assert_eq!(view.len(), 3);
    /// view.refresh();
    /// assert_eq!(view.len(), 0);
    /// ```
    pub fn refresh(&mut self) {
        self.reader.refresh();
    }

    /// The number of members. O(1).
    #[doc(alias = "ZCARD")]
    #[inline]
    #[must_use]
    pub fn len(&self) -> usize {
        self.store().len()
    }

    /// Whether there are no members. O(1).
    #[inline]
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The form that the set has. O(1).
    #[must_use]
    pub fn encoding(&self) -> Encoding {
        if self.store().is_listpack() && !self.reader.is_shrunk() {
            Encoding::Listpack
        } else {
            Encoding::Skiplist
        }
    }

    /// Whether `member` is in the set. O(1).
    #[inline]
    #[must_use]
    pub fn contains(&self, member: M::Ref<'_>) -> bool {
        self.score(member).is_some()
    }

    /// A member's score. O(1).
    #[doc(alias = "ZSCORE")]
    #[inline]
    #[must_use]
    pub fn score(&self, member: M::Ref<'_>) -> Option<S> {
        self.store()
            .key_of(encode::<M>(member).bytes())
            .map(S::from_key)
    }

    /// The score of each of `members`, in their order. O(1) each.
    #[doc(alias = "ZMSCORE")]
    #[must_use]
    pub fn scores<'m>(&self, members: impl IntoIterator<Item = M::Ref<'m>>) -> Vec<Option<S>> {
        let members = members.into_iter().map(encode::<M>);
        self.store().keys_of(members, |key| key.map(S::from_key))
    }

    /// The number of entries below a member. O(log n).
    #[doc(alias = "ZRANK")]
    #[inline]
    #[must_use]
    pub fn rank(&self, member: M::Ref<'_>) -> Option<usize> {
        self.rank_and_score(member).map(|(rank, _)| rank)
    }

    /// The number of entries above a member. O(log n).
    #[doc(alias = "ZREVRANK")]
    #[inline]
    #[must_use]
    pub fn rev_rank(&self, member: M::Ref<'_>) -> Option<usize> {
        self.rev_rank_and_score(member).map(|(rank, _)| rank)
    }

    /// A member's [`rank`](Self::rank) and score. O(log n).
    #[doc(alias = "WITHSCORE")]
    #[inline]
    #[must_use]
    pub fn rank_and_score(&self, member: M::Ref<'_>) -> Option<(usize, S)> {
        let (rank, key) = self.store().rank_of(encode::<M>(member).bytes())?;
        Some((rank, S::from_key(key)))
    }

    /// A member's [`rev_rank`](Self::rev_rank) and score. O(log n).
    #[inline]
    #[must_use]
    #[doc(alias = "WITHSCORE")]
    pub fn rev_rank_and_score(&self, member: M::Ref<'_>) -> Option<(usize, S)> {
        let (rank, score) = self.rank_and_score(member)?;
        Some((self.len() - 1 - rank, score))
    }

    /// The entry at `rank`. O(log n).
    #[must_use]
    pub fn get_by_rank(&self, rank: usize) -> Option<(M::Ref<'_>, S)> {
        self.range_by_rank(rank..=rank).next()
    }

    /// The lowest entry. O(1).
    #[inline]
    #[must_use]
    pub fn first(&self) -> Option<(M::Ref<'_>, S)> {
        self.store().end(false).map(lend::<M, S>)
    }

    /// The highest entry. O(1).
    #[inline]
    #[must_use]
    pub fn last(&self) -> Option<(M::Ref<'_>, S)> {
        self.store().end(true).map(lend::<M, S>)
    }

    /// All entries, lowest first. O(1) each.
    ///
    /// ```
    /// let board: skiprank::SortedSet<u64> = [(1, 5.0), (2, 9.0), (3, 7.0)].into_iter().collect();
    /// let top: Vec<(u64, f64)> = board.pin().iter().rev().take(2).collect();
    /// assert_eq!(top, [(2, 9.0), (3, 7.0)]);
    /// ```
    #[doc(alias = "ZREVRANGE")]
    #[inline]
    pub fn iter(&self) -> Iter<'_, M, S> {
        self.range_by_rank(..)
    }

    /// The entries at `ranks`, as far as there are any. O(log n), and then O(1) each.
    ///
    /// ```
    /// let board: skiprank::SortedSet<u64> = [(1, 5.0), (2, 9.0), (3, 7.0)].into_iter().collect();
    /// assert!(board.pin().range_by_rank(1..10).eq([(3, 7.0), (2, 9.0)]));
    /// ```
    #[doc(alias = "ZRANGE")]
    #[inline]
    pub fn range_by_rank(&self, ranks: impl RangeBounds<usize>) -> Iter<'_, M, S> {
        Iter(self.store().at_ranks(ranks::of_bounds(ranks)))
    }

    /// As [`range_by_rank`](Self::range_by_rank), but a negative index counts from the end: -1 is the last.
    /// O(log n), and then O(1) each.
    ///
    /// ```
    /// let board: skiprank::SortedSet<u64> = [(1, 5.0), (2, 9.0), (3, 7.0)].into_iter().collect();
    /// assert!(board.pin().range_by_index(-2..=-1).eq([(3, 7.0), (2, 9.0)]));
    /// ```
    #[doc(alias = "ZRANGE")]
    pub fn range_by_index(&self, indexes: impl RangeBounds<i64>) -> Iter<'_, M, S> {
        self.range_by_rank(ranks::of_indexes(indexes, self.len()))
    }

    /// The entries whose scores are within `scores`. O(log n), and then O(1) each.
    ///
    /// A range that is crossed, or that has a NaN bound, is empty.
    ///
    /// ```
    /// let board: skiprank::SortedSet<u64> = [(1, 5.0), (2, 9.0), (3, 7.0)].into_iter().collect();
    /// let view = board.pin();
    /// assert_eq!(view.range_by_score(5.0..9.0).len(), 2);
    /// assert!(view.range_by_score(6.0..).rev().skip(1).eq([(3, 7.0)]));
    /// ```
    #[doc(alias = "ZRANGEBYSCORE", alias = "ZREVRANGEBYSCORE", alias = "ZCOUNT")]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn range_by_score(&self, scores: impl RangeBounds<S>) -> Iter<'_, M, S> {
        Iter(KeyRange::new(scores).within(&self.store()))
    }

    /// For a set whose scores are all equal, the entries whose members are within `members`. If scores
    /// differ, filter [`iter`](Self::iter), or keep the members in a [`SkipSet`](crate::SkipSet) too.
    /// O(log n), and then O(1) each.
    ///
    /// It is right wherever the members ascend in the set's order. Elsewhere it gives some range of the
    /// set, as a binary search of an unsorted slice would. Within one score of any set,
    /// [`after`](Self::after) and [`before`](Self::before) find a member's place.
    ///
    /// ```
    /// # let words = skiprank::SortedSet::<String>::new();
    /// words.replace_all(["ash", "elm", "oak"].map(|word| (word, 0.0)))?;
    /// assert!(words.pin().range_by_member("b".."o").eq([("elm", 0.0)]));
    /// # Ok::<(), skiprank::Error>(())
    /// ```
    #[doc(alias = "ZRANGEBYLEX", alias = "ZREVRANGEBYLEX", alias = "ZLEXCOUNT")]
    pub fn range_by_member<'m>(&self, members: impl RangeBounds<M::Ref<'m>>) -> Iter<'_, M, S> {
        let [start, end] = [members.start_bound(), members.end_bound()]
            .map(|bound| bound.map(|&member| encode::<M>(member)));
        let [from, to] = [(&start, false), (&end, true)].map(|(bound, is_end)| match bound {
            Bound::Included(member) => Some(ByMember {
                member: member.bytes().get(),
                after: is_end,
            }),
            Bound::Excluded(member) => Some(ByMember {
                member: member.bytes().get(),
                after: !is_end,
            }),
            Bound::Unbounded => None,
        });
        Iter(self.store().between(from, to))
    }

    /// The entries after the place of `member` at `score`, whether or not it is there. O(log n), and
    /// then O(1) each.
    ///
    /// Pass the last entry of one page to get the next, even inside a run of ties. NaN gives no entries.
    ///
    /// ```
    /// let board: skiprank::SortedSet<u64, u64> = [(1, 50), (2, 90), (3, 70)].into_iter().collect();
    /// assert!(board.pin().after(3, 70).eq([(2, 90)]));
    /// ```
    pub fn after(&self, member: M::Ref<'_>, score: S) -> Iter<'_, M, S> {
        self.beside(member, score, true)
    }

    /// The entries before the place of `member` at `score`, lowest first; see [`after`](Self::after).
    /// O(log n), and then O(1) each.
    ///
    /// ```
    /// let board: skiprank::SortedSet<u64, u64> = [(1, 50), (2, 90), (3, 70)].into_iter().collect();
    /// assert!(board.pin().before(3, 70).eq([(1, 50)]));
    /// ```
    pub fn before(&self, member: M::Ref<'_>, score: S) -> Iter<'_, M, S> {
        self.beside(member, score, false)
    }

    fn beside(&self, member: M::Ref<'_>, score: S, after: bool) -> Iter<'_, M, S> {
        let (member, Some(key)) = (encode::<M>(member), score.to_key()) else {
            return self.range_by_rank(0..0);
        };
        let cut = Some(ByEntry {
            key,
            tie: ByMember {
                member: member.bytes().get(),
                after,
            },
        });
        Iter(if after {
            self.store().between(cut, None)
        } else {
            self.store().between(None, cut)
        })
    }

    /// About `count` entries in no useful order, and the cursor for the next call. O(count), and a pass over
    /// the up to 1,536 hashes of a shard, so a `count` of a few hundred makes the cheapest whole scan.
    ///
    /// Start with the cursor 0, and go on until it comes back. Each call may be on a new view of the
    /// same set: every member that stays in the set throughout is returned at least once, however its
    /// score changes. A listpack is returned whole.
    ///
    /// ```
    /// let set: skiprank::SortedSet<u64> = (0..500).map(|id| (id, 0.0)).collect();
    /// let (mut cursor, mut seen) = (0, 0);
    /// loop {
    ///     let view = set.pin();
    ///     let (next, entries) = view.scan(cursor, 50);
    ///     (cursor, seen) = (next, seen + entries.len());
    ///     if cursor == 0 {
    ///         break;
    ///     }
    /// }
    /// assert_eq!(seen, 500);
    /// ```
    #[doc(alias = "ZSCAN")]
    #[must_use]
    pub fn scan(&self, cursor: u64, count: usize) -> (u64, Vec<(M::Ref<'_>, S)>) {
        let mut entries = Vec::new();
        (
            self.store()
                .scan(cursor, count, |entry| entries.push(lend::<M, S>(entry))),
            entries,
        )
    }
}

impl<'v, M: Member, S: Score> IntoIterator for &'v View<'_, M, S> {
    type Item = (M::Ref<'v>, S);
    type IntoIter = Iter<'v, M, S>;

    fn into_iter(self) -> Iter<'v, M, S> {
        self.iter()
    }
}
