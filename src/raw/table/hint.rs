//! Where a key's listpack was when a handle last looked.
//!
//! A lookup in a large table misses the cache for the bucket, then the slot, then the listpack. With a hint in the
//! bucket it waits for the last two at once. A hint is only ever prefetched, so a wrong one does no harm.

use crate::raw::arch::{LINE, prefetch};
use std::num::{NonZeroU64, NonZeroUsize};
use std::ptr;

/// Enough for a listpack of ten short entries, whose cache misses would otherwise come one after another.
const PREFETCHED_BYTES: usize = 320;

/// The number of a cache line.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) struct Hint(NonZeroU64);

impl Hint {
    pub(crate) const NONE: Self = Self(NonZeroU64::MIN);

    /// They cover addresses of 48 bits. A longer one only gives a wrong hint.
    pub(super) const BITS: u32 = 48 - LINE.ilog2();

    #[inline]
    pub(crate) fn to(address: NonZeroUsize) -> Self {
        Self::from_low_bits((address.get() / LINE) as u64)
    }

    #[inline]
    pub(super) fn from_low_bits(word: u64) -> Self {
        NonZeroU64::new(word % (1 << Self::BITS)).map_or(Self::NONE, Self)
    }

    #[inline]
    pub(super) fn bits(self) -> u64 {
        self.0.get()
    }

    #[inline]
    pub(super) fn prefetch(self) {
        if self != Self::NONE {
            let start = ptr::without_provenance::<u8>(self.bits() as usize * LINE);
            prefetch(start, PREFETCHED_BYTES);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::member::encode;
    use crate::raw::table::{Table, Value};
    use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

    struct Moving(AtomicU64);

    impl Value for Moving {
        type Form = <u64 as crate::Member>::Form;
        type Context = ();

        fn is_needed(&self) -> bool {
            true
        }

        fn hint(&self) -> Hint {
            Hint::from_low_bits(self.0.load(Relaxed))
        }
    }

    /// For each key, the hint that a lookup finds after an earlier handle has moved the value to `1000 + key`.
    fn hints_after_a_move(keys: u64) -> Vec<Option<u64>> {
        let table = Table::new(Some(1), ());
        let entry = |key| table.get_or_insert(encode::<u64>(key).bytes(), || Moving(0.into()));
        (0..keys).for_each(|key| drop(entry(key)));
        (0..keys).for_each(|key| entry(key).value().0.store(1_000 + key, Relaxed));
        (0..keys)
            .map(|key| entry(key).hint.map(Hint::bits))
            .collect()
    }

    #[test]
    fn a_large_table_has_the_hint_that_the_last_handle_left() {
        assert!(
            hints_after_a_move(20_000)
                .into_iter()
                .eq((1_000..21_000).map(Some))
        );
    }

    #[test]
    fn a_small_table_keeps_no_hints() {
        assert_eq!(hints_after_a_move(1_000), [None; 1_000]);
    }
}
