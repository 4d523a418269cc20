//! How a record holds a key or a value.
//!
//! Records are copied bit by bit while readers hold references into the old copies. For a type with
//! interior mutability that would be unsound, so only primitives are stored inline. Any other value
//! is boxed, stays where it is, and is dropped once.

use crate::raw::version::Garbage;
use std::any::TypeId;

/// A key or a value on its way into a record.
pub(super) enum Slot<T> {
    Inline(T),
    Boxed(*mut T),
}

impl<T> Slot<T> {
    /// This is a constant once it is compiled.
    #[inline(always)]
    pub(super) fn is_inline() -> bool {
        macro_rules! is_one_of {
            ($($primitive:ty)*) => { $(typeid::of::<T>() == TypeId::of::<$primitive>())||* };
        }
        is_one_of!(() bool char u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize f32 f64)
    }

    #[inline(always)]
    pub(super) fn size() -> usize {
        if Self::is_inline() {
            size_of::<T>()
        } else {
            size_of::<*mut T>()
        }
    }

    #[inline(always)]
    pub(super) fn align() -> usize {
        if Self::is_inline() {
            align_of::<T>()
        } else {
            align_of::<*mut T>()
        }
    }

    #[inline(always)]
    pub(super) fn new(value: T, boxed: impl FnOnce(T) -> *mut T) -> Self {
        if Self::is_inline() {
            Self::Inline(value)
        } else {
            Self::Boxed(boxed(value))
        }
    }

    /// # Safety
    ///
    /// `slot` is unshared room of this size and alignment.
    #[inline(always)]
    pub(super) unsafe fn write(self, slot: *mut u8) {
        // SAFETY: the caller's promise.
        unsafe {
            match self {
                Self::Inline(value) => slot.cast::<T>().write(value),
                Self::Boxed(boxed) => slot.cast::<*mut T>().write(boxed),
            }
        }
    }

    /// # Safety
    ///
    /// `slot` is a written slot of `T`, or an aligned copy of one. It and its box are alive for `'a`.
    #[inline(always)]
    pub(super) unsafe fn get<'a>(slot: *const u8) -> &'a T {
        // SAFETY: the caller's promise.
        unsafe {
            &*if Self::is_inline() {
                slot.cast()
            } else {
                slot.cast::<*const T>().read()
            }
        }
    }

    /// The slot's box, if it has one.
    ///
    /// # Safety
    ///
    /// `slot` is a written slot of `T`, in a structure that holds `T`s.
    #[inline(always)]
    pub(super) unsafe fn garbage(slot: *const u8) -> Option<Garbage> {
        // SAFETY: the box is from `Box::into_raw`, and the structure drops it no later than itself.
        (!Self::is_inline()).then(|| unsafe { Garbage::value(slot.cast::<*mut T>().read()) })
    }
}
