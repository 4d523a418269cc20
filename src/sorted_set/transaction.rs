//! A turn at writing to a sorted set. Every write is written here.
//!
//! There are no savepoints, and a closure may go on after an `Err` or a caught panic. So each write
//! checks its input, and runs all user code, before its first store.

use super::bounds::{KeyRange, member_test};
use super::view::own;
use super::{Combination, Condition, Counts, End, Iter, Large, Outcome, SortedSet, View};
use crate::collection::removals_by_rank;
use crate::member::encode;
use crate::raw::collection::Draft;
use crate::raw::form::{Bytes, Encoded, Form};
use crate::store::{Built, SetDraft, Settings};
use crate::{Error, MAX_MEMBER_LEN, Member, Number, Score, ranks};
use std::ops::{Deref, Range, RangeBounds};

/// Writes to a [`SortedSet`] that readers see all at once; see [`SortedSet::transaction`].
///
/// It has the set's writes and, through `Deref`, the reads of a [`View`], which see its own writes.
/// A write that returns an error has changed nothing. It is neither `Send` nor `Sync`.
///
/// A read lends its member from the transaction, so copy the member before you write with it:
///
/// ```
/// # let board = skiprank::SortedSet::<String>::new();
/// board.insert("ada", 10.0)?;
/// board.atomically(|tx| {
///     if let Some((leader, score)) = tx.last() {
///         let leader = leader.to_owned();
///         tx.insert(&leader, score / 2.0)?;
///     }
///     Ok(())
/// })?;
/// assert_eq!(board.score("ada"), Some(5.0));
/// # Ok::<(), skiprank::Error>(())
/// ```
pub struct Transaction<'a, M: Member, S: Score = f64> {
    pub(super) draft: SetDraft<'a, M::Form, S::SortKey>,
}

impl<'a, M: Member, S: Score> Transaction<'a, M, S> {
    #[inline(always)]
    pub(super) fn new(raw: Draft<'a, Large<M, S>, &'a Settings>) -> Self {
        let draft = SetDraft { raw };
        Self { draft }
    }

    #[inline(always)]
    pub(crate) fn raw(&mut self) -> &mut Draft<'a, Large<M, S>, &'a Settings> {
        &mut self.draft.raw
    }
}

impl<'a, M: Member, S: Score> Deref for Transaction<'a, M, S> {
    type Target = View<'a, M, S>;

    #[inline(always)]
    fn deref(&self) -> &View<'a, M, S> {
        View::from_ref(self.draft.raw.reader())
    }
}

#[inline(always)]
pub(super) fn checked<F: Form>(member: Encoded<'_, F>) -> Result<Encoded<'_, F>, Error> {
    match member.bytes().get().len() {
        len if len > MAX_MEMBER_LEN => Err(Error::MemberTooLong { len }),
        _ => Ok(member),
    }
}

#[inline(always)]
pub(super) fn key_of<S: Score>(score: S) -> Result<S::SortKey, Error> {
    score.to_key().ok_or(Error::NotANumber)
}

/// Entries that are encoded, and known to be valid.
type Checked<'m, M, S> = Vec<(
    Encoded<'m, <M as Member>::Form>,
    <S as crate::score::Encode>::SortKey,
)>;

pub(super) fn check_all<'m, M: Member, S: Score>(
    entries: impl IntoIterator<Item = (M::Ref<'m>, S)>,
) -> Result<Checked<'m, M, S>, Error> {
    entries
        .into_iter()
        .map(|(member, score)| Ok((checked(encode::<M>(member))?, key_of(score)?)))
        .collect()
}

pub(super) fn build_all<'m, M: Member, S: Score>(
    settings: &Settings,
    entries: impl IntoIterator<Item = (M::Ref<'m>, S)>,
) -> Result<Built<M::Form, S::SortKey>, Error> {
    let entries = check_all::<M, S>(entries)?;
    Built::of_latest(
        settings,
        entries.iter().map(|(member, key)| (member.bytes(), *key)),
    )
}

