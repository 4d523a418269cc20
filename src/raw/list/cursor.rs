//! Walking a range of ranks from both ends.

use super::{Kind, List, Probe, Record, Run};
use crate::raw::version::Snapshot;
use std::ops::Range;

/// A gap between records: its rank, and its place if that is known.
#[derive(Clone, Copy)]
struct Boundary<'a> {
    rank: usize,
    /// The run that the gap is in or at the edge of. An empty one means that the place is unknown.
    run: Run<'a>,
    /// Where in the run the gap will be once the ready records are taken.
    index: usize,
    /// The offsets of the next `ready` records on the way, the nearest in the low byte. They spare
    /// most steps a visit to the directory.
    offsets: u64,
    ready: usize,
}

impl<'a> Boundary<'a> {
    #[inline(always)]
    fn new(run: Run<'a>, index: usize, rank: usize) -> Self {
        Self {
            rank,
            run,
            index,
            offsets: 0,
            ready: 0,
        }
    }

    #[inline(always)]
    fn take_ready(&mut self) -> Record {
        let offset = self.offsets as u8;
        self.offsets >>= 8;
        self.ready -= 1;
        self.run.raw_block().record(offset)
    }
}

/// The records between two boundaries.
pub(in crate::raw) struct Records<'a, K: Kind> {
    list: Snapshot<'a, List<K>>,
    front: Boundary<'a>,
    back: Boundary<'a>,
}

impl<K: Kind> Clone for Records<'_, K> {
    fn clone(&self) -> Self {
        Self { ..*self }
    }
}

impl<'a, K: Kind> Snapshot<'a, List<K>> {
    /// The gap before the record at `rank`. It is looked for only when a record is asked for.
    #[inline(always)]
    fn boundary(self, rank: usize) -> Boundary<'a> {
        Boundary::new(Run::vacant(self.head()), 0, rank)
    }

    #[inline(always)]
    fn boundary_of(self, probe: &impl Probe<K>) -> Boundary<'a> {
        let (run, index, rank) = self.seek(probe);
        Boundary::new(run, index, rank)
    }

    /// The records between two points, or none if they cross. A missing point is the list's end.
    #[inline(always)]
    pub(in crate::raw) fn between(
        self,
        from: Option<impl Probe<K>>,
        to: Option<impl Probe<K>>,
    ) -> Records<'a, K> {
        let front = match from {
            Some(probe) => self.boundary_of(&probe),
            None => self.boundary(0),
        };
        let back = match to {
            Some(probe) => self.boundary_of(&probe),
            None => self.boundary(self.len()),
        };
        Records {
            list: self,
            front,
            back: if back.rank < front.rank { front } else { back },
        }
    }

    /// The records at `ranks`, as far as there are any.
    #[inline(always)]
    pub(in crate::raw) fn at_ranks(self, ranks: Range<usize>) -> Records<'a, K> {
        let end = ranks.end.min(self.len());
        Records {
            list: self,
            front: self.boundary(ranks.start.min(end)),
            back: self.boundary(end),
        }
    }

    /// The run and index of the record at `rank`, which is the first after `run` if that is known.
    #[inline(never)]
    fn run_after(self, run: Run<'a>, rank: usize, wanted: usize) -> (Run<'a>, usize) {
        let (run, index) = match run.len() {
            0 => self.select(rank),
            _ => (
                run.node
                    .next(self.at)
                    .expect("a record follows")
                    .run(self.at),
                0,
            ),
        };
        if wanted > 1 {
            run.prefetch();
            run.node.next(self.at).inspect(|next| next.prefetch());
        }
        (run, index)
    }

    /// The run of the record before `rank` and the index after it, as for `run_after`.
    #[inline(never)]
    fn run_before(self, run: Run<'a>, rank: usize, wanted: usize) -> (Run<'a>, usize) {
        // SAFETY: a run of this version names a node of this version (L2).
        let previous = |run: Run<'a>| run.previous().map(|number| unsafe { self.node(number) });
        let (run, index) = match previous(run) {
            Some(node) => {
                let run = node.run(self.at);
                (run, run.len() - 1)
            }
            None => self.select(rank - 1),
        };
        if wanted > 1 {
            run.prefetch();
            previous(run).inspect(|node| node.prefetch());
        }
        (run, index + 1)
    }
}

impl<K: Kind> Records<'_, K> {
    #[inline(always)]
    pub(in crate::raw) fn ranks(&self) -> Range<usize> {
        self.front.rank..self.back.rank
    }

    /// Skips `skipped` records without visiting them, and takes the next.
    #[inline(always)]
    pub(in crate::raw) fn take_front(&mut self, skipped: usize) -> Option<Record> {
        if skipped > 0 {
            self.skip(skipped);
        }
        let (wanted, front) = (self.back.rank - self.front.rank, &mut self.front);
        if wanted == 0 {
            return None;
        }
        if front.ready == 0 {
            if front.index == front.run.len() {
                (front.run, front.index) = self.list.run_after(front.run, front.rank, wanted);
            }
            let (index, within) = (front.index, front.index % 8);
            front.offsets = front.run.offset_word(index, self.list.at) >> (within * 8);
            front.ready = (8 - within).min(front.run.len() - index);
            front.index += front.ready;
        }
        front.rank += 1;
        Some(front.take_ready())
    }

    /// As `take_front`, from the other end.
    #[inline(always)]
    pub(in crate::raw) fn take_back(&mut self, skipped: usize) -> Option<Record> {
        if skipped > 0 {
            self.skip_back(skipped);
        }
        let (wanted, back) = (self.back.rank - self.front.rank, &mut self.back);
        if wanted == 0 {
            return None;
        }
        if back.ready == 0 {
            if back.index == 0 {
                (back.run, back.index) = self.list.run_before(back.run, back.rank, wanted);
            }
            let (index, within) = (back.index - 1, (back.index - 1) % 8);
            back.offsets =
                back.run.offset_word(index, self.list.at).swap_bytes() >> ((7 - within) * 8);
            back.ready = within + 1;
            back.index -= back.ready;
        }
        back.rank -= 1;
        Some(back.take_ready())
    }

    #[inline]
    fn skip(&mut self, count: usize) {
        let count = count.min(self.ranks().len());
        let Boundary {
            rank,
            run,
            index,
            ready,
            ..
        } = self.front;
        self.front = match index - ready + count {
            index if index <= run.len() => Boundary::new(run, index, rank + count),
            _ => self.list.boundary(rank + count),
        };
    }

    #[inline]
    fn skip_back(&mut self, count: usize) {
        let count = count.min(self.ranks().len());
        let Boundary {
            rank,
            run,
            index,
            ready,
            ..
        } = self.back;
        self.back = match (index + ready).checked_sub(count) {
            Some(index) => Boundary::new(run, index, rank - count),
            None => self.list.boundary(rank - count),
        };
    }
}
