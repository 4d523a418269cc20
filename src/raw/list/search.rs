//! Searches: down by fences or spans, and up by spans.

use super::head::{List, Spot};
use super::hint::NodeHint;
use super::listing::Listing;
use super::node::{Node, Side};
use super::record::{Kind, Probe, Record};
use super::run::{PairedSpans, Part, Run};
use crate::raw::arch::{first_failing, last_passing, rarely};
use crate::raw::mvcc::{At, Writer};
use crate::raw::tuning::{LOOKAHEAD, SLOTS};
use std::ops::Range;

/// The first of `indexes` that fails `test`, where those that pass come first. It is quickest if none passes.
#[inline]
fn past_ties(indexes: Range<usize>, test: impl Fn(usize) -> bool) -> usize {
    if indexes.is_empty() || !test(indexes.start) {
        return indexes.start;
    }
    first_failing(indexes.start + 1..indexes.end, test)
}

/// The place of the link that has the gap, among those from `place` on.
#[inline(never)]
fn search_fences<'a, K>(
    run: Run<'a, K>,
    at: At<'a>,
    place: usize,
    probe: &impl Probe<K>,
    is_cold: bool,
) -> usize {
    let places = place + 1..run.len(at);
    if is_cold && matches!(run.child(at, 0), Part::Node(_)) {
        places
            .clone()
            .for_each(|place| probe.prefetch_fence(|| run.fence(at, place).words()));
    }
    let is_after = |place| {
        probe
            .is_after_fence(run.fence(at, place))
            .unwrap_or_else(|| {
                let mut part = run.child(at, place);
                while let Part::Run(run) = part {
                    part = run.child(at, 0);
                }
                probe.is_after(
                    part.node()
                        .end_record(at, false)
                        .expect("it is not empty (L2)"),
                )
            })
    };
    let next = match probe.lead() {
        Some(_) => past_ties(places, is_after),
        None => first_failing(places, is_after),
    };

    // Where one level has ties, the next is likely to.
    if is_cold && let Part::Run(child) = run.child(at, next - 1) {
        child.prefetch_rests();
    }
    next - 1
}

/// The place and child of the link that has the gap.
#[cfg_attr(not(debug_assertions), inline(always))]
fn search_run<'a, K>(
    run: Run<'a, K>,
    at: At<'a>,
    probe: &impl Probe<K>,
    is_cold: bool,
) -> (usize, Part<'a, K>) {
    let by_fences = |place| search_fences(run, at, place, probe, is_cold);
    match probe.lead() {
        Some(lead) => run.search(at, lead, by_fences),
        None => {
            let place = by_fences(0);
            (place, run.child(at, place))
        }
    }
}

/// The first round of a node's search picks a stretch of this many gaps, and the second picks one of those.
const STRETCH: usize = if cfg!(skiprank_loom) { 2 } else { 8 };

/// How many of `0..len` pass `test`, where those that pass come first. It takes no branch, and tests no other index.
///
/// `len` is from `STRETCH` up to `SLOTS - 1`.
#[cfg_attr(not(debug_assertions), inline(always))]
fn count_passing(len: usize, test: impl Fn(usize) -> bool) -> usize {
    let stretch = last_passing::<{ SLOTS / STRETCH }>(|count| test((count * STRETCH).min(len) - 1));
    let start = (stretch * STRETCH).min(len + 1 - STRETCH);
    start + last_passing::<STRETCH>(|count| test(start + count - 1))
}

/// The number of a node's records that are before the gap.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(in crate::raw) fn search_node<K: Kind>(
    listing: &Listing<'_, K>,
    probe: &impl Probe<K>,
) -> usize {
    let (len, is_after) = (listing.len(), |index| probe.is_after(listing.record(index)));
    let Some(lead) = probe
        .lead()
        .filter(|_| len >= STRETCH && K::lead(listing.record(0)).is_some())
    else {
        return first_failing(0..len, is_after);
    };
    let lead_at = |index: usize| {
        // SAFETY: `count_passing` tests only indexes below `len`, and the last use is clamped.
        unsafe { std::hint::assert_unchecked(index < len) };
        K::lead(listing.record(index)).unwrap_or(0)
    };
    let below = count_passing(len, |index| lead_at(index) < lead);
    if lead_at(below.min(len - 1)) != lead {
        return below;
    }
    rarely();
    past_ties(below..len, is_after)
}

impl<K: Kind> Node<'_, K> {
    /// As `search_node`, for the lane's holder.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn search(self, writer: &Writer, probe: &impl Probe<K>) -> usize {
        self.with_listing(
            writer,
            #[cfg_attr(not(debug_assertions), inline(always))]
            |listing| search_node(listing, probe),
        )
    }
}

/// Prefetches the spans that a climb from this node meets first.
#[inline]
pub(in crate::raw) fn prefetch_parent<'a, K>(node: Node<'a, K>, at: At<'a>) {
    if let Some((run, _)) = Part::Node(node).parent(at) {
        run.prefetch_counts();
    }
}

/// Prefetches what a search for a place in this node or the next will read.
#[inline]
pub(in crate::raw) fn prefetch_surroundings<'a, K>(node: Node<'a, K>, at: At<'a>) {
    if let Some((run, _)) = Part::Node(node).parent(at) {
        run.prefetch();
    }
    node.neighbour(at, Side::Next)
        .inspect(|next| next.prefetch());
    node.prefetch_block(at);
}

