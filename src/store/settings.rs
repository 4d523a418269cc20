//! What a set keeps whether it is a listpack or a skiplist: its hash seed, and the limits of a listpack.

use crate::raw::hasher::{LazySeed, Seed};
use crate::raw::small::{MAX_PACKED_BYTES, MAX_PACKED_LEN};
use std::sync::atomic::{AtomicU16, Ordering::Relaxed};

/// The limits are `Relaxed`: no other memory depends on them, and a write may see any mix of old and new.
pub(crate) struct Settings {
    seed: LazySeed,
    max_entries: AtomicU16,
    max_member_len: AtomicU16,
}

const fn clamped(max_entries: usize, max_member_len: usize) -> (u16, u16) {
    const fn at_most(value: usize, most: usize) -> u16 {
        (if value < most { value } else { most }) as u16
    }
    (
        at_most(max_entries, MAX_PACKED_LEN),
        at_most(max_member_len, u16::MAX as usize),
    )
}

impl Settings {
    pub(crate) const fn new(seed: Option<u64>, max_entries: usize, max_member_len: usize) -> Self {
        let (max_entries, max_member_len) = clamped(max_entries, max_member_len);
        Self {
            seed: LazySeed::new(seed),
            max_entries: AtomicU16::new(max_entries),
            max_member_len: AtomicU16::new(max_member_len),
        }
    }

    #[inline]
    pub(super) fn seed(&self) -> Seed {
        self.seed.get()
    }

    pub(crate) fn set_limits(&self, max_entries: usize, max_member_len: usize) {
        let (max_entries, max_member_len) = clamped(max_entries, max_member_len);
        self.max_entries.store(max_entries, Relaxed);
        self.max_member_len.store(max_member_len, Relaxed);
    }

    /// Whether a listpack may have this many entries, a member this long, and this many bytes.
    #[inline]
    pub(super) fn allow_listpack(&self, len: usize, member_len: usize, bytes: usize) -> bool {
        len <= self.max_entries.load(Relaxed) as usize
            && member_len <= self.max_member_len.load(Relaxed) as usize
            && bytes <= MAX_PACKED_BYTES
    }
}

impl Clone for Settings {
    fn clone(&self) -> Self {
        Self {
            seed: self.seed.clone(),
            max_entries: self.max_entries.load(Relaxed).into(),
            max_member_len: self.max_member_len.load(Relaxed).into(),
        }
    }
}
