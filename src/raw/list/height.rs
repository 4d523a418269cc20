//! The height of a new tower: random, with odds that spread the tall towers evenly.
//!
//! One tower in four rises to the next level. If each did so by itself, some gaps between tall towers
//! would be long, most searches would land in those, and a search would visit four links on each level.
//! So a tower mostly rises where that splits a gap well, which makes it under three.
//!
//! Neither outcome is ever certain. So a pattern of removals cannot keep to the tall towers or to the
//! short ones, and a search is expected to take O(log n) steps, as in any skiplist.

use super::link::Link;
use super::{Kind, List, MAX_HEIGHT, Node};
use crate::raw::tuning::rise_chance;
use crate::raw::version::{At, Edit};
use rand::Rng;

/// The links of one level that would be under the same parent as a new one.
struct Gap {
    before: usize,
    /// This counts the new link.
    after: usize,
    is_at_an_end: bool,
}

impl Gap {
    /// The gap that starts at `first`, for a new link after `link`.
    fn after<'a>(link: Link<'a>, first: Link<'a>, is_first: bool, at: At<'a>) -> Self {
        let followers = link.followers(at).count();
        Self {
            before: 1 + first.followers(at).count() - followers,
            after: 1 + followers,
            is_at_an_end: is_first || link.hop(at).0.link().is_none(),
        }
    }

    /// Whether a link above the new one would save enough hops: those `before` it, for a search that
    /// ends at any of those `after`. Each bound is the one that makes a gap four links on average.
    fn is_due(&self) -> bool {
        self.before * self.after >= if self.is_at_an_end { 4 } else { 9 }
    }
}

impl<'a, K: Kind> Edit<'a, List<K>> {
    /// A seed for a list that replaces this one.
    pub(in crate::raw) fn next_seed(&mut self) -> u64 {
        // SAFETY: an `Edit` has the lane, and this is the generator's only borrow (V1).
        unsafe { &mut *self.large.heights.get() }.next_u64()
    }

    /// The height of a tower that is to follow `previous`.
    pub(super) fn height_after(&mut self, previous: Node<'a>) -> usize {
        let (at, is_first) = (self.journal.at(), previous == self.now().head());
        let mut covering = Some(previous.0);
        for height in 1..MAX_HEIGHT {
            let parent = covering.and_then(|link| link.up(self.journal));
            let is_due = covering.zip(parent).is_some_and(|(link, parent)| {
                // SAFETY: a parent is above the lowest level (L5).
                let first = unsafe { parent.lower(1) };
                Gap::after(link, first, is_first, at).is_due()
            });
            if self.next_seed() % 64 >= rise_chance(is_due) {
                return height;
            }
            covering = parent;
        }
        MAX_HEIGHT
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Fence, Record};
    use super::*;
    use crate::raw::version::{Garbage, Word};
    use rand::{RngExt, SeedableRng, rngs::SmallRng};

    const TOWERS: usize = 4_000;

    /// The kind of a list whose nodes stay empty.
    struct Bare;

    // SAFETY: there are no records.
    unsafe impl Kind for Bare {
        fn fence_borrows() -> bool {
            false
        }
        fn may_own() -> bool {
            false
        }
        unsafe fn size(_: Record) -> usize {
            unreachable!()
        }
        unsafe fn fence(_: Record) -> Fence {
            unreachable!()
        }
        unsafe fn owned(_: Record, _: impl FnMut(Garbage)) {
            unreachable!()
        }
    }

    /// The heights of towers that each went in after the one that `place` picks, given their number.
    fn heights(mut place: impl FnMut(usize) -> usize) -> Vec<usize> {
        let mut list = List::<Bare>::new(1);
        let mut edit = Edit::unshared(&mut list);
        let mut nodes = vec![edit.now().head()];
        for len in 1..=TOWERS {
            let index = place(len);
            nodes.insert(index + 1, edit.link_after(nodes[index], 0, [Word::ZERO; 3]));
        }
        let at = edit.journal.at();
        let height = |index: usize| nodes[index].0.step(at).target.links_above() + 1;
        (0..TOWERS).map(height).collect()
    }

    /// The towers in a gap of `level`, and the links that a search visits there, on average.
    fn spacing(heights: &[usize], level: usize) -> (f64, f64) {
        let towers = Vec::from_iter(heights.iter().filter(|&&height| height > level));
        let gaps = Vec::from_iter(
            towers
                .chunk_by(|_, &&next| next == level + 1)
                .map(<[_]>::len),
        );
        let visits: usize = gaps.iter().map(|gap| gap * (gap + 1) / 2).sum();
        let towers = towers.len() as f64;
        (towers / gaps.len() as f64, visits as f64 / towers)
    }

    #[test]
    fn one_tower_in_four_rises_and_a_search_visits_about_three_links_a_level() {
        let mut rng = SmallRng::seed_from_u64(1);
        for (order, heights) in [
            ("random", heights(|len| rng.random_range(0..len))),
            ("ascending", heights(|len| len - 1)),
            ("descending", heights(|_| 0)),
            ("inward", heights(|len| len / 2)),
        ] {
            for level in 0..3 {
                let (gap, visits) = spacing(&heights, level);
                assert!((3.5..4.5).contains(&gap), "{order}, level {level}: {gap}");
                assert!(visits < 3.2, "{order}, level {level}: {visits}");
            }
        }
    }

    #[test]
    fn a_stride_picks_out_neither_the_tall_towers_nor_the_short_ones() {
        let heights = heights(|len| len - 1);
        for phase in 0..4 {
            let picked = Vec::from_iter(heights.iter().copied().skip(phase).step_by(4));
            let (gap, _) = spacing(&picked, 0);
            assert!((2.5..8.0).contains(&gap), "phase {phase}: {gap}");
        }
    }
}
