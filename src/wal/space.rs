//! How large the folder is beside its data, and so when it is to be rewritten.

/// A journal's sizes, in bytes. `docs/journal.md` states them.
#[derive(Clone, Copy)]
pub(crate) struct Limits {
    /// A frame ends with the commit that takes it to this size.
    pub(crate) frame: usize,
    /// The flusher starts once the buffer has this much, without waiting for its time.
    pub(crate) flush: usize,
    /// Writers wait while the buffer has this much.
    pub(crate) buffer: usize,
    /// The same, while they are outrunning a rewrite.
    pub(crate) throttled_buffer: usize,
    /// What the folder may hold, beyond a multiple of its data, before it is rewritten.
    pub(crate) floor: u64,
}

impl Limits {
    pub(crate) const REAL: Self = Self {
        frame: 32 << 10,
        flush: 1 << 20,
        buffer: 8 << 20,
        throttled_buffer: 256 << 10,
        floor: 4 << 20,
    };
}

/// With D for the data and F for the floor, a rewrite is due at 2.5 D + F, and writers are throttled from 3 D + 2 F.
/// By then the rewrite has added a base of about D and a log of 0.5 D + F, which makes 4.5 D + 3 F.
#[derive(Default)]
pub(super) struct Space {
    /// The bytes of the base and its log, with those that are still in the buffer.
    pub(super) stored: u64,
    /// The saved size of the collections as they are now.
    pub(super) data: u64,
    /// What the last base had far beyond `data`, as it can if values have grown from inside. Another rewrite would not
    /// remove it.
    pub(super) unexplained: u64,
    /// What `stored` was when the rewrite became due.
    pub(super) due_at: Option<u64>,
    /// Whether the last rewrite failed. Slowing writers would then gain nothing.
    pub(super) is_stuck: bool,
}

impl Space {
    /// Looks whether a rewrite is due, and tells whether it has just become so.
    pub(super) fn update(&mut self, floor: u64) -> bool {
        let was_due = self.due_at.is_some();
        let is_due = self.stored > self.data * 5 / 2 + self.unexplained + floor;
        self.due_at = is_due.then(|| self.due_at.unwrap_or(self.stored));
        is_due && !was_due
    }

    /// Whether writers are outrunning the rewrite. Removing most of the data does not count as that.
    pub(super) fn is_throttled(&self, floor: u64) -> bool {
        !self.is_stuck
            && self.due_at.is_some_and(|at| self.stored > at + floor)
            && self.stored > self.data * 3 + self.unexplained + 2 * floor
    }
}
