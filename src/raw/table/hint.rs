//! Where a key's listpack, or the head of its skiplist, was when a handle last looked. An empty set's means nothing.
//!
//! A lookup in a large table misses the cache for the bucket, then the slot, then the listpack. With a hint in the
//! bucket it waits for the last two at once. A hint is only ever prefetched, so a wrong one does no harm.

use crate::raw::arch::{LINE, prefetch};
use std::num::NonZeroU64;
use std::ptr;

/// Enough for a listpack of ten short entries, whose cache misses would otherwise come one after another.
const PREFETCHED_BYTES: usize = 320;

/// The bits of an address that a hint keeps. A longer one only gives a wrong hint.
const ADDRESS_BITS: u32 = 48;

/// The number of a cache line, in the high bits of a word. The bits below it are ones.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) struct Hint(NonZeroU64);

impl Hint {
    /// How many low bits it leaves free, for a bucket's own use.
    pub(super) const FREE_BITS: u32 = u64::BITS - ADDRESS_BITS + LINE.ilog2();

    pub(super) const NONE: Self = Self(NonZeroU64::new((1 << Self::FREE_BITS) - 1).unwrap());

    #[inline]
    pub(crate) fn to(address: usize) -> Self {
        Self::from_high_bits((address as u64) << (u64::BITS - ADDRESS_BITS))
    }

    #[inline]
    pub(super) fn from_high_bits(word: u64) -> Self {
        Self(Self::NONE.0 | word)
    }

    /// A word that has the hint above the free bits of `low`.
    #[inline]
    pub(super) fn above(self, low: u64) -> u64 {
        self.0.get() & (low | !Self::NONE.0.get())
    }

    #[inline]
    pub(super) fn prefetch(self) {
        if self != Self::NONE {
            let address = (self.0.get() >> (u64::BITS - ADDRESS_BITS)) as usize;
            prefetch(ptr::without_provenance::<u8>(address), PREFETCHED_BYTES);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::member::encode;
    use crate::raw::table::{Table, Value};
    use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

    fn line(number: u64) -> Hint {
        Hint::to(number as usize * LINE)
    }

    struct Moving(AtomicU64);

    impl Value for Moving {
        type Form = <u64 as crate::Member>::Form;
        type Context = ();

        fn is_needed(&self) -> bool {
            true
        }

        fn hint(&self) -> Hint {
            line(self.0.load(Relaxed))
        }
    }

    /// For each key, the hint that a lookup finds after an earlier handle has moved the value to `1000 + key`.
    fn hints_after_a_move(keys: u64) -> Vec<Option<Hint>> {
        let table = Table::new(Some(1), ());
        let entry = |key| table.get_or_insert(encode::<u64>(key).bytes(), || Moving(0.into()));
        (0..keys).for_each(|key| drop(entry(key)));
        (0..keys).for_each(|key| entry(key).value().0.store(1_000 + key, Relaxed));
        (0..keys).map(|key| entry(key).hint).collect()
    }

    #[test]
    fn a_large_table_has_the_hint_that_the_last_handle_left() {
        assert!(
            hints_after_a_move(20_000)
                .into_iter()
                .eq((1_000..21_000).map(line).map(Some))
        );
    }

    #[test]
    fn a_hint_and_a_tag_share_a_word() {
        let tags = 1 << Hint::FREE_BITS;
        for (hint, tag) in [(line(1), tags - 1), (line((1 << 42) - 1), 0), (line(6), 5)] {
            let word = hint.above(line(9).above(tag));
            assert_eq!((Hint::from_high_bits(word), word % tags), (hint, tag));
        }
        assert_ne!(line(0), line(1));
        assert_eq!(Hint::to(2 * LINE - 1), line(1));
    }

    #[test]
    fn a_small_table_keeps_no_hints() {
        assert_eq!(hints_after_a_move(1_000), [None; 1_000]);
    }
}
