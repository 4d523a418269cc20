//! The order of lanes, and of keys with one deadline.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Orders its owners as they were made. Loom replays a schedule, and addresses would differ from one replay to the next.
pub struct Identity(usize);

impl Identity {
    /// Comes after all that were made before.
    #[expect(clippy::new_without_default, reason = "the crate's own form has none")]
    pub fn new() -> Self {
        static MADE: AtomicUsize = AtomicUsize::new(0);
        Self(MADE.fetch_add(1, Relaxed))
    }

    /// Its place in the order.
    pub fn number(&self) -> usize {
        self.0
    }
}
