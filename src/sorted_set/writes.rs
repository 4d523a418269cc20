//! The writes of the set itself: each is a transaction of one call.

use super::transaction::{build_all, check_all};
use super::{Combination, Condition, Counts, End, Outcome, SortedSet, View};
use crate::skip_map::once;
use crate::{Error, Member, Number, Score};
use std::ops::{Range, RangeBounds};

impl<M: Member, S: Score> SortedSet<M, S> {
    /// Adds a member or changes its score, and returns the score that it had. O(log n).
    ///
    /// # Errors
    ///
    /// [`Error::NotANumber`], [`Error::MemberTooLong`] or [`Error::Full`].
    ///
    /// # Examples
    ///
    /// ```
    /// # let board = skiprank::SortedSet::<String>::new();
    /// assert_eq!(board.insert("ada", 10.0), Ok(None));
    /// assert_eq!(board.insert("ada", 12.0), Ok(Some(10.0)));
    /// ```
    #[doc(alias = "ZADD")]
    pub fn insert(&self, member: M::Ref<'_>, score: S) -> Result<Option<S>, Error> {
        self.write_one(member, Some(score), |tx| tx.insert(member, score))
    }

    /// As [`insert`](Self::insert), if `condition` allows, and tells what happened. O(log n).
    ///
    /// # Errors
    ///
    /// As for [`insert`](Self::insert).
    ///
    /// # Examples
    ///
    /// ```
    /// use skiprank::{Condition, Outcome};
    /// # let best = skiprank::SortedSet::<String>::new();
    /// assert_eq!(best.insert_if("ada", 9.0, Condition::Greater), Ok(Outcome::Added(9.0)));
    /// assert_eq!(best.insert_if("ada", 4.0, Condition::Greater), Ok(Outcome::HeldBack(Some(9.0))));
    /// ```
    #[doc(alias = "ZADD")]
    pub fn insert_if(
        &self,
        member: M::Ref<'_>,
        score: S,
        condition: Condition,
    ) -> Result<Outcome<S>, Error> {
        self.write_one(member, Some(score), |tx| {
            tx.insert_if(member, score, condition)
        })
    }

    /// Does [`insert`](Self::insert) for each entry in turn, all or nothing. O(log n) each.
    ///
    /// It takes all the entries before the lane, so the iterator may use any collection.
    ///
    /// # Errors
    ///
    /// As for [`insert`](Self::insert). For [`Error::Full`], every entry counts as a new member.
    ///
    /// # Examples
    ///
    /// ```
    /// # let board = skiprank::SortedSet::<String>::new();
    /// let counts = board.insert_many([("ada", 1.0), ("alan", 2.0), ("ada", 3.0)])?;
    /// assert_eq!((counts.added, counts.updated), (2, 1));
    /// # Ok::<(), skiprank::Error>(())
    /// ```
    #[doc(alias = "ZADD")]
    pub fn insert_many<'m>(
        &self,
        entries: impl IntoIterator<Item = (M::Ref<'m>, S)>,
    ) -> Result<Counts, Error> {
        self.insert_many_if(entries, Condition::Always)
    }

    /// Does [`insert_if`](Self::insert_if) for each entry in turn, all or nothing. O(log n) each.
    ///
    /// It takes all the entries before the lane, so the iterator may use any collection.
    ///
    /// # Errors
    ///
    /// As for [`insert_many`](Self::insert_many).
    ///
    /// # Examples
    ///
    /// ```
    /// # let best = skiprank::SortedSet::<String>::new();
    /// let runs = [("ada", 5.0), ("ada", 3.0), ("ada", 8.0)];
    /// assert_eq!(best.insert_many_if(runs, skiprank::Condition::Greater)?.changed(), 2);
    /// # Ok::<(), skiprank::Error>(())
    /// ```
    #[doc(alias = "ZADD")]
    pub fn insert_many_if<'m>(
        &self,
        entries: impl IntoIterator<Item = (M::Ref<'m>, S)>,
        condition: Condition,
    ) -> Result<Counts, Error> {
        let entries = check_all::<M, S>(entries)?;
        self.atomically(|tx| tx.put_all(&entries, condition))
    }

