//! How an index beside the list, such as a sorted set's member map, learns where the records are.

use super::hint::SlotHint;
use super::listing::{Address, Listing};
use super::node::Node;
use super::record::{Kind, Record};
use crate::raw::memory::Garbage;
use crate::raw::mvcc::{At, Writer};
use std::ops::Range;

/// A change to where records are. Whoever inserts or replaces a record is given its address instead.
pub(in crate::raw) enum Event<'e, K> {
    /// The node with this number has been replaced by a copy, or else has left the list.
    NodeReplaced(u32, Option<Node<'e, K>>),
    /// The node with this number is about to get a new block. This is a chance to prefetch.
    Repacking(u32),
    /// The node with this number has a new block.
    Repacked(u32, SlotHint),
    /// One record is leaving the list.
    Removed(Record<'e, K>, Address),
    /// The records at `indexes` of `from` are now the last ones of `to`, or else are leaving the list.
    Moved {
        from: &'e Listing<'e, K>,
        indexes: Range<usize>,
        to: Option<&'e Listing<'e, K>>,
    },
    /// A new node has been filled with another list's records, which makes this many in the list.
    Copied(&'e Listing<'e, K>, usize),
}

/// A kind of record, with whatever it keeps beside the list. The defaults suit one that keeps no index.
pub(in crate::raw) trait Observer: Kind {
    /// One like this, for a list that has no records yet.
    fn emptied(&self, writer: &mut Writer) -> Self;

    /// Gives a new node the number that its records' addresses will have.
    fn number_node(&self, _writer: &mut Writer, _node: Node<'_, Self>) -> u32 {
        0
    }

    #[inline]
    fn notify(&self, _writer: &mut Writer, _event: Event<'_, Self>) {}

    /// As [`Structure::compact`](crate::raw::mvcc::Structure::compact), for the index.
    fn compact(&self, _writer: &mut Writer, _cursor: u32) -> Option<u32> {
        None
    }

    /// As [`Structure::dismantle`](crate::raw::mvcc::Structure::dismantle), for the index.
    fn dismantle(&mut self, _now: At<'_>, _free: impl FnMut(Garbage)) -> bool {
        false
    }
}
