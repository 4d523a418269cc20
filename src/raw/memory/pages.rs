//! Advice to the kernel about pages. It is only advice, so failure is ignored, and only Linux gets it.

use super::allocate;
use crate::sync;
use std::alloc::Layout;
use std::ptr::NonNull;

/// Allocates memory that is aligned to a huge page, and asks for such pages.
///
/// A lookup in a large set misses the cache a few times, and with small pages each miss also walks the
/// page tables.
pub(super) fn allocate_huge(layout: Layout) -> NonNull<u8> {
    let memory = allocate(layout);
    #[cfg(target_os = "linux")]
    // SAFETY: the advice changes no content.
    unsafe {
        libc::madvise(memory.as_ptr().cast(), layout.size(), libc::MADV_HUGEPAGE);
    }
    memory
}

/// Frees memory, and first gives its whole pages back. The allocator may keep them resident for good.
///
/// # Safety
///
/// As for `dealloc`.
pub(in crate::raw) unsafe fn free_pages(memory: NonNull<u8>, layout: Layout) {
    // SAFETY: the caller owns the bytes and is done with them, and the range is rounded inward.
    unsafe {
        #[cfg(target_os = "linux")]
        if let Ok(page) = usize::try_from(libc::sysconf(libc::_SC_PAGESIZE)) {
            let skipped = memory.align_offset(page).min(layout.size());
            let whole = (layout.size() - skipped) / page * page;
            libc::madvise(
                memory.add(skipped).as_ptr().cast(),
                whole,
                libc::MADV_DONTNEED,
            );
        }
        sync::dealloc(memory.as_ptr(), layout);
    }
}
