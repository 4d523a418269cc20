//! Work on the whole list that is done a node at a time: compaction, copying and freeing it.

use super::node::{NEXT, PREVIOUS};
use super::run::{Part, Run};
use super::{FIRST, Kind, List, Node, ROOT, Records};
use crate::raw::memory::Garbage;
use crate::raw::mvcc::{At, Structure, Word, Writer};
use std::iter;

const NOW: At<'_> = At::NOW;
/// A cursor below this is a rank, and one from here on is the kind's.
const KIND: u64 = 1 << 32;

#[expect(private_bounds, reason = "only the raw layers have kinds")]
impl<K: Kind> List<K> {
    /// Moves a node, its block and the runs above it, as far as they are in condemned memory.
    fn evacuate(&self, writer: &mut Writer, node: Node<'_, K>) {
        if node
            .block()
            .is_some_and(|block| writer.is_condemned(block.as_ptr()))
        {
            node.repack(writer, &self.kind, node.len(NOW), iter::empty(), |_| 0);
        }
        let mut next = Some(Part::Node(node));
        while let Some(part) = next {
            next = part.parent(NOW).map(|(run, _)| Part::Run(run));
            if writer.is_condemned(part.word().ptr::<u8>()) {
                self.relocate(writer, part);
            }
        }
    }

    fn relocate(&self, writer: &mut Writer, part: Part<'_, K>) {
        let (copy, garbage) = match part {
            Part::Node(node) => {
                let copy = node.copy(writer);
                self.join(writer, node.neighbour(NOW, PREVIOUS), Some(copy));
                self.join(writer, Some(copy), node.neighbour(NOW, NEXT));
                self.kind.renumber(writer, node.number(), Some(copy));
                (Part::Node(copy), node.garbage())
            }
            Part::Run(run) => {
                let (links, copy) = (run.links(writer), Run::new(writer));
                copy.set_links(writer, &links, 0);
                Run::join(writer, run.neighbour(PREVIOUS), Some(copy));
                Run::join(writer, Some(copy), run.neighbour(NEXT));
                (Part::Run(copy), run.garbage())
            }
        };
        copy.set_parent(writer, part.parent(NOW));
        match part.parent(NOW) {
            Some((run, place)) => run.set_child(writer, place, copy),
            None => self.head.set(writer, ROOT, copy.word()),
        }
        // SAFETY: all that pointed at it now points at the copy.
        unsafe { writer.retire(garbage) };
    }
}

#[expect(
    private_interfaces,
    private_bounds,
    reason = "only the raw layers have writers"
)]
// SAFETY: each node is named once, from the front, and each run along with its last child (L1).
unsafe impl<K: Kind> Structure for List<K> {
    fn len(&self, _: &Writer) -> usize {
        self.len(NOW)
    }

    fn emptied(&self, writer: &mut Writer) -> Self {
        let kind = self.kind.emptied(writer);
        Self::new(writer, kind)
    }

    fn copy(
        &self,
        at: At<'_>,
        writer: &mut Writer,
        rank: usize,
        (copy, copy_writer): (&Self, &mut Writer),
    ) -> Option<usize> {
        let mut source = Records::at_ranks(self, at, rank..rank + K::capacity());
        let records = Vec::from_iter(iter::from_fn(|| source.take_front(0)));
        if records.is_empty() {
            return None;
        }
        for &record in &records {
            K::owned(record, |owned| writer.share(copy_writer, owned));
        }
        let listing = copy
            .append(copy_writer, records.iter().copied())
            .listing(NOW);
        copy.kind.adopt(copy_writer, &listing, copy.len(NOW));
        Some(rank + records.len())
    }

    fn compact(&self, writer: &mut Writer, cursor: u64) -> Option<u64> {
        if cursor >= KIND {
            return Some(KIND + u64::from(self.kind.compact(writer, cursor as u32)?));
        }
        let (rank, len) = (cursor as usize, self.len(NOW));
        let (node, index) = match len.checked_sub(1) {
            Some(last) => {
                Some(self.select(NOW, rank.min(last))).map(|spot| (spot.node, spot.index))?
            }
            None => (self.end(NOW, FIRST), 0),
        };
        let next = rank + node.len(NOW) - index;
        self.evacuate(writer, node);
        Some(if next < len { next as u64 } else { KIND })
    }

    fn dismantle(&mut self, mut free: impl FnMut(Garbage)) -> bool {
        if self.head.get(NOW, FIRST) == Word::ZERO {
            return self.kind.dismantle(free);
        }
        let node = self.end(NOW, FIRST);
        let (listing, next) = (
            node.listing(NOW),
            node.neighbour(NOW, NEXT).map_or(Word::ZERO, Node::word),
        );
        (listing.records(0..listing.len())).for_each(|record| K::owned(record, &mut free));
        node.block_garbage().map(&mut free);
        let (mut garbage, mut parent) = (node.garbage(), Part::Node(node).parent(NOW));
        while let Some((run, _)) = parent.filter(|&(run, place)| place + 1 == run.len(NOW)) {
            parent = Part::Run(run).parent(NOW);
            free(std::mem::replace(&mut garbage, run.garbage()));
        }
        free(garbage);
        self.head.set_unshared(FIRST, next);
        true
    }
}
