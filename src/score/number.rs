//! The scores that have arithmetic.

use super::sum::Summand;
use super::width::Short;
use super::{Encode, Score};
use crate::Error;
use std::cmp::Reverse;
use std::fmt::Debug;

/// A score that can be incremented, weighted and summed: `f64`, an integer of up to 64 bits, or
/// [`Reverse`] of one.
///
/// Arithmetic on a `Reverse` is that of the number inside it. The trait is sealed.
#[expect(private_bounds, reason = "the private supertrait is the seal")]
pub trait Number:
    Score + Arithmetic<<Self as Number>::Step> + Summand<<Self as Number>::Sum>
{
    /// A signed change of score, or a weight: `f64` for floats and `i64` for integers.
    type Step: Copy + Debug + Send + Sync + 'static;
    /// A sum of scores: `f64` for floats and `i128` for integers. Its default is zero.
    type Sum: Copy + Debug + Default + PartialOrd + Send + Sync + 'static;
}

/// The arithmetic of a [`Number`]. Other crates cannot name this, which seals it.
///
/// A number fits in one word, so that any pair of numbers is a score.
pub(crate) trait Arithmetic<Step>: Encode<Width: Short, Weight = Step> {
    /// Holds a weighted score without overflow.
    type Total: Copy + PartialOrd;

    /// The score from which a new member is incremented.
    const NOUGHT: Self;
    /// The score that counts a member once.
    const UNIT: Self;
    /// The weight that changes nothing.
    const UNIT_WEIGHT: Step;

    /// Refuses a step or a weight that is NaN.
    fn check_step(step: Step) -> Result<(), Error>;
    /// The score after an increment. It may be NaN.
    fn stepped(self, step: Step) -> Result<Self, Error>;
    /// The score times a weight, or zero if that is NaN.
    fn weighted(self, weight: Step) -> Self::Total;
    /// Adds two totals.
    fn plus(left: Self::Total, right: Self::Total) -> Result<Self::Total, Error>;
    /// The score for a total, which is zero for NaN.
    fn from_total(total: Self::Total) -> Result<Self, Error>;
}

impl Number for f64 {
    type Step = f64;
    type Sum = f64;
}

impl Arithmetic<f64> for f64 {
    type Total = f64;
    const NOUGHT: Self = 0.0;
    const UNIT: Self = 1.0;
    const UNIT_WEIGHT: f64 = 1.0;

    #[inline]
    fn check_step(step: f64) -> Result<(), Error> {
        if step.is_nan() {
            Err(Error::NotANumber)
        } else {
            Ok(())
        }
    }

    #[inline]
    fn stepped(self, step: f64) -> Result<Self, Error> {
        Ok(self + step)
    }

    #[inline]
    fn weighted(self, weight: f64) -> f64 {
        zero_for_nan(self * weight)
    }

    #[inline]
    fn plus(left: f64, right: f64) -> Result<f64, Error> {
        Ok(left + right)
    }

    #[inline]
    fn from_total(total: f64) -> Result<Self, Error> {
        Ok(zero_for_nan(total))
    }
}

#[inline]
fn zero_for_nan(value: f64) -> f64 {
    if value.is_nan() { 0.0 } else { value }
}

macro_rules! integer_numbers {
    ($($integer:ty)*) => {$(
        impl Number for $integer {
            type Step = i64;
            type Sum = i128;
        }

        impl Arithmetic<i64> for $integer {
            type Total = i128;
            const NOUGHT: Self = 0;
            const UNIT: Self = 1;
            const UNIT_WEIGHT: i64 = 1;

            #[inline]
            fn check_step(_: i64) -> Result<(), Error> {
                Ok(())
            }

            #[inline]
            fn stepped(self, step: i64) -> Result<Self, Error> {
                Self::from_total(self as i128 + i128::from(step))
            }

            #[inline]
            fn weighted(self, weight: i64) -> i128 {
                self as i128 * i128::from(weight)
            }

            #[inline]
            fn plus(left: i128, right: i128) -> Result<i128, Error> {
                left.checked_add(right).ok_or(Error::Overflow)
            }

            #[inline]
            fn from_total(total: i128) -> Result<Self, Error> {
                total.try_into().map_err(|_| Error::Overflow)
            }
        }
    )*};
}

integer_numbers!(u8 u16 u32 u64 usize i8 i16 i32 i64 isize);

impl<S: Number> Number for Reverse<S> {
    type Step = S::Step;
    type Sum = S::Sum;
}

impl<S: Number> Arithmetic<S::Step> for Reverse<S> {
    type Total = S::Total;
    const NOUGHT: Self = Self(S::NOUGHT);
    const UNIT: Self = Self(S::UNIT);
    const UNIT_WEIGHT: S::Step = S::UNIT_WEIGHT;

    fn check_step(step: S::Step) -> Result<(), Error> {
        S::check_step(step)
    }

    fn stepped(self, step: S::Step) -> Result<Self, Error> {
        self.0.stepped(step).map(Self)
    }

    fn weighted(self, weight: S::Step) -> S::Total {
        self.0.weighted(weight)
    }

    fn plus(left: S::Total, right: S::Total) -> Result<S::Total, Error> {
        S::plus(left, right)
    }

    fn from_total(total: S::Total) -> Result<Self, Error> {
        S::from_total(total).map(Self)
    }
}
