//! Finding a place in the list, by a probe or by rank, and the rank of a place.

use super::hints::Hinted;
use super::link::Link;
use super::{COLD, Fence, Kind, List, Node, Record, Run};
use crate::raw::simd;
use crate::raw::version::{At, Snapshot, Word};

/// A point in the order, told by what comes before it.
///
/// A probe that contradicts itself leads to a wrong place, but always to a place in the list.
pub(in crate::raw) trait Probe<K: Kind> {
    /// Whether the point is after `record`.
    ///
    /// # Safety
    ///
    /// `record` is a live record of `K`.
    unsafe fn is_after(&self, record: Record) -> bool;

    /// Whether the point is after the fence of the node ahead.
    ///
    /// # Safety
    ///
    /// The node is in a list of `K`.
    unsafe fn is_after_fence(&self, ahead: Ahead<'_>) -> bool;
}

/// The node that a link points at, with its fence (L6).
#[derive(Clone, Copy)]
pub(in crate::raw) struct Ahead<'a> {
    /// The fence's first word, which decides most comparisons.
    pub(in crate::raw) lead: Word,
    from: Link<'a>,
    to: Link<'a>,
    level: usize,
    at: At<'a>,
}

impl Ahead<'_> {
    #[inline(always)]
    pub(in crate::raw) fn fence(self) -> Fence {
        self.from.fence(self.at)
    }

    /// The node's first record, for when the fence cannot tell.
    #[inline]
    pub(in crate::raw) fn first(self) -> Record {
        // SAFETY: `to` is a link of that level (L3).
        Node(unsafe { self.to.lower(self.level) })
            .run(self.at)
            .record(0, self.at)
    }
}

impl<'a, K: Kind> Snapshot<'a, List<K>> {
    /// Walks down the towers, and along each level while `advance` says so. `advance` is given the
    /// rank at which the node ahead starts. Returns the last node reached, and its rank.
    #[inline(always)]
    fn descend(self, advance: impl Fn(Ahead<'a>, usize) -> bool) -> (Node<'a>, usize) {
        let [top, cold] = self.levels();
        let (mut level, mut rank) = (top - 1, 0);
        let hinted = if cold > 0 { cold } else { top };
        // SAFETY: the head has every level.
        let mut link = unsafe { self.head().link(level) };
        loop {
            loop {
                let step = link.step(self.at);
                let ahead = |to| Ahead {
                    lead: step.lead,
                    from: link,
                    to,
                    level,
                    at: self.at,
                };
                match step.target.link() {
                    Some(to) if advance(ahead(to), rank + step.span) => link = to,
                    _ => break,
                }
                rank += step.span;
                if level == hinted {
                    // SAFETY: the level above the cold ones has hints.
                    unsafe { Hinted::new(link, level) }.prefetch();
                }
            }
            if level == 0 {
                return (Node(link), rank);
            }
            if level <= cold {
                // SAFETY: the level is above the lowest, and cold ones have hints above them.
                unsafe { Hinted::new(link, level) }.prefetch_for_search();
            }
            level -= 1;
            // SAFETY: the link was above the lowest level (L3).
            link = unsafe { link.lower(1) };
        }
    }

    /// The node in which the point lies, or the head if it is before them all, with the node's rank.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn approach(self, probe: &impl Probe<K>) -> (Run<'a>, usize) {
        // SAFETY: this is a list of `K`.
        let (node, rank) = self.descend(|ahead, _| unsafe { probe.is_after_fence(ahead) });
        node.prefetch();
        let run = node.run(self.at);
        run.prefetch();
        (run, rank)
    }

    /// As `approach`, but looks first in the last node, where a key that is a time mostly belongs.
    #[inline(always)]
    pub(in crate::raw) fn approach_from_end(self, probe: &impl Probe<K>) -> Run<'a> {
        let last = self.tail().run(self.at);
        // SAFETY: the run has a first record.
        if last.len() > 0 && unsafe { probe.is_after(last.record(0, self.at)) } {
            return last;
        }
        self.approach(probe).0
    }

    /// As `approach`, but looks first in `near`, a node of this version. A small change of score
    /// mostly stays in its node.
    #[inline(never)]
    pub(in crate::raw) fn approach_near(
        self,
        near: Option<Node<'a>>,
        probe: &impl Probe<K>,
    ) -> Run<'a> {
        if let Some(run) = near.map(|node| node.run(self.at)) {
            run.prefetch();
            // SAFETY: a node has a first and a last record (L2).
            let is_after = |index| unsafe { probe.is_after(run.record(index, self.at)) };
            if is_after(0) && !is_after(run.len() - 1) {
                return run;
            }
        }
        self.approach(probe).0
    }

    /// How many records of `run`, which is of this version, are before the point.
    #[inline]
    pub(in crate::raw) fn index_in(self, run: Run<'a>, probe: &impl Probe<K>) -> usize {
        // SAFETY: these are the run's live records (L7).
        run.partition_point(
            self.at,
            #[inline(always)]
            |record| unsafe { probe.is_after(record) },
        )
    }

    /// The run and index of the gap at which the point lies, and the gap's rank.
    #[inline]
    pub(in crate::raw) fn seek(self, probe: &impl Probe<K>) -> (Run<'a>, usize, usize) {
        let (run, rank) = self.approach(probe);
        let index = self.index_in(run, probe);
        (run, index, rank + index)
    }

    /// The node and index of the record at `rank`, which is below the length.
    pub(in crate::raw) fn select(self, rank: usize) -> (Run<'a>, usize) {
        let len = self.len();
        assert!(rank < len, "a rank is below the length");
        // Pops ask for the ends, which need no search.
        let (node, start) = if rank == 0 {
            (self.head().next(self.at).expect("the list has a record"), 0)
        } else if rank == len - 1 {
            let tail = self.tail();
            (tail, len - tail.0.span(self.at))
        } else {
            self.descend(|_, start| start <= rank)
        };
        (node.run(self.at), rank - start)
    }

    /// The number of records from the start of `node` to the end of the list.
    ///
    /// It compares nothing: each hop leaves a tower by its highest link.
    #[inline(always)]
    pub(in crate::raw) fn count_from(self, node: Node<'a>) -> usize {
        let mut link = node.0;
        for level in 1..self.levels()[COLD] + 1 {
            let Some(above) = link.up_at(self.at) else {
                break;
            };
            // The hints that would name the next link are a wait for memory away.
            (link.hop(self.at).0.top()).inspect(|next| simd::prefetch(next.line()));
            link = above;
            // SAFETY: the climb has reached that level (L5), and cold ones have hints above them.
            unsafe { Hinted::new(link, level) }.prefetch_for_count();
        }
        let (mut link, mut count) = (Some(node.0), 0);
        while let Some((target, span)) = link.map(|link| link.hop(self.at)) {
            count += span;
            link = target.top();
        }
        count
    }
}
