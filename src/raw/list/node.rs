//! A node: the lowest link of a tower, and a directory of the records in its block.
//!
//! The directory is one cell of two cache lines. For each record, in order, it has one byte of
//! offset, counted in the block's granules, and one tag byte that the list's user chooses.
//!
//! The offsets past the length are [`NO_OFFSET`], and then a stack of holes: records that were removed,
//! the latest last. A removal pushes one as it shifts the row down, and an insert pops one as it shifts
//! the row up. If no reader can still see that record, the new one takes its place in the block.

use super::Record;
use super::block::{Block, Shape};
use super::link::Link;
use super::row;
use crate::raw::simd::{self, LINE};
use crate::raw::tuning::DIRECTORY_SLOTS as SLOTS;
use crate::raw::version::{At, Cell, Garbage, Journal, LineNumber, Word};

/// The words in each of the two arrays of bytes.
const ROW: usize = SLOTS / 8;
const BLOCK: usize = 0;
const META: usize = 1;
const OFFSETS: usize = 2;
const TAGS: usize = OFFSETS + ROW;

type Directory = Cell<{ TAGS + ROW }>;
pub(super) const DIRECTORY_LINES: usize = size_of::<Directory>().div_ceil(LINE);

/// No record starts here, as a block has at most this many granules.
pub(super) const NO_OFFSET: u8 = u8::MAX;
/// The spare bit of the length byte.
const IN_ARENA: u8 = 0x80;

/// A directory's second word.
#[derive(Clone, Copy)]
struct Meta {
    len: u8,
    shape: Shape,
    previous: Option<LineNumber>,
}

impl Meta {
    #[inline(always)]
    fn from_word(word: Word) -> Self {
        let [len, granule, fill, capacity, ..] = word.int().to_le_bytes();
        let previous = LineNumber::from_bits((word.int() >> 32) as u32);
        Self {
            len: len & !IN_ARENA,
            shape: Shape {
                granule,
                fill,
                capacity,
                in_arena: len & IN_ARENA != 0,
            },
            previous,
        }
    }

    #[inline(always)]
    fn to_word(self) -> Word {
        let Shape {
            granule,
            fill,
            capacity,
            in_arena,
        } = self.shape;
        let len = self.len | if in_arena { IN_ARENA } else { 0 };
        let low = u32::from_le_bytes([len, granule, fill, capacity]);
        let previous = self.previous.map_or(0, LineNumber::to_bits);
        Word::from_int(u64::from(previous) << 32 | u64::from(low))
    }
}

/// A node that is alive for `'a`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::raw) struct Node<'a>(pub(super) Link<'a>);

/// A node's records at one version. Its methods take that same version.
#[derive(Clone, Copy)]
pub(in crate::raw) struct Run<'a> {
    pub(in crate::raw) node: Node<'a>,
    start: *mut u8,
    meta: Word,
}

/// A copy of a directory, for the edits that rewrite it whole.
pub(super) struct Listing {
    pub(super) block: Block,
    pub(super) len: usize,
    pub(super) offsets: [u8; SLOTS],
    pub(super) tags: [u8; SLOTS],
}

impl Listing {
    pub(super) fn new(block: Block) -> Self {
        Self {
            block,
            len: 0,
            offsets: [NO_OFFSET; SLOTS],
            tags: [0; SLOTS],
        }
    }

    #[inline(always)]
    pub(super) fn record(&self, index: usize) -> Record {
        self.block.record(self.offsets[index])
    }
}

impl<'a> Node<'a> {
    /// # Safety
    ///
    /// `word` holds the address of a node that is alive for `'a`.
    #[inline(always)]
    pub(super) unsafe fn from_word(word: Word) -> Self {
        // SAFETY: the caller's promise.
        Self(unsafe { Link::at(word.ptr()) })
    }

    pub(super) fn to_word(self) -> Word {
        Word::from_ptr(self.0.line())
    }

