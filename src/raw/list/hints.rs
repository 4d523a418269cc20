//! Prefetch hints for the low levels of a large list.
//!
//! A walk along a level takes about four hops, and where the links are too many to stay in cache,
//! each hop would wait for memory. So a low link has a line that lists the links under its span, and a
//! walk asks for them all at once. Hints are only ever prefetched, so they need no versions: a stale
//! one costs time and nothing else.

use super::link::Link;
use super::node::DIRECTORY_LINES;
use crate::raw::simd::{self, LINE};
use crate::raw::version::Journal;
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};

/// The links of levels 1 to this have hints, which follow the tower's directory.
pub(super) const HINTED_LEVELS: usize = 3;
/// The lowest level of a list this long has more links than stay in cache.
const COLD_LEN: usize = 50_000;

type Hints = [AtomicPtr<u8>; LINE / size_of::<*mut u8>()];

/// The number of levels, from the lowest, that are worth prefetching in a list of `len` records.
pub(super) fn cold_levels(len: usize) -> usize {
    (0..HINTED_LEVELS)
        .filter(|level| len >> (2 * level) >= COLD_LEN)
        .count()
}

#[inline(always)]
fn hints_address(link: *mut u8, level: usize) -> *mut Hints {
    link.wrapping_add((2 * level + DIRECTORY_LINES) * LINE)
        .cast()
}

/// Asks for a link of `level`, and for what a search reads next if it stops there.
#[inline(always)]
fn prefetch_stop(link: *mut u8, level: usize) {
    simd::prefetch(link);
    if level > 0 {
        simd::prefetch(hints_address(link, level));
    } else {
        (1..=DIRECTORY_LINES).for_each(|line| simd::prefetch(link.wrapping_add(line * LINE)));
    }
}

impl<'a> Link<'a> {
    /// # Safety
    ///
    /// The link is of `level`, which is from 1 to `HINTED_LEVELS`.
    #[inline(always)]
    unsafe fn hints(self, level: usize) -> &'a Hints {
        // SAFETY: the caller's promise, and L1.
        unsafe { &*hints_address(self.line(), level) }
    }

    /// # Safety
    ///
    /// As for `hints`, and nobody else can reach the tower.
    pub(super) unsafe fn initialise_hints(self, level: usize) {
        // SAFETY: the caller's promise, and L1.
        unsafe {
            hints_address(self.line(), level).write(std::array::from_fn(|_| self.line().into()))
        };
    }

    /// Lists the links that follow the one under this, as far as its span reaches.
    ///
    /// # Safety
    ///
    /// As for `hints`.
    pub(super) unsafe fn renew_hints(self, level: usize, journal: &Journal) {
        // SAFETY: the caller's promise.
        let (hints, mut last) = unsafe { (self.hints(level), self.lower(1)) };
        for hint in hints {
            // Spare hints repeat the last, so that a reader needs no count.
            let target = last.step(journal.at()).target;
            last = target
                .link()
                .filter(|_| target.links_above() == 0)
                .unwrap_or(last);
            hint.store(last.line(), Relaxed);
        }
    }

    /// Asks for this link's hints.
    #[inline(always)]
    pub(super) fn prefetch_hints(self, level: usize) {
        simd::prefetch(hints_address(self.line(), level));
    }

    /// Asks for every link under this one's span, for a search that is about to go down.
    ///
    /// # Safety
    ///
    /// As for `hints`.
    #[inline(always)]
    pub(super) unsafe fn prefetch_for_search(self, level: usize) {
        prefetch_stop(self.line().wrapping_add(LINE), level - 1);
        // SAFETY: the caller's promise.
        for hint in unsafe { self.hints(level) } {
            prefetch_stop(hint.load(Relaxed), level - 1);
        }
    }

    /// Asks for the links under this one's span, and nothing beside them.
    ///
    /// # Safety
    ///
    /// As for `hints`.
    #[inline(always)]
    pub(super) unsafe fn prefetch_for_count(self, level: usize) {
        // SAFETY: the caller's promise.
        for hint in unsafe { self.hints(level) } {
            simd::prefetch(hint.load(Relaxed));
        }
    }
}
