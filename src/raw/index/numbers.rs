//! The table from a node's number to the node, which lets an entry of the member map be one word.
//!
//! Each number has a hint too, so that a lookup can wait for the node and the record together.

use super::entry::ADDRESS_BITS;
use super::table::Table;
use crate::raw::list::{Node, SlotHint};
use crate::raw::memory::Garbage;
use crate::raw::mvcc::{At, Cell, Field, Word, Writer};
use crate::raw::tuning::cold_numbers_power;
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
        Table::of(self.0.field(at, Field::at(TABLE)))
    }

    /// The node. If the table is so large that prefetching pays, `use_hint` first gets a hint of any age.
    ///
    /// # Safety
    ///
    /// At this version, a node of kind `K` has the number.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) unsafe fn get<'a, K>(
        &'a self,
        at: At<'a>,
        number: u32,
        use_hint: impl FnOnce(SlotHint),
    ) -> Node<'a, K> {
        let table = self.table(at);
        // SAFETY: the table has a cell for each such number.
        let cell = unsafe { table.cell(number) };
        if table.power >= cold_numbers_power() {
            use_hint(SlotHint(cell.peek(HINT)));
        }
        cell.field(at, Field::at(NODE))
    }

    #[inline]
    pub(in crate::raw) fn prefetch(&self, at: At<'_>, number: u32) {
        self.table(at).prefetch(number);
    }

    /// The most nodes that there ever were at once.
    #[inline]
    pub(in crate::raw) fn peak(&self, at: At<'_>) -> usize {
        self.0.get(at, ISSUED).int() as usize
    }

    pub(in crate::raw) fn add(&self, writer: &mut Writer, node: Word) -> u32 {
        let now = writer.now();
        let (table, mut number) = (self.table(now), self.0.get(now, FREE).int() as u32);
        if number > 0 {
            self.0.set(writer, FREE, table.get(now, number)[NODE]);
        } else {
            self.0.add(writer, ISSUED, 1);
            number = self.peak(now) as u32;
        }
        if number >> table.power > 0 {
            // A write cannot stop halfway, so 100 GiB of nodes end as a failed allocation does.
            if table.power == ADDRESS_BITS - 6 {
                handle_alloc_error(Table::<2>::layout(table.power + 1));
            }
            let larger = Table::new(writer, table.power + 1, |index| table.get(now, index));
            self.0.set(writer, TABLE, larger.word());
            // SAFETY: the head now points at the new one.
            unsafe { writer.retire(table.garbage()) };
        }
        self.set(writer, number, node);
        number
    }

    pub(in crate::raw) fn set(&self, writer: &mut Writer, number: u32, node: Word) {
        self.table(writer.now()).set(writer, number, NODE, node);
    }

    pub(in crate::raw) fn set_hint(&self, writer: &mut Writer, number: u32, hint: SlotHint) {
        self.table(writer.now()).set(writer, number, HINT, hint.0);
    }

    pub(in crate::raw) fn remove(&self, writer: &mut Writer, number: u32) {
        self.set(writer, number, self.0.get(writer.now(), FREE));
        self.0.set(writer, FREE, Word::from_int(number.into()));
    }

    /// Gives up the table, and tells whether that was still to do.
    pub(in crate::raw) fn dismantle(&mut self, now: At<'_>, free: impl FnOnce(Garbage)) -> bool {
        let has_table = self.0.get(now, TABLE) != Word::ZERO;
        if has_table {
            free(self.table(now).garbage());
            self.0.set_unshared(TABLE, Word::ZERO);
        }
        has_table
    }
}