    /// # Safety
    ///
    /// The tower reaches `level`.
    #[inline(always)]
    pub(super) unsafe fn link(self, level: usize) -> Link<'a> {
        // SAFETY: the caller's promise.
        unsafe { self.0.raise(level) }
    }

    #[inline(always)]
    fn directory_address(self) -> *mut Directory {
        self.0.line().wrapping_add(LINE).cast()
    }

    #[inline(always)]
    fn directory(self) -> &'a Directory {
        // SAFETY: the directory follows the lowest link (L1).
        unsafe { &*self.directory_address() }
    }

    /// Gives this fresh node an empty directory.
    ///
    /// # Safety
    ///
    /// Nobody else can reach the node.
    pub(super) unsafe fn initialise(self, journal: &Journal) {
        let mut words = [Word::ZERO; TAGS + ROW];
        words[OFFSETS..TAGS].fill(Word::from_int(u64::from_ne_bytes([NO_OFFSET; 8])));
        // SAFETY: the caller's promise, and L1.
        unsafe { self.directory_address().write(Cell::new(journal, words)) };
    }

    /// Asks for the lowest link and the directory.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn prefetch(self) {
        for line in 0..=DIRECTORY_LINES {
            simd::prefetch(self.0.line().wrapping_add(line * LINE));
        }
    }

    /// Asks for the link above, whose span changes with the node's.
    #[inline(always)]
    pub(in crate::raw) fn prefetch_parent(self, at: At<'a>) {
        self.0.up_at(at).inspect(|link| simd::prefetch(link.line()));
    }

    #[inline(always)]
    pub(in crate::raw) fn number(self, journal: &Journal) -> LineNumber {
        self.0.node_number(journal)
    }

    #[inline(always)]
    pub(super) fn next(self, at: At<'a>) -> Option<Self> {
        self.0.hop(at).0.link().map(Self)
    }

    #[inline(always)]
    pub(in crate::raw) fn run(self, at: At<'a>) -> Run<'a> {
        let [start, meta] = self.directory().read(at, |words| words.array(BLOCK));
        Run {
            node: self,
            start: start.ptr(),
            meta,
        }
    }

    /// The index and address of the first record with `tag`, from `start` on, unless the directory has
    /// changed since `at`.
    #[inline(always)]
    pub(in crate::raw) fn guess(
        self,
        tag: u8,
        start: usize,
        at: At<'a>,
    ) -> Option<(usize, Record)> {
        let ([block, meta], index, offsets) = self.directory().read_unchanged(at, |words| {
            let matches = simd::match_bytes(words.ints::<ROW>(TAGS), tag) & u64::MAX << start;
            // With no match, the offsets that this loads are tags, which the length then rejects.
            let index = (matches | 1 << SLOTS).trailing_zeros() as usize;
            (words.array(BLOCK), index, words.get(OFFSETS + index / 8))
        })?;
        let run = Run {
            node: self,
            start: block.ptr(),
            meta,
        };

        (index < run.len()).then(|| (index, run.record_in(offsets.int(), index)))
    }

    /// The index and address of each record with `tag`.
    pub(in crate::raw) fn tagged(
        self,
        tag: u8,
        at: At<'a>,
    ) -> impl Iterator<Item = (usize, Record)> {
        let run = self.run(at);
        let matches = simd::match_bytes(
            self.directory().read(at, |words| words.ints::<ROW>(TAGS)),
            tag,
        );
        simd::set_bits(matches & !(u64::MAX << run.len()))
            .map(move |index| (index, run.record(index, at)))
    }

    pub(super) fn listing(self, at: At<'a>) -> Listing {
        let run = self.run(at);
        let (offsets, tags) = (self.row(OFFSETS, at), self.row(TAGS, at));
        Listing {
            block: run.raw_block(),
            len: run.len(),
            offsets,
            tags,
        }
    }

    #[inline(always)]
    fn row(self, start: usize, at: At<'a>) -> [u8; SLOTS] {
        bytes_of(self.directory().read(at, |words| words.ints(start)))
    }

    pub(super) fn set_listing(self, journal: &mut Journal, listing: &Listing) {
        let words = self.directory().edit(journal);
        let (len, shape) = (listing.len as u8, listing.block.shape);
        let meta = Meta {
            len,
            shape,
            ..Meta::from_word(words.get(META))
        };
        words.set_all(BLOCK, [Word::from_ptr(listing.block.start), meta.to_word()]);
        for (start, row) in [(OFFSETS, &listing.offsets), (TAGS, &listing.tags)] {
            words.set_ints(start, simd::words_of::<ROW>(row));
        }
    }

    pub(super) fn set_previous(self, journal: &mut Journal, previous: Self) {
        let previous = Some(previous.number(journal));
        let words = self.directory().edit(journal);
        words.set(
            META,
            Meta {
                previous,
                ..Meta::from_word(words.get(META))
            }
            .to_word(),
        );
    }

    /// The offset of the latest hole, if no reader can see its record. The directory is not full.
    #[inline(always)]
    pub(super) fn dead_hole(self, journal: &Journal) -> Option<u8> {
        let offset = (self.directory().latest(journal).get(TAGS - 1).int() >> 56) as u8;
        (offset != NO_OFFSET && self.directory().is_settled(journal)).then_some(offset)
    }

    /// Lists the record at `offset` at `index`, and raises the fill mark by `granules`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn insert(
        self,
        journal: &mut Journal,
        index: usize,
        (offset, granules): (u8, u8),
        tag: u8,
    ) {
        let words = self.directory().edit(journal);
        let mut meta = Meta::from_word(words.get(META));
        for (start, byte) in [(OFFSETS, offset), (TAGS, tag)] {
            words.set_ints(start, row::inserted(words.ints::<ROW>(start), index, byte));
        }
        meta.len += 1;
        meta.shape.fill += granules;
        words.set(META, meta.to_word());
    }

    /// Unlists the record at `index`. Its bytes stay, for readers of older versions.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn remove(self, journal: &mut Journal, index: usize) {
        let words = self.directory().edit(journal);
        for start in [OFFSETS, TAGS] {
            let byte = byte_in(words.get(start + index / 8).int(), index);
            words.set_ints(start, row::removed(words.ints::<ROW>(start), index, byte));
        }
        let meta = Meta::from_word(words.get(META));
        words.set(
            META,
            Meta {
                len: meta.len - 1,
                ..meta
            }
            .to_word(),
        );
    }
}

