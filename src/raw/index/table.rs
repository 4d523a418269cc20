//! An array of versioned words.

use crate::raw::arch::LINE;
use crate::raw::memory::{Garbage, layout};
use crate::raw::mvcc::{At, Cell, Word, Writer};
use std::alloc::Layout;
use std::marker::PhantomData;
use std::ptr::NonNull;

pub(super) fn layout_of(power: u32) -> Layout {
    layout(size_of::<Cell<1>>() << power, LINE)
}

/// A power of two of words, each in a cell of its own, which are alive for `'a`.
#[derive(Clone, Copy)]
pub(super) struct Table<'a> {
    cells: NonNull<Cell<1>>,
    pub(super) power: u32,
    life: PhantomData<&'a Cell<1>>,
}

impl<'a> Table<'a> {
    /// A table of `1 << power` words, each of which is what `word` makes of its index.
    pub(super) fn new(writer: &mut Writer, power: u32, word: impl Fn(u32) -> Word) -> Self {
        let cells = writer.allocate_fixed(layout_of(power)).cast::<Cell<1>>();
        for index in 0..1 << power {
            // SAFETY: the memory is fresh and fits, and it is alive until the open commit has ended (V5).
            unsafe {
                cells
                    .add(index as usize)
                    .write(Cell::new(writer, [word(index)]))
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
        Garbage::Bytes(self.cells.cast(), layout_of(self.power))
    }

    /// # Safety
    ///
    /// `index` is below `1 << power`.
    #[inline]
    pub(super) unsafe fn cell(self, index: u32) -> &'a Cell<1> {
        // SAFETY: the caller's promise.
        unsafe { self.cells.add(index as usize).as_ref() }
    }

    /// The word at `index`, of which only the low `power` bits count.
    pub(super) fn get(self, at: At<'_>, index: u32) -> Word {
        // SAFETY: the index is in range.
        unsafe { self.cell(index % (1 << self.power)).get(at, 0) }
    }

    pub(super) fn set(self, writer: &mut Writer, index: u32, word: Word) {
        assert!(index >> self.power == 0);
        // SAFETY: the index is in range.
        unsafe { self.cell(index).set(writer, 0, word) }
    }
}
