//! A shadow of the crate's raw memory, through which loom sees plain reads, writes and frees.
//!
//! Each line of an allocation has a loom cell, which every access reads and a free writes. Each
//! record has another, so that an append does not race with a read of its neighbour. Freed memory is
//! kept until the execution ends, which turns a use after free into a panic.

use loom::cell::UnsafeCell;
use std::alloc::{self, Layout};
use std::cell::RefCell;
use std::collections::BTreeMap;

const LINE: usize = 64;

struct Line {
    accesses: UnsafeCell<()>,
    is_alive: bool,
}

struct Allocation {
    start: *mut u8,
    layout: Layout,
    is_freed: bool,
    lines: Vec<Line>,
}

#[derive(Default)]
struct Shadow {
    allocations: BTreeMap<usize, Allocation>,
    records: BTreeMap<usize, UnsafeCell<()>>,
    counts: Counts,
    has_regions: bool,
}

/// What has become of memory in this execution.
#[derive(Clone, Copy, Debug, Default)]
pub struct Counts {
    /// Allocations that were freed.
    pub freed: usize,
    /// Pieces of a region that were handed out again.
    pub reused: usize,
    /// Chunks that were added to a log.
    pub chunks_added: usize,
    /// Those of them that were freed.
    pub chunks_freed: usize,
    /// Regions that were freed.
    pub regions_freed: usize,
}

/// Nothing else that a model allocates is so large, and aligned only to a word.
fn is_chunk(layout: Layout) -> bool {
    layout.align() == 8 && layout.size() >= 512
}

/// A region gets its lines as its pieces are handed out, since a model uses few of them.
fn is_region(size: usize) -> bool {
    size >= 1 << 20
}

impl Line {
    fn new() -> Self {
        Self {
            accesses: UnsafeCell::new(()),
            is_alive: true,
        }
    }
}

impl Shadow {
    /// The lines of `size` bytes at `start`. There are none if `alloc` did not give that memory.
    fn lines(&mut self, start: *const u8, size: usize) -> &mut [Line] {
        match self.allocations.range_mut(..=start.addr()).next_back() {
            Some((base, found)) if start.addr() - base < found.layout.size() => {
                let offset = start.addr() - base;
                let end = (offset + size).div_ceil(LINE).min(found.lines.len());
                &mut found.lines[offset / LINE..end]
            }
            _ => &mut [],
        }
    }

    fn set_alive(&mut self, start: *const u8, size: usize, is_alive: bool) {
        for line in self.lines(start, size) {
            line.accesses.with_mut(|_| line.is_alive = is_alive);
        }
    }
}

std::thread_local!(static SHADOW: RefCell<Shadow> = RefCell::default());

/// As std's. It counts as a write to all of the memory.
///
/// # Safety
///
/// As std's.
pub unsafe fn alloc(layout: Layout) -> *mut u8 {
    // SAFETY: the caller's promise.
    let start = unsafe { alloc::alloc(layout) };
    let size = if is_region(layout.size()) {
        0
    } else {
        layout.size()
    };
    let lines = (0..size.div_ceil(LINE)).map(|_| Line::new()).collect();
    let allocation = Allocation {
        start,
        layout,
        is_freed: false,
        lines,
    };
    SHADOW.with_borrow_mut(|shadow| {
        shadow.counts.chunks_added += usize::from(is_chunk(layout));
        shadow.allocations.insert(start.addr(), allocation);
    });
    start
}

/// As std's. It fails the model unless every access to the memory happened before it.
///
/// # Safety
///
/// As std's.
pub unsafe fn dealloc(start: *mut u8, layout: Layout) {
    SHADOW.with_borrow_mut(|shadow| {
        let allocation = shadow.allocations.get_mut(&start.addr());
        let allocation = allocation.expect("a free of what was never allocated");
        assert_eq!(allocation.layout, layout, "a free with another layout");
        assert!(!allocation.is_freed, "a double free");
        allocation.is_freed = true;
        shadow.set_alive(start, layout.size(), false);
        shadow.counts.freed += 1;
        shadow.counts.chunks_freed += usize::from(is_chunk(layout));
        shadow.counts.regions_freed += usize::from(is_region(layout.size()));
    });
}

/// A piece goes back to its region, which counts as a free.
pub fn poison(start: *const u8, size: usize) {
    if !is_region(size) {
        SHADOW.with_borrow_mut(|shadow| shadow.set_alive(start, size, false));
    }
}

/// A piece of a region is handed out, which counts as a write.
pub fn unpoison(start: *const u8, size: usize) {
    if is_region(size) {
        return;
    }
    SHADOW.with_borrow_mut(|shadow| {
        let (base, region) = (shadow.allocations.range_mut(..=start.addr()).next_back())
            .expect("a piece is in a region");
        let end = (start.addr() - base + size) / LINE;
        shadow.counts.reused += usize::from(end <= region.lines.len());
        region
            .lines
            .resize_with(end.max(region.lines.len()), Line::new);
        shadow.set_alive(start, size, true);
    });
}

/// Chooses whether heaps cut all their pieces from regions or none, for the rest of this execution.
pub fn use_regions(has_regions: bool) {
    SHADOW.with_borrow_mut(|shadow| shadow.has_regions = has_regions);
}

/// The bytes that a heap takes from the allocator before it starts on regions.
pub fn loose_bytes() -> usize {
    SHADOW.with_borrow(|shadow| if shadow.has_regions { 0 } else { usize::MAX })
}

/// A plain write of the record or listpack at `start`.
pub fn note_write(start: *const u8) {
    touch(start);
    SHADOW.with_borrow_mut(|shadow| {
        let record = shadow.records.entry(start.addr());
        record
            .or_insert_with(|| UnsafeCell::new(()))
            .with_mut(|_| ());
    });
}

/// A plain read of the record or listpack at `start`. One that no write was noted for counts as
/// written when it was allocated.
pub fn note_read(start: *const u8) {
    touch(start);
    SHADOW.with_borrow(|shadow| {
        if let Some(record) = shadow.records.get(&start.addr()) {
            record.with(|_| ());
        }
    });
}

pub(crate) fn is_shadowed(address: *const u8) -> bool {
    SHADOW.with_borrow_mut(|shadow| !shadow.lines(address, 1).is_empty())
}

/// A field of a null pointer is in the first page.
fn assert_not_null(address: *const u8) {
    assert!(address.addr() >= 4096, "a null pointer is followed");
}

pub(crate) fn assert_alive(address: *const u8) {
    assert_not_null(address);
    let is_alive =
        SHADOW.with_borrow_mut(|shadow| shadow.lines(address, 1).iter().all(|line| line.is_alive));
    assert!(is_alive, "a use after free");
}

/// An access, which must happen after the memory's allocation and before its free.
pub(crate) fn touch(address: *const u8) {
    assert_not_null(address);
    SHADOW.with_borrow_mut(|shadow| {
        for line in shadow.lines(address, 1) {
            assert!(line.is_alive, "a use after free");
            line.accesses.with(|_| ());
        }
    });
}

/// The counts so far.
pub fn counts() -> Counts {
    SHADOW.with_borrow(|shadow| shadow.counts)
}

/// Ends an execution, and fails the model if it leaked.
pub(crate) fn finish() {
    for allocation in SHADOW.take().allocations.into_values() {
        assert!(allocation.is_freed, "a leak of {:?}", allocation.layout);
        // SAFETY: `alloc` allocated it so, and its owner has given it up.
        unsafe { alloc::dealloc(allocation.start, allocation.layout) };
    }
}
