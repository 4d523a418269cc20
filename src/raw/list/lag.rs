//! Counts a node's new and removed records in the length and the spans, where the ends of the list may lag.
//!
//! A queue adds to the last node and removes from the first. Those changes are only counted in the head's [`Lag`],
//! which shares a word with the length, and so costs no more log. The spans *catch up* when a node comes or goes, or
//! the last one loses a record. A list that keeps sums never lags, as its sums are read together with
//! its spans.

use super::head::{Lag, List, MAX_LEN};
use super::levels::move_spans;
use super::node::{Node, Side};
use super::record::Kind;
use super::run::Part;
use crate::raw::mvcc::Writer;
use crate::raw::sum::SumSwitch;

#[expect(private_bounds, reason = "only the raw layers have kinds")]
impl<K: Kind> List<K> {
    /// Panics unless `count` more records fit. Near the limit, it has the spans catch up.
    #[inline]
    pub(super) fn check_room(&self, writer: &mut Writer, count: usize) {
        let len = self.latest_len(writer) + count;
        // The spans also count the front's lag, and must not overflow.
        if len > MAX_LEN - Lag::MAX {
            assert!(len <= MAX_LEN, "a skiprank collection is full");
            self.catch_up(writer);
        }
    }

    /// Whether `node` is the end on this side but not on the other, in a list that may lag.
    #[inline]
    fn may_lag(&self, writer: &Writer, node: Node<'_, K>, side: Side) -> bool {
        let has = |side| node.latest_neighbour(writer, side).is_some();
        !has(side) && has(side.opposite()) && !self.kind.sum_switch().is_some_and(SumSwitch::is_on)
    }

    /// Counts `count` new records of a node, in the length, and in the lag or else in each span and sum above it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn count_added(&self, writer: &mut Writer, node: Node<'_, K>, count: usize) {
        if self.may_lag(writer, node, Side::Next) {
            return self.add_to_counts(
                writer,
                count as isize,
                Lag {
                    front: 0,
                    back: count,
                },
            );
        }
        self.update_sums(writer, node, None);
        self.add_to_counts(writer, count as isize, Lag::NONE);
        move_spans(writer, None, Some(Part::Node(node)), count);
    }

    /// The reverse of `count_added`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn count_removed(&self, writer: &mut Writer, node: Node<'_, K>, count: usize) {
        if self.may_lag(writer, node, Side::Previous)
            && self.latest_lag(writer).front + count <= Lag::MAX
        {
            return self.add_to_counts(
                writer,
                -(count as isize),
                Lag {
                    front: count,
                    back: 0,
                },
            );
        }
        self.before_loss(writer, node);
        self.update_sums(writer, node, None);
        self.add_to_counts(writer, -(count as isize), Lag::NONE);
        move_spans(writer, Some(Part::Node(node)), None, count);
    }

    /// Sees to it that the spans above `node` count all of its records, so that they can lose some.
    #[inline]
    pub(super) fn before_loss(&self, writer: &mut Writer, node: Node<'_, K>) {
        if node.latest_neighbour(writer, Side::Next).is_none() {
            self.catch_up(writer);
        }
    }

    /// Makes the spans exact.
    #[inline(never)]
    pub(super) fn catch_up(&self, writer: &mut Writer) {
        let (Lag { front, back }, now) = (self.latest_lag(writer), writer.now());
        let end = |side| Some(Part::Node(self.end(now, side)));
        if front > 0 {
            move_spans(writer, end(Side::Previous), None, front);
        }
        if back > 0 {
            move_spans(writer, None, end(Side::Next), back);
        }
        if front + back > 0 {
            self.clear_lag(writer);
        }
    }
}
