//! Scores as they are stored: unsigned integers in the scores' own order.

use std::fmt::Debug;

/// An encoded score.
pub(crate) trait SortKey: Copy + Ord + Debug + Send + Sync + 'static {
    /// The bytes that a key takes in a record.
    const BYTES: usize;

    /// Reads the key at the start of `bytes`.
    fn load(bytes: &[u8]) -> Self;
    /// Writes the key to the start of `bytes`.
    fn store(self, bytes: &mut [u8]);
    /// The next key up, if there is one.
    fn successor(self) -> Option<Self>;
    /// The key that has the most significant of these bits.
    fn of_top_bits(bits: u128) -> Self;
    /// The key as the most significant of 128 bits.
    fn top_bits(self) -> u128;
    /// The most significant word.
    fn lead(self) -> u64;
    /// The first three words of the key followed by its member's prefix. They sort as entries do,
    /// except that different entries may tie.
    fn prefix(self, member: [u64; 2]) -> [u64; 3];
    /// The key that a prefix starts with.
    fn of_prefix(prefix: [u64; 3]) -> Self;
}

/// A score of one word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Narrow(pub(crate) u64);

/// A score of two words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Wide(pub(crate) u128);

const SIGN: u64 = 1 << 63;

impl Narrow {
    /// The key of a float that is not NaN.
    #[inline]
    pub(crate) fn of_float(float: f64) -> Self {
        // Adding zero turns -0.0 into 0.0. Negative floats sort backward, so all their bits flip.
        let bits = (float + 0.0).to_bits();
        Self(bits ^ ((bits as i64 >> 63) as u64 | SIGN))
    }

    #[inline]
    pub(crate) fn to_float(self) -> f64 {
        f64::from_bits(self.0 ^ ((!self.0 as i64 >> 63) as u64 | SIGN))
    }
}

/// Eight bytes of `member` from `start`, padded with zeros, as a big-endian word.
#[inline]
pub(in crate::raw) fn word_at(member: &[u8], start: usize) -> u64 {
    let rest = member.get(start..).unwrap_or_default();
    match rest.first_chunk() {
        Some(bytes) => u64::from_be_bytes(*bytes),
        None => (rest.iter().enumerate())
            .fold(0, |word, (i, &byte)| word | u64::from(byte) << (56 - 8 * i)),
    }
}

macro_rules! stored_as {
    ($integer:ty) => {
        const BYTES: usize = size_of::<$integer>();

        #[inline]
        fn load(bytes: &[u8]) -> Self {
            Self(<$integer>::from_ne_bytes(
                *bytes.first_chunk().expect("a whole key"),
            ))
        }

        #[inline]
        fn store(self, bytes: &mut [u8]) {
            bytes[..Self::BYTES].copy_from_slice(&self.0.to_ne_bytes());
        }

        #[inline]
        fn successor(self) -> Option<Self> {
            self.0.checked_add(1).map(Self)
        }

        #[inline]
        fn of_top_bits(bits: u128) -> Self {
            Self((bits >> (u128::BITS - <$integer>::BITS)) as $integer)
        }

        #[inline]
        fn top_bits(self) -> u128 {
            u128::from(self.0) << (u128::BITS - <$integer>::BITS)
        }
    };
}

impl SortKey for Narrow {
    stored_as!(u64);

    #[inline]
    fn lead(self) -> u64 {
        self.0
    }

    #[inline]
    fn prefix(self, member: [u64; 2]) -> [u64; 3] {
        [self.0, member[0], member[1]]
    }

    #[inline]
    fn of_prefix(prefix: [u64; 3]) -> Self {
        Self(prefix[0])
    }
}

impl SortKey for Wide {
    stored_as!(u128);

    #[inline]
    fn lead(self) -> u64 {
        (self.0 >> 64) as u64
    }

    #[inline]
    fn prefix(self, member: [u64; 2]) -> [u64; 3] {
        [self.lead(), self.0 as u64, member[0]]
    }

    #[inline]
    fn of_prefix(prefix: [u64; 3]) -> Self {
        Self(u128::from(prefix[0]) << 64 | u128::from(prefix[1]))
    }
}