#[expect(private_bounds, reason = "only the raw layers have kinds")]
impl<K: Kind> List<K> {
    /// The node that has the gap. In a cold list, it and its block have been prefetched.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn descend<'a>(&'a self, at: At<'a>, probe: &impl Probe<K>) -> Node<'a, K> {
        self.descend_knowing(at, probe, self.is_cold(at))
    }

    /// As `descend`, for a caller that knows whether the list is cold.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn descend_knowing<'a>(
        &'a self,
        at: At<'a>,
        probe: &impl Probe<K>,
        is_cold: bool,
    ) -> Node<'a, K> {
        let mut run = match self.top(at) {
            Part::Run(run) => run,
            Part::Node(node) => return node,
        };
        loop {
            let (place, child) = search_run(run, at, probe, is_cold);
            if is_cold {
                run.prefetch_child(place, child);
            }
            match child {
                Part::Run(child) => run = child,
                Part::Node(node) => return node,
            }
        }
    }

    /// Gives `found` the index of each of the first [`LOOKAHEAD`] gaps, its node and a hint for that. All the
    /// searches go down a level together, so that their cache misses overlap.
    #[inline]
    pub(in crate::raw) fn descend_all<'a, P: Probe<K>>(
        &'a self,
        at: At<'a>,
        probes: impl Iterator<Item = P> + Clone,
        mut found: impl FnMut(usize, Node<'a, K>, NodeHint),
    ) {
        let Part::Run(top) = self.top(at) else {
            return;
        };
        let (mut runs, mut is_done) = ([top; LOOKAHEAD], false);
        while !is_done {
            is_done = true;
            for (index, (run, probe)) in runs.iter_mut().zip(probes.clone()).enumerate() {
                match search_run(*run, at, &probe, false) {
                    (_, Part::Run(child)) => {
                        // The few children of the top are in the cache.
                        if *run != top {
                            child.prefetch();
                        }
                        (*run, is_done) = (child, false);
                    }
                    (place, Part::Node(node)) => found(index, node, run.node_hint(place, node)),
                }
            }
        }
    }

    /// The gap after the last record, if the leads tell that it is this one. So it is when records come in order.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn gap_at_end<'a>(
        &'a self,
        writer: &Writer,
        probe: &impl Probe<K>,
    ) -> Option<Spot<'a, K>> {
        let (node, lead) = (self.end(writer.now(), Side::Next), probe.lead()?);
        node.with_listing(writer, |listing| {
            let last = K::lead(listing.record(listing.len().checked_sub(1)?))?;
            (last < lead).then_some(Spot {
                node,
                index: listing.len(),
            })
        })
    }

    /// The number of records before the gap, if that is at most two. It is quicker than a search.
    #[inline]
    pub(in crate::raw) fn seek_near_start(
        &self,
        at: At<'_>,
        probe: &impl Probe<K>,
    ) -> Option<usize> {
        let node = self.end(at, Side::Previous);
        for index in 0..3 {
            if !probe.is_after(node.record_of(at, |_| index)?) {
                return Some(index);
            }
        }
        None
    }

    /// The first record or the last, unless there are none.
    #[inline]
    pub(in crate::raw) fn end_record<'a>(
        &'a self,
        at: At<'a>,
        is_last: bool,
    ) -> Option<Record<'a, K>> {
        self.end(at, if is_last { Side::Next } else { Side::Previous })
            .end_record(at, is_last)
    }

    /// The number of records before a node.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn rank_of<'a>(&'a self, at: At<'a>, node: Node<'a, K>) -> usize {
        let (mut before, mut parent) = (PairedSpans::default(), Part::Node(node).parent(at));
        while let Some((run, place)) = parent {
            (before, parent) = run.climb(at, place, before);
        }
        // The spans before each node count the front lag too. The first node has none before it, and stays at zero.
        before.total().saturating_sub(self.lag(at).front)
    }

    /// Where the record at `rank` is. Panics if there is none.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn select<'a>(&'a self, at: At<'a>, rank: usize) -> Spot<'a, K> {
        let len = self.len(at);
        assert!(rank < len);
        let first = self.end(at, Side::Previous);
        if rank == 0 {
            return Spot {
                node: first,
                index: 0,
            };
        }
        let lag = self.lag(at);
        // The spans do not reach the records of the back lag, and the very last record needs no search.
        if len - rank <= lag.back.max(1) {
            let node = self.end(at, Side::Next);
            return Spot {
                node,
                index: node.len(at) - (len - rank),
            };
        }
        let (mut part, mut index, is_cold) = (self.top(at), rank + lag.front, self.is_cold(at));
        while let Part::Run(run) = part {
            let place;
            (place, index) = run.select(at, index);
            part = run.child(at, place);
            if is_cold {
                run.prefetch_child(place, part);
            }
        }
        let node = part.node();
        // In the first node, the index would still count the front lag.
        let index = if node == first { rank } else { index };
        Spot { node, index }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_node_search_finds_every_gap_and_stays_within_the_records() {
        for len in STRETCH..SLOTS {
            for gap in 0..=len {
                let found = count_passing(len, |index| {
                    assert!(index < len, "it tested {index} of {len}");
                    index < gap
                });
                assert_eq!(found, gap, "of {len}");
            }
        }
    }
}
