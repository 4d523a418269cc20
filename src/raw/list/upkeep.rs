//! Work on the whole list that is done a node at a time: compaction, copying and freeing it.

use super::cursor::Records;
use super::head::List;
use super::node::{Node, Side};
use super::observer::{Event, Observer};
use super::run::{Part, Run};
use crate::raw::memory::Garbage;
use crate::raw::mvcc::{At, Structure, Value, Writer};
use crate::raw::sum::SumSwitch;
use std::iter;

/// Compaction does the nodes first, with a rank as its cursor. Then it does the observer's index, whose cursor
/// is added to this.
const INDEX_CURSORS: u64 = 1 << 32;

#[expect(private_bounds, reason = "only the raw layers have kinds")]
impl<K: Observer> List<K> {
    /// Moves a node, its block and the runs above it, as far as they are in condemned memory.
    fn evacuate(&self, writer: &mut Writer, node: Node<'_, K>) {
        let now = writer.now();
        if let Some(Garbage::Piece(block, _)) = node.block_garbage(now)
            && writer.is_condemned(block.as_ptr())
        {
            node.repack(writer, &self.kind, node.len(now), iter::empty(), &|_| 0);
        }
        let mut next = Some(Part::Node(node));
        while let Some(part) = next {
            next = part.parent(now).map(|(run, _)| Part::Run(run));
            let has_condemned_sums = matches!(part, Part::Run(run) if run.sums(now).is_some_and(|sums| writer.is_condemned(sums.get())));
            if has_condemned_sums || writer.is_condemned(part.word().ptr::<u8>()) {
                self.relocate(writer, part);
            }
        }
    }

    /// Replaces a node or a run by a copy.
    fn relocate(&self, writer: &mut Writer, part: Part<'_, K>) {
        let now = writer.now();
        let copy = match part {
            Part::Node(node) => {
                let copy = node.copy(writer);
                self.join(writer, node.neighbour(now, Side::Previous), Some(copy));
                self.join(writer, Some(copy), node.neighbour(now, Side::Next));
                self.kind.notify(
                    writer,
                    Event::NodeReplaced(node.meta(now).number(), Some(copy)),
                );
                Part::Node(copy)
            }
            Part::Run(run) => {
                let (links, copy) = (run.links(writer, 0), Run::new(writer));
                self.set_links(writer, copy, 0, &links);
                Run::join(writer, run.neighbour(now, Side::Previous), Some(copy));
                Run::join(writer, Some(copy), run.neighbour(now, Side::Next));
                Part::Run(copy)
            }
        };
        copy.set_parent(writer, part.parent(now));
        match part.parent(now) {
            Some((run, place)) => run.set_child(writer, place, copy),
            None => self.set_top(writer, copy),
        }
        // SAFETY: all that pointed at it now points at the copy.
        unsafe {
            match part {
                Part::Node(node) => writer.retire(node.garbage()),
                Part::Run(run) => run.retire(writer),
            }
        }
    }
}

#[expect(
    private_interfaces,
    private_bounds,
    reason = "only the raw layers have writers"
)]
// SAFETY: each node is named once, from the front, and each run and its sums along with its last child (L1).
unsafe impl<K: Observer> Structure for List<K> {
    fn len(&self, writer: &Writer) -> usize {
        self.len(writer.now())
    }

    fn emptied(&self, writer: &mut Writer) -> Self {
        let kind = self.kind.emptied(writer);
        let emptied = Self::new(writer, kind);
        if let Some(kind) = self.kind.sum_switch().and_then(SumSwitch::kind) {
            emptied.keep_sums(writer, kind);
        }
        emptied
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
            .listing(copy_writer.now());
        copy.kind.notify(
            copy_writer,
            Event::Copied(&listing, copy.len(copy_writer.now())),
        );
        Some(rank + records.len())
    }

    fn compact(&self, writer: &mut Writer, cursor: u64) -> Option<u64> {
        let now = writer.now();
        if cursor >= INDEX_CURSORS {
            return Some(INDEX_CURSORS + u64::from(self.kind.compact(writer, cursor as u32)?));
        }
        let (rank, len) = (cursor as usize, self.len(now));
        let (node, index) = match len.checked_sub(1) {
            Some(last) => {
                Some(self.select(now, rank.min(last))).map(|spot| (spot.node, spot.index))?
            }
            None => (self.end(now, Side::Previous), 0),
        };
        let next = rank + node.len(now) - index;
        self.evacuate(writer, node);
        Some(if next < len {
            next as u64
        } else {
            INDEX_CURSORS
        })
    }

    fn dismantle(&mut self, with_owned: bool, mut free: impl FnMut(Garbage)) -> bool {
        let now = At::unshared(self);
        let had_node = self.take_first_node(|node| {
            if with_owned {
                let listing = node.listing(now);
                (listing.records(0..listing.len())).for_each(|record| K::owned(record, &mut free));
            }
            node.block_garbage(now).map(&mut free);
            // A run goes with its last child. Each part is freed only once its parent has been read.
            let (mut garbage, mut parent) = (node.garbage(), Part::Node(node).parent(now));
            while let Some((run, _)) = parent.filter(|&(run, place)| place + 1 == run.len(now)) {
                parent = Part::Run(run).parent(now);
                run.sums_garbage(now).map(&mut free);
                free(std::mem::replace(&mut garbage, run.garbage()));
            }
            free(garbage);
        });
        had_node || self.kind.dismantle(now, free)
    }
}
