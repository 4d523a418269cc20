//! Members as they are stored: bytes in the members' own order.
//!
//! # Invariants
//!
//! - **F1** The bytes in a [`Bytes<F>`] are those of some value of form `F`. Containers take and
//!   give members only as `Bytes`, so text comes out as text with no check.

use std::marker::PhantomData;

/// Names the type in which a [`Form`] goes in and comes out. Other crates cannot name this.
pub trait Lend {
    /// A member as it goes in and comes out. It is no part of the API: use [`Stored`](crate::Stored).
    type Lent<'a>: Copy;
}

/// How the values of a [`Form`] become bytes.
pub(crate) trait Codec: Lend + 'static {
    /// The length of every member, if they all have one.
    const LEN: Option<usize>;
    /// Holds a member's bytes.
    type Buffer<'a>: AsRef<[u8]>;

    /// The member's bytes.
    fn encode<'a>(member: Self::Lent<'a>) -> Self::Buffer<'a>;

    /// The member that has these bytes.
    fn decode<'a>(bytes: Bytes<'a, Self>) -> Self::Lent<'a>;
}

/// A way in which a [`SortedSet`](crate::SortedSet) can store members: `String`, `Vec<u8>`, an
/// integer type or `[u8; N]`.
///
/// The trait is sealed. A type of your own becomes a [`Member`](crate::Member) by naming one of these.
#[expect(private_bounds, reason = "the private supertrait is the seal")]
pub trait Form: Lend + Codec {}

/// The bytes of a member of form `F` (F1).
pub(crate) struct Bytes<'a, F: ?Sized>(&'a [u8], PhantomData<fn(&F)>);

impl<F> Clone for Bytes<'_, F> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<F> Copy for Bytes<'_, F> {}

impl<'a, F> Bytes<'a, F> {
    /// # Safety
    ///
    /// The bytes are a copy of those in a `Bytes<F>`.
    #[inline(always)]
    pub(in crate::raw) unsafe fn stored(bytes: &'a [u8]) -> Self {
        Self(bytes, PhantomData)
    }

    #[inline(always)]
    pub(crate) fn get(self) -> &'a [u8] {
        self.0
    }
}

/// A member on its way in.
pub(crate) struct Encoded<'a, F: Form>(F::Buffer<'a>);

impl<'a, F: Form> Encoded<'a, F> {
    #[inline(always)]
    pub(crate) fn new(member: F::Lent<'a>) -> Self {
        Self(F::encode(member))
    }

    #[inline(always)]
    pub(crate) fn bytes(&self) -> Bytes<'_, F> {
        Bytes(self.0.as_ref(), PhantomData)
    }
}

impl Form for String {}

impl Lend for String {
    type Lent<'a> = &'a str;
}

impl Codec for String {
    const LEN: Option<usize> = None;
    type Buffer<'a> = &'a str;

    #[inline(always)]
    fn encode<'a>(member: Self::Lent<'a>) -> Self::Buffer<'a> {
        member
    }

    #[inline(always)]
    fn decode<'a>(bytes: Bytes<'a, Self>) -> Self::Lent<'a> {
        // SAFETY: the bytes are those of a `str` (F1).
        unsafe { str::from_utf8_unchecked(bytes.0) }
    }
}

impl Form for Vec<u8> {}

impl Lend for Vec<u8> {
    type Lent<'a> = &'a [u8];
}

impl Codec for Vec<u8> {
    const LEN: Option<usize> = None;
    type Buffer<'a> = &'a [u8];

    #[inline(always)]
    fn encode<'a>(member: Self::Lent<'a>) -> Self::Buffer<'a> {
        member
    }

    #[inline(always)]
    fn decode<'a>(bytes: Bytes<'a, Self>) -> Self::Lent<'a> {
        bytes.0
    }
}

impl<const N: usize> Form for [u8; N] {}

impl<const N: usize> Lend for [u8; N] {
    type Lent<'a> = Self;
}

impl<const N: usize> Codec for [u8; N] {
    const LEN: Option<usize> = Some(N);
    type Buffer<'a> = Self;

    #[inline(always)]
    fn encode<'a>(member: Self::Lent<'a>) -> Self::Buffer<'a> {
        member
    }

    #[inline(always)]
    fn decode<'a>(bytes: Bytes<'a, Self>) -> Self::Lent<'a> {
        bytes.0.try_into().expect("the form's length")
    }
}

/// Big-endian bytes sort as the number does, once a sign bit is flipped.
macro_rules! integer_forms {
    ($($integer:ty)*) => {$(
        impl Form for $integer {}

        impl Lend for $integer {
            type Lent<'a> = Self;
        }

        impl Codec for $integer {
            const LEN: Option<usize> = Some(size_of::<Self>());
            type Buffer<'a> = [u8; size_of::<Self>()];

            #[inline(always)]
            fn encode<'a>(member: Self::Lent<'a>) -> Self::Buffer<'a> {
                (member ^ Self::MIN).to_be_bytes()
            }

            #[inline(always)]
            fn decode<'a>(bytes: Bytes<'a, Self>) -> Self::Lent<'a> {
                Self::from_be_bytes(bytes.0.try_into().expect("the form's length")) ^ Self::MIN
            }
        }
    )*};
}

integer_forms!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize);
