//! The word that a root holds: no entries, a listpack, a skiplist, or a joint commit's mark.

use super::large::{Shared, Versioned};
use crate::raw::arch::rarely;
use crate::raw::memory::Buffer;
use crate::raw::mvcc::{Position, Structure};
use crate::raw::reclaim::{BlobRef, Margins, Target};
use crate::sync::{AtomicPtr, Ordering, const_unless_loom, note_read};
use std::cell::Cell;
use std::ptr::{self, NonNull};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The kinds, which are in the two lowest bits.
const EMPTY: usize = 0;
const LARGE: usize = 1;
const SMALL: usize = 2;
const MARK: usize = 3;
/// Beside `EMPTY` or `SMALL`: this took the place of a skiplist only to save memory.
const SHRUNK: usize = 4;
/// Beside `SMALL`, and only in an [`AtomicBody`]: the bits above the address are the listpack's margins.
const HAS_MARGINS: usize = 8;
const ADDRESS_BITS: u32 = 48;

/// A pointer and its kind. It owns nothing. While a reader has a body, no root that has left it gets it anew.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Body(*mut u8);

/// What a root owned through its body.
pub(super) enum Owned<L: Structure> {
    Nothing,
    Small(Buffer),
    Large(Shared<L>),
}

/// A multiple of eight that is not zero, and that no other call returns. With it, a reader can tell a collection
/// that is empty again from one that is still empty. It orders nothing.
fn serial_number() -> usize {
    fault!("every empty body is the same" => return 8);
    const PER_THREAD: usize = 1 << 16;
    static NEXT_RANGE: AtomicUsize = AtomicUsize::new(PER_THREAD);
    std::thread_local!(static NEXT: Cell<usize> = const { Cell::new(0) });
    let mut number = NEXT.get();
    if number.is_multiple_of(PER_THREAD) {
        number = NEXT_RANGE.fetch_add(PER_THREAD, Relaxed);
    }
    NEXT.set(number + 8);
    number
}

impl Body {
    /// That of a collection which has never had an entry.
    pub(super) const NEW: Self = Self(ptr::null_mut());

    /// A listpack's blob, or no entries.
    #[inline]
    pub(super) fn of_small(blob: Option<NonNull<u32>>, is_shrunk: bool) -> Self {
        let raw = match blob {
            Some(blob) => blob.as_ptr().cast::<u8>().wrapping_add(SMALL),
            None => ptr::without_provenance_mut(serial_number() + EMPTY),
        };
        Self(raw.wrapping_add(if is_shrunk { SHRUNK } else { 0 }))
    }

    pub(super) fn of_large<L: Structure>(large: NonNull<Versioned<L>>) -> Self {
        Self(large.as_ptr().cast::<u8>().wrapping_add(LARGE))
    }

    /// `mark` is aligned to a word.
    pub(super) fn of_mark<T>(mark: *mut T) -> Self {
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
    pub(super) fn is_large(self) -> bool {
        self.untagged::<u8>(LARGE).is_some()
    }

    #[inline]
    pub(super) fn mark<T>(self) -> Option<*mut T> {
        self.untagged(MARK)
    }

    #[inline]
    pub(super) fn blob(self) -> Option<NonNull<u32>> {
        let blob = (self.untagged::<u32>(SMALL)?).map_addr(|address| address & !SHRUNK);
        // SAFETY: `of_small` tagged a pointer that is not null.
        Some(unsafe { NonNull::new_unchecked(blob) })
    }

    #[inline]
    pub(super) fn tagged_address(self) -> usize {
        self.0.addr()
    }

    /// Whether a root can hold margins beside this address. An allocator may use the high bits too, but few do.
    #[inline]
    pub(super) fn can_have_margins(self) -> bool {
        self.is_listpack() && self.0.addr() >> ADDRESS_BITS == 0
    }

    #[inline]
    pub(super) fn is_listpack(self) -> bool {
        self.untagged::<u8>(SMALL).is_some()
    }

    /// Whether it has neither a listpack nor a skiplist.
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
    /// The body is of a `Root<L>`, which gives it up. The result is left alone while a pin or a hold can reach it.
    #[inline]
    pub(super) unsafe fn into_owned<L: Structure>(self) -> Owned<L> {
        // SAFETY: the caller's promise.
        unsafe {
            match (self.blob(), self.large().and_then(NonNull::new)) {
                (Some(blob), _) => Owned::Small(Buffer::from_raw(blob)),
                (_, Some(large)) => Owned::Large(Shared::from_raw(large)),
                _ => Owned::Nothing,
            }
        }
    }
}

/// What a root holds.
pub(super) enum Loaded {
    /// A skiplist, which has its version itself.
    Large(Body),
    /// No entries, a listpack with its margins, or a mark.
    Other(Moment),
}

/// Where a root has its body. A listpack's margins are in the same word, so that one load gives both.
pub(crate) struct AtomicBody(AtomicPtr<u8>);

impl AtomicBody {
    const_unless_loom! {
        pub(super) fn new() -> Self {
            Self(AtomicPtr::new(Body::NEW.0))
        }
    }

