//! The tests' check of the list's invariants.

use super::link::Link;
use super::{Fence, Kind, List, MAX_HEIGHT, Node, Record};
use crate::raw::version::{Edit, LineNumber};

impl<'a, K: Kind> Edit<'a, List<K>> {
    /// Asserts L2 to L7, and returns every record in order with its node and tag.
    ///
    /// `fits(before, fence, first)` tells whether a fence may stand between two records.
    pub(in crate::raw) fn check(
        &self,
        fits: impl Fn(Option<Record>, Fence, Record) -> bool,
    ) -> Vec<(Record, LineNumber, u8)> {
        let (list, at, journal) = (self.now(), self.journal.at(), &*self.journal);
        let top = list.top();
        assert!((1..=MAX_HEIGHT).contains(&top));
        assert_eq!(list.head().run(at).len(), 0, "the head is empty");
        // SAFETY: every call asks for a level below the node's height.
        let link = |node: Node<'a>, level| unsafe { node.link(level) };
        // For each level, the last link passed and the rank at which its node starts.
        let mut open: Vec<(Link<'a>, usize)> = (0..=top)
            .map(|level| (link(list.head(), level), 0))
            .collect();
        for level in 0..=top {
            assert!(
                open[level].0.up(journal) == open.get(level + 1).map(|above| above.0),
                "head up"
            );
        }
        let (mut records, mut previous, mut tallest) = (Vec::new(), list.head(), 1);
        for node in list.nodes() {
            let (listing, number, rank) = (node.listing(at), node.number(journal), records.len());
            assert!(listing.len > 0, "an empty node");
            assert!(self.previous(node) == previous, "backward link");
            // SAFETY: the number is a node's own.
            assert!(unsafe { list.node(number) } == node, "node number");
            let height = open[0].0.step(at).target.links_above() + 1;
            assert!(height <= top, "a tower reaches the top level");
            for level in (0..height).rev() {
                let ((before, start), own) = (open[level], link(node, level));
                let step = before.step(at);
                assert!(step.target.link() == Some(own), "forward link");
                assert_eq!(
                    step.target.links_above(),
                    height - 1 - level,
                    "height in a link"
                );
                assert_eq!(step.span, rank - start, "span");
                let last = records.last().map(|&(record, _, _)| record);
                assert!(fits(last, before.fence(at), listing.record(0)), "fence");
                assert!(own.up(journal) == Some(open[level + 1].0), "up");
                open[level] = (own, rank);
            }
            let shape = listing.block.shape;
            assert!(shape.fill <= shape.capacity);
            for index in 0..listing.len {
                let record = listing.record(index);
                // SAFETY: it is listed.
                let end = record.addr() + unsafe { K::size(record) };
                assert!(
                    end <= listing.block.record(shape.fill).addr(),
                    "a record above the fill mark"
                );
                records.push((record, number, listing.tags[index]));
            }
            (previous, tallest) = (node, tallest.max(height));
        }
        assert!(list.tail() == previous, "tail");
        assert_eq!(top, tallest, "level");
        for (last, start) in open {
            let step = last.step(at);
            assert!(step.target.link().is_none(), "a level runs past the end");
            assert_eq!(step.span, records.len() - start, "last span");
        }
        records
    }
}
