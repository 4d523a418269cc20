//! Scores as they are stored: unsigned integers in the scores' own order.

use std::fmt::Debug;

/// An encoded score.
pub(crate) trait Key: Copy + Ord + Debug + Send + Sync + 'static {
    /// The bytes that a key takes in a record.
    const BYTES: usize;

    /// Reads the key at the start of `bytes`.
    fn load(bytes: &[u8]) -> Self;
    /// Writes the key to the start of `bytes`.
    fn store(self, bytes: &mut [u8]);
    /// The next key up, if there is one.
    fn successor(self) -> Option<Self>;
    /// The key that has this one's place in the opposite order.
    fn reversed(self) -> Self;
    /// The most significant word.
    fn lead(self) -> u64;
    /// The first 24 bytes of the key followed by the member, as words that sort as entries do,
    /// except that different entries may tie.
    fn prefix(self, member: &[u8]) -> [u64; 3];
    /// The key that a prefix starts with.
    fn of_prefix(prefix: [u64; 3]) -> Self;
}

/// A score of one word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Narrow(pub(crate) u64);

/// A score of two words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Wide(pub(crate) u128);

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

        #[inline(always)]
        fn load(bytes: &[u8]) -> Self {
            Self(<$integer>::from_ne_bytes(
                *bytes.first_chunk().expect("a whole key"),
            ))
        }

        #[inline(always)]
        fn store(self, bytes: &mut [u8]) {
            bytes[..Self::BYTES].copy_from_slice(&self.0.to_ne_bytes());
        }

        #[inline(always)]
        fn successor(self) -> Option<Self> {
            self.0.checked_add(1).map(Self)
        }

        #[inline(always)]
        fn reversed(self) -> Self {
            Self(!self.0)
        }
    };
}

impl Key for Narrow {
    stored_as!(u64);

    #[inline(always)]
    fn lead(self) -> u64 {
        self.0
    }

    #[inline]
    fn prefix(self, member: &[u8]) -> [u64; 3] {
        [self.0, word_at(member, 0), word_at(member, 8)]
    }

    #[inline(always)]
    fn of_prefix(prefix: [u64; 3]) -> Self {
        Self(prefix[0])
    }
}

impl Key for Wide {
    stored_as!(u128);

    #[inline(always)]
    fn lead(self) -> u64 {
        (self.0 >> 64) as u64
    }

    #[inline]
    fn prefix(self, member: &[u8]) -> [u64; 3] {
        [self.lead(), self.0 as u64, word_at(member, 0)]
    }

    #[inline(always)]
    fn of_prefix(prefix: [u64; 3]) -> Self {
        Self(u128::from(prefix[0]) << 64 | u128::from(prefix[1]))
    }
}
