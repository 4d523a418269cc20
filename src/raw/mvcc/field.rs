//! Typed words of cells, and the pointers that they hold.

use super::log::Word;
use crate::raw::memory::Garbage;
use std::alloc::Layout;
use std::marker::PhantomData;
use std::ptr::NonNull;

/// Points at a `T` that a structure allocated, and that is alive for `'a` (V5).
///
/// It is not a `&'a T`, because the memory is later freed and reused through a copy of it. A pointer that is made
/// from a shared reference may not write the `T`'s padding, nor reach past the `T`. So only the allocator's own
/// pointer is stored in cells and in the log (V8), and [`Ptr::get`] makes a reference for each use.
pub(in crate::raw) struct Ptr<'a, T>(NonNull<T>, PhantomData<&'a T>);

impl<T> Clone for Ptr<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Ptr<'_, T> {}

impl<T> PartialEq for Ptr<'_, T> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<'a, T> Ptr<'a, T> {
    /// # Safety
    ///
    /// `raw` comes from the allocator, and points at a `T` that is alive for `'a`.
    #[inline]
    pub(super) unsafe fn from_raw(raw: NonNull<T>) -> Self {
        Self(raw, PhantomData)
    }

    #[inline]
    pub(in crate::raw) fn get(self) -> &'a T {
        // SAFETY: the promise made to `from_raw`.
        unsafe { self.0.as_ref() }
    }

    #[inline]
    pub(in crate::raw) fn raw(self) -> NonNull<T> {
        self.0
    }

    /// Names the memory of what [`Writer::alloc`](super::Writer::alloc) made.
    pub(in crate::raw) fn garbage(self) -> Garbage {
        Garbage::Piece(self.0.cast(), Layout::new::<T>())
    }
}

/// What one word of a cell can hold. Whatever it points at is alive for `'a`.
pub(in crate::raw) trait Value<'a>: Copy {
    fn word(self) -> Word;

    /// # Safety
    ///
    /// [`Value::word`] made the word of a value of this type, and what that points at is alive for `'a`.
    unsafe fn from_word(word: Word) -> Self;
}

impl<'a, T> Value<'a> for Ptr<'a, T> {
    #[inline]
    fn word(self) -> Word {
        Word::tagged(self.0.as_ptr(), 0)
    }

    #[inline]
    unsafe fn from_word(word: Word) -> Self {
        // SAFETY: the caller's promise.
        Self(unsafe { NonNull::new_unchecked(word.ptr()) }, PhantomData)
    }
}

/// A pointer that is aligned to a cache line, and a number below 64.
impl<'a, T> Value<'a> for (Ptr<'a, T>, usize) {
    #[inline]
    fn word(self) -> Word {
        debug_assert!(self.0.0.addr().get().is_multiple_of(64) && self.1 < 64);
        Word::tagged(self.0.0.as_ptr(), self.1)
    }

    #[inline]
    unsafe fn from_word(word: Word) -> Self {
        let (raw, tag) = word.untagged();
        // SAFETY: the caller's promise.
        (
            Ptr(unsafe { NonNull::new_unchecked(raw) }, PhantomData),
            tag,
        )
    }
}

impl<'a, T> Value<'a> for Option<Ptr<'a, T>> {
    #[inline]
    fn word(self) -> Word {
        self.map_or(Word::ZERO, Value::word)
    }

    #[inline]
    unsafe fn from_word(word: Word) -> Self {
        Some(Ptr(NonNull::new(word.ptr())?, PhantomData))
    }
}

impl<'a, T> Value<'a> for Option<(Ptr<'a, T>, usize)> {
    #[inline]
    fn word(self) -> Word {
        self.map_or(Word::ZERO, Value::word)
    }

    #[inline]
    unsafe fn from_word(word: Word) -> Self {
        let (raw, tag) = word.untagged();
        Some((Ptr(NonNull::new(raw)?, PhantomData), tag))
    }
}

/// The index of a word that holds a `T`, in a cell of `N` words (V7).
#[derive(Clone, Copy)]
pub(in crate::raw) struct Field<T, const N: usize>(pub(super) usize, PhantomData<T>);

impl<T, const N: usize> Field<T, N> {
    #[inline]
    pub(in crate::raw) const fn at(index: usize) -> Self {
        Self(index, PhantomData)
    }
}
