//! The 2 MiB of memory from which a large heap cuts its pieces.
//!
//! A lookup in a large set misses the cache a few times, and with small pages each miss also walks the page
//! tables. So with the feature `huge-pages`, Linux is asked for huge pages. Such advice stays with the addresses,
//! which is why the crate maps those regions itself and never hands them to the allocator. Everywhere else a
//! region is an ordinary allocation, and the system gets no advice.

use super::poison::{poison, unpoison};
use std::ptr::NonNull;

pub(super) const REGION: usize = 2 << 20;

/// Owns `REGION` uninitialised bytes, aligned to a cache line at least.
pub(super) struct Region(NonNull<u8>);

impl Region {
    pub(super) fn new(wants_huge_page: bool) -> Self {
        let start = source::allocate(wants_huge_page);
        poison(start.as_ptr(), REGION);
        Self(start)
    }

    #[inline]
    pub(super) fn start(&self) -> NonNull<u8> {
        self.0
    }
}

impl Drop for Region {
    fn drop(&mut self) {
        unpoison(self.0.as_ptr(), REGION);
        // SAFETY: `new` allocated it, and its heap has no piece in it or is gone.
        unsafe { source::free(self.0) };
    }
}

pub(super) use source::HAS_HUGE_PAGES;
pub(in crate::raw) use source::discard_pages;

#[cfg(all(feature = "huge-pages", target_os = "linux", not(skiprank_loom)))]
mod source {
    use super::REGION;
    use std::alloc::{Layout, handle_alloc_error};
    use std::ptr::{self, NonNull};

    pub(in crate::raw::memory) const HAS_HUGE_PAGES: bool = true;

    /// Maps a region that is aligned to its size, as a huge page must be.
    pub(super) fn allocate(wants_huge_page: bool) -> NonNull<u8> {
        let (access, kind) = (
            libc::PROT_READ | libc::PROT_WRITE,
            libc::MAP_PRIVATE | libc::MAP_ANONYMOUS,
        );
        // SAFETY: the mapping is fresh, and only parts of it are unmapped or advised. Failing to do either is harmless.
        unsafe {
            // This much has an aligned region in it wherever it starts. The rest is unmapped at once.
            let size = 2 * REGION - libc::sysconf(libc::_SC_PAGESIZE) as usize;
            let mapped = libc::mmap(ptr::null_mut(), size, access, kind, -1, 0);
            if mapped == libc::MAP_FAILED {
                handle_alloc_error(Layout::new::<[u8; REGION]>());
            }
            let before = mapped.addr().next_multiple_of(REGION) - mapped.addr();
            let start = mapped.byte_add(before);
            for (unused, len) in [
                (mapped, before),
                (start.byte_add(REGION), size - before - REGION),
            ] {
                if len > 0 {
                    libc::munmap(unused, len);
                }
            }
            if wants_huge_page {
                libc::madvise(start, REGION, libc::MADV_HUGEPAGE);
            }
            NonNull::new_unchecked(start.cast())
        }
    }

    /// # Safety
    ///
    /// `start` comes from `allocate`, and nothing reaches the region.
    pub(super) unsafe fn free(start: NonNull<u8>) {
        // SAFETY: the caller's promise.
        unsafe { libc::munmap(start.as_ptr().cast(), REGION) };
    }

    /// Gives the system the whole pages of an allocation that is about to be freed, as the allocator might keep
    /// them resident for good. This leaves no advice behind.
    ///
    /// # Safety
    ///
    /// The caller owns the bytes, and is done with them.
    pub(in crate::raw) unsafe fn discard_pages(start: NonNull<u8>, size: usize) {
        // SAFETY: the caller's promise, and the range is rounded inward.
        unsafe {
            let page = libc::sysconf(libc::_SC_PAGESIZE) as usize;
            let skipped = start.align_offset(page).min(size);
            let whole = (size - skipped) / page * page;
            libc::madvise(
                start.add(skipped).as_ptr().cast(),
                whole,
                libc::MADV_DONTNEED,
            );
        }
    }
}

#[cfg(not(all(feature = "huge-pages", target_os = "linux", not(skiprank_loom))))]
mod source {
    use super::REGION;
    use crate::raw::arch::LINE;
    use crate::raw::memory::layout;
    use std::ptr::NonNull;

    pub(in crate::raw::memory) const HAS_HUGE_PAGES: bool = false;

    pub(super) fn allocate(_wants_huge_page: bool) -> NonNull<u8> {
        crate::raw::memory::allocate(layout(REGION, LINE))
    }

    /// # Safety
    ///
    /// `start` comes from `allocate`, and nothing reaches the region.
    pub(super) unsafe fn free(start: NonNull<u8>) {
        // SAFETY: the caller's promise.
        unsafe { crate::sync::dealloc(start.as_ptr(), layout(REGION, LINE)) };
    }

    /// # Safety
    ///
    /// This does nothing, and is `unsafe` only to match its twin.
    pub(in crate::raw) unsafe fn discard_pages(_start: NonNull<u8>, _size: usize) {}
}
