//! The table from a node's number to the node, which lets an entry of the member map be one word.
//!
//! Each number has a hint too, so that a lookup can wait for the node and the record together.

use super::ADDRESS_BITS;
use super::table::Table;
use crate::raw::list::SlotHint;
use crate::raw::memory::Garbage;
use crate::raw::mvcc::{At, Cell, Word, Writer};
use std::alloc::handle_alloc_error;

const TABLE: usize = 0;
/// The first of a chain of free numbers, in which each one's word is the next. Zero ends it.
const FREE: usize = 1;
/// How many numbers were ever given out. They start at one.
const ISSUED: usize = 2;

/// The words of a number.
const NODE: usize = 0;
const HINT: usize = 1;

/// The words are versioned, so a number can be reused at once.
pub(in crate::raw) struct Numbers(Cell<3>);

impl Numbers {
    pub(in crate::raw) fn new(writer: &mut Writer) -> Self {
        let table = Table::new(writer, 2, |_| [Word::ZERO; 2]).word();
        Self(Cell::new(writer, [table, Word::ZERO, Word::ZERO]))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn table<'a>(&'a self, at: At<'a>) -> Table<'a, 2> {
        // SAFETY: the word names a table of this version.
        unsafe { Table::from_word(self.0.get(at, TABLE)) }
    }

    /// The node, and a hint of any age.
    ///
    /// # Safety
    ///
    /// The number was given out by this version.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) unsafe fn get(&self, at: At<'_>, number: u32) -> (Word, SlotHint) {
        // SAFETY: the table has a cell for each such number.
        let cell = unsafe { self.table(at).cell(number) };
        (cell.get(at, NODE), SlotHint(cell.peek(HINT)))
    }

    #[inline]
    pub(in crate::raw) fn prefetch(&self, number: u32) {
        self.table(At::NOW).prefetch(number);
    }

    /// The most nodes that there ever were at once.
    #[inline]
    pub(in crate::raw) fn peak(&self) -> usize {
        self.0.get(At::NOW, ISSUED).int() as usize
    }

    pub(in crate::raw) fn add(&self, writer: &mut Writer, node: Word) -> u32 {
        let (table, mut number) = (self.table(At::NOW), self.0.get(At::NOW, FREE).int() as u32);
        if number > 0 {
            self.0.set(writer, FREE, table.get(number)[NODE]);
        } else {
            self.0.add(writer, ISSUED, 1);
            number = self.peak() as u32;
        }
        if number >> table.power > 0 {
            // A write cannot stop halfway, so 100 GiB of nodes end as a failed allocation does.
            if table.power == ADDRESS_BITS - 6 {
                handle_alloc_error(Table::<2>::layout(table.power + 1));
            }
            let larger = Table::new(writer, table.power + 1, |index| table.get(index));
            self.0.set(writer, TABLE, larger.word());
            // SAFETY: the head now points at the new one.
            unsafe { writer.retire(table.garbage()) };
        }
        self.set(writer, number, node);
        number
    }

    pub(in crate::raw) fn set(&self, writer: &mut Writer, number: u32, node: Word) {
        self.table(At::NOW).set(writer, number, NODE, node);
    }

    pub(in crate::raw) fn set_hint(&self, writer: &mut Writer, number: u32, hint: SlotHint) {
        self.table(At::NOW).set(writer, number, HINT, hint.0);
    }

    pub(in crate::raw) fn remove(&self, writer: &mut Writer, number: u32) {
        self.set(writer, number, self.0.get(At::NOW, FREE));
        self.0.set(writer, FREE, Word::from_int(number.into()));
    }

    /// Gives up the table, and tells whether that was still to do.
    pub(in crate::raw) fn dismantle(&mut self, free: impl FnOnce(Garbage)) -> bool {
        let is_standing = self.0.get(At::NOW, TABLE) != Word::ZERO;
        if is_standing {
            free(self.table(At::NOW).garbage());
            self.0.set_unshared(TABLE, Word::ZERO);
        }
        is_standing
    }
}
