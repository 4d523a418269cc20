//! The way back to a version, for a reader that meets a cell which has changed since.

use super::log::{Position, Tail, Word};
use crate::raw::tuning::SHORT_WALK;
use crate::sync::Arc;
use std::cell::OnceCell;
use std::collections::HashMap;
use std::sync::RwLock;

/// Cells as they were at one version, by address. Without it, each read of a busy cell on an old view
/// would walk a record for every commit since.
#[derive(Default)]
pub(super) struct Memo {
    /// Readers of one snapshot share it. They only try the lock, and walk the log if it is taken.
    cells: RwLock<HashMap<usize, Box<[Word]>, foldhash::fast::FixedState>>,
    /// What keeps the version alive, if that is a snapshot's.
    _lease: Option<Box<dyn Send + Sync>>,
}

// SAFETY: the words are only copied.
unsafe impl Send for Memo {}
// SAFETY: as above.
unsafe impl Sync for Memo {}

impl Memo {
    pub(super) fn holding(lease: impl Send + Sync + 'static) -> Self {
        Self {
            cells: RwLock::default(),
            _lease: Some(Box::new(lease)),
        }
    }
}

/// A reader's way into the log, and what it has worked out from there.
pub(super) struct Past {
    tail: *const Tail,
    memo: OnceCell<Arc<Memo>>,
}

impl Past {
    #[inline]
    pub(super) fn new(tail: *const Tail, memo: Option<Arc<Memo>>) -> Self {
        Self {
            tail,
            memo: memo.map_or_else(OnceCell::new, OnceCell::from),
        }
    }

    /// Fills `copy` with the words of the cell at `address`, as they stood at `version`.
    ///
    /// # Safety
    ///
    /// The caller holds `version` of this log. `load` fills `copy` with the cell's words, and returns the
    /// header that it acquired after them, which is past the version.
    pub(super) unsafe fn rewind(
        &self,
        version: Position,
        address: usize,
        copy: &mut [Word],
        load: impl FnOnce(&mut [Word]) -> u64,
    ) {
        if let Some(Ok(cells)) = self.memo.get().map(|memo| memo.cells.try_read())
            && let Some(words) = cells.get(&address)
        {
            return copy.copy_from_slice(words);
        }
        let (end, mut steps) = (|header: u64| (header | 7) + 1, 0);
        let newest = end(load(copy));
        let lay_over = |start: usize, words: &[Word], previous: u64| {
            copy[start..][..words.len()].copy_from_slice(words);
            steps += 1;
            (previous > version).then(|| end(previous))
        };
        // SAFETY: a reader can reach no cell that was made after its version, so each header past the
        // version names a record (V2, V3).
        unsafe { (*self.tail).walk(newest, lay_over) };
        if steps > SHORT_WALK
            && let Ok(mut cells) = self.memo.get_or_init(Arc::default).cells.try_write()
        {
            cells.insert(address, Box::from(&*copy));
        }
    }
}
