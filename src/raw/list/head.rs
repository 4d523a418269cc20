//! The list itself: its top, its ends and its length.

use super::node::{Node, Side};
use super::observer::Observer;
use super::run::Part;
use crate::raw::mvcc::{At, Cell, Field, Value, Word, Writer};
use crate::raw::tuning::cold_len;

/// The most entries in a collection.
pub(crate) const MAX_LEN: usize = u32::MAX as usize;

/// The words of the head.
const TOP: usize = 0;
/// The length in the low half, and above it the front and the back of the [`Lag`].
const COUNTS: usize = 1;
/// The last node and the first, in the order of [`Side`].
const ENDS: usize = 2;

/// A list of records of one kind.
#[repr(C)]
pub(crate) struct List<K> {
    head: Cell<4>,
    pub(in crate::raw) kind: K,
}

/// How far the spans above the end nodes are behind (L3).
#[derive(Clone, Copy)]
pub(super) struct Lag {
    /// The records that the first node has lost, and that the spans still count.
    pub(super) front: usize,
    /// The records that the last node has gained, and that the spans do not count yet. It still has at least as many.
    pub(super) back: usize,
}

impl Lag {
    pub(super) const NONE: Self = Self { front: 0, back: 0 };
    /// The most that each end has room to count.
    pub(super) const MAX: usize = u16::MAX as usize;

    #[inline]
    fn of(counts: u64) -> Self {
        Self {
            front: usize::from((counts >> 32) as u16),
            back: (counts >> 48) as usize,
        }
    }
}

/// A record's place, or the gap before it.
pub(in crate::raw) struct Spot<'a, K> {
    pub(in crate::raw) node: Node<'a, K>,
    pub(in crate::raw) index: usize,
}

impl<K> Clone for Spot<'_, K> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K> Copy for Spot<'_, K> {}

impl<K> List<K> {
    pub(in crate::raw) fn new(writer: &mut Writer, kind: K) -> Self
    where
        K: Observer,
    {
        let node = Node::new(writer, &kind).word();
        let mut head = [node; 4];
        head[COUNTS] = Word::ZERO;
        Self {
            head: Cell::new(writer, head),
            kind,
        }
    }

    #[inline]
    pub(in crate::raw) fn len(&self, at: At<'_>) -> usize {
        self.head.get(at, COUNTS).int() as u32 as usize
    }

    /// As `len`, for the lane's holder.
    #[inline]
    pub(in crate::raw) fn latest_len(&self, writer: &Writer) -> usize {
        self.head.latest(writer).int(COUNTS) as u32 as usize
    }

    #[inline]
    pub(super) fn lag(&self, at: At<'_>) -> Lag {
        Lag::of(self.head.get(at, COUNTS).int())
    }

    /// As `lag`, for the lane's holder.
    #[inline]
    pub(super) fn latest_lag(&self, writer: &Writer) -> Lag {
        Lag::of(self.head.latest(writer).int(COUNTS))
    }

    /// Whether a search is likely to wait for memory.
    #[inline]
    pub(in crate::raw) fn is_cold(&self, at: At<'_>) -> bool {
        self.len(at) >= cold_len()
    }

    /// Adds to the length and to the lag.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn add_to_counts(&self, writer: &mut Writer, len: isize, lag: Lag) {
        self.head.add(
            writer,
            COUNTS,
            len as i64 + (lag.front << 32 | lag.back << 48) as i64,
        );
    }

    pub(super) fn clear_lag(&self, writer: &mut Writer) {
        let len = self.latest_len(writer);
        self.head.set(writer, COUNTS, Word::from_int(len as u64));
    }

    #[inline]
    pub(super) fn top<'a>(&'a self, at: At<'a>) -> Part<'a, K> {
        self.head.field(at, Field::at(TOP))
    }

    pub(super) fn set_top(&self, writer: &mut Writer, top: Part<'_, K>) {
        self.head.set_field(writer, Field::at(TOP), top);
    }

    /// The node that has no neighbour on this side.
    #[inline]
    pub(super) fn end<'a>(&'a self, at: At<'a>, side: Side) -> Node<'a, K> {
        self.head.field(at, Field::at(ENDS + side as usize))
    }

    /// Makes two nodes neighbours. If one is missing, the other becomes that end of the list.
    pub(super) fn join(
        &self,
        writer: &mut Writer,
        left: Option<Node<'_, K>>,
        right: Option<Node<'_, K>>,
    ) {
        for (node, side, other) in [(left, Side::Next, right), (right, Side::Previous, left)] {
            match node {
                Some(node) => node.set_neighbour(writer, side, other),
                None => {
                    self.head
                        .set_field(writer, Field::at(ENDS + side.opposite() as usize), other)
                }
            }
        }
    }

    /// For dismantling: gives `free` the first node that is left, and tells whether there was one.
    pub(super) fn take_first_node(&mut self, free: impl FnOnce(Node<'_, K>)) -> bool {
        let (now, first) = (At::unshared(self), ENDS + Side::Previous as usize);
        let Some(node): Option<Node<'_, K>> = self.head.field(now, Field::at(first)) else {
            return false;
        };
        let next = node.neighbour(now, Side::Next).word();
        free(node);
        self.head.set_unshared(first, next);
        true
    }
}