    /// Removes a member, and returns the score that it had. O(log n).
    ///
    /// ```
    /// let board: skiprank::SortedSet<u64> = [(1, 5.0)].into_iter().collect();
    /// assert_eq!((board.remove(1), board.remove(1)), (Some(5.0), None));
    /// ```
    #[doc(alias = "ZREM")]
    pub fn remove(&self, member: M::Ref<'_>) -> Option<S> {
        self.batch(|tx| tx.remove(member))
    }

    /// As [`remove`](Self::remove), if the member is there and passes `test`, which runs with the lane held.
    /// O(log n).
    ///
    /// ```
    /// let leases: skiprank::SortedSet<u64, u64> = [(1, 50), (2, 90)].into_iter().collect();
    /// assert_eq!([1, 2].map(|id| leases.remove_if(id, |_, until| until <= 60)), [Some(50), None]);
    /// ```
    pub fn remove_if(
        &self,
        member: M::Ref<'_>,
        test: impl FnOnce(M::Ref<'_>, S) -> bool,
    ) -> Option<S> {
        let mut test = Some(test);
        self.batch(|tx| tx.remove_if(member, |member, score| once(&mut test)(member, score)))
    }

    /// Removes the entries of [`View::range_by_rank`], and counts them. O(log n + removed).
    ///
    /// ```
    /// let board: skiprank::SortedSet<u64, u64> = [(1, 50), (2, 90), (3, 70)].into_iter().collect();
    /// assert_eq!(board.remove_range_by_rank(..2), 2);
    /// assert_eq!(board.first(), Some((2, 90)));
    /// ```
    #[doc(alias = "ZREMRANGEBYRANK")]
    pub fn remove_range_by_rank(&self, ranks: impl RangeBounds<usize>) -> usize {
        self.batch(|tx| tx.remove_range_by_rank(ranks))
    }

    /// Removes the entries of [`View::range_by_index`], and counts them. O(log n + removed).
    ///
    /// ```
    /// let board: skiprank::SortedSet<u64, u64> = (0..10).map(|id| (id, id)).collect();
    /// assert_eq!(board.remove_range_by_index(..-3), 7); // all but the top three
    /// ```
    #[doc(alias = "ZREMRANGEBYRANK")]
    pub fn remove_range_by_index(&self, indexes: impl RangeBounds<i64>) -> usize {
        self.batch(|tx| tx.remove_range_by_index(indexes))
    }

    /// Removes the entries of [`View::range_by_score`], and counts them. O(log n + removed).
    ///
    /// ```
    /// let seen: skiprank::SortedSet<u64, u64> = (0..10).map(|id| (id, id * 100)).collect();
    /// assert_eq!(seen.remove_range_by_score(..250), 3);
    /// ```
    #[doc(alias = "ZREMRANGEBYSCORE")]
    pub fn remove_range_by_score(&self, scores: impl RangeBounds<S>) -> usize {
        self.batch(|tx| tx.remove_range_by_score(scores))
    }

    /// For a set whose scores are all equal, removes the members within `members`, and counts them. If
    /// scores differ, use [`retain`](Self::retain). O(log n + removed).
    ///
    /// It never removes a member outside the bounds. But it looks only at the entries of
    /// [`View::range_by_member`], so if scores differ it may leave some that are inside, and take O(n log n).
    ///
    /// ```
    /// # let words = skiprank::SortedSet::<String>::new();
    /// words.replace_all(["ash", "elm", "oak"].map(|word| (word, 0.0)))?;
    /// assert_eq!(words.remove_range_by_member("b"..), 2);
    /// # Ok::<(), skiprank::Error>(())
    /// ```
    #[doc(alias = "ZREMRANGEBYLEX")]
    pub fn remove_range_by_member<'m>(&self, members: impl RangeBounds<M::Ref<'m>>) -> usize {
        self.batch(|tx| tx.remove_range_by_member(members))
    }

