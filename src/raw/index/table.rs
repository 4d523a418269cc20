//! An array of cells.

use crate::raw::arch::{LINE, prefetch_unaligned};
use crate::raw::memory::{Garbage, layout};
use crate::raw::mvcc::{At, Cell, Ptr, Value, Word, Writer};
use std::alloc::Layout;

/// A power of two of cells, which are alive for `'a`.
#[derive(Clone, Copy)]
pub(super) struct Table<'a, const N: usize> {
    first: Ptr<'a, Cell<N>>,
    pub(super) power: u32,
}

impl<'a, const N: usize> Table<'a, N> {
    pub(super) fn layout(power: u32) -> Layout {
        layout(size_of::<Cell<N>>() << power, LINE)
    }

    /// A table of `1 << power` cells, each of which has what `words` makes of its index.
    pub(super) fn new(writer: &mut Writer, power: u32, words: impl Fn(u32) -> [Word; N]) -> Self {
        let cell = |writer: &Writer, index| Cell::new(writer, words(index as u32));
        let first = writer.alloc_row(Writer::allocate_fixed, 1 << power, cell);
        Self { first, power }
    }

    /// The table that [`Self::word`] stored in a field.
    #[inline]
    pub(super) fn of((first, power): (Ptr<'a, Cell<N>>, usize)) -> Self {
        let power = power as u32;
        Self { first, power }
    }

    pub(super) fn word(self) -> Word {
        (self.first, self.power as usize).word()
    }

    pub(super) fn garbage(self) -> Garbage {
        Garbage::Bytes(self.first.raw().cast(), Self::layout(self.power))
    }

    /// # Safety
    ///
    /// `index` is below `1 << power`.
    #[inline]
    pub(super) unsafe fn cell(self, index: u32) -> &'a Cell<N> {
        // SAFETY: the caller's promise.
        unsafe { self.first.raw().add(index as usize).as_ref() }
    }

    #[inline]
    pub(super) fn prefetch(self, index: u32) {
        prefetch_unaligned(self.first.raw().as_ptr().wrapping_add(index as usize));
    }

    /// The cell at `index`, of which only the low `power` bits count.
    fn wrapping_cell(self, index: u32) -> &'a Cell<N> {
        // SAFETY: the index is in range.
        unsafe { self.cell(index % (1 << self.power)) }
    }

    /// The words at `index`, of which only the low `power` bits count.
    pub(super) fn get(self, at: At<'_>, index: u32) -> [Word; N] {
        std::array::from_fn(|which| self.wrapping_cell(index).get(at, which))
    }

    pub(super) fn set(self, writer: &mut Writer, index: u32, which: usize, word: Word) {
        assert!(index >> self.power == 0);
        self.wrapping_cell(index).set(writer, which, word);
    }
}
