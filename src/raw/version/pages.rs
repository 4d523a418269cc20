//! Advice to the kernel about pages. It is only advice, so failure is ignored, and only Linux gets it.
//!
//! A lookup in a large set misses the cache a few times, and with small pages each miss also walks the
//! page tables. So the large parts of such a set come from memory that is backed with huge pages.

use super::garbage::allocate;
use std::alloc::Layout;

pub(super) const HUGE_PAGE: Layout = match Layout::from_size_align(2 << 20, 2 << 20) {
    Ok(layout) => layout,
    Err(_) => panic!("a power of two"),
};

/// The size of the pages that `release_pages` gives back, if it does anything.
fn page_size() -> Option<usize> {
    std::cfg_select! {
        all(target_os = "linux", not(skiprank_loom)) => {
            // SAFETY: it only reads a setting.
            usize::try_from(unsafe { libc::sysconf(libc::_SC_PAGESIZE) }).ok()
        }
        _ => None,
    }
}

/// Whether releasing a few tens of kilobytes gives most of them back.
pub(super) fn releases_finely() -> bool {
    page_size() == Some(4 << 10)
}

/// Allocates memory, and asks for huge pages if it is aligned to them.
pub(super) fn allocate_pages(layout: Layout) -> *mut u8 {
    let memory = allocate(layout);
    #[cfg(target_os = "linux")]
    if layout.align() == HUGE_PAGE.align() {
        // SAFETY: the pages are this allocation's alone.
        unsafe { libc::madvise(memory.cast(), layout.size(), libc::MADV_HUGEPAGE) };
    }
    memory
}

/// Keeps the kernel from making a huge page whole again once parts of it are released.
///
/// # Safety
///
/// `allocate_pages` gave the page.
pub(super) unsafe fn keep_split(_page: *mut u8) {
    #[cfg(target_os = "linux")]
    // SAFETY: the caller's promise.
    unsafe {
        libc::madvise(_page.cast(), HUGE_PAGE.size(), libc::MADV_NOHUGEPAGE);
    }
}

/// Gives the whole pages within dead memory back to the system, ahead of freeing it. The allocator may
/// keep freed memory resident for good.
///
/// # Safety
///
/// The caller owns the bytes, and does not read them again.
pub(super) unsafe fn release_pages(_memory: *mut u8, _size: usize) {
    #[cfg(target_os = "linux")]
    if let Some(page) = page_size() {
        let skipped = _memory.align_offset(page).min(_size);
        let whole = (_size - skipped) / page * page;
        // SAFETY: the caller's promise, and the range is rounded inward.
        unsafe { libc::madvise(_memory.add(skipped).cast(), whole, libc::MADV_DONTNEED) };
    }
}
