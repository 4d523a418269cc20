//! The sizes up to which a set stays a listpack.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::Set;

pub struct ListpackLimits {
    pub entries: AtomicUsize,
    pub member_len: AtomicUsize,
}

impl Default for ListpackLimits {
    fn default() -> Self {
        Self {
            entries: 128.into(),
            member_len: 64.into(),
        }
    }
}

impl ListpackLimits {
    /// As in Redis, a set meets new limits at its next write. So `CONFIG SET` need not visit the keys.
    pub(super) fn apply(&self, set: &Set) {
        set.set_listpack_limits(self.entries.load(Relaxed), self.member_len.load(Relaxed));
    }
}
