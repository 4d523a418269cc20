//! Walking a range of ranks from both ends.

use super::{Kind, List, Probe, Record, Run};
use crate::raw::version::Snapshot;
use std::ops::Range;

/// A gap between records: its rank, and its place if that is known.
#[derive(Clone, Copy)]
pub(in crate::raw) struct Boundary<'a> {
    pub(in crate::raw) rank: usize,
    /// The run that the gap is in or at the edge of. An empty one means that the place is unknown.
    pub(in crate::raw) run: Run<'a>,
    pub(in crate::raw) index: usize,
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
        Boundary {
            rank,
            run: Run::vacant(self.head()),
            index: 0,
        }
    }

    /// The records between two points, or none if they cross. A missing point is the list's end.
    #[inline(always)]
    pub(in crate::raw) fn between(
        self,
        from: Option<impl Probe<K>>,
        to: Option<impl Probe<K>>,
    ) -> Records<'a, K> {
        let front = match from {
            Some(probe) => self.seek(&probe),
            None => self.boundary(0),
        };
        let back = match to {
            Some(probe) => self.seek(&probe),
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
        if front.index == front.run.len() {
            (front.run, front.index) = self.list.run_after(front.run, front.rank, wanted);
        }
        let record = front.run.record(front.index, self.list.at);
        front.index += 1;
        front.rank += 1;
        Some(record)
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
        if back.index == 0 {
            (back.run, back.index) = self.list.run_before(back.run, back.rank, wanted);
        }
        back.index -= 1;
        back.rank -= 1;
        Some(back.run.record(back.index, self.list.at))
    }

    #[inline]
    fn skip(&mut self, count: usize) {
        let count = count.min(self.ranks().len());
        let Boundary { rank, run, index } = self.front;
        self.front = match index + count {
            index if index <= run.len() => Boundary {
                rank: rank + count,
                run,
                index,
            },
            _ => self.list.boundary(rank + count),
        };
    }

    #[inline]
    fn skip_back(&mut self, count: usize) {
        let count = count.min(self.ranks().len());
        let Boundary { rank, run, index } = self.back;
        self.back = match index.checked_sub(count) {
            Some(index) => Boundary {
                rank: rank - count,
                run,
                index,
            },
            None => self.list.boundary(rank - count),
        };
    }
}
