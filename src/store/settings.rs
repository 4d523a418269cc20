//! What a set keeps through both of its forms: its hash seed, and the limits of the small one.

use crate::raw::scored::{Hasher, MAX_PACKED_BYTES, MAX_PACKED_LEN};
use std::sync::atomic::{AtomicU16, Ordering::Relaxed};

/// The limits order nothing else, and any pair of values is a valid one.
pub(crate) struct Settings {
    pub(super) hasher: Hasher,
    max_entries: AtomicU16,
    max_member_len: AtomicU16,
}

impl Settings {
    pub(crate) fn new(seed: Option<u64>, max_entries: usize, max_member_len: usize) -> Self {
        let hasher = seed.map_or_else(Hasher::random, Hasher::fixed);
        let settings = Self {
            hasher,
            max_entries: 0.into(),
            max_member_len: 0.into(),
        };
        settings.set_limits(max_entries, max_member_len);
        settings
    }

    pub(crate) fn set_limits(&self, max_entries: usize, max_member_len: usize) {
        self.max_entries
            .store(max_entries.min(MAX_PACKED_LEN) as u16, Relaxed);
        self.max_member_len
            .store(max_member_len.try_into().unwrap_or(u16::MAX), Relaxed);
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
            hasher: self.hasher,
            max_entries: self.max_entries.load(Relaxed).into(),
            max_member_len: self.max_member_len.load(Relaxed).into(),
        }
    }
}
