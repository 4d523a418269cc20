//! The two types of member, and the one way in which every rival reads an entry.

use std::borrow::Borrow;
use std::hash::Hash;

use super::{Batch, Score};

/// A member as a caller passes it: `str` or `u64`.
pub trait Key: Ord + Hash + ToOwned<Owned: Ord + Clone + Send + Sync> + 'static {
    /// The type of the scores that go with such members.
    type Score: Score;

    /// The smallest type that owns such a member.
    type Compact: Borrow<Self> + From<Self::Owned> + Ord + Send + Sync;

    /// The member of each call.
    fn members(batch: Batch<'_>) -> impl Iterator<Item = &Self>;

    /// A number that depends on the first and last eight bytes of the member.
    fn digest(&self) -> u64;

    /// The member and score of each call.
    fn entries(batch: Batch<'_>) -> impl Iterator<Item = (&Self, Self::Score)> {
        Self::members(batch).zip(batch.scores().map(Score::of))
    }
}

impl Key for str {
    type Score = f64;
    type Compact = Box<str>;

    fn members(batch: Batch<'_>) -> impl Iterator<Item = &Self> {
        batch.names()
    }

    #[inline]
    fn digest(&self) -> u64 {
        digest_bytes(self.as_bytes())
    }
}

impl Key for u64 {
    type Score = u64;
    type Compact = u64;

    fn members(batch: Batch<'_>) -> impl Iterator<Item = &Self> {
        batch.numbers()
    }

    #[inline]
    fn digest(&self) -> u64 {
        *self
    }
}

/// Two loads cover a 16-byte member; a loop would cost more than the step that is measured.
#[inline]
pub fn digest_bytes(member: &[u8]) -> u64 {
    let word = |bytes: Option<&[u8; 8]>| bytes.map_or(0, |bytes| u64::from_le_bytes(*bytes));
    word(member.first_chunk()) ^ word(member.last_chunk())
}

/// Adds an entry to a digest of those before it. The order matters.
#[inline]
pub fn fold_entry(digest: u64, member_digest: u64, score: impl Score) -> u64 {
    digest
        .rotate_left(1)
        .wrapping_add(member_digest ^ score.to_bits())
}
