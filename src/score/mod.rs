//! The types that a sorted set can have as scores, and their arithmetic.

#[cfg(feature = "serde")]
pub(crate) mod serde;

#[cfg(not(feature = "serde"))]
mod serde {
    /// Asks nothing of a score while the feature is off.
    pub(crate) trait Serde {}

    impl<S> Serde for S {}
}

use crate::Error;
use crate::raw::key::{Key, Narrow, Wide};
use std::cmp::Reverse;
use std::fmt::Debug;

/// A type that a [`SortedSet`](crate::SortedSet) can have as scores.
///
/// These are `f64`, `i64` and `u64`, a pair of [`Number`]s such as `(u64, Reverse<u64>)`, and
/// [`Reverse`] of any score. The trait is sealed.
///
/// An `f64` may be infinite but not NaN, and `-0.0` is stored as `0.0`. Text such as `"inf"` parses
/// as an `f64`, so check `is_finite` on outside input if you want no infinite scores.
#[expect(private_bounds, reason = "the private supertrait is the seal")]
pub trait Score: Encode + Copy + PartialOrd + Debug + Send + Sync + 'static {}

/// A score that can be incremented, weighted and summed: `f64`, `i64`, `u64`, or [`Reverse`] of one.
///
/// Arithmetic on a `Reverse` is that of the number inside it. The trait is sealed.
#[expect(private_bounds, reason = "the private supertrait is the seal")]
pub trait Number: Score + Arithmetic<<Self as Number>::Step> {
    /// A signed change of score, or a weight: `f64` for floats and `i64` for integers.
    type Step: Copy + Debug + Send + Sync + 'static;
}

/// Maps scores onto keys of the same order. Other crates cannot name this, which seals [`Score`].
pub(crate) trait Encode: Sized + serde::Serde {
    /// The key of this score's width.
    type Key: Key;
    /// The step of a [`Number`], which lets a combination of any scores have room for weights.
    type Weight: Copy + Debug + Send + Sync;

    /// The score's key, unless it is NaN.
    fn to_key(self) -> Option<Self::Key>;

    /// The score that has this key.
    fn from_key(key: Self::Key) -> Self;
}

/// The arithmetic of a [`Number`]. Other crates cannot name this, which seals it.
///
/// A number's key is one word, so that a pair of numbers fits in two.
pub(crate) trait Arithmetic<Step>: Encode<Key = Narrow, Weight = Step> {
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

const SIGN: u64 = 1 << 63;

impl Score for f64 {}

impl Encode for f64 {
    type Key = Narrow;
    type Weight = f64;

    #[inline(always)]
    fn to_key(self) -> Option<Narrow> {
        // Adding zero turns -0.0 into 0.0. Negative floats sort backward, so all their bits flip.
        let bits = (self + 0.0).to_bits();
        (!self.is_nan()).then_some(Narrow(bits ^ ((bits as i64 >> 63) as u64 | SIGN)))
    }

    #[inline(always)]
    fn from_key(Narrow(key): Narrow) -> Self {
        Self::from_bits(key ^ ((!key as i64 >> 63) as u64 | SIGN))
    }
}

impl Number for f64 {
    type Step = f64;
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

macro_rules! integer_scores {
    ($($integer:ty)*) => {$(
        impl Score for $integer {}

        impl Encode for $integer {
            type Key = Narrow;
            type Weight = i64;

            #[inline(always)]
            fn to_key(self) -> Option<Narrow> {
                Some(Narrow((self ^ Self::MIN) as u64))
            }

            #[inline(always)]
            fn from_key(Narrow(key): Narrow) -> Self {
                key as Self ^ Self::MIN
            }
        }

        impl Number for $integer {
            type Step = i64;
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
                Self::from_total(i128::from(self) + i128::from(step))
            }

            #[inline]
            fn weighted(self, weight: i64) -> i128 {
                i128::from(self) * i128::from(weight)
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

integer_scores!(i64 u64);

impl<S: Score> Score for Reverse<S> {}

impl<S: Score> Encode for Reverse<S> {
    type Key = S::Key;
    type Weight = S::Weight;

    #[inline(always)]
    fn to_key(self) -> Option<S::Key> {
        self.0.to_key().map(Key::reversed)
    }

    #[inline(always)]
    fn from_key(key: S::Key) -> Self {
        Self(S::from_key(key.reversed()))
    }
}

impl<S: Number> Number for Reverse<S> {
    type Step = S::Step;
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

impl<A: Number, B: Number> Score for (A, B) {}

impl<A: Number, B: Number> Encode for (A, B) {
    type Key = Wide;
    type Weight = ();

    #[inline(always)]
    fn to_key(self) -> Option<Wide> {
        Some(Wide(
            u128::from(self.0.to_key()?.0) << 64 | u128::from(self.1.to_key()?.0),
        ))
    }

    #[inline(always)]
    fn from_key(Wide(key): Wide) -> Self {
        (
            A::from_key(Narrow((key >> 64) as u64)),
            B::from_key(Narrow(key as u64)),
        )
    }
}
