//! Pairs and triples of forms.
//!
//! A pair is the bytes of its first part and then those of its second, unescaped, so that each can be
//! lent where it lies. If neither part has a fixed length, the length of the first comes before them.
//! A triple is stored as `(a, (b, c))`.

use super::codec::{Bytes, Codec, Form, Lend};
use super::length::{read_len, split_counted, write_len};
use std::cmp::Ordering;
use std::marker::PhantomData;

/// The longest tuple that goes into a set with no allocation.
const INLINE: usize = 64;

/// The bytes of a tuple on its way in.
pub(crate) enum Joined {
    Inline([u8; INLINE], usize),
    Heap(Vec<u8>),
}

impl Joined {
    #[inline]
    fn new(pieces: [&[u8]; 3]) -> Self {
        if pieces.iter().map(|piece| piece.len()).sum::<usize>() > INLINE {
            return Self::Heap(pieces.concat());
        }
        let (mut bytes, mut len) = ([0; INLINE], 0);
        for piece in pieces {
            bytes[len..][..piece.len()].copy_from_slice(piece);
            len += piece.len();
        }
        Self::Inline(bytes, len)
    }
}

impl AsRef<[u8]> for Joined {
    #[inline]
    fn as_ref(&self) -> &[u8] {
        match self {
            Self::Inline(bytes, len) => &bytes[..*len],
            Self::Heap(bytes) => bytes,
        }
    }
}

/// The bytes of a pair's two parts.
#[inline]
fn split<A: Form, B: Form>(pair: &[u8]) -> (&[u8], &[u8]) {
    let (first_len, parts) = match (A::LEN, B::LEN) {
        (Some(first_len), _) => (first_len, pair),
        (None, Some(second_len)) => (pair.len() - second_len, pair),
        (None, None) => read_len(pair),
    };
    parts.split_at(first_len)
}

impl<A: Form, B: Form> Form for (A, B) {}

impl<A: Form, B: Form> Lend for (A, B) {
    type Lent<'a> = (A::Lent<'a>, B::Lent<'a>);
}

impl<A: Form, B: Form> Codec for (A, B) {
    const LEN: Option<usize> = match (A::LEN, B::LEN) {
        (Some(first), Some(second)) => Some(first + second),
        _ => None,
    };
    type Buffer<'a> = Joined;

    fn kind() -> String {
        format!("({}, {})", A::kind(), B::kind())
    }

    #[inline]
    fn is_valid(bytes: &[u8]) -> bool {
        let parts = match (A::LEN, B::LEN) {
            (Some(first_len), _) => bytes.split_at_checked(first_len),
            (None, Some(second_len)) => bytes
                .len()
                .checked_sub(second_len)
                .map(|len| bytes.split_at(len)),
            (None, None) => split_counted(bytes),
        };
        parts.is_some_and(|(first, second)| A::is_valid(first) && B::is_valid(second))
    }

    #[inline]
    fn encode<'a>((first, second): Self::Lent<'a>) -> Self::Buffer<'a> {
        let (first, second, mut room) = (A::encode(first), B::encode(second), [0; _]);
        let (first, second) = (first.as_ref(), second.as_ref());
        let header = match (A::LEN, B::LEN) {
            (None, None) => write_len(first.len(), &mut room),
            _ => &[],
        };
        Joined::new([header, first, second])
    }

    #[inline]
    fn decode<'a>(bytes: Bytes<'a, Self>) -> Self::Lent<'a> {
        // These are the pieces that `encode` joined, so each is a value of its own form (F1).
        let (first, second) = split::<A, B>(bytes.0);
        (
            A::decode(Bytes(first, PhantomData)),
            B::decode(Bytes(second, PhantomData)),
        )
    }

    #[inline]
    fn compare(left: &[u8], right: &[u8]) -> Ordering {
        let (left, right) = (split::<A, B>(left), split::<A, B>(right));
        A::compare(left.0, right.0).then_with(|| B::compare(left.1, right.1))
    }

    /// The prefix of a part with a fixed length is its bytes, and the second part's fills what is left.
    #[inline]
    fn prefix(member: &[u8]) -> [u64; 2] {
        let join = |[high, low]: [u64; 2]| u128::from(high) << 64 | u128::from(low);
        let (first, second) = split::<A, B>(member);
        let rest = match A::LEN {
            Some(len @ ..16) => join(B::prefix(second)) >> (8 * len),
            _ => 0,
        };
        let prefix = join(A::prefix(first)) | rest;
        [(prefix >> 64) as u64, prefix as u64]
    }
}

impl<A: Form, B: Form, C: Form> Form for (A, B, C) {}

impl<A: Form, B: Form, C: Form> Lend for (A, B, C) {
    type Lent<'a> = (A::Lent<'a>, B::Lent<'a>, C::Lent<'a>);
}

impl<A: Form, B: Form, C: Form> Codec for (A, B, C) {
    const LEN: Option<usize> = <(A, (B, C))>::LEN;
    type Buffer<'a> = Joined;

    fn kind() -> String {
        format!("({}, {}, {})", A::kind(), B::kind(), C::kind())
    }

    #[inline]
    fn is_valid(bytes: &[u8]) -> bool {
        <(A, (B, C))>::is_valid(bytes)
    }

    #[inline]
    fn encode<'a>((first, second, third): Self::Lent<'a>) -> Self::Buffer<'a> {
        <(A, (B, C))>::encode((first, (second, third)))
    }

    #[inline]
    fn decode<'a>(bytes: Bytes<'a, Self>) -> Self::Lent<'a> {
        let (first, (second, third)) = <(A, (B, C))>::decode(Bytes(bytes.0, PhantomData));
        (first, second, third)
    }

    #[inline]
    fn compare(left: &[u8], right: &[u8]) -> Ordering {
        <(A, (B, C))>::compare(left, right)
    }

    #[inline]
    fn prefix(member: &[u8]) -> [u64; 2] {
        <(A, (B, C))>::prefix(member)
    }
}
