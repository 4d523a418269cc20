//! The hash of a member.

use crate::sync::model;
use foldhash::SharedSeed;
use foldhash::quality::FoldHasher;
use std::hash::{BuildHasher, Hasher as _, RandomState};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// A set's seed, which both of its bodies start with. The low bit tells that the user chose it.
#[derive(Clone, Copy)]
pub(crate) struct Seed(u64);

/// Bits from the operating system, by way of std's keys. Getting them allocates nothing.
pub(super) fn random_bits() -> u64 {
    if cfg!(skiprank_loom) {
        // Loom replays each execution, and a journal's collections cannot be given a seed.
        return 0;
    }
    model::random_bits().unwrap_or_else(|| RandomState::new().hash_one(()))
}

/// A seed that is drawn when it is first needed, so that a set can be a `static`.
///
/// It is in halves so that a set needs no padding. Each half of a random seed is zero until one thread sets
/// it for good, and orders nothing else.
pub(crate) struct LazySeed([AtomicU32; 2]);

impl LazySeed {
    pub(crate) const fn new(fixed: Option<u64>) -> Self {
        Self::of(match fixed {
            Some(seed) => seed.rotate_left(1) | 1,
            None => 0,
        })
    }

    const fn of(bits: u64) -> Self {
        Self([
            AtomicU32::new(bits as u32),
            AtomicU32::new((bits >> 32) as u32),
        ])
    }

    #[inline]
    pub(crate) fn get(&self) -> Seed {
        let [low, high] = [self.0[0].load(Relaxed), self.0[1].load(Relaxed)];
        if low == 0 || (high == 0 && low & 1 == 0) {
            return self.draw();
        }
        Seed(u64::from(high) << 32 | u64::from(low))
    }

    #[cold]
    fn draw(&self) -> Seed {
        let [low, high] = self.0.each_ref().map(|half| {
            let drawn = (random_bits() as u32 & !1).max(2);
            u64::from(
                half.compare_exchange(0, drawn, Relaxed, Relaxed)
                    .err()
                    .unwrap_or(drawn),
            )
        });
        Seed(high << 32 | low)
    }
}

impl Clone for LazySeed {
    fn clone(&self) -> Self {
        Self::of(self.get().0)
    }
}

impl Seed {
    pub(crate) fn random() -> Self {
        Self(random_bits() & !1)
    }

    pub(super) fn is_fixed(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline]
    pub(super) fn hasher(self) -> Hasher {
        // With a known shared seed, members can be made to collide whatever the set's own seed is.
        let shared = if self.is_fixed() {
            SharedSeed::global_fixed()
        } else {
            SharedSeed::global_random()
        };
        Hasher { seed: self, shared }
    }

    #[inline]
    pub(crate) fn tag(self, member: &[u8]) -> Tag {
        let bits = self.hasher().hash(member) as u32;
        #[cfg(test)]
        let bits = bits & super::tuning::HASH_MASK.get();
        Tag(bits as u8)
    }
}

/// The byte of a member's hash that a listpack keeps.
#[derive(Clone, Copy)]
pub(crate) struct Tag(pub(super) u8);

/// All that a hash depends on, which the skiplist has room to keep.
#[derive(Clone, Copy)]
pub(super) struct Hasher {
    pub(super) seed: Seed,
    shared: &'static SharedSeed,
}

impl Hasher {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn hash(self, member: &[u8]) -> u64 {
        let mut hasher = FoldHasher::with_seed(self.seed.0, self.shared);
        hasher.write(member);
        hasher.finish()
    }
}
