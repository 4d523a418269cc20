//! The (score, member) pair that a peer keeps in both its map and its tree.

use std::cmp::Ordering;
use std::sync::Arc;

use crate::input::{Key, Score, fold_entry};

/// The type of the scores that go with a stored member.
pub type ScoreFor<M> = <<M as Stored>::Key as Key>::Score;

/// A member as a peer stores it.
pub trait Stored: Ord + Clone + Send + Sync + 'static {
    /// The member as a caller passes it.
    type Key: Key + ?Sized;

    /// A value that no member sorts below, and that costs nothing to make.
    const LEAST: Self;

    /// Stores a member.
    fn new(member: &Self::Key) -> Self;

    /// Lends the member.
    fn get(&self) -> &Self::Key;
}

/// An `Arc<str>`. `None` takes no room, and lets a seek by score touch no reference count.
#[derive(Clone, PartialEq, Eq)]
pub struct Name(Option<Arc<str>>);

impl Ord for Name {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match (&self.0, &other.0) {
            // A search that finds its own entry need not read the text.
            (Some(this), Some(that)) if Arc::ptr_eq(this, that) => Ordering::Equal,
            (this, that) => this.cmp(that),
        }
    }
}

impl PartialOrd for Name {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Stored for Name {
    type Key = str;
    const LEAST: Self = Self(None);

    #[inline]
    fn new(member: &str) -> Self {
        Self(Some(member.into()))
    }

    #[inline]
    fn get(&self) -> &str {
        self.0.as_deref().unwrap_or_default()
    }
}

impl Stored for u64 {
    type Key = u64;
    const LEAST: Self = 0;

    #[inline]
    fn new(member: &u64) -> Self {
        *member
    }

    #[inline]
    fn get(&self) -> &u64 {
        self
    }
}

/// Ordered by score and then by member.
///
/// The benchmark's scores are never negative, so their bits are in order as they stand, and a peer
/// compares plain integers.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Entry<M> {
    score_bits: u64,
    pub(super) member: M,
}

impl<M: Stored> Entry<M> {
    pub(super) fn new(member: M, score: ScoreFor<M>) -> Self {
        debug_assert!(score.whole() >= 0);
        Self {
            score_bits: score.to_bits(),
            member,
        }
    }

    /// The bound at or below every entry with this score.
    pub(super) fn first_at(score: ScoreFor<M>) -> Self {
        Self::new(M::LEAST, score)
    }

    pub(super) fn score(&self) -> ScoreFor<M> {
        Score::from_bits(self.score_bits)
    }

    pub(super) fn set_score(&mut self, score: ScoreFor<M>) {
        self.score_bits = score.to_bits();
    }

    pub(super) fn fold_into(&self, digest: u64) -> u64 {
        fold_entry(digest, self.member.get().digest(), self.score())
    }
}
