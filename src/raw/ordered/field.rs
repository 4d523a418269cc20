//! How a record holds a key or a value.
//!
//! Records are copied bit by bit while readers hold references into the old copies. For a type with
//! interior mutability that would be unsound, so only types that are known to have none are inline:
//! primitives, and keys that are *buffers*, which are `String`s and `Vec<u8>`s. Any other value is
//! boxed, stays where it is, and is dropped once.

use super::known::{is_buffer, is_primitive, memory_of};
use crate::raw::memory::{Garbage, boxed, layout, unboxed};
use std::alloc::Layout;
use std::marker::PhantomData;
use std::ptr::NonNull;

/// A field that holds a `T`. Each choice by type is a constant once it is compiled.
pub(super) struct Field<T, const IS_KEY: bool>(PhantomData<T>);

impl<T, const IS_KEY: bool> Field<T, IS_KEY> {
    /// A value that is a buffer is boxed, since the limit on dead values counts boxes, and not loose bytes.
    #[inline]
    fn is_inline() -> bool {
        is_primitive::<T>() || (IS_KEY && is_buffer::<T>())
    }

    #[inline]
    pub(super) fn layout() -> Layout {
        if Self::is_inline() {
            Layout::new::<T>()
        } else {
            Layout::new::<NonNull<T>>()
        }
    }

    /// Writes a field, and returns what it owns.
    ///
    /// # Safety
    ///
    /// `field` is unshared room of that layout.
    #[inline]
    pub(super) unsafe fn write(field: *mut u8, value: T) -> Option<Garbage> {
        // SAFETY: the caller's promise.
        unsafe {
            if Self::is_inline() {
                field.cast::<T>().write(value);
            } else {
                field.cast::<NonNull<T>>().write(boxed(value));
            }
            Self::owned(field)
        }
    }

    /// Where the value is.
    ///
    /// # Safety
    ///
    /// `field` has been written.
    #[inline]
    pub(super) unsafe fn address(field: *const u8) -> NonNull<T> {
        // SAFETY: the caller's promise.
        unsafe {
            if Self::is_inline() {
                NonNull::new_unchecked(field.cast_mut()).cast()
            } else {
                field.cast::<NonNull<T>>().read()
            }
        }
    }

    /// The field's box, or its buffer's memory, if it has either.
    ///
    /// # Safety
    ///
    /// `field` has been written, and its value is alive.
    #[inline]
    pub(super) unsafe fn owned(field: *const u8) -> Option<Garbage> {
        // SAFETY: the caller's promise.
        let address = unsafe { Self::address(field) };
        // SAFETY: as above.
        let buffer = is_buffer::<T>()
            .then(|| memory_of(unsafe { address.as_ref() }))
            .flatten();
        if !Self::is_inline() {
            return Some(Garbage::value(address, buffer.map_or(0, |(_, size)| size)));
        }
        let (memory, size) = buffer?;
        Some(Garbage::Bytes(memory, layout(size, 1)))
    }

    /// Moves the value out.
    ///
    /// # Safety
    ///
    /// As for `owned`, and nothing reaches or frees what that names afterwards.
    #[inline]
    pub(super) unsafe fn take(field: *const u8) -> T {
        // SAFETY: the caller's promise.
        unsafe {
            if Self::is_inline() {
                Self::address(field).read()
            } else {
                unboxed(Self::address(field))
            }
        }
    }
}
