//! The hash of a member, which is the same in both forms for the life of a set.

use crate::raw::map::Hash;
use foldhash::SharedSeed;
use foldhash::quality::FoldHasher;
use std::hash::{BuildHasher, Hasher as _, RandomState};

/// A set's seed. The low bit tells that the user chose it. It is packed so that a set needs no padding.
#[derive(Clone, Copy)]
#[repr(Rust, packed(4))]
pub(crate) struct Hasher(u64);

impl Hasher {
    pub(crate) fn random() -> Self {
        // Std's keys come from the operating system, and getting them allocates nothing.
        Self(RandomState::new().hash_one(()) & !1)
    }

    pub(crate) fn fixed(seed: u64) -> Self {
        Self(seed.rotate_left(1) | 1)
    }

    /// A seed for tower heights.
    pub(super) fn seed(self) -> u64 {
        self.0
    }

    #[inline(always)]
    pub(super) fn seeds(self) -> Seeds {
        // With a known shared seed, members can be made to collide whatever the set's own seed is.
        let shared = if self.0 & 1 == 1 {
            SharedSeed::global_fixed()
        } else {
            SharedSeed::global_random()
        };
        Seeds { own: self, shared }
    }
}

/// All that a hash depends on, which the large form has room to keep.
#[derive(Clone, Copy)]
pub(super) struct Seeds {
    pub(super) own: Hasher,
    shared: &'static SharedSeed,
}

impl Seeds {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn hash(self, member: &[u8]) -> Hash {
        let mut hasher = FoldHasher::with_seed(self.own.0, self.shared);
        hasher.write(member);
        let bits = (hasher.finish() >> 32) as u32;
        #[cfg(test)]
        let bits = bits & crate::raw::tuning::HASH_MASK.get();
        Hash(bits)
    }
}