impl<M: Member, S: Score> Transaction<'_, M, S> {
    /// See [`SortedSet::insert`].
    #[inline]
    pub fn insert(&mut self, member: M::Ref<'_>, score: S) -> Result<Option<S>, Error> {
        self.insert_if(member, score, Condition::Always)
            .map(Outcome::previous)
    }

    /// See [`SortedSet::insert_if`].
    #[inline]
    pub fn insert_if(
        &mut self,
        member: M::Ref<'_>,
        score: S,
        condition: Condition,
    ) -> Result<Outcome<S>, Error> {
        self.put(
            checked(encode::<M>(member))?.bytes(),
            key_of(score)?,
            condition,
        )
    }

    pub(super) fn put(
        &mut self,
        member: Bytes<'_, M::Form>,
        key: S::SortKey,
        condition: Condition,
    ) -> Result<Outcome<S>, Error> {
        // A conditional write often changes nothing, so it does not search ahead for its place.
        self.write(
            member,
            (condition == Condition::Always).then_some(key),
            condition,
            |_| Ok(key),
        )
    }

    /// Gives `member` the key that `new_key` makes of its present one, if `condition` allows.
    #[inline(always)]
    fn write(
        &mut self,
        member: Bytes<'_, M::Form>,
        expected: Option<S::SortKey>,
        condition: Condition,
        new_key: impl FnOnce(Option<S::SortKey>) -> Result<S::SortKey, Error>,
    ) -> Result<Outcome<S>, Error> {
        let decide = |old: Option<S::SortKey>, is_full: bool| {
            let held_back = Ok((None, Outcome::HeldBack(old.map(S::from_key))));
            if !condition.allows_presence(old.is_some()) {
                return held_back;
            }
            let key = new_key(old)?;
            let score = S::from_key(key);
            match old {
                None if is_full => Err(Error::Full),
                None => Ok((Some(key), Outcome::Added(score))),
                Some(old) if !condition.allows_change(old, key) => held_back,
                Some(old) if old == key => Ok((None, Outcome::Unchanged(score))),
                Some(old) => Ok((
                    Some(key),
                    Outcome::Updated {
                        previous: S::from_key(old),
                        score,
                    },
                )),
            }
        };
        self.draft.update(member, expected, |old, is_full| {
            match decide(old, is_full) {
                Ok((key, outcome)) => (key, Ok(outcome)),
                Err(error) => (None, Err(error)),
            }
        })
    }

    /// See [`SortedSet::insert_many`]. Here the iterator runs in the lane.
    pub fn insert_many<'m>(
        &mut self,
        entries: impl IntoIterator<Item = (M::Ref<'m>, S)>,
    ) -> Result<Counts, Error> {
        self.insert_many_if(entries, Condition::Always)
    }

    /// See [`SortedSet::insert_many_if`]. Here the iterator runs in the lane.
    pub fn insert_many_if<'m>(
        &mut self,
        entries: impl IntoIterator<Item = (M::Ref<'m>, S)>,
        condition: Condition,
    ) -> Result<Counts, Error> {
        self.put_all(&check_all::<M, S>(entries)?, condition)
    }

    /// See [`SortedSet::remove`].
    #[inline]
    pub fn remove(&mut self, member: M::Ref<'_>) -> Option<S> {
        self.draft
            .remove(encode::<M>(member).bytes())
            .map(S::from_key)
    }

    /// See [`SortedSet::remove_if`].
    pub fn remove_if(
        &mut self,
        member: M::Ref<'_>,
        test: impl FnOnce(M::Ref<'_>, S) -> bool,
    ) -> Option<S> {
        test(member, self.score(member)?).then(|| self.remove(member))?
    }

    removals_by_rank!(SortedSet, entry: (M::Ref<'_>, S), ends: [first, last], remove: remove_ranks);

    /// See [`SortedSet::remove_range_by_index`].
    pub fn remove_range_by_index(&mut self, indexes: impl RangeBounds<i64>) -> usize {
        self.draft
            .remove_ranks(self.range_by_index(indexes).ranks())
    }

    /// See [`SortedSet::remove_range_by_score`].
    pub fn remove_range_by_score(&mut self, scores: impl RangeBounds<S>) -> usize {
        let keys = KeyRange::new(scores);
        // A sliding window usually trims only its oldest few.
        let ranks = match keys
            .end_of_prefix()
            .and_then(|end| self.draft.count_few_below(end))
        {
            Some(count) => 0..count,
            None => keys.within(&self.draft.store()).ranks(),
        };
        self.draft.remove_ranks(ranks)
    }

    /// See [`SortedSet::remove_range_by_member`].
    pub fn remove_range_by_member<'m>(&mut self, members: impl RangeBounds<M::Ref<'m>>) -> usize {
        let bounds = (members.start_bound().cloned(), members.end_bound().cloned());
        // Where scores differ, the range may hold members that are outside its bounds.
        let (range, is_within) = (self.range_by_member(bounds), member_test::<M>(bounds));
        let start = range.ranks().start;
        ranks::rejected(range, |(member, _)| !is_within(member))
            .into_iter()
            .map(|run| self.remove_range_by_rank(start + run.start..start + run.end))
            .sum()
    }

    /// See [`SortedSet::clear`].
    pub fn clear(&mut self) {
        self.draft.remove_all();
    }

    /// See [`SortedSet::retain`].
    pub fn retain(&mut self, mut keep: impl FnMut(M::Ref<'_>, S) -> bool) -> usize {
        self.remove_rejected(|(member, score)| keep(member, score))
    }

    /// See [`SortedSet::shrink_to_fit`].
    pub fn shrink_to_fit(&mut self) {
        self.draft.shrink_to_fit();
    }

    /// See [`SortedSet::pop_min`].
    #[inline]
    pub fn pop_min(&mut self) -> Option<(M, S)> {
        self.pop(End::Min, own)
    }

    /// See [`SortedSet::pop_max`].
    #[inline]
    pub fn pop_max(&mut self) -> Option<(M, S)> {
        self.pop(End::Max, own)
    }

    /// See [`SortedSet::pop_if`].
    pub fn pop_if(&mut self, end: End, test: impl FnOnce(M::Ref<'_>, S) -> bool) -> Option<(M, S)> {
        let (member, score) = end.of(self.iter())?;
        test(member, score).then(|| self.pop(end, own))?
    }

    /// See [`SortedSet::pop_many`].
    pub fn pop_many(&mut self, end: End, count: usize) -> Vec<(M, S)> {
        self.pop_by_score(end, .., count)
    }

    /// See [`SortedSet::pop_by_score`].
    pub fn pop_by_score(
        &mut self,
        end: End,
        scores: impl RangeBounds<S>,
        count: usize,
    ) -> Vec<(M, S)> {
        self.pop_by_key(end, KeyRange::new(scores), count)
    }

    pub(super) fn pop_by_key(
        &mut self,
        end: End,
        keys: KeyRange<S::SortKey>,
        count: usize,
    ) -> Vec<(M, S)> {
        let entries = Iter::<M, S>(keys.within(&self.draft.store()));
        let (ranks, count) = (entries.ranks(), count.min(entries.len()));
        let (popped, ranks) = match end {
            End::Min => (
                entries.take(count).map(own).collect(),
                ranks.start..ranks.start + count,
            ),
            End::Max => (
                entries.rev().take(count).map(own).collect(),
                ranks.end - count..ranks.end,
            ),
        };
        self.draft.remove_ranks(ranks);
        popped
    }

    /// See [`SortedSet::replace_all`]. Here the iterator and the build run in the lane.
    pub fn replace_all<'m>(
        &mut self,
        entries: impl IntoIterator<Item = (M::Ref<'m>, S)>,
    ) -> Result<usize, Error> {
        Ok(self
            .draft
            .install(build_all::<M, S>(self.draft.settings(), entries)?))
    }

    /// See [`SortedSet::store`]. Where this set is an input, it is read with this transaction's writes.
    pub fn store(&mut self, combination: &Combination<'_, M, S>) -> Result<usize, Error> {
        Ok(self
            .draft
            .install(combination.build(self, self.draft.settings())?))
    }

    /// See [`SortedSet::store_range`]. If `source` is this set, it is read with this transaction's writes.
    pub fn store_range(
        &mut self,
        source: &SortedSet<M, S>,
        ranks: impl FnOnce(&View<'_, M, S>) -> Range<usize>,
    ) -> usize {
        let built = {
            let pinned = (!self.reader.is_of(&source.root)).then(|| source.pin());
            let view: &View<'_, M, S> = pinned.as_ref().unwrap_or(self);
            Built::new(self.draft.settings(), view.range_by_rank(ranks(view)).0)
        };
        self.draft.install(built)
    }
}

impl<M: Member, S: Number> Transaction<'_, M, S> {
    /// See [`SortedSet::increment`].
    #[inline]
    pub fn increment(&mut self, member: M::Ref<'_>, step: S::Step) -> Result<S, Error> {
        let outcome = self.increment_if(member, step, Condition::Always)?;
        Ok(outcome.score().expect("nothing held the write back"))
    }

    /// See [`SortedSet::increment_if`].
    pub fn increment_if(
        &mut self,
        member: M::Ref<'_>,
        step: S::Step,
        condition: Condition,
    ) -> Result<Outcome<S>, Error> {
        S::check_step(step)?;
        let stepped =
            |old: Option<S::SortKey>| key_of(old.map_or(S::NOUGHT, S::from_key).stepped(step)?);
        self.write(
            checked(encode::<M>(member))?.bytes(),
            None,
            condition,
            stepped,
        )
    }
}
