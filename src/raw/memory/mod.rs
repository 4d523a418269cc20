//! Memory, which knows nothing of versions: the heap of a skiplist, and the buffer of a listpack.

mod buffer;
mod heap;
mod poison;
mod pool;
mod region;
mod shares;

pub(super) use buffer::Buffer;
pub(super) use heap::Heap;
pub(super) use region::discard_pages;

use crate::sync;
use std::alloc::{Layout, handle_alloc_error};
use std::ptr::NonNull;

/// Panics if no allocation can have this size.
#[inline]
pub(super) fn layout(size: usize, align: usize) -> Layout {
    Layout::from_size_align(size, align).expect("a size that memory can hold")
}

/// Allocates uninitialised memory of a size that is not zero.
#[inline]
pub(super) fn allocate(layout: Layout) -> NonNull<u8> {
    assert!(layout.size() > 0);
    // SAFETY: the size is not zero.
    NonNull::new(unsafe { sync::alloc(layout) }).unwrap_or_else(|| handle_alloc_error(layout))
}

/// Names memory without owning it. Only [`Heap::free`] gives it back.
#[derive(Clone, Copy)]
pub(super) enum Garbage {
    /// From [`Heap::allocate`].
    Piece(NonNull<u8>, Layout),
    /// From [`allocate`], or a buffer's.
    Bytes(NonNull<u8>, Layout),
    /// A box, what drops it, and the bytes that it is known to hold. Its destructor may be the user's.
    Value(NonNull<u8>, unsafe fn(NonNull<u8>), usize),
}

/// Gives a value with no size an address of its own, by which its owners are counted.
#[repr(C)]
struct Padded<T>(T, u8);

#[inline]
pub(super) fn boxed<T>(value: T) -> NonNull<T> {
    if size_of::<T>() == 0 {
        return NonNull::from(Box::leak(Box::new(Padded(value, 0)))).cast();
    }
    NonNull::from(Box::leak(Box::new(value)))
}

/// # Safety
///
/// `value` comes from [`boxed`], and nothing else reaches it.
#[inline]
pub(super) unsafe fn unboxed<T>(value: NonNull<T>) -> T {
    // SAFETY: the caller's promise.
    unsafe {
        if size_of::<T>() == 0 {
            return Box::from_raw(value.cast::<Padded<T>>().as_ptr()).0;
        }
        *Box::from_raw(value.as_ptr())
    }
}

/// # Safety
///
/// As for [`unboxed`].
unsafe fn drop_boxed<T>(value: NonNull<u8>) {
    // SAFETY: the caller's promise.
    unsafe {
        if size_of::<T>() == 0 {
            drop(Box::from_raw(value.cast::<Padded<T>>().as_ptr()));
        } else {
            drop(Box::from_raw(value.cast::<T>().as_ptr()));
        }
    }
}

impl Garbage {
    /// The bytes that it is known to hold.
    #[inline]
    pub(super) fn size(self) -> usize {
        match self {
            Self::Piece(_, layout) | Self::Bytes(_, layout) => layout.size(),
            Self::Value(.., size) => size,
        }
    }

    /// Names what [`boxed`] made, of a value that is known to own `owned` more bytes.
    #[inline]
    pub(super) fn value<T>(boxed: NonNull<T>, owned: usize) -> Self {
        Self::Value(boxed.cast(), drop_boxed::<T>, size_of::<T>() + owned)
    }
}

/// A dead value of a forgotten type, whose destructor is still to run.
pub(super) struct Dead(NonNull<u8>, unsafe fn(NonNull<u8>));

impl Dead {
    /// # Safety
    ///
    /// The result is dropped on this thread, while `T`'s borrows last.
    pub(super) unsafe fn new<T>(value: T) -> Self {
        Self(boxed(value).cast(), drop_boxed::<T>)
    }
}

impl Drop for Dead {
    fn drop(&mut self) {
        // SAFETY: `new` or `Heap::free` was given a box that nothing else reaches, with its function.
        unsafe { (self.1)(self.0) }
    }
}
