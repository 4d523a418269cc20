//! The types that a sorted set can have as scores, as bits in their own order.

mod number;
#[cfg(feature = "serde")]
pub(crate) mod serde;
mod sum;
mod time;
mod width;

#[cfg(not(feature = "serde"))]
mod serde {
    /// Asks nothing of a score while the feature is off.
    pub(crate) trait Serde {}

    impl<S> Serde for S {}
}

pub use number::Number;

use crate::raw::form::integer_kind;
use crate::raw::key::{Narrow, SortKey};
use std::cmp::Reverse;
use std::fmt::Debug;
use width::{Beside, Bits8, Bits16, Bits32, Bits64, Bits128, KeyOf, Sum, Width};

/// A type that a [`SortedSet`](crate::SortedSet) can have as scores.
///
/// | Score | Bits |
/// |---|---|
/// | `f64` | 64 |
/// | any integer | its own |
/// | [`Duration`](std::time::Duration), [`SystemTime`](std::time::SystemTime) | 96 |
/// | [`Reverse`] of a score | that score's |
/// | a pair or triple of scores | their sum, which must be at most 128 |
///
/// Each is exact over its whole range, and has the order of its type. It takes 8 bytes in a set if it has
/// up to 64 bits, and otherwise 16. Only a [`Number`] can be incremented. The trait is sealed.
///
/// An `f64` may be infinite but not NaN, and `-0.0` is stored as `0.0`. Text such as `"inf"` parses
/// as an `f64`, so check `is_finite` on outside input if you want no infinite scores. There are no `f32`
/// scores, so that a float literal is always an `f64`; `f64::from` loses nothing.
///
/// An `Instant` has no fixed origin to count from, so use the `Duration` since one of your own, as
/// `start.elapsed()` gives it.
///
/// ```
/// use std::cmp::Reverse;
///
/// // Points, then goal difference, then the fewest cards.
/// let league = skiprank::SortedSet::<String, (u32, i32, Reverse<u32>)>::new();
/// league.insert("rovers", (9, -1, Reverse(4)))?;
/// league.insert("united", (9, -1, Reverse(7)))?;
/// assert_eq!(league.rev_rank("rovers"), Some(0));
/// # Ok::<(), skiprank::Error>(())
/// ```
#[expect(private_bounds, reason = "the private supertrait is the seal")]
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a score",
    note = "a score is an `f64`, an integer, a `Duration`, a `SystemTime`, or a `Reverse`, pair or triple of scores",
    note = "a score has at most 128 bits in all, of which a `Duration` or a `SystemTime` takes 96"
)]
pub trait Score: Encode + Copy + PartialOrd + Debug + Send + Sync + 'static {}

/// Maps scores onto keys of the same order. Other crates cannot name this, which seals [`Score`].
pub(crate) trait Encode: Sized + serde::Serde {
    /// How many bits `pack` gives.
    type Width: Width;
    /// The key of this score's width.
    type SortKey: SortKey;
    /// The step of a [`Number`], which lets a combination of any scores have room for weights.
    type Weight: Copy + Debug + Send + Sync;

    /// The type's name in a file. It is for good, as are the bits of `pack`, and the same on every target.
    fn kind() -> String;

    /// The score as an integer of its width and in its order, unless it is NaN.
    fn pack(self) -> Option<u128>;

    /// The score that packs to `bits`, or some score if none does. It never panics.
    fn unpack(bits: u128) -> Self;

    /// The score's key, unless it is NaN. Its bits go at the top, as a search reads the top word first.
    #[inline]
    fn to_key(self) -> Option<Self::SortKey> {
        Some(SortKey::of_top_bits(self.pack()? << spare_bits::<Self>()))
    }

    /// The score that has this key.
    #[inline]
    fn from_key(key: Self::SortKey) -> Self {
        Self::unpack(key.top_bits() >> spare_bits::<Self>())
    }
}

/// How many bits a score has.
#[inline]
pub(crate) const fn bits_of<S: Encode>() -> u32 {
    S::Width::BITS
}

