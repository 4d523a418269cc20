//! Members that are kept one after another.

use super::codec::Bytes;
use std::marker::PhantomData;

/// Copies of members, each with a `T`.
pub(crate) struct Row<F, T> {
    bytes: Vec<u8>,
    /// Where each member ends.
    items: Vec<(usize, T)>,
    form: PhantomData<fn(F)>,
}

impl<F, T> Default for Row<F, T> {
    fn default() -> Self {
        Self {
            bytes: Vec::new(),
            items: Vec::new(),
            form: PhantomData,
        }
    }
}

impl<F, T: Copy> Row<F, T> {
    pub(crate) fn len(&self) -> usize {
        self.items.len()
    }

    /// The bytes that it has allocated.
    pub(crate) fn bytes(&self) -> usize {
        self.bytes.capacity() + self.items.capacity() * size_of::<(usize, T)>()
    }

    pub(crate) fn push(&mut self, member: Bytes<'_, F>, item: T) {
        self.bytes.extend_from_slice(member.get());
        self.items.push((self.bytes.len(), item));
    }

    /// Panics unless `index` is below the length.
    pub(crate) fn get(&self, index: usize) -> (Bytes<'_, F>, T) {
        let start = index
            .checked_sub(1)
            .map_or(0, |before| self.items[before].0);
        let (end, item) = self.items[index];
        (Bytes(&self.bytes[start..end], PhantomData), item)
    }
}
