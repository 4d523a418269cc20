//! A node's block: records in the order of their arrival, which never move within it (L7).
//!
//! Offsets have one byte, so they count granules. Where records are all one size, as with ids,
//! that size is the granule and no byte is wasted.

use super::node::Listing;
use super::{Kind, Record};
use crate::raw::simd::{self, LINE};
use crate::raw::tuning::DIRECTORY_SLOTS as SLOTS;
use crate::raw::version::{Garbage, Journal};
use std::alloc::Layout;

const ALIGN: usize = 16;
const MAX_GRANULES: usize = u8::MAX as usize;
/// The most lines of a block to fetch at once. More would cost more than the misses of a search.
const PREFETCHES: usize = 21;
const GROUP: usize = 7;

/// A block's granule in bytes, and its fill mark and capacity in granules.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub(super) granule: u8,
    pub(super) fill: u8,
    pub(super) capacity: u8,
    pub(super) in_arena: bool,
}

/// A block, or none if its capacity is zero.
#[derive(Clone, Copy)]
pub(super) struct Block {
    pub(super) start: *mut u8,
    pub(super) shape: Shape,
}

/// A record that is about to be packed.
#[derive(Clone, Copy)]
pub(super) struct Item {
    pub(super) size: usize,
    pub(super) tag: u8,
}

impl Block {
    /// Allocates room for records of `sizes`, and `spare` more like them.
    fn allocate(
        journal: &mut Journal,
        sizes: impl Iterator<Item = usize> + Clone,
        spare: usize,
    ) -> Self {
        let (count, total, largest) = (sizes.clone())
            .fold((0, 0, 0), |(count, total, largest), size| {
                (count + 1, total + size, size.max(largest))
            });
        let (granule, capacity) = if total == count * largest {
            (largest, count + spare)
        } else {
            // Each record wastes less than one granule, which the divisor allows for.
            let wanted = total + total * spare / count;
            let granule = wanted.div_ceil(MAX_GRANULES - count - spare);
            let used: usize = sizes.map(|size| size.div_ceil(granule)).sum();
            (granule, (used + used * spare / count).min(MAX_GRANULES))
        };
        Self::with_room(journal, granule, capacity)
    }

    fn with_room(journal: &mut Journal, granule: usize, capacity: usize) -> Self {
        // Rounding up to a line costs nothing in the arena, and helps the allocator to reuse blocks.
        let capacity = ((granule * capacity).next_multiple_of(LINE) / granule).min(MAX_GRANULES);
        let piece = journal.take_piece(granule * capacity);
        let byte = |value: usize| u8::try_from(value).expect("a node's records fit its offsets");
        let shape = Shape {
            granule: byte(granule),
            fill: 0,
            capacity: byte(capacity),
            in_arena: piece.is_some(),
        };
        Self {
            start: piece.unwrap_or_else(|| journal.allocate(Self::layout(shape))),
            shape,
        }
    }

    /// A copy with room for `granules` more, in which each record has the same offset.
    ///
    /// # Safety
    ///
    /// The block is alive.
    pub(super) unsafe fn widened(self, journal: &mut Journal, granules: usize) -> Self {
        let (granule, fill) = (usize::from(self.shape.granule), self.shape.fill);
        let mut wider = Self::with_room(journal, granule, usize::from(fill) + granules);
        wider.shape.fill = fill;
        // SAFETY: the caller's promise, and the fresh block has room up to the fill mark.
        unsafe {
            wider
                .start
                .copy_from_nonoverlapping(self.start, granule * usize::from(fill))
        };
        wider
    }

    #[inline]
    fn layout(shape: Shape) -> Layout {
        let size = usize::from(shape.granule) * usize::from(shape.capacity);
        Layout::from_size_align(size, ALIGN).expect("under 64 KiB")
    }

    pub(super) fn garbage(self) -> Option<Garbage> {
        let layout = Self::layout(self.shape);
        match self.shape.in_arena {
            true => Some(Garbage::Piece(self.start, layout.size())),
            false => (layout.size() > 0).then_some(Garbage::Bytes(self.start, layout)),
        }
    }

