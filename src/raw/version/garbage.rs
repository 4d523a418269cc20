//! The kinds of memory that a writer allocates and later gives back.

use super::slab::Lines;
use super::strips::Strips;
use crate::sync;
use std::alloc::{self, Layout};
use std::mem::ManuallyDrop;

/// Allocates uninitialised memory of a size that is not zero.
#[inline]
pub(in crate::raw) fn allocate(layout: Layout) -> *mut u8 {
    assert!(layout.size() > 0);
    // SAFETY: the size is not zero.
    let memory = unsafe { sync::alloc(layout) };
    if memory.is_null() {
        alloc::handle_alloc_error(layout);
    }
    memory
}

/// Names memory without owning it: only [`Garbage::free`] or the journal gives it back.
pub(crate) enum Garbage {
    /// An allocation with no destructor.
    Bytes(*mut u8, Layout),
    /// A boxed value, whose destructor may be the user's.
    Value(ManuallyDrop<Owned>),
    /// A piece of the arena, and its size.
    Piece(*mut u8, usize),
    /// A strip of a huge page, and its size.
    Strip(*mut u8, usize),
    /// Lines of the slab.
    Lines(Lines),
    /// A full chunk of saved copies, and its size.
    Chunk(*mut u8, usize),
}

impl Garbage {
    /// # Safety
    ///
    /// As for [`Owned::new`], from the moment that the garbage is freed.
    #[inline]
    pub(in crate::raw) unsafe fn value<T>(boxed: *mut T) -> Self {
        // SAFETY: the caller's promise.
        Self::Value(ManuallyDrop::new(unsafe { Owned::new(boxed) }))
    }

    /// Roughly how much memory this holds back.
    #[inline]
    pub(super) fn size(&self) -> usize {
        match self {
            Self::Bytes(_, layout) => layout.size(),
            // What a value owns is unknown, so it counts as enough to keep batches of them short.
            Self::Value(_) => 256,
            Self::Lines(lines) => lines.size(),
            Self::Piece(_, size) | Self::Strip(_, size) | Self::Chunk(_, size) => *size,
        }
    }

    /// Gives the memory back, except for a value, which the caller drops when it is fit to.
    /// Pieces and lines go with their arena and slab.
    ///
    /// # Safety
    ///
    /// Nobody can reach the memory, and nothing else frees it.
    #[inline]
    pub(in crate::raw) unsafe fn free(self) -> Option<Owned> {
        let (memory, layout) = match self {
            Self::Bytes(memory, layout) => (memory, layout),
            Self::Chunk(memory, size) => (memory, super::undo::chunk_layout(size)),
            Self::Value(owned) => return Some(ManuallyDrop::into_inner(owned)),
            Self::Piece(..) | Self::Lines(_) => return None,
            Self::Strip(strip, size) => {
                // SAFETY: the caller's promise.
                unsafe { Strips::free(strip, size) };
                return None;
            }
        };
        // SAFETY: it was allocated with this layout, and the caller promises that it is dead.
        unsafe { sync::dealloc(memory, layout) };
        None
    }
}

/// A `Box` of a forgotten type.
pub(crate) struct Owned {
    boxed: *mut (),
    drop: unsafe fn(*mut ()),
}

impl Owned {
    /// # Safety
    ///
    /// `boxed` comes from `Box::into_raw` and is unreachable by the time that the result is dropped.
    /// That happens while `T`'s borrows last, and on a thread where `T` may be.
    #[inline]
    pub(in crate::raw) unsafe fn new<T>(boxed: *mut T) -> Self {
        unsafe fn drop_box<T>(boxed: *mut ()) {
            // SAFETY: `new` paired this function with a box of `T`.
            drop(unsafe { Box::from_raw(boxed.cast::<T>()) });
        }
        Self {
            boxed: boxed.cast(),
            drop: drop_box::<T>,
        }
    }
}

impl Drop for Owned {
    fn drop(&mut self) {
        // SAFETY: the promise made to `new`.
        unsafe { (self.drop)(self.boxed) }
    }
}
