//! Works out from the log what a cell held at a reader's version, if the cell has changed since.

use super::log::{Position, Tail, Word};
use crate::raw::tuning::SHORT_WALK;
use crate::sync::{Arc, AtomicPtr};
use std::cell::OnceCell;
use std::collections::HashMap;
use std::sync::RwLock;

type OldCell = (u64, Box<[Word]>);

/// Cells as they were at an old version, by address, each with the header that it had then. Without it, each read
/// of a busy cell on an old view would walk an entry for every commit since.
#[derive(Default)]
pub(in crate::raw) struct Memo {
    /// Readers of one snapshot share it. They only try the lock, and walk the log if it is taken.
    cells: RwLock<HashMap<usize, OldCell, foldhash::fast::FixedState>>,
    /// What keeps the version alive, if that is a snapshot's.
    _lease: Option<Box<dyn Send + Sync>>,
}

// SAFETY: the words are only copied.
unsafe impl Send for Memo {}
// SAFETY: as above.
unsafe impl Sync for Memo {}

impl Memo {
    pub(in crate::raw) fn holding(lease: impl Send + Sync + 'static) -> Self {
        Self {
            cells: RwLock::default(),
            _lease: Some(Box::new(lease)),
        }
    }
}

/// A reader's way into the log, and what it has worked out from there.
pub(in crate::raw) struct Past {
    tail: *const Tail,
    memo: OnceCell<Arc<Memo>>,
}

impl Past {
    #[inline]
    pub(in crate::raw) fn new(tail: *const Tail, memo: Option<Arc<Memo>>) -> Self {
        Self {
            tail,
            memo: memo.map_or_else(OnceCell::new, OnceCell::from),
        }
    }

    #[inline]
    pub(in crate::raw) fn has_memo(&self) -> bool {
        self.memo.get().is_some()
    }

    /// Drops the memo, and with it any lease.
    #[inline]
    pub(in crate::raw) fn forget(&mut self) {
        self.memo.take();
    }

    /// Fills `copy` with a cell's words, which are at `address`, as they stood at `version`.
    ///
    /// # Safety
    ///
    /// The caller holds `version` of this log, and no earlier call was for an earlier one. `load` fills `copy`
    /// with the cell's words, and returns the header that it acquired after them.
    pub(super) unsafe fn rewind(
        &self,
        version: Position,
        address: usize,
        copy: &mut [Word],
        load: impl FnOnce(&mut [Word]) -> u64,
    ) {
        let mut header = self.recall(address, copy).unwrap_or_else(|| load(copy));
        if header <= version {
            return;
        }
        // A header names the last word of an entry.
        let (entry_end, mut steps) = (|header: u64| (header | 7) + 1, 0);
        let newest = entry_end(header);
        let put_back = |place: usize, words: &[Word], previous: u64| {
            let start = (place - address) / size_of::<AtomicPtr<u8>>();
            copy[start..][..words.len()].copy_from_slice(words);
            (header, steps) = (previous, steps + 1);
            (previous > version).then(|| entry_end(previous))
        };
        // SAFETY: a reader can reach no cell that was made after its version, so each header past the
        // version names an entry (V2, V3).
        unsafe { (*self.tail).walk(newest, put_back) };
        if steps > SHORT_WALK
            && let Ok(mut cells) = self.memo.get_or_init(Arc::default).cells.try_write()
        {
            cells.insert(address, (header, Box::from(&*copy)));
        }
    }

    /// Fills `copy` with what an earlier walk found for this cell, if any did, and returns the header that goes
    /// with it.
    fn recall(&self, address: usize, copy: &mut [Word]) -> Option<u64> {
        let cells = self.memo.get()?.cells.try_read().ok()?;
        let (header, words) = cells.get(&address)?;
        copy.copy_from_slice(words);
        Some(*header)
    }
}
