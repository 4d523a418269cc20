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
const LEN: usize = 1;
/// The last node and the first, in the order of [`Side`].
const ENDS: usize = 2;

/// A list of records of one kind.
#[repr(C)]
pub(crate) struct List<K> {
    head: Cell<4>,
    pub(in crate::raw) kind: K,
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
        head[LEN] = Word::ZERO;
        Self {
            head: Cell::new(writer, head),
            kind,
        }
    }

    #[inline]
    pub(in crate::raw) fn len(&self, at: At<'_>) -> usize {
        self.head.get(at, LEN).int() as usize
    }

    /// As `len`, for the lane's holder.
    #[inline]
    pub(in crate::raw) fn latest_len(&self, writer: &Writer) -> usize {
        self.head.latest(writer).int(LEN) as usize
    }

    /// Whether a search is likely to wait for memory.
    #[inline]
    pub(in crate::raw) fn is_cold(&self, at: At<'_>) -> bool {
        self.len(at) >= cold_len()
    }

    #[inline]
    pub(super) fn add_to_len(&self, writer: &mut Writer, change: isize) {
        self.head.add(writer, LEN, change as i64);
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
                None => self
                    .head
                    .set_field(writer, Field::at(ENDS + 1 - side as usize), other),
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
