//! The word that a root holds: no entries, either form, or a joint commit's mark.

use super::cell::At;
use super::large::{Large, Structure, Versioned};
use crate::raw::memory::Blob;
use std::cell::Cell;
use std::ptr::{self, NonNull};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The kinds, which are in the two lowest bits.
const EMPTY: usize = 0;
const LARGE: usize = 1;
const SMALL: usize = 2;
const MARK: usize = 3;
/// Beside `EMPTY` or `SMALL`: this took the place of a large form only to save memory.
const SHRUNK: usize = 4;

/// A pointer and its kind. While a reader is pinned, no root gets a body that it has had before.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Body(pub(super) *mut u8);

/// A form that nothing points at.
pub(super) enum Form<L: Structure> {
    Small(Option<Blob>),
    Large(Large<L>),
}

/// A collection at one instant. An empty one may be small, with no bytes.
pub(in crate::raw) enum State<'a, L> {
    Small(&'a [u8]),
    Large(&'a L, At<'a>),
}

/// A multiple of eight that is not zero, and that no other call returns. It orders nothing.
fn serial() -> usize {
    fault!("every empty body is the same" => return 8);
    const SPAN: usize = 1 << 16;
    static NEXT_SPAN: AtomicUsize = AtomicUsize::new(SPAN);
    std::thread_local!(static NEXT: Cell<usize> = const { Cell::new(0) });
    let mut serial = NEXT.get();
    if serial.is_multiple_of(SPAN) {
        serial = NEXT_SPAN.fetch_add(SPAN, Relaxed);
    }
    NEXT.set(serial + 8);
    serial
}

impl Body {
    /// That of a collection which has never had an entry.
    pub(super) const NEW: Self = Self(ptr::null_mut());

    #[inline]
    pub(super) fn from_small(blob: Option<Blob>, is_shrunk: bool) -> Self {
        let raw = match blob {
            Some(blob) => blob.into_raw().as_ptr().cast::<u8>().wrapping_add(SMALL),
            None => ptr::without_provenance_mut(serial() + EMPTY),
        };
        Self(raw.wrapping_add(if is_shrunk { SHRUNK } else { 0 }))
    }

    pub(super) fn from_large<L: Structure>(large: Large<L>) -> Self {
        Self(large.into_raw().as_ptr().cast::<u8>().wrapping_add(LARGE))
    }

    /// `mark` is aligned to a word.
    pub(super) fn from_mark<T>(mark: *mut T) -> Self {
        Self(mark.cast::<u8>().wrapping_add(MARK))
    }

    #[inline]
    fn untagged<T>(self, kind: usize) -> Option<*mut T> {
        let pointer = self.0.wrapping_sub(kind);
        pointer.addr().is_multiple_of(4).then_some(pointer.cast())
    }

    #[inline]
    pub(super) fn large<L: Structure>(self) -> Option<*mut Versioned<L>> {
        self.untagged(LARGE)
    }

    #[inline]
    pub(super) fn mark<T>(self) -> Option<*mut T> {
        self.untagged(MARK)
    }

    #[inline]
    fn blob(self) -> Option<NonNull<u32>> {
        NonNull::new(
            self.untagged::<u32>(SMALL)?
                .map_addr(|address| address & !SHRUNK),
        )
    }

    #[inline]
    pub(super) fn is_empty(self) -> bool {
        self.untagged::<u8>(EMPTY).is_some()
    }

    #[inline]
    pub(super) fn is_shrunk(self) -> bool {
        self.0.addr() & SHRUNK != 0
    }

    /// # Safety
    ///
    /// The body is of a `Root<L>`, which gives it up. The result is not used or dropped while it has
    /// pinned readers.
    #[inline]
    pub(super) unsafe fn into_form<L: Structure>(self) -> Form<L> {
        // SAFETY: the caller's promise.
        unsafe {
            match self.large() {
                Some(large) => Form::Large(Large::from_raw(NonNull::new_unchecked(large))),
                None => Form::Small(self.blob().map(|raw| Blob::from_raw(raw))),
            }
        }
    }

    /// # Safety
    ///
    /// The body is of a `Root<L>`, and all that it reaches at `at` is alive for `'a`.
    #[inline]
    pub(super) unsafe fn state<'a, L: Structure>(self, at: At<'a>) -> State<'a, L> {
        // SAFETY: the caller's promise.
        unsafe {
            match self.large::<L>() {
                Some(large) => State::Large(&(*large).structure, at),
                None => State::Small(self.blob().map_or(&[], |raw| Blob::bytes(raw))),
            }
        }
    }
}
