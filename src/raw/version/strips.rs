//! Memory for the shards of a large map: strips of huge pages, side by side and never reused.
//!
//! The shards of a growing map are all replaced at about the same time, so a free list would fill with
//! sizes that nobody wants again. Instead a dead strip gives its memory back to the system at once, and a
//! page is freed with its last strip.

use super::pages::{HUGE_PAGE, allocate_pages, keep_split, release_pages, releases_finely};
use super::poison::{poison, unpoison};
use crate::raw::simd::LINE;
use crate::sync;
use std::ptr;

/// The first line of a page. Only the lane's holder or the structure's owner uses it.
struct Header {
    /// The live strips, and one more while the page is being filled.
    users: usize,
    is_split: bool,
}

/// The page being filled.
pub(super) struct Strips {
    page: *mut u8,
    used: usize,
}

impl Strips {
    pub(super) fn new() -> Self {
        Self {
            page: ptr::null_mut(),
            used: HUGE_PAGE.size(),
        }
    }

    /// A strip of `size` bytes, aligned to a line, unless it is empty, too large or could not be released.
    pub(super) fn take(&mut self, size: usize) -> Option<*mut u8> {
        if !(1..=HUGE_PAGE.size() / 16).contains(&size) || !releases_finely() {
            return None;
        }
        if self.used + size > HUGE_PAGE.size() {
            *self = Self {
                page: allocate_pages(HUGE_PAGE),
                used: LINE,
            };
            // SAFETY: the page is fresh.
            unsafe {
                self.page.cast::<Header>().write(Header {
                    users: 1,
                    is_split: false,
                })
            };
        }
        let strip = self.page.wrapping_add(self.used);
        self.used += size.next_multiple_of(LINE);
        // SAFETY: the page has a header, and is alive while it is being filled.
        unsafe { (*self.page.cast::<Header>()).users += 1 };
        Some(strip)
    }

    /// # Safety
    ///
    /// `take` gave the strip for this size, nobody can reach it, and nothing else frees it.
    pub(super) unsafe fn free(strip: *mut u8, size: usize) {
        let page = strip.map_addr(|address| address & !(HUGE_PAGE.align() - 1));
        // SAFETY: the strip lies in that page, and keeps it alive until `leave`.
        unsafe {
            if !std::mem::replace(&mut (*page.cast::<Header>()).is_split, true) {
                keep_split(page);
            }
            release_pages(strip, size);
            poison(strip, size);
            leave(page);
        }
    }
}

/// # Safety
///
/// The caller was counted among the page's users.
unsafe fn leave(page: *mut u8) {
    // SAFETY: the caller's promise; with no user left, nobody can reach the page.
    unsafe {
        let users = &mut (*page.cast::<Header>()).users;
        *users -= 1;
        if *users == 0 {
            unpoison(page, HUGE_PAGE.size());
            release_pages(page, HUGE_PAGE.size());
            sync::dealloc(page, HUGE_PAGE);
        }
    }
}

impl Drop for Strips {
    fn drop(&mut self) {
        if !self.page.is_null() {
            // SAFETY: `take` counted this filler.
            unsafe { leave(self.page) };
        }
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn a_strip_keeps_its_bytes_while_its_neighbours_and_its_filler_go() {
        let mut strips = Strips::new();
        assert!(strips.take(0).is_none());
        if !releases_finely() {
            return assert!(strips.take(30_000).is_none());
        }
        let taken = Vec::from_iter((0..150).map(|index| {
            let size = 30_000 + 61 * index;
            let strip = strips.take(size).unwrap();
            assert!(strip.addr().is_multiple_of(LINE));
            // SAFETY: the strip is fresh, and of that size.
            unsafe { strip.write_bytes(index as u8 + 1, size) };
            (strip, size, index as u8 + 1)
        }));
        assert!(strips.take(HUGE_PAGE.size()).is_none());
        drop(strips);
        let (odd, even): (Vec<_>, Vec<_>) = taken.into_iter().partition(|strip| strip.2 % 2 == 1);
        for (strip, size, byte) in odd.into_iter().chain(even) {
            // SAFETY: each strip was filled, and is read before it is freed, once.
            unsafe {
                assert_eq!(std::slice::from_raw_parts(strip, size), vec![byte; size]);
                Strips::free(strip, size);
            }
        }
    }
}
