//! What the member map holds: part of a hash, and the address of a record.

use crate::raw::list::Address;

pub(super) const HASH_BITS: u32 = 29;
pub(super) const ADDRESS_BITS: u32 = u64::BITS - HASH_BITS;
/// The bits of a member's hash that the map keeps. It is never zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::raw) struct Hash(pub(super) u32);

impl Hash {
    /// Hashes are skewed so that one end of their range is twice as dense as the other. Shards
    /// then fill and split one after another, and the map grows smoothly instead of doubling.
    #[inline]
    pub(in crate::raw) fn new(bits: u64) -> Self {
        // For x from 0 to 1, this is x * (11 + 5 * x) / 16, and a little more.
        let even = bits >> 34;
        let hash = ((even * ((11 << 30) - 64 + 5 * even)) >> 35) as u32 + 1;
        #[cfg(test)]
        let hash = (hash & crate::raw::tuning::HASH_MASK.get()).max(1);
        Self(hash)
    }

    #[inline]
    pub(super) fn home(self, buckets: usize) -> usize {
        self.0 as usize & (buckets - 1)
    }

    /// The `depth` highest bits.
    #[inline]
    pub(super) fn prefix(self, depth: u32) -> u32 {
        self.0 >> (HASH_BITS - depth)
    }
}

/// A hash and an address in one word. Entries sort by hash.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::raw) struct Entry(pub(super) u64);

impl Entry {
    pub(in crate::raw) const NONE: Self = Self(0);

    #[inline]
    pub(in crate::raw) fn new(hash: Hash, address: Address) -> Self {
        Self(u64::from(hash.0) << ADDRESS_BITS | address.0)
    }

    #[inline]
    pub(in crate::raw) fn hash(self) -> Hash {
        Hash((self.0 >> ADDRESS_BITS) as u32)
    }

    #[inline]
    pub(in crate::raw) fn address(self) -> Address {
        Address(self.0 & ((1 << ADDRESS_BITS) - 1))
    }

    #[inline]
    pub(super) fn has(self, hash: Hash) -> bool {
        self.hash() == hash
    }
}
