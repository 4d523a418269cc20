//! A slab of cache lines that have 32-bit numbers and never move (V6).
//!
//! Segment `k` holds the lines numbered `2^k..2^(k + 1)`, so the slab starts small and doubles.

use super::pages::{HUGE_PAGE, allocate_pages};
use super::poison::{poison, unpoison};
use crate::raw::simd::LINE;
use crate::sync::{self, AtomicPtr, Ordering};
use std::alloc::{self, Layout};
use std::num::NonZeroU32;
use std::ptr;

const FIRST_SEGMENT: u32 = 6;
const SEGMENTS: usize = u32::BITS as usize;
/// The most lines in a run.
pub(in crate::raw) const MAX_RUN: usize = 40;

/// The number of a line in its slab.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::raw) struct LineNumber(NonZeroU32);

impl LineNumber {
    /// Reads back what [`to_bits`](Self::to_bits) gave. Zero is no line.
    #[inline(always)]
    pub(in crate::raw) fn from_bits(bits: u32) -> Option<Self> {
        NonZeroU32::new(bits).map(Self)
    }

    #[inline(always)]
    pub(in crate::raw) fn to_bits(self) -> u32 {
        self.0.get()
    }

    /// The number of a line in the same run.
    #[inline]
    pub(in crate::raw) fn offset(self, lines: isize) -> Self {
        Self::from_bits(self.to_bits().wrapping_add_signed(lines as i32)).expect("within a run")
    }
}

/// A run of neighbouring lines.
#[derive(Clone, Copy)]
pub(crate) struct Lines {
    pub(in crate::raw) start: *mut u8,
    pub(in crate::raw) first: LineNumber,
    pub(in crate::raw) count: u32,
}

impl Lines {
    pub(super) fn size(self) -> usize {
        self.count as usize * LINE
    }
}

/// The part of the slab that readers use: where each segment is.
pub(super) struct Segments([AtomicPtr<u8>; SEGMENTS]);

fn segment_layout(index: usize) -> Layout {
    let size = LINE << index;
    let align = if size >= HUGE_PAGE.size() {
        HUGE_PAGE.align()
    } else {
        LINE
    };
    Layout::from_size_align(size, align).expect("at most 2^38 bytes")
}

impl Segments {
    pub(super) fn new() -> Self {
        Self(std::array::from_fn(|_| AtomicPtr::new(ptr::null_mut())))
    }

    #[inline(always)]
    pub(super) fn address(&self, number: LineNumber) -> *mut u8 {
        let power = number.0.ilog2();
        // A segment is stored once, before any cell names a line in it, so the cell orders this load.
        let segment = self.0[power as usize].load(Ordering::Relaxed);
        segment.wrapping_add((number.to_bits() ^ (1 << power)) as usize * LINE)
    }
}

impl Drop for Segments {
    fn drop(&mut self) {
        for (index, segment) in self.0.iter().enumerate() {
            let segment = segment.load(Ordering::Relaxed);
            if !segment.is_null() {
                // SAFETY: `Vacancies::take` allocated it so, and the slab's users are gone.
                unsafe { sync::dealloc(segment, segment_layout(index)) };
            }
        }
    }
}

/// The part of the slab that only the writer uses: which lines are free.
pub(super) struct Vacancies {
    /// The first line that was never handed out.
    next: u32,
    /// For each length, a chain of free runs. A run's first four bytes name the next.
    free: [Option<LineNumber>; MAX_RUN + 1],
}

impl Vacancies {
    pub(super) fn new() -> Self {
        Self {
            next: 1 << FIRST_SEGMENT,
            free: [None; MAX_RUN + 1],
        }
    }

    /// How many lines the slab has grown to.
    #[inline]
    pub(super) fn extent(&self) -> usize {
        (self.next - (1 << FIRST_SEGMENT)) as usize
    }

    pub(super) fn take(&mut self, segments: &Segments, count: u32) -> Lines {
        let reused = self.free[count as usize];
        let first = reused.unwrap_or_else(|| self.grow(segments, count));
        let lines = Lines {
            start: segments.address(first),
            first,
            count,
        };
        if reused.is_some() {
            unpoison(lines.start, lines.size());
            // SAFETY: `give_back` wrote the chain's next link here.
            self.free[count as usize] = unsafe { lines.start.cast::<Option<LineNumber>>().read() };
        }
        lines
    }

    fn grow(&mut self, segments: &Segments, count: u32) -> LineNumber {
        // A write cannot stop halfway, so a slab of 256 GiB ends as a failed allocation does.
        let Some(end) = self.next.checked_add(2 * count) else {
            alloc::handle_alloc_error(segment_layout(SEGMENTS));
        };
        // A run does not straddle two segments.
        let power = (end - count - 1).ilog2();
        let first = self.next.max(1 << power);
        if first == 1 << power {
            let index = power as usize;
            segments.0[index].store(allocate_pages(segment_layout(index)), Ordering::Relaxed);
        }
        self.next = first + count;
        LineNumber::from_bits(first).expect("numbers start above zero")
    }

    /// # Safety
    ///
    /// The lines are this slab's, and nobody can reach them.
    pub(super) unsafe fn give_back(&mut self, lines: Lines) {
        let next = self.free[lines.count as usize].replace(lines.first);
        // SAFETY: the caller's promise; a line is aligned and large enough.
        unsafe { lines.start.cast::<Option<LineNumber>>().write(next) };
        poison(lines.start, lines.size());
    }
}
