//! The skiplist, with its levels packed.
//!
//! ```text
//! level 2   [ A  D  G ] -------------------------------------> end    a run: up to 32 links
//! level 1   [ A  B  C ] -----> [ D  E  F ] -----> [ G  H ] ---> end    a link: child, span and fence
//! level 0   A -> B -> C -> D -> E -> F -> G -> H -------------> end    a node: up to 47 records
//! ```
//!
//! A tower rises where a node or a run splits. A search goes down by the fences, and a rank goes up by
//! the spans.
//!
//! # Invariants
//!
//! At every version:
//!
//! - **L1** Each level is a chain in both directions, and the top one has one part, the root. The links of
//!   a level name the parts of the one below, in order, and each part names its parent and its place.
//! - **L2** No run is empty, and no node is unless it is the root.
//! - **L3** A link's span counts the records under it. Links that are not in use have no span and the
//!   highest fence.
//! - **L4** A link's fence is that of the first record under it, unless that is the list's first.
//! - **L5** A node's order has each slot once. The first `len` hold the offsets of its records, which
//!   never change while a reader can reach them. Any other slot has no offset, or that of a dead record.
//! - **L6** A link to a node has that node's block hint. Only speed depends on it.

#[cfg(any(test, skiprank_loom))]
mod check;
mod cursor;
mod edit;
mod hint;
mod levels;
mod listing;
mod node;
mod record;
mod run;
mod search;
mod upkeep;

pub(super) use cursor::Records;
pub(super) use hint::SlotHint;
pub(super) use listing::{Address, Listing};
pub(super) use node::Node;
pub(super) use record::{Fence, Kind, Probe, Record, Staged};
pub(super) use search::{prefetch_parent, prefetch_surroundings, rank_of, search_node};

use super::mvcc::{At, Cell, Word, Writer};
use super::tuning::cold_len;
use run::Part;

/// The most entries in a collection.
pub(crate) const MAX_LEN: usize = u32::MAX as usize;

/// The words of the head.
const ROOT: usize = 0;
const LEN: usize = 1;
const FIRST: usize = 2;
const LAST: usize = 3;

/// A list of records of one kind.
#[repr(C)]
pub(crate) struct List<K> {
    head: Cell<4>,
    pub(super) kind: K,
}

/// A record's place, or the gap before it.
pub(super) struct Spot<'a, K> {
    pub(super) node: Node<'a, K>,
    pub(super) index: usize,
}

impl<K> Clone for Spot<'_, K> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K> Copy for Spot<'_, K> {}

#[expect(private_bounds, reason = "only the raw layers have kinds")]
impl<K: Kind> List<K> {
    pub(super) fn new(writer: &mut Writer, kind: K) -> Self {
        let node = Node::new(writer, &kind).word();
        let mut head = [node; 4];
        head[LEN] = Word::ZERO;
        Self {
            head: Cell::new(writer, head),
            kind,
        }
    }

    #[inline]
    pub(super) fn len(&self, at: At<'_>) -> usize {
        self.head.get(at, LEN).int() as usize
    }

    /// Whether a search is likely to wait for memory.
    #[inline]
    pub(super) fn is_cold(&self, at: At<'_>) -> bool {
        self.len(at) >= cold_len()
    }

    /// `ROOT`, `FIRST` or `LAST`.
    #[inline]
    fn part<'a>(&'a self, at: At<'a>, which: usize) -> Part<'a, K> {
        // SAFETY: those words name parts of this list (L1).
        unsafe { Part::from_word(self.head.get(at, which)) }
    }

    #[inline]
    fn end<'a>(&'a self, at: At<'a>, which: usize) -> Node<'a, K> {
        self.part(at, which).node()
    }
}
