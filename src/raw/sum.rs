//! Sums of keys. A list adds up keys without knowing the type of its scores, and `score` makes sense of the result.

use super::key::Narrow;
use std::ops::Add;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

/// How a list adds up its keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SumKind {
    Integer = 1,
    Float = 2,
}

/// The sums that a list has been asked to keep, if any. Only the lane's holder uses it, so it orders nothing.
#[derive(Default)]
pub(super) struct SumSwitch(AtomicU8);

impl SumSwitch {
    #[inline]
    pub(super) fn is_on(&self) -> bool {
        self.0.load(Relaxed) != 0
    }

    pub(super) fn kind(&self) -> Option<SumKind> {
        let code = self.0.load(Relaxed);
        [SumKind::Integer, SumKind::Float]
            .into_iter()
            .find(|&kind| kind as u8 == code)
    }

    pub(super) fn turn_on(&self, kind: SumKind) {
        self.0.store(kind as u8, Relaxed);
    }
}

/// A sum of fewer than 2^32 keys of one word each.
pub(crate) trait KeySum: Copy + Add<Output = Self> {
    const KIND: SumKind;
    const ZERO: Self;
    /// The words that it takes in a cell: one or two.
    const WORDS: usize;

    fn of_key(key: u64) -> Self;
    /// Reads the first `WORDS` words.
    fn from_words(word: impl Fn(usize) -> u64) -> Self;
    fn to_words(self) -> [u64; 2];
    /// What the same `count` keys add up to once the bits of `mask`, which are all that they use, are flipped.
    fn flipped(self, count: usize, mask: u64) -> Self;
}

/// The keys as unsigned integers. It is exact.
impl KeySum for u128 {
    const KIND: SumKind = SumKind::Integer;
    const ZERO: Self = 0;
    const WORDS: usize = 2;

    #[inline]
    fn of_key(key: u64) -> Self {
        key.into()
    }

    #[inline]
    fn from_words(word: impl Fn(usize) -> u64) -> Self {
        Self::from(word(0)) | Self::from(word(1)) << 64
    }

    #[inline]
    fn to_words(self) -> [u64; 2] {
        [self as u64, (self >> 64) as u64]
    }

    #[inline]
    fn flipped(self, count: usize, mask: u64) -> Self {
        (count as Self * Self::from(mask)).wrapping_sub(self)
    }
}

/// The floats that the keys stand for.
impl KeySum for f64 {
    const KIND: SumKind = SumKind::Float;
    const ZERO: Self = 0.0;
    const WORDS: usize = 1;

    #[inline]
    fn of_key(key: u64) -> Self {
        Narrow(key).to_float()
    }

    #[inline]
    fn from_words(word: impl Fn(usize) -> u64) -> Self {
        Self::from_bits(word(0))
    }

    #[inline]
    fn to_words(self) -> [u64; 2] {
        [self.to_bits(), 0]
    }

    /// Flipping a float's key negates the float. Subtracting from zero never gives `-0.0`.
    #[inline]
    fn flipped(self, _: usize, _: u64) -> Self {
        0.0 - self
    }
}
