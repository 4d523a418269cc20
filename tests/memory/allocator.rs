//! An allocator that counts, and that sees the regions which the crate maps for itself too.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

static LIVE: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);
thread_local! {
    static CALLS: Cell<usize> = const { Cell::new(0) };
    static FREES: Cell<usize> = const { Cell::new(0) };
    static BYTES: Cell<usize> = const { Cell::new(0) };
}

fn count_allocation(size: usize) {
    PEAK.fetch_max(LIVE.fetch_add(size, Relaxed) + size, Relaxed);
    CALLS.set(CALLS.get() + 1);
    BYTES.set(BYTES.get() + size);
}

fn count_free(size: usize) {
    LIVE.fetch_sub(size, Relaxed);
    FREES.set(FREES.get() + 1);
    BYTES.set(BYTES.get() + size);
}

/// The regions that are mapped now. There are none without the feature `huge-pages`.
pub static MAPPED_REGIONS: AtomicUsize = AtomicUsize::new(0);

/// This program's own `mmap` and `munmap`, which the linker gives to the crate in place of the C library's.
#[cfg(all(feature = "huge-pages", target_os = "linux"))]
mod mappings {
    use super::{MAPPED_REGIONS, Relaxed, count_allocation, count_free};
    use libc::{c_int, c_long, c_void, off_t};

    const REGION: usize = 2 << 20;

    /// The crate maps a little under two regions, to keep one that is aligned.
    #[unsafe(no_mangle)]
    unsafe extern "C" fn mmap(
        start: *mut c_void,
        len: usize,
        access: c_int,
        kind: c_int,
        file: c_int,
        offset: off_t,
    ) -> *mut c_void {
        if (REGION + 1..2 * REGION).contains(&len) {
            MAPPED_REGIONS.fetch_add(1, Relaxed);
            count_allocation(REGION);
        }
        let [access, kind, file] = [access, kind, file].map(c_long::from);
        // SAFETY: the caller's promise.
        unsafe { libc::syscall(libc::SYS_mmap, start, len, access, kind, file, offset) as _ }
    }

    #[unsafe(no_mangle)]
    unsafe extern "C" fn munmap(start: *mut c_void, len: usize) -> c_int {
        if len == REGION {
            MAPPED_REGIONS.fetch_sub(1, Relaxed);
            count_free(REGION);
        }
        // SAFETY: the caller's promise.
        unsafe { libc::syscall(libc::SYS_munmap, start, len) as _ }
    }
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: the system allocator does all the work, and counting allocates nothing.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count_allocation(layout.size());
        // SAFETY: the caller's promise.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        count_free(layout.size());
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(memory, layout) }
    }
}

/// The number of allocations that `body` makes on this thread.
pub fn allocations(body: impl FnOnce()) -> usize {
    let before = CALLS.get();
    body();
    CALLS.get() - before
}

/// The most that any one call has asked of the allocator, in allocating and freeing together.
#[derive(Debug, Default)]
pub struct Worst {
    pub calls: usize,
    pub bytes: usize,
}

impl Worst {
    pub fn watch(&mut self, call: impl FnOnce()) {
        let (calls, bytes) = (CALLS.get() + FREES.get(), BYTES.get());
        call();
        self.calls = self.calls.max(CALLS.get() + FREES.get() - calls);
        self.bytes = self.bytes.max(BYTES.get() - bytes);
    }
}

/// Measures the bytes that all threads hold, beyond those that they held when it started.
pub struct Meter(usize);

impl Meter {
    pub fn start() -> Self {
        let live = LIVE.load(Relaxed);
        PEAK.store(live, Relaxed);
        Self(live)
    }

    pub fn now(&self) -> usize {
        LIVE.load(Relaxed).saturating_sub(self.0)
    }

    pub fn peak(&self) -> usize {
        PEAK.load(Relaxed).saturating_sub(self.0)
    }
}
