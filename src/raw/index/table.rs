//! An array of cells.

use crate::raw::arch::{LINE, prefetch};
use crate::raw::memory::{Garbage, layout};
use crate::raw::mvcc::{At, Cell, Word, Writer};
use std::alloc::Layout;
use std::marker::PhantomData;
use std::ptr::NonNull;

/// A power of two of cells, which are alive for `'a`.
#[derive(Clone, Copy)]
pub(super) struct Table<'a, const N: usize> {
    cells: NonNull<Cell<N>>,
    pub(super) power: u32,
    life: PhantomData<&'a Cell<N>>,
}

impl<'a, const N: usize> Table<'a, N> {
    pub(super) fn layout(power: u32) -> Layout {
        layout(size_of::<Cell<N>>() << power, LINE)
    }

    /// A table of `1 << power` cells, each of which has what `words` makes of its index.
    pub(super) fn new(writer: &mut Writer, power: u32, words: impl Fn(u32) -> [Word; N]) -> Self {
        let cells = writer.allocate_fixed(Self::layout(power)).cast::<Cell<N>>();
        for index in 0..1 << power {
            // SAFETY: the memory is fresh and fits, and it is alive until the open commit has ended (V5).
            unsafe {
                cells
                    .add(index as usize)
                    .write(Cell::new(writer, words(index)))
            };
        }
        Self {
            cells,
            power,
            life: PhantomData,
        }
    }

    /// # Safety
    ///
    /// The word is that of a table which is alive for `'a`.
    #[inline]
    pub(super) unsafe fn from_word(word: Word) -> Self {
        let (cells, power) = word.untagged();
        // SAFETY: the caller's promise.
        let cells = unsafe { NonNull::new_unchecked(cells) };
        Self {
            cells,
            power: power as u32,
            life: PhantomData,
        }
    }

    pub(super) fn word(self) -> Word {
        Word::tagged(self.cells.as_ptr(), self.power as usize)
    }

    pub(super) fn garbage(self) -> Garbage {
        Garbage::Bytes(self.cells.cast(), Self::layout(self.power))
    }

    /// # Safety
    ///
    /// `index` is below `1 << power`.
    #[inline]
    pub(super) unsafe fn cell(self, index: u32) -> &'a Cell<N> {
        // SAFETY: the caller's promise.
        unsafe { self.cells.add(index as usize).as_ref() }
    }

    #[inline]
    pub(super) fn prefetch(self, index: u32) {
        let cell = self.cells.as_ptr().wrapping_add(index as usize);
        prefetch(cell, 1);
        prefetch(cell.wrapping_add(1).wrapping_byte_sub(1), 1);
    }

    /// The words at `index`, of which only the low `power` bits count.
    pub(super) fn get(self, index: u32) -> [Word; N] {
        // SAFETY: the index is in range.
        let cell = unsafe { self.cell(index % (1 << self.power)) };
        std::array::from_fn(|index| cell.get(At::NOW, index))
    }

    pub(super) fn set(self, writer: &mut Writer, index: u32, which: usize, word: Word) {
        assert!(index >> self.power == 0);
        // SAFETY: the index is in range.
        unsafe { self.cell(index).set(writer, which, word) }
    }
}