    /// Removes the entries that `keep` turns down, and counts them. It is asked in order, with the
    /// lane held. O(n), and O(log n) for each run that is removed.
    ///
    /// ```
    /// let board: skiprank::SortedSet<u64, u64> = [(1, 50), (2, 90), (3, 70)].into_iter().collect();
    /// assert_eq!(board.retain(|_, score| score >= 70), 1);
    /// ```
    pub fn retain(&self, mut keep: impl FnMut(M::Ref<'_>, S) -> bool) -> usize {
        self.batch(|tx| tx.retain(&mut keep))
    }

    /// Removes everything, which leaves the set as it was when new. O(1), and O(n) to free the memory.
    ///
    /// ```
    /// let board: skiprank::SortedSet<u64, u64> = [(1, 50), (2, 90), (3, 70)].into_iter().collect();
    /// board.clear();
    /// assert!(board.is_empty());
    /// ```
    #[doc(alias = "DEL")]
    pub fn clear(&self) {
        self.batch(|tx| tx.clear());
    }

    /// Rebuilds the set with no slack, as a listpack if it fits in one. O(n).
    ///
    /// ```
    /// let board: skiprank::SortedSet<u64, u64> = (0..500).map(|id| (id, id)).collect();
    /// board.remove_range_by_rank(10..);
    /// board.shrink_to_fit();
    /// assert_eq!(board.encoding(), skiprank::Encoding::Listpack);
    /// ```
    pub fn shrink_to_fit(&self) {
        self.batch(|tx| tx.shrink_to_fit());
    }

    /// Removes the lowest entry, and returns it. O(log n).
    ///
    /// ```
    /// let jobs: skiprank::SortedSet<u64> = [(1, 5.0), (2, 9.0), (3, 7.0)].into_iter().collect();
    /// assert_eq!(jobs.pop_min(), Some((1, 5.0)));
    /// ```
    #[doc(alias = "ZPOPMIN", alias = "pop_first")]
    pub fn pop_min(&self) -> Option<(M, S)> {
        self.batch(|tx| tx.pop_min())
    }

    /// Removes the highest entry, and returns it. O(log n).
    ///
    /// ```
    /// let board: skiprank::SortedSet<u64, u64> = [(1, 50), (2, 90), (3, 70)].into_iter().collect();
    /// assert_eq!(board.pop_max(), Some((2, 90)));
    /// ```
    #[doc(alias = "ZPOPMAX", alias = "pop_last")]
    pub fn pop_max(&self) -> Option<(M, S)> {
        self.batch(|tx| tx.pop_max())
    }

    /// Removes the entry at one end if it passes `test`, which runs with the lane held, and returns it.
    /// O(log n).
    ///
    /// ```
    /// let jobs: skiprank::SortedSet<u64, u64> = [(1, 50), (2, 90)].into_iter().collect();
    /// let next = || jobs.pop_if(skiprank::End::Min, |_, due| due <= 60);
    /// assert_eq!((next(), next()), (Some((1, 50)), None));
    /// ```
    pub fn pop_if(&self, end: End, test: impl FnOnce(M::Ref<'_>, S) -> bool) -> Option<(M, S)> {
        let mut test = Some(test);
        self.batch(|tx| tx.pop_if(end, |member, score| once(&mut test)(member, score)))
    }

    /// Removes up to `count` entries from one end, and returns them, outermost first.
    /// O(log n + removed).
    ///
    /// ```
    /// let board: skiprank::SortedSet<u64, u64> = [(1, 50), (2, 90), (3, 70)].into_iter().collect();
    /// assert_eq!(board.pop_many(skiprank::End::Max, 2), [(2, 90), (3, 70)]);
    /// ```
    #[doc(alias = "ZPOPMIN", alias = "ZPOPMAX", alias = "ZMPOP")]
    pub fn pop_many(&self, end: End, count: usize) -> Vec<(M, S)> {
        self.batch(|tx| tx.pop_many(end, count))
    }

    /// As [`pop_many`](Self::pop_many), from one end of the entries whose scores are within `scores`.
    /// O(log n + removed).
    ///
    /// ```
    /// let jobs: skiprank::SortedSet<u64, u64> = [(1, 50), (2, 90), (3, 70)].into_iter().collect();
    /// let now = 80;
    /// assert_eq!(jobs.pop_by_score(skiprank::End::Min, ..=now, 10), [(1, 50), (3, 70)]);
    /// ```
    pub fn pop_by_score(&self, end: End, scores: impl RangeBounds<S>, count: usize) -> Vec<(M, S)> {
        self.batch(|tx| tx.pop_by_score(end, scores, count))
    }

    /// Replaces the whole content, and returns the new length. A repeated member keeps its last score.
    /// O(n) if the entries are in the set's order or its reverse, and otherwise O(n log n).
    ///
    /// The new content is built before the lane is taken, so other writers wait only for the swap.
    ///
    /// # Errors
    ///
    /// As for [`insert`](Self::insert).
    ///
    /// # Examples
    ///
    /// ```
    /// # let board = skiprank::SortedSet::<String>::new();
    /// assert_eq!(board.replace_all([("ada", 1.0), ("alan", 2.0)]), Ok(2));
    /// ```
    pub fn replace_all<'m>(
        &self,
        entries: impl IntoIterator<Item = (M::Ref<'m>, S)>,
    ) -> Result<usize, Error> {
        let built = build_all::<M, S>(&self.settings, entries)?;
        Ok(self.batch(|tx| tx.draft.install(built)))
    }

    /// Replaces the whole content with a union, intersection or difference, and returns the new length.
    ///
    /// This set may be one of the inputs. It is read with the lane held, so no write to it is lost.
    /// The cost is that of the [`Combination`], and O(k log k) to sort its k entries.
    ///
    /// # Errors
    ///
    /// As for [`Combination::to_set`].
    ///
    /// # Examples
    ///
    /// ```
    /// let board: skiprank::SortedSet<u64, u64> = [(1, 50), (2, 90), (3, 70)].into_iter().collect();
    /// let banned = [(2, 0)].into_iter().collect();
    /// assert_eq!(board.store(&skiprank::Combination::difference([&board, &banned])), Ok(2));
    /// ```
    #[doc(alias = "ZUNIONSTORE", alias = "ZINTERSTORE", alias = "ZDIFFSTORE")]
    pub fn store(&self, combination: &Combination<'_, M, S>) -> Result<usize, Error> {
        self.atomically(|tx| tx.store(combination))
    }

    /// Replaces the whole content with the entries of `source` at the ranks that `ranks` picks, and
    /// returns the new length. `source` may be this set. O(log n + stored).
    ///
    /// ```
    /// # use skiprank::SortedSet;
    /// let all: SortedSet<u64, u64> = (0..10).map(|id| (id, id * 10)).collect();
    /// let finalists = SortedSet::new();
    /// assert_eq!(finalists.store_range(&all, |view| view.range_by_score(70..).ranks()), 3);
    /// ```
    #[doc(alias = "ZRANGESTORE")]
    pub fn store_range(
        &self,
        source: &Self,
        ranks: impl FnOnce(&View<'_, M, S>) -> Range<usize>,
    ) -> usize {
        self.batch(|tx| tx.store_range(source, ranks))
    }
}

impl<M: Member, S: Number> SortedSet<M, S> {
    /// Adds `step` to a member's score, or to zero for a new member, and returns the result. O(log n).
    ///
    /// To change a tuple or a time, read it and insert the new one in [`atomically`](Self::atomically).
    ///
    /// # Errors
    ///
    /// [`Error::Overflow`], and those of [`insert`](Self::insert).
    ///
    /// # Examples
    ///
    /// ```
    /// # let board = skiprank::SortedSet::<String, u64>::new();
    /// assert_eq!(board.increment("ada", 5), Ok(5));
    /// assert_eq!(board.increment("ada", -2), Ok(3));
    /// ```
    #[doc(alias = "ZINCRBY")]
    pub fn increment(&self, member: M::Ref<'_>, step: S::Step) -> Result<S, Error> {
        self.write_one(member, None, |tx| tx.increment(member, step))
    }

    /// As [`increment`](Self::increment), if `condition` allows the resulting score, and tells what
    /// happened. O(log n).
    ///
    /// # Errors
    ///
    /// As for [`increment`](Self::increment).
    ///
    /// # Examples
    ///
    /// ```
    /// let board: skiprank::SortedSet<u64, u64> = [(1, 50), (2, 90), (3, 70)].into_iter().collect();
    /// use skiprank::{Condition, Outcome};
    /// assert_eq!(board.increment_if(9, 5, Condition::Present), Ok(Outcome::HeldBack(None)));
    /// ```
    #[doc(alias = "INCR")]
    pub fn increment_if(
        &self,
        member: M::Ref<'_>,
        step: S::Step,
        condition: Condition,
    ) -> Result<Outcome<S>, Error> {
        self.write_one(member, None, |tx| tx.increment_if(member, step, condition))
    }
}