    /// This load and its store are `SeqCst` because a nested pin has no fence of its own.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn load(&self) -> Loaded {
        let body = Body(self.0.load(Ordering::SeqCst));
        if body.is_large() {
            return Loaded::Large(body);
        } else if body.0.addr() & (HAS_MARGINS | 3) != HAS_MARGINS | SMALL {
            return Loaded::Other(Moment { body, version: 0 });
        }
        // This keeps the test a branch, so that other bodies pay nothing for the rest.
        rarely();
        Loaded::Other(Moment {
            body: Body((body.0).map_addr(|word| word & ((1 << ADDRESS_BITS) - 1 - HAS_MARGINS))),
            version: (body.0.addr() >> ADDRESS_BITS) as Position,
        })
    }

    /// Stores a body that has no margins.
    #[inline]
    pub(super) fn store(&self, body: Body) {
        self.0.store(body.0, Ordering::SeqCst);
    }

    /// Stores the body of a draft's moment, with its margins. It has none unless it [can](Body::can_have_margins).
    #[inline]
    pub(super) fn store_with_margins(&self, Moment { body, version }: Moment) {
        if version == 0 || body.is_large() {
            return self.store(body);
        }
        rarely();
        let bits = (version as usize) << ADDRESS_BITS | HAS_MARGINS;
        self.store(Body(body.0.map_addr(|word| word | bits)));
    }
}

/// Names one state of a collection: a body that is no mark, and its version. A listpack's version is its margins.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Moment {
    pub(super) body: Body,
    pub(super) version: Position,
}

impl Moment {
    /// All that has been written to `body`, whether it is published or not. A listpack has no margins.
    #[inline]
    pub(super) fn latest(body: Body) -> Self {
        let version = if body.is_large() { Position::MAX } else { 0 };
        Self { body, version }
    }

    /// The same, but a skiplist is at the version that it has last published.
    ///
    /// # Safety
    ///
    /// The body is of a `Root<L>`, and is alive.
    #[inline]
    pub(super) unsafe fn last_published<L: Structure>(mut self) -> Self {
        if let Some(large) = self.body.large::<L>() {
            // SAFETY: the caller's promise.
            self.version = unsafe { (*large).version() };
        }
        self
    }

    /// # Safety
    ///
    /// The state is alive and unchanged for `'a`.
    #[inline]
    pub(super) unsafe fn listpack<'a>(self) -> Option<BlobRef<'a>> {
        let raw = self.body.blob()?;
        note_read(raw.as_ptr().cast());
        // SAFETY: the caller's promise.
        Some(unsafe { BlobRef::new(raw, Margins(self.version as u16)) })
    }

    /// What a hold on it names.
    ///
    /// # Safety
    ///
    /// As for `last_published`.
    #[inline]
    pub(super) unsafe fn target<L: Structure>(self) -> Target {
        match self.body.large::<L>() {
            // SAFETY: the caller's promise.
            Some(large) => unsafe { (*large).target },
            None => Target::listpack(self.body.blob().map_or(0, |blob| blob.addr().get())),
        }
    }
}