/// How many of 128 bits a score leaves unused.
#[inline]
const fn spare_bits<S: Encode>() -> u32 {
    u128::BITS - bits_of::<S>()
}

/// The bits that a packed score uses.
#[inline]
const fn mask<S: Encode>() -> u128 {
    u128::MAX >> spare_bits::<S>()
}

impl Score for f64 {}

impl Encode for f64 {
    type Width = Bits64;
    type SortKey = Narrow;
    type Weight = f64;

    fn kind() -> String {
        "f64".to_owned()
    }

    #[inline]
    fn pack(self) -> Option<u128> {
        (!self.is_nan()).then_some(Narrow::of_float(self).0.into())
    }

    #[inline]
    fn unpack(bits: u128) -> Self {
        Narrow(bits as u64).to_float()
    }
}

macro_rules! integer_scores {
    ($($width:ty: $($integer:ty)*;)*) => {$($(
        impl Score for $integer {}

        impl Encode for $integer {
            type Width = $width;
            type SortKey = KeyOf<$width>;
            type Weight = i64;

            fn kind() -> String {
                integer_kind(Self::MIN != 0, Self::BITS)
            }

            #[inline]
            fn pack(self) -> Option<u128> {
                Some((self ^ Self::MIN) as u128 & mask::<Self>())
            }

            #[inline]
            fn unpack(bits: u128) -> Self {
                bits as Self ^ Self::MIN
            }
        }
    )*)*};
}

integer_scores! {
    Bits8: u8 i8;
    Bits16: u16 i16;
    Bits32: u32 i32;
    Bits64: u64 i64 usize isize;
    Bits128: u128 i128;
}

#[diagnostic::do_not_recommend]
impl<S: Score> Score for Reverse<S> {}

impl<S: Score> Encode for Reverse<S> {
    type Width = S::Width;
    type SortKey = S::SortKey;
    type Weight = S::Weight;

    fn kind() -> String {
        format!("Reverse<{}>", S::kind())
    }

    #[inline]
    fn pack(self) -> Option<u128> {
        Some(self.0.pack()? ^ mask::<S>())
    }

    #[inline]
    fn unpack(bits: u128) -> Self {
        Self(S::unpack(bits ^ mask::<S>()))
    }
}

/// The parts have at most 128 bits in all.
#[diagnostic::do_not_recommend]
impl<A: Score, B: Score> Score for (A, B) where A::Width: Beside<B::Width> {}

impl<A: Encode, B: Encode> Encode for (A, B) {
    type Width = Sum<A::Width, B::Width>;
    type SortKey = KeyOf<Self::Width>;
    type Weight = ();

    fn kind() -> String {
        format!("({}, {})", A::kind(), B::kind())
    }

    #[inline]
    fn pack(self) -> Option<u128> {
        Some(self.0.pack()? << B::Width::BITS | self.1.pack()?)
    }

    #[inline]
    fn unpack(bits: u128) -> Self {
        (
            A::unpack(bits >> B::Width::BITS),
            B::unpack(bits & mask::<B>()),
        )
    }
}

/// The parts have at most 128 bits in all.
#[diagnostic::do_not_recommend]
impl<A: Score, B: Score, C: Score> Score for (A, B, C) where (A, (B, C)): Score {}

impl<A: Encode, B: Encode, C: Encode> Encode for (A, B, C) {
    type Width = Sum<A::Width, Sum<B::Width, C::Width>>;
    type SortKey = KeyOf<Self::Width>;
    type Weight = ();

    fn kind() -> String {
        format!("({}, {}, {})", A::kind(), B::kind(), C::kind())
    }

    #[inline]
    fn pack(self) -> Option<u128> {
        (self.0, (self.1, self.2)).pack()
    }

    #[inline]
    fn unpack(bits: u128) -> Self {
        let (first, (second, third)) = Encode::unpack(bits);
        (first, second, third)
    }
}
