//! Walking a range of ranks from both ends.

use super::node::NO_OFFSET;
use super::{Kind, List, Node, Probe, Record, Run};
use crate::raw::version::Snapshot;
use std::ops::Range;

/// Up to eight offsets, the nearest in the low byte. Each is inverted, so none is zero and the word
/// needs no count.
#[derive(Clone, Copy)]
struct Ready(u64);

impl Ready {
    const NONE: Self = Self(0);

    /// The first `count` bytes of `offsets`, where `count` is from 1 to 8.
    #[inline(always)]
    fn new(offsets: u64, count: usize) -> Self {
        const { assert!(!NO_OFFSET == 0) };
        Self(!offsets & u64::MAX >> (64 - 8 * count))
    }

    #[inline(always)]
    fn len(self) -> usize {
        8 - self.0.leading_zeros() as usize / 8
    }
}

/// A gap between records, and the records that an end of the cursor has passed on its way there but
/// not given out yet. Those spare most steps a visit to the directory and a test of the other end.
#[derive(Clone, Copy)]
struct Boundary<'a> {
    rank: usize,
    /// The run that the gap is in or at the edge of. An empty one means that the place is unknown.
    run: Run<'a>,
    index: usize,
    ready: Ready,
}

impl<'a> Boundary<'a> {
    #[inline(always)]
    fn new(run: Run<'a>, index: usize, rank: usize) -> Self {
        Self {
            rank,
            run,
            index,
            ready: Ready::NONE,
        }
    }

    /// Moves within the run, and forgets the ready records.
    #[inline(always)]
    fn shift(&mut self, records: isize) {
        self.rank = self.rank.wrapping_add_signed(records);
        self.index = self.index.wrapping_add_signed(records);
        self.ready = Ready::NONE;
    }

    #[inline(always)]
    fn take_ready(&mut self) -> Record {
        let offset = !self.ready.0 as u8;
        self.ready.0 >>= 8;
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

    /// The gap at a point. `WALKS` tells that the records after it are likely to be wanted.
    #[inline(always)]
    fn boundary_of<const WALKS: bool>(self, probe: &impl Probe<K>) -> Boundary<'a> {
        let (run, rank) = self.approach(probe);
        if WALKS {
            self.prefetch_beyond(run, |run| run.node.next(self.at));
        }
        let index = self.index_in(run, probe);
        Boundary::new(run, index, rank + index)
    }

    /// In a list that outgrows the cache, asks for the next node's block and for the node after it. So
    /// a walk waits for memory at every second node.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn prefetch_beyond(self, run: Run<'a>, next: impl Fn(Run<'a>) -> Option<Node<'a>>) {
        if self.outgrows_cache()
            && let Some(run) = next(run).map(|node| node.run(self.at))
        {
            run.prefetch();
            next(run).inspect(|node| node.prefetch());
        }
    }

    /// Finds the record at `rank`, and asks for its block if `wanted` records are a walk.
    #[inline(never)]
    fn enter(self, rank: usize, wanted: usize) -> (Run<'a>, usize) {
        let (run, index) = self.select(rank);
        if wanted > 1 {
            run.prefetch();
        }
        (run, index)
    }

    /// The records between two points, or none if they cross. A missing point is the list's end.
    #[inline(always)]
    pub(in crate::raw) fn between(
        self,
        from: Option<impl Probe<K>>,
        to: Option<impl Probe<K>>,
    ) -> Records<'a, K> {
        let front = match from {
            Some(probe) => self.boundary_of::<true>(&probe),
            None => self.boundary(0),
        };
        let back = match to {
            Some(probe) => self.boundary_of::<false>(&probe),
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
        let next = |run: Run<'a>| run.node.next(self.at);
        let (run, index) = match run.len() {
            0 => self.enter(rank, wanted),
            _ => (next(run).expect("a record follows").run(self.at), 0),
        };
        if wanted > run.len() - index {
            self.prefetch_beyond(run, next);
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
            None => self.enter(rank - 1, wanted),
        };
        if wanted > index + 1 {
            self.prefetch_beyond(run, previous);
        }
        (run, index + 1)
    }
}

impl<K: Kind> Records<'_, K> {
    #[inline(always)]
    pub(in crate::raw) fn ranks(&self) -> Range<usize> {
        self.front.rank - self.front.ready.len()..self.back.rank + self.back.ready.len()
    }

    /// Puts both gaps back at the ends of what is left.
    #[inline(always)]
    fn unready(&mut self) {
        self.front.shift(-(self.front.ready.len() as isize));
        self.back.shift(self.back.ready.len() as isize);
    }

    /// The number of records that an end may make ready, which it takes from the other if it must.
    #[inline(always)]
    fn wanted(&mut self) -> Option<usize> {
        if self.front.rank == self.back.rank {
            self.unready();
        }
        Some(self.back.rank - self.front.rank).filter(|&wanted| wanted > 0)
    }

    /// Skips `skipped` records without visiting them, and takes the next.
    #[inline(always)]
    pub(in crate::raw) fn take_front(&mut self, skipped: usize) -> Option<Record> {
        if skipped > 0 {
            self.skip(skipped);
        }
        if self.front.ready.0 == 0 {
            std::hint::cold_path();
            let (wanted, front) = (self.wanted()?, &mut self.front);
            if front.index == front.run.len() {
                (front.run, front.index) = self.list.run_after(front.run, front.rank, wanted);
            }
            let (index, within) = (front.index, front.index % 8);
            let count = (8 - within).min(front.run.len() - index).min(wanted);
            front.shift(count as isize);
            let offsets = front.run.offset_word(index, self.list.at);
            front.ready = Ready::new(offsets >> (within * 8), count);
        }
        Some(self.front.take_ready())
    }

    /// As `take_front`, from the other end.
    #[inline(always)]
    pub(in crate::raw) fn take_back(&mut self, skipped: usize) -> Option<Record> {
        if skipped > 0 {
            self.skip_back(skipped);
        }
        if self.back.ready.0 == 0 {
            std::hint::cold_path();
            let (wanted, back) = (self.wanted()?, &mut self.back);
            if back.index == 0 {
                (back.run, back.index) = self.list.run_before(back.run, back.rank, wanted);
            }
            let (index, within) = (back.index - 1, (back.index - 1) % 8);
            let count = (within + 1).min(wanted);
            back.shift(-(count as isize));
            let offsets = back.run.offset_word(index, self.list.at).swap_bytes();
            back.ready = Ready::new(offsets >> ((7 - within) * 8), count);
        }
        Some(self.back.take_ready())
    }

    #[inline]
    fn skip(&mut self, count: usize) {
        self.unready();
        let count = count.min(self.ranks().len());
        if self.front.index + count <= self.front.run.len() {
            self.front.shift(count as isize);
        } else {
            self.front = self.list.boundary(self.front.rank + count);
        }
    }

    #[inline]
    fn skip_back(&mut self, count: usize) {
        self.unready();
        let count = count.min(self.ranks().len());
        if count <= self.back.index {
            self.back.shift(-(count as isize));
        } else {
            self.back = self.list.boundary(self.back.rank - count);
        }
    }
}
