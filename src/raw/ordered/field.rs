//! How a record holds a key or a value.
//!
//! Records are copied bit by bit while readers hold references into the old copies. For a type with
//! interior mutability that would be unsound, so only primitives are stored inline. Any other value
//! is boxed, stays where it is, and is dropped once.

use super::known::is_primitive;
use crate::raw::memory::{Garbage, unboxed};
use crate::raw::mvcc::Writer;
use std::alloc::Layout;
use std::ptr::NonNull;

/// This is a constant once it is compiled.
#[inline]
pub(super) fn layout<T>() -> Layout {
    if is_primitive::<T>() {
        Layout::new::<T>()
    } else {
        Layout::new::<NonNull<T>>()
    }
}

/// # Safety
///
/// `field` is unshared room of that layout, and `writer`'s structure holds `T`s.
#[inline]
pub(super) unsafe fn write<T>(field: *mut u8, value: T, writer: &mut Writer) {
    // SAFETY: the caller's promise.
    unsafe {
        if is_primitive::<T>() {
            field.cast::<T>().write(value);
        } else {
            field.cast::<NonNull<T>>().write(writer.boxed(value));
        }
    }
}

/// Where the value is.
///
/// # Safety
///
/// `field` has been written with a `T`.
#[inline]
pub(super) unsafe fn address<T>(field: *const u8) -> NonNull<T> {
    // SAFETY: the caller's promise.
    unsafe {
        if is_primitive::<T>() {
            NonNull::new_unchecked(field.cast_mut()).cast()
        } else {
            field.cast::<NonNull<T>>().read()
        }
    }
}

/// The box at an address that a field gave, if there is one.
#[inline]
pub(super) fn garbage<T>(address: NonNull<T>) -> Option<Garbage> {
    (!is_primitive::<T>()).then(|| Garbage::value(address))
}

/// Moves the value out of an address that a field gave.
///
/// # Safety
///
/// The value is alive, and nothing reaches or frees its box afterwards.
#[inline]
pub(super) unsafe fn take<T>(address: NonNull<T>) -> T {
    // SAFETY: the caller's promise; a primitive may be copied.
    unsafe {
        if is_primitive::<T>() {
            address.read()
        } else {
            unboxed(address)
        }
    }
}
