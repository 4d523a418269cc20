//! Why a write was refused.

use crate::MAX_MEMBER_LEN;
use std::fmt;

/// A write that was refused, and so changed nothing, or a feed that has lagged.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// A score, step or weight is NaN, or an increment would give NaN, as `inf + -inf` does.
    NotANumber,
    /// An integer score would leave the range of its type.
    Overflow,
    /// A member is longer than [`MAX_MEMBER_LEN`].
    #[non_exhaustive]
    MemberTooLong {
        /// The member's length in bytes.
        len: usize,
    },
    /// The set would have more than `u32::MAX` members.
    Full,
    /// A [`Combination`](crate::Combination) does not have one weight for each input.
    #[non_exhaustive]
    WeightCount {
        /// The number of inputs.
        inputs: usize,
        /// The number of weights.
        weights: usize,
    },
    /// The [`Feed`](crate::sorted_set::Feed) of a set or a keyspace fell behind by more changes than its limit, and
    /// gets no more.
    Lagged,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotANumber => f.write_str("the score is not a number (NaN)"),
            Self::Overflow => f.write_str("the score would overflow its integer type"),
            Self::MemberTooLong { len } => {
                write!(
                    f,
                    "a member of {len} bytes is over the limit of {MAX_MEMBER_LEN}"
                )
            }
            Self::Full => write!(f, "the set would pass its limit of {} members", u32::MAX),
            Self::WeightCount { inputs, weights } => {
                write!(f, "{weights} weights were given for {inputs} inputs")
            }
            Self::Lagged => {
                f.write_str("the feed fell behind by more changes than its limit; subscribe again")
            }
        }
    }
}

impl std::error::Error for Error {}