#[inline(always)]
fn bytes_of(row: [u64; ROW]) -> [u8; SLOTS] {
    let mut bytes = [0; SLOTS];
    for (chunk, int) in bytes.as_chunks_mut().0.iter_mut().zip(&row) {
        *chunk = int.to_le_bytes();
    }
    bytes
}

/// The byte at `index` of a row, given the word of the row that has it.
#[inline(always)]
fn byte_in(word: u64, index: usize) -> u8 {
    (word >> (index % 8 * 8)) as u8
}

impl<'a> Run<'a> {
    /// Stands for no run: it is empty, and its node is never visited.
    #[inline(always)]
    pub(super) fn vacant(node: Node<'a>) -> Self {
        Self {
            node,
            start: std::ptr::null_mut(),
            meta: Word::ZERO,
        }
    }

    #[inline(always)]
    pub(in crate::raw) fn len(self) -> usize {
        Meta::from_word(self.meta).len.into()
    }

    /// The node before this one, which only the head and a vacant run lack.
    #[inline(always)]
    pub(super) fn previous(self) -> Option<LineNumber> {
        Meta::from_word(self.meta).previous
    }

    #[inline(always)]
    pub(super) fn raw_block(self) -> Block {
        Block {
            start: self.start,
            shape: Meta::from_word(self.meta).shape,
        }
    }

    pub(super) fn block(self) -> Option<Garbage> {
        self.raw_block().garbage()
    }

    /// The address of a record, which is one only if `index` is below the length (L7).
    #[inline(always)]
    pub(in crate::raw) fn record(self, index: usize, at: At<'a>) -> Record {
        self.record_in(self.offset_word(index, at), index)
    }

    #[inline(always)]
    fn record_in(self, offset_word: u64, index: usize) -> Record {
        self.raw_block().record(byte_in(offset_word, index))
    }

    /// The eight offsets that include the one at `index`.
    #[inline(always)]
    pub(super) fn offset_word(self, index: usize, at: At<'a>) -> u64 {
        // The mask keeps any index inside the cell, with no branch.
        let word = OFFSETS + index / 8 % ROW.next_power_of_two();
        self.node
            .directory()
            .read(at, |words| words.get(word))
            .int()
    }

    /// The number of leading records for which `precedes` holds, if they all come first, and never more
    /// than there are.
    ///
    /// Each round tries three records at once, and nothing branches on what it finds.
    #[inline(always)]
    pub(super) fn partition_point(self, at: At<'a>, precedes: impl Fn(Record) -> bool) -> usize {
        let (block, len, mut count) = (self.raw_block(), self.len().min(SLOTS), 0);
        if len == 0 {
            return 0;
        }
        // Past the length, the last record stands in, so no probe needs a bound.
        let mut offsets = [0; SLOTS + 64];
        offsets[..SLOTS].copy_from_slice(&self.node.row(OFFSETS, at));
        let last = offsets[len - 1];
        offsets[len..len + 64].fill(last);
        for step in [16_usize, 4, 1] {
            let mut holding = 0;
            for steps in 1..4 {
                holding += usize::from(precedes(block.record(offsets[count + steps * step - 1])));
            }
            count += step * holding;
        }
        count.min(len)
    }

    /// Asks for the block, so that a search or a walk of it waits for memory once.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn prefetch(self) {
        self.raw_block().prefetch();
    }
}