    #[inline(always)]
    pub(super) fn record(self, offset: u8) -> *mut u8 {
        self.start
            .wrapping_add(usize::from(offset) * usize::from(self.shape.granule))
    }

    /// The granules that a record of `size` bytes takes.
    #[inline(always)]
    pub(super) fn granules(self, size: usize) -> u8 {
        let (size, granule) = (size as u8, self.shape.granule);
        if size <= granule {
            1
        } else {
            size.div_ceil(granule.max(1))
        }
    }

    /// Those granules, if there is room for them above the fill mark.
    #[inline(always)]
    pub(super) fn room_for(self, size: usize) -> Option<u8> {
        Some(self.granules(size))
            .filter(|&granules| granules <= self.shape.capacity - self.shape.fill)
    }

    /// Asks for a fixed number of lines, which leaves no branch to mispredict.
    #[inline(always)]
    pub(super) fn prefetch(self) {
        let size = usize::from(self.shape.capacity) * usize::from(self.shape.granule);
        // A later group that would pass the end asks for the block's last lines again.
        let last = size.saturating_sub(GROUP * LINE);
        for group in 0..PREFETCHES / GROUP {
            let start = self.start.wrapping_add(last.min(group * GROUP * LINE));
            (0..GROUP).for_each(|line| simd::prefetch(start.wrapping_add(line * LINE)));
        }
    }
}

impl Listing {
    /// Packs `items`, in order, into a new block that also has room for a record of `incoming` bytes
    /// and for `spare` more. `write` fills in the item at an index.
    #[inline(always)]
    pub(super) fn pack(
        journal: &mut Journal,
        items: &[Item],
        incoming: Option<usize>,
        spare: usize,
        mut write: impl FnMut(usize, *mut u8),
    ) -> Self {
        let sizes = items.iter().map(|item| item.size).chain(incoming);
        let mut block = Block::allocate(journal, sizes, spare);
        let mut listing = Self::new(block);
        for (index, item) in items.iter().enumerate() {
            let granules = block
                .room_for(item.size)
                .expect("the block was sized for it");
            let offset = block.shape.fill;
            write(index, block.record(offset));
            (listing.offsets[index], listing.tags[index]) = (offset, item.tag);
            block.shape.fill += granules;
        }
        (listing.block, listing.len) = (block, items.len());
        listing
    }
}

/// Records of existing nodes, gathered to be copied into a new block.
pub(super) struct Gathered {
    len: usize,
    records: [Record; SLOTS],
    items: [Item; SLOTS],
}

impl Gathered {
    #[inline(always)]
    pub(super) fn new() -> Self {
        Self {
            len: 0,
            records: [std::ptr::null(); SLOTS],
            items: [Item { size: 0, tag: 0 }; SLOTS],
        }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// # Safety
    ///
    /// `listing` is of a list of `K`, `range` is within it, and it is alive until `pack`.
    #[inline(always)]
    pub(super) unsafe fn add<K: Kind>(&mut self, listing: &Listing, range: std::ops::Range<usize>) {
        let (block, places) = (listing.block, self.len..self.len + range.len());
        self.len = places.end;
        let sources = (listing.offsets[range.clone()].iter()).zip(&listing.tags[range]);
        let places = self.records[places.clone()]
            .iter_mut()
            .zip(&mut self.items[places]);
        for ((&offset, &tag), (record, item)) in sources.zip(places) {
            *record = block.record(offset);
            // SAFETY: the caller's promise.
            let size = unsafe { K::size(*record) };
            *item = Item { size, tag };
        }
    }

    #[inline(always)]
    pub(super) fn pack(
        &self,
        journal: &mut Journal,
        incoming: Option<usize>,
        spare: usize,
    ) -> Listing {
        Listing::pack(
            journal,
            &self.items[..self.len],
            incoming,
            spare,
            |index, place| {
                // SAFETY: `add` measured the record, and the new block has that much room at `place`.
                unsafe { simd::copy_short(self.records[index], place, self.items[index].size) }
            },
        )
    }
}
