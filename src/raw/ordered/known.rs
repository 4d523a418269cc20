//! The key types whose order the map knows, so that it can search for them without calling `cmp`.
//!
//! Each test of a type is a constant once it is compiled.

use std::any::TypeId;
use std::mem::{ManuallyDrop, transmute_copy};
use std::ptr::NonNull;
use std::sync::Arc;

#[inline]
fn is<T: ?Sized, U: ?Sized + 'static>() -> bool {
    typeid::of::<T>() == TypeId::of::<U>()
}

/// `value` as a `U`, if it is one.
#[inline]
fn cast<T: ?Sized, U: ?Sized + 'static>(value: &T) -> Option<&U> {
    // SAFETY: the two types differ at most in a lifetime. Callers only read through the result, and keep
    // nothing for longer than `value` is borrowed.
    is::<T, U>().then(|| unsafe { transmute_copy::<&T, &U>(&value) })
}

macro_rules! known {
    (integers: $($integer:ty)*; strings: $($string:ty),*) => {
        #[inline]
        pub(super) fn is_primitive<T>() -> bool {
            $(is::<T, $integer>())||* || is::<T, ()>() || is::<T, bool>() || is::<T, char>() || is::<T, f32>() || is::<T, f64>()
        }

        /// An integer's bits as the most significant of 128, in the integers' order.
        #[inline]
        fn integer_bits<T: ?Sized>(key: &T) -> Option<u128> {
            None$(.or_else(|| {
                let bits = (cast::<T, $integer>(key)? ^ <$integer>::MIN) as u128;
                Some(bits << (u128::BITS - <$integer>::BITS))
            }))*
        }

        /// Whether keys of this type are strings that sort by their bytes.
        #[inline]
        pub(super) fn is_string<T: ?Sized>() -> bool {
            $(is::<T, $string>())||*
        }

        #[inline]
        pub(super) fn bytes_of<T: ?Sized>(key: &T) -> Option<&[u8]> {
            None$(.or_else(|| Some(cast::<T, $string>(key)?[..].as_ref())))*
        }
    };
}

known! {
    integers: u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize;
    strings: str, &str, String, Box<str>, Arc<str>, [u8], &[u8], Vec<u8>, Box<[u8]>, Arc<[u8]>
}

/// Whether dropping a `T` only frees what `memory_of` names.
#[inline]
pub(super) fn is_buffer<T>() -> bool {
    is::<T, String>() || is::<T, Vec<u8>>()
}

/// The allocation of a buffer that has one, and its size. It is the global allocator's, with no alignment.
#[inline]
pub(super) fn memory_of<T>(value: &T) -> Option<(NonNull<u8>, usize)> {
    // A pointer from the text would have no right to the spare capacity, nor to free it.
    let mut twin = ManuallyDrop::new(match cast::<T, String>(value) {
        // SAFETY: the twin is not dropped, and nothing is read or written through it.
        Some(text) => unsafe { std::ptr::read(text) }.into_bytes(),
        // SAFETY: as above.
        None => unsafe { std::ptr::read(cast::<T, Vec<u8>>(value)?) },
    });
    let memory = NonNull::new(twin.as_mut_ptr())?;
    (twin.capacity() > 0).then_some((memory, twin.capacity()))
}

/// Two words in the order of an integer key, for one that is compared with keys of its own type.
#[inline]
pub(super) fn integer_words<K, Q: ?Sized>(key: &Q) -> Option<[u64; 2]> {
    let bits = integer_bits(key).filter(|_| typeid::of::<K>() == typeid::of::<Q>())?;
    Some([(bits >> 64) as u64, bits as u64])
}

/// A copy of a primitive or of a string, which needs no `Clone` bound.
pub(super) fn try_clone<T>(value: &T) -> Option<T> {
    fn clone_as<T, U: Clone + 'static>(value: &T) -> Option<T> {
        let copy = ManuallyDrop::new(cast::<T, U>(value)?.clone());
        // SAFETY: `U` has no lifetime, so it is `T`.
        Some(unsafe { transmute_copy::<U, T>(&copy) })
    }
    if is_primitive::<T>() || is::<T, &str>() || is::<T, &[u8]>() {
        // SAFETY: all of these are `Copy`.
        return Some(unsafe { transmute_copy(value) });
    }
    (clone_as::<T, String>(value).or_else(|| clone_as::<T, Vec<u8>>(value)))
        .or_else(|| clone_as::<T, Box<str>>(value).or_else(|| clone_as::<T, Box<[u8]>>(value)))
        .or_else(|| clone_as::<T, Arc<str>>(value).or_else(|| clone_as::<T, Arc<[u8]>>(value)))
}
