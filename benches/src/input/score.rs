//! The two types of score.

use std::ops::Add;

/// A score as a caller passes it: `f64` or `u64`. Each is a whole number, and none is negative.
pub trait Score: Copy + PartialEq + Add<Output = Self> {
    /// The score for a whole number.
    fn of(number: i64) -> Self;

    /// The whole number for a score.
    fn whole(self) -> i64;

    /// A word that sorts as the score does.
    fn to_bits(self) -> u64;

    /// The score for such a word.
    fn from_bits(bits: u64) -> Self;
}

macro_rules! score {
    ($score:ty) => {
        impl Score for $score {
            #[inline]
            fn of(number: i64) -> Self {
                number as Self
            }

            #[inline]
            fn whole(self) -> i64 {
                self as i64
            }

            #[inline]
            fn to_bits(self) -> u64 {
                u64::from_ne_bytes(self.to_ne_bytes())
            }

            #[inline]
            fn from_bits(bits: u64) -> Self {
                Self::from_ne_bytes(bits.to_ne_bytes())
            }
        }
    };
}

score!(f64);
score!(u64);
