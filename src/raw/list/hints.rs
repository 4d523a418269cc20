//! Prefetch hints for the low levels of a large list.
//!
//! A walk along a level takes about three hops, and where the links are too many to stay in cache,
//! each hop would wait for memory. So a low link has a line that lists the links under its span, and a
//! walk asks for them all at once. Hints are only ever prefetched, so they need no versions: a stale
//! one costs time and nothing else.

use super::link::Link;
use super::node::DIRECTORY_LINES;
use crate::raw::simd::{self, LINE};
use crate::raw::tuning::cold_len;
use crate::raw::version::Journal;
use std::sync::atomic::{AtomicI32, Ordering::Relaxed};

/// The links of levels 1 to this have hints, which follow the tower's directory.
pub(super) const HINTED_LEVELS: usize = 5;

/// For each of the first links under a span, its distance in lines from the first of them. Spare hints
/// are zero, so a reader needs no count. Most spans need only the first half.
type Hints = [[AtomicI32; 8]; 2];

/// The number of levels, from the lowest, that are worth prefetching in a list of `len` records.
///
/// Once the third level is, the lines that each call fetches push the few links above it out of cache too.
pub(super) fn cold_levels(len: usize) -> usize {
    (0..HINTED_LEVELS)
        .filter(|&level| len >> (2 * level.min(2)) >= cold_len())
        .count()
}

#[inline(always)]
fn hints_address(link: *mut u8, level: usize) -> *mut Hints {
    link.wrapping_add((2 * level + DIRECTORY_LINES) * LINE)
        .cast()
}

/// A link of a level from 1 to `HINTED_LEVELS`.
#[derive(Clone, Copy)]
pub(super) struct Hinted<'a> {
    link: Link<'a>,
    level: usize,
}

impl<'a> Hinted<'a> {
    /// # Safety
    ///
    /// `link` is of `level`, which is from 1 to `HINTED_LEVELS`. If its tower is fresh, the next call is
    /// `initialise`.
    #[inline(always)]
    pub(super) unsafe fn new(link: Link<'a>, level: usize) -> Self {
        Self { link, level }
    }

    #[inline(always)]
    fn hints(self) -> &'a Hints {
        // SAFETY: the promise made to `new`, and L1.
        unsafe { &*hints_address(self.link.line(), self.level) }
    }

    #[inline(always)]
    fn first(self) -> Link<'a> {
        // SAFETY: the link is above the lowest level.
        unsafe { self.link.lower(1) }
    }

    /// # Safety
    ///
    /// Nobody else can reach the tower.
    pub(super) unsafe fn initialise(self) {
        // SAFETY: the caller's promise, and L1.
        unsafe { hints_address(self.link.line(), self.level).write(Hints::default()) };
    }

    /// Lists the links under the span as they are now.
    pub(super) fn renew(self, journal: &Journal) {
        let mut links = std::iter::once(self.first()).chain(self.first().followers(journal.at()));
        let distance =
            |link: Link<'a>| link.line().addr().wrapping_sub(self.first().line().addr()) / LINE;
        for hint in self.hints().as_flattened() {
            hint.store(links.next().map_or(0, distance) as i32, Relaxed);
        }
    }

    /// Asks for the hints themselves.
    #[inline(always)]
    pub(super) fn prefetch(self) {
        simd::prefetch(hints_address(self.link.line(), self.level));
    }

    /// Asks for each link under the span, and for the lines that lie `beside` it.
    #[inline(always)]
    fn prefetch_with<const N: usize>(self, beside: [usize; N]) {
        for half in self.hints() {
            for hint in half {
                let link = self
                    .first()
                    .line()
                    .wrapping_offset(hint.load(Relaxed) as isize * LINE as isize);
                simd::prefetch(link);
                beside
                    .into_iter()
                    .for_each(|lines| simd::prefetch(link.wrapping_add(lines * LINE)));
            }
            if half[half.len() - 1].load(Relaxed) == 0 {
                return;
            }
        }
    }

    /// Asks for the links under the span.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn prefetch_for_count(self) {
        self.prefetch_with([]);
    }

    /// Asks for the links under the span, and for what a search reads next if it stops at one: its
    /// hints, or its directory.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn prefetch_for_search(self) {
        match self.level - 1 {
            0 => self.prefetch_with([1, DIRECTORY_LINES]),
            level => self.prefetch_with([2 * level + DIRECTORY_LINES]),
        }
    }
}
