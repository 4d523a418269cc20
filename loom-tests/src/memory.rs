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

struct Shadow {
    allocations: BTreeMap<usize, Allocation>,
    records: BTreeMap<usize, UnsafeCell<()>>,
    recycled: Recycled,
}

/// How often memory has been given back or used again in this execution.
#[derive(Clone, Copy, Debug)]
pub struct Recycled {
    /// Allocations that were freed.
    pub freed: usize,
    /// Slab runs and undo chunks that were taken from a pool.
    pub reused: usize,
}

impl Shadow {
    const fn new() -> Self {
        Self {
            allocations: BTreeMap::new(),
            records: BTreeMap::new(),
            recycled: Recycled {
                freed: 0,
                reused: 0,
            },
        }
    }

    /// The lines of `size` bytes at `start`. There are none if `alloc` did not give that memory.
    fn lines(&mut self, start: *const u8, size: usize) -> &mut [Line] {
        match self.allocations.range_mut(..=start.addr()).next_back() {
            Some((base, found)) if start.addr() - base < found.layout.size() => {
                let offset = start.addr() - base;
                &mut found.lines[offset / LINE..(offset + size).div_ceil(LINE)]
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

std::thread_local!(static SHADOW: RefCell<Shadow> = const { RefCell::new(Shadow::new()) });

/// As std's. It counts as a write to all of the memory.
///
/// # Safety
///
/// As std's.
pub unsafe fn alloc(layout: Layout) -> *mut u8 {
    // SAFETY: the caller's promise.
    let start = unsafe { alloc::alloc(layout) };
    let line = |_| Line {
        accesses: UnsafeCell::new(()),
        is_alive: true,
    };
    let lines = (0..layout.size().div_ceil(LINE)).map(line).collect();
    let allocation = Allocation {
        start,
        layout,
        is_freed: false,
        lines,
    };
    SHADOW.with_borrow_mut(|shadow| shadow.allocations.insert(start.addr(), allocation));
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
        shadow.recycled.freed += 1;
    });
}

/// Whole lines go into a pool, which counts as a free.
pub fn pool(start: *const u8, size: usize) {
    SHADOW.with_borrow_mut(|shadow| shadow.set_alive(start, size, false));
}

/// Whole lines are about to be used, and may have been in a pool.
pub fn unpool(start: *const u8, size: usize) {
    SHADOW.with_borrow_mut(|shadow| {
        let was_pooled = shadow.lines(start, size).iter().any(|line| !line.is_alive);
        shadow.recycled.reused += usize::from(was_pooled);
        shadow.set_alive(start, size, true);
    });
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

pub(crate) fn assert_alive(address: *const u8) {
    let is_alive =
        SHADOW.with_borrow_mut(|shadow| shadow.lines(address, 1).iter().all(|line| line.is_alive));
    assert!(is_alive, "a use after free");
}

/// An access, which must happen after the memory's allocation and before its free.
pub(crate) fn touch(address: *const u8) {
    SHADOW.with_borrow_mut(|shadow| {
        for line in shadow.lines(address, 1) {
            assert!(line.is_alive, "a use after free");
            line.accesses.with(|_| ());
        }
    });
}

/// The counts so far.
pub fn recycled() -> Recycled {
    SHADOW.with_borrow(|shadow| shadow.recycled)
}

/// Ends an execution, and fails the model if it leaked.
pub(crate) fn finish() {
    for allocation in SHADOW.replace(Shadow::new()).allocations.into_values() {
        assert!(allocation.is_freed, "a leak of {:?}", allocation.layout);
        // SAFETY: `alloc` allocated it so, and its owner has given it up.
        unsafe { alloc::dealloc(allocation.start, allocation.layout) };
    }
}
