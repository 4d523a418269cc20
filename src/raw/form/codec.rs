//! The traits of a form, and the forms of strings, byte arrays and integers.

use crate::raw::key::word_at;
use std::cmp::Ordering;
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

    /// The form's name in a file. It is for good, and the same on every target.
    fn kind() -> String;

    /// Whether `encode` gives these bytes for some member. F1 and F2 lean on the answer.
    fn is_valid(bytes: &[u8]) -> bool;

    /// The member's bytes.
    fn encode<'a>(member: Self::Lent<'a>) -> Self::Buffer<'a>;

    /// The member that has these bytes.
    fn decode<'a>(bytes: Bytes<'a, Self>) -> Self::Lent<'a>;

    /// Orders the members that have these bytes. Most differ within two words, which takes no call.
    #[inline]
    fn compare(left: &[u8], right: &[u8]) -> Ordering {
        let by_start = match (left.first_chunk(), right.first_chunk()) {
            (Some(left), Some(right)) => {
                u128::from_be_bytes(*left).cmp(&u128::from_be_bytes(*right))
            }
            _ => match (left.first_chunk(), right.first_chunk()) {
                (Some(left), Some(right)) => {
                    u64::from_be_bytes(*left).cmp(&u64::from_be_bytes(*right))
                }
                _ => Ordering::Equal,
            },
        };
        by_start.then_with(|| left.cmp(right))
    }

    /// Two words that stand for a member. Where two prefixes differ, the members are in the same
    /// order. Equal prefixes say nothing.
    #[inline]
    fn prefix(member: &[u8]) -> [u64; 2] {
        [word_at(member, 0), word_at(member, 8)]
    }
}

/// A way in which a [`SortedSet`](crate::SortedSet) can store members: `String`, `Vec<u8>`, an
/// integer type, `[u8; N]`, an IP address type, or a pair or triple of forms.
///
/// The trait is sealed. A type of your own becomes a [`Member`](crate::Member) by naming one of these.
#[expect(private_bounds, reason = "the private supertrait is the seal")]
pub trait Form: Lend + Codec {}

/// The bytes of a member of form `F` (F1).
pub(crate) struct Bytes<'a, F: ?Sized>(pub(super) &'a [u8], pub(super) PhantomData<fn(&F)>);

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
    #[inline]
    pub(in crate::raw) unsafe fn stored(bytes: &'a [u8]) -> Self {
        Self(bytes, PhantomData)
    }

    #[inline]
    pub(crate) fn get(self) -> &'a [u8] {
        self.0
    }
}

impl<'a, F: Form> Bytes<'a, F> {
    /// Bytes from outside, if they are a member's.
    #[inline]
    pub(crate) fn checked(bytes: &'a [u8]) -> Option<Self> {
        F::is_valid(bytes).then_some(Self(bytes, PhantomData))
    }
}

/// A member on its way in.
pub(crate) struct Encoded<'a, F: Form>(F::Buffer<'a>);

impl<'a, F: Form> Encoded<'a, F> {
    #[inline]
    pub(crate) fn new(member: F::Lent<'a>) -> Self {
        Self(F::encode(member))
    }

    #[inline]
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

    fn kind() -> String {
        "String".to_owned()
    }

    #[inline]
    fn is_valid(bytes: &[u8]) -> bool {
        bytes.is_ascii() || str::from_utf8(bytes).is_ok()
    }

    #[inline]
    fn encode<'a>(member: Self::Lent<'a>) -> Self::Buffer<'a> {
        member
    }

    #[inline]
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

    fn kind() -> String {
        "Vec<u8>".to_owned()
    }

    #[inline]
    fn is_valid(_: &[u8]) -> bool {
        true
    }

    #[inline]
    fn encode<'a>(member: Self::Lent<'a>) -> Self::Buffer<'a> {
        member
    }

    #[inline]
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

    fn kind() -> String {
        format!("[u8; {N}]")
    }

    #[inline]
    fn is_valid(bytes: &[u8]) -> bool {
        bytes.len() == N
    }

    #[inline]
    fn encode<'a>(member: Self::Lent<'a>) -> Self::Buffer<'a> {
        member
    }

    #[inline]
    fn decode<'a>(bytes: Bytes<'a, Self>) -> Self::Lent<'a> {
        bytes.0.try_into().expect("the form's length")
    }
}

/// An integer type's name in a file, where `usize` and `isize` go by their width.
pub(crate) fn integer_kind(is_signed: bool, bits: u32) -> String {
    format!("{}{bits}", if is_signed { 'i' } else { 'u' })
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

            fn kind() -> String {
                integer_kind(Self::MIN != 0, Self::BITS)
            }

            #[inline]
            fn is_valid(bytes: &[u8]) -> bool {
                bytes.len() == size_of::<Self>()
            }

            #[inline]
            fn encode<'a>(member: Self::Lent<'a>) -> Self::Buffer<'a> {
                (member ^ Self::MIN).to_be_bytes()
            }

            #[inline]
            fn decode<'a>(bytes: Bytes<'a, Self>) -> Self::Lent<'a> {
                Self::from_be_bytes(bytes.0.try_into().expect("the form's length")) ^ Self::MIN
            }
        }
    )*};
}

integer_forms!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize);
