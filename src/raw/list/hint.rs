//! Hints: words that tell where a block is, so that it can be prefetched together with its node. Nothing is
//! read through one, so only speed depends on it.

use crate::raw::arch::{LINE, prefetch, prefetch_unaligned};
use crate::raw::mvcc::Word;
use std::ptr::NonNull;

/// A whole block, for a search: the address of its first cache line, tagged with the number of lines, up to 63.
#[derive(Clone, Copy)]
pub(super) struct BlockHint(pub(super) Word);

impl BlockHint {
    #[inline]
    pub(super) fn new(block: Word, size: usize) -> Self {
        let first = block.untagged::<u8>().0;
        Self(Word::tagged(first, (size / LINE).min(63)))
    }

    #[inline]
    pub(super) fn prefetch(self) {
        let (first, lines) = self.0.untagged::<u8>();
        prefetch(first, lines * LINE);
    }
}

/// Where a node and its block were when a search found them.
#[derive(Clone, Copy)]
pub(in crate::raw) struct NodeHint {
    pub(super) node: *const [u8; 3 * LINE],
    pub(super) block: BlockHint,
}

impl NodeHint {
    #[inline]
    pub(in crate::raw) fn prefetch(self) {
        prefetch_unaligned(self.node);
        self.block.prefetch();
    }
}

/// Tells roughly where each slot's record is, in a block that was filled in order of slot. The low 48 bits are the
/// block's address, and the rest its mean bytes for a slot, in eighths. A lookup needs only one record, so prefetching
/// the whole block would cost more than it saves.
#[derive(Clone, Copy)]
pub(in crate::raw) struct SlotHint(pub(in crate::raw) Word);

impl SlotHint {
    const ADDRESS_BITS: u32 = 48;

    /// The `used` bytes are those of slots below `slots`, which is not zero.
    pub(super) fn new(block: *const u8, used: usize, slots: usize) -> Self {
        let stride = u64::from(8 * used as u32 / slots as u32);
        Self(Word::from_int(
            block.addr() as u64 | stride << Self::ADDRESS_BITS,
        ))
    }

    /// The three lines around where a slot's record is, if the slots in use are evenly spread.
    #[inline]
    fn lines_of(self, slot: usize) -> BlockHint {
        let bits = self.0.int() as usize;
        let (block, stride) = (bits % (1 << Self::ADDRESS_BITS), bits >> Self::ADDRESS_BITS);
        // The middle of a record is half a stride on.
        let middle = block + stride * (2 * slot + 1) / 16;
        BlockHint::new(Word::from_int(middle.wrapping_sub(LINE) as u64), 3 * LINE)
    }

    #[inline]
    pub(in crate::raw) fn prefetch(self, slot: usize) {
        prefetch(self.lines_of(slot).0.untagged::<u8>().0, 3 * LINE);
    }

    /// A hint for a node, and for the record in one of its slots.
    #[inline]
    pub(in crate::raw) fn with_node<T>(self, node: NonNull<T>, slot: usize) -> NodeHint {
        let (node, block) = (node.as_ptr().cast_const().cast(), self.lines_of(slot));
        NodeHint { node, block }
    }
}
