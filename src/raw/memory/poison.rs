//! Marks pooled memory for AddressSanitizer and loom, so that a pool does not hide a use after free.
//!
//! Both calls do nothing unless the crate is built with `--cfg skiprank_asan` or `--cfg skiprank_loom`.

#[cfg(skiprank_asan)]
unsafe extern "C" {
    fn __asan_poison_memory_region(start: *const u8, size: usize);
    fn __asan_unpoison_memory_region(start: *const u8, size: usize);
}

/// Makes any access to these bytes an error.
#[inline]
pub(super) fn poison(_start: *const u8, _size: usize) {
    #[cfg(skiprank_loom)]
    skiprank_loom::memory::poison(_start, _size);
    #[cfg(skiprank_asan)]
    // SAFETY: this changes only the sanitizer's shadow of the bytes.
    unsafe {
        __asan_poison_memory_region(_start, _size);
    }
}

/// Allows access to these bytes again.
#[inline]
pub(super) fn unpoison(_start: *const u8, _size: usize) {
    #[cfg(skiprank_loom)]
    skiprank_loom::memory::unpoison(_start, _size);
    #[cfg(skiprank_asan)]
    // SAFETY: this changes only the sanitizer's shadow of the bytes.
    unsafe {
        __asan_unpoison_memory_region(_start, _size);
    }
}
