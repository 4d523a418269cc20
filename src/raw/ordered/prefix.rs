//! The first bytes of a key that sorts by its bytes.
//!
//! A comparison with a boxed string follows two pointers. A link keeps such a key's prefix, so most of
//! the comparisons of a search follow none.

use crate::raw::key::word_at;
use std::any::TypeId;
use std::mem::transmute_copy;
use std::sync::Arc;

/// Sixteen bytes, padded with zeros. Where two prefixes differ, their keys are in the same order.
pub(super) type Prefix = [u64; 2];

macro_rules! sorted_by_bytes {
    ($($key:ty),*) => {
        /// Whether keys of this type have a prefix. This is a constant once it is compiled.
        #[inline(always)]
        pub(super) fn has_prefix<T: ?Sized>() -> bool {
            $(typeid::of::<T>() == TypeId::of::<$key>())||*
        }

        #[inline(always)]
        fn bytes_of<T: ?Sized>(key: &T) -> Option<&[u8]> {
            $(if typeid::of::<T>() == TypeId::of::<$key>() {
                // SAFETY: the two types differ at most in a lifetime, and the result borrows from `key`.
                let key = unsafe { transmute_copy::<&T, &$key>(&key) };
                return Some(key[..].as_ref());
            })*
            None
        }
    };
}

sorted_by_bytes!(
    str,
    &str,
    String,
    Box<str>,
    Arc<str>,
    [u8],
    &[u8],
    Vec<u8>,
    Box<[u8]>,
    Arc<[u8]>
);

#[inline(always)]
pub(super) fn prefix_of<T: ?Sized>(key: &T) -> Option<Prefix> {
    bytes_of(key).map(|bytes| [word_at(bytes, 0), word_at(bytes, 8)])
}
