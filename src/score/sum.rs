//! Turning a sum of keys into the sum of their scores.

use super::{Encode, Number, bits_of};
use crate::raw::sum::KeySum;
use std::cmp::Reverse;

/// A score whose sums are of type `Sum`. Other crates cannot name this.
pub(crate) trait Summand<Sum>: Encode {
    /// How its keys are added up.
    type Keys: KeySum;
    /// Whether the numbers fall as the rank rises.
    const IS_DESCENDING: bool = false;

    /// The sum of `count` scores, given that of their keys.
    fn sum_of(keys: Self::Keys, count: usize) -> Sum;
}

/// How many low bits of its key a number leaves at zero.
const fn padding<S: Encode>() -> u32 {
    u64::BITS - bits_of::<S>()
}

impl Summand<f64> for f64 {
    type Keys = f64;

    #[inline]
    fn sum_of(keys: f64, _: usize) -> f64 {
        keys
    }
}

macro_rules! integer_summands {
    ($($integer:ty)*) => {$(
        impl Summand<i128> for $integer {
            type Keys = u128;

            /// A key is its score's distance from the lowest, shifted to the top of a word.
            #[inline]
            fn sum_of(keys: u128, count: usize) -> i128 {
                (keys >> padding::<Self>()).cast_signed().wrapping_add(count as i128 * Self::MIN as i128)
            }
        }
    )*};
}

integer_summands!(u8 u16 u32 u64 usize i8 i16 i32 i64 isize);

impl<S: Number> Summand<S::Sum> for Reverse<S> {
    type Keys = S::Keys;
    const IS_DESCENDING: bool = !S::IS_DESCENDING;

    #[inline]
    fn sum_of(keys: S::Keys, count: usize) -> S::Sum {
        S::sum_of(keys.flipped(count, u64::MAX << padding::<S>()), count)
    }
}
