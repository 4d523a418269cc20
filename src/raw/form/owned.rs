//! A member that is kept by itself.

use super::{Bytes, Form};
use std::marker::PhantomData;
use std::sync::Arc;

/// The longest member that needs no allocation. With its length and the tag, it fills three words.
const INLINE: usize = 22;

/// A copy of a member, which is cheap to clone.
pub(crate) struct OwnedBytes<F>(Storage, PhantomData<fn(F)>);

#[derive(Clone)]
enum Storage {
    Inline { len: u8, bytes: [u8; INLINE] },
    Shared(Arc<[u8]>),
}

impl<F> OwnedBytes<F> {
    #[inline]
    pub(crate) fn new(member: Bytes<'_, F>) -> Self
    where
        F: Form,
    {
        let storage = match F::LEN.unwrap_or(member.get().len()) {
            len @ ..=INLINE => {
                let mut bytes = [0; INLINE];
                bytes[..len].copy_from_slice(&member.get()[..len]);
                let len = len as u8;
                Storage::Inline { len, bytes }
            }
            _ => Storage::Shared(member.get().into()),
        };
        Self(storage, PhantomData)
    }

    #[inline]
    pub(crate) fn bytes(&self) -> Bytes<'_, F> {
        match &self.0 {
            Storage::Inline { len, bytes } => Bytes(&bytes[..usize::from(*len)], PhantomData),
            Storage::Shared(bytes) => Bytes(bytes, PhantomData),
        }
    }

    /// The bytes that it has allocated.
    #[inline]
    pub(crate) fn heap_bytes(&self) -> usize {
        match &self.0 {
            Storage::Inline { .. } => 0,
            Storage::Shared(bytes) => 2 * size_of::<usize>() + bytes.len(),
        }
    }
}

impl<F> Clone for OwnedBytes<F> {
    #[inline]
    fn clone(&self) -> Self {
        Self(self.0.clone(), PhantomData)
    }
}
