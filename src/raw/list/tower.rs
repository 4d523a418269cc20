//! The upkeep of links: spans, fences, and towers that come and go.
//!
//! It all climbs by `up` pointers (L5). The links that point at a node are the climb from the node
//! before it, so nothing here searches.

use super::hints::{HINTED_LEVELS, Hinted, cold_levels};
use super::link::{Link, Target};
use super::node::DIRECTORY_LINES;
use super::{COLD, Fence, Kind, List, MAX_HEIGHT, Node, TAIL, TOP};
use crate::raw::simd::LINE;
use crate::raw::version::{Edit, Garbage, Journal, Lines, MAX_RUN, Space, Word};

const _: () = assert!(MAX_HEIGHT + 1 + DIRECTORY_LINES + HINTED_LEVELS <= MAX_RUN);

fn hinted_levels(height: usize) -> usize {
    (height - 1).min(HINTED_LEVELS)
}

fn tower_lines(height: usize) -> usize {
    height + DIRECTORY_LINES + hinted_levels(height)
}

/// # Safety
///
/// The node is used only while it is in `space`.
unsafe fn new_tower<'a>(space: &Space, journal: &mut Journal, height: usize) -> Node<'a> {
    let lines = space.take_lines(journal, tower_lines(height));
    let number = lines.first.offset(height as isize - 1);
    // SAFETY: the lines are fresh, and are laid out as L1 says.
    unsafe {
        let node = Node(Link::at(lines.start.add((height - 1) * LINE)));
        node.initialise(journal);
        for level in 0..height {
            node.link(level).initialise(journal, number);
        }
        for level in 1..=hinted_levels(height) {
            Hinted::new(node.link(level), level).initialise();
        }
        node
    }
}

/// The head of an empty list, which has two levels in use (L4).
///
/// # Safety
///
/// The node is used only while `space` lives.
pub(super) unsafe fn new_head<'a>(space: &Space, journal: &mut Journal) -> Node<'a> {
    // SAFETY: the caller's promise, and the tower has a second level.
    unsafe {
        let head = new_tower(space, journal, MAX_HEIGHT + 1);
        head.0.set_up(journal, Some(head.link(1)));
        head
    }
}

impl<'a, K: Kind> Edit<'a, List<K>> {
    /// The node before one that is not the head.
    #[inline]
    pub(super) fn previous(&self, node: Node<'a>) -> Node<'a> {
        let number = node
            .run(self.journal.at())
            .previous()
            .expect("only the head is first");
        // SAFETY: a node names a node (L2).
        unsafe { self.now().node(number) }
    }

    /// Counts `change` more records in `node`, on every level.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn add_to_spans(&mut self, node: Node<'a>, change: isize) {
        let mut next = Some(node.0);
        while let Some(link) = next {
            next = link.up(self.journal);
            link.add_to_span(self.journal, change);
        }
    }

    /// Counts a record in `to` that was in `from`. Links that cover both stay as they are.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn move_in_spans(&mut self, from: Node<'a>, to: Node<'a>) {
        let (mut from, mut to) = (from.0, to.0);
        while from != to {
            let parents = (from.parent(self.journal), to.parent(self.journal));
            from.add_to_span(self.journal, -1);
            to.add_to_span(self.journal, 1);
            (from, to) = parents;
        }
    }

    /// Tells the links that point at `node` of its new fence.
    pub(super) fn set_fence(&mut self, node: Node<'a>, fence: Fence) {
        let mut link = self.previous(node).0;
        loop {
            let target = link.step(self.journal.at()).target;
            link.point_at(self.journal, target, fence);
            if target.links_above() == 0 {
                return;
            }
            link = link.parent(self.journal);
        }
    }

    /// Makes `parent` the link above the towers that follow `link` and end at its level. Returns the
    /// sum of their spans.
    fn adopt_followers(&mut self, link: Link<'a>, parent: Link<'a>) -> usize {
        let (at, mut sum) = (self.journal.at(), 0);
        for follower in link.followers(at) {
            follower.set_up(self.journal, Some(parent));
            sum += follower.span(at);
        }
        sum
    }

    /// Links in a node with an empty directory after `previous`, and counts the last `taken` records
    /// of `previous` as the new node's.
    pub(super) fn link_after(
        &mut self,
        previous: Node<'a>,
        taken: usize,
        fence: Fence,
    ) -> Node<'a> {
        let (at, height) = (self.journal.at(), self.height_after(previous));
        self.raise_top(height);
        // SAFETY: the node is retired only once it is unlinked.
        let node = unsafe { new_tower(&self.large.space, self.journal, height) };
        let (mut before, mut span) = (previous.0, taken);
        for level in 0..height {
            let above = height - 1 - level;
            // SAFETY: the tower has `height` links.
            let link = unsafe { node.link(level) };
            link.point_at(self.journal, before.step(at).target, before.fence(at));
            link.add_to_span(self.journal, span as isize);
            before.point_at(self.journal, Target::new(link, above), fence);
            before.add_to_span(self.journal, -(span as isize));
            before = before.parent(self.journal);
            let parent = if above > 0 {
                // SAFETY: the tower has a link above this one.
                unsafe { link.raise(1) }
            } else {
                before
            };
            link.set_up(self.journal, Some(parent));
            if above > 0 {
                span += self.adopt_followers(link, parent);
            }
        }
        node.set_previous(self.journal, previous);
        self.set_last_before(node.next(at), node);
        self.renew_hints(previous, height);
        self.renew_hints(node, height - 1);
        self.extend_hints();
        node
    }

    /// Takes `node` out with its block, and counts the records that it had as the previous node's.
    pub(super) fn unlink(&mut self, node: Node<'a>) {
        let (at, previous) = (self.journal.at(), self.previous(node));
        let height = previous.0.step(at).target.links_above() + 1;
        let mut before = previous.0;
        for level in 0..height {
            // SAFETY: the pointer to the tower tells its height.
            let link = unsafe { node.link(level) };
            let step = link.step(at);
            before.point_at(self.journal, step.target, link.fence(at));
            before.add_to_span(self.journal, step.span as isize);
            before = before.parent(self.journal);
            if level + 1 < height {
                self.adopt_followers(link, before);
            }
        }
        self.set_last_before(node.next(at), previous);
        self.renew_hints(previous, height);
        self.lower_top();
        let lines = Lines {
            start: node.0.line().wrapping_sub((height - 1) * LINE),
            first: node.number(self.journal).offset(1 - height as isize),
            count: tower_lines(height) as u32,
        };
        for garbage in node
            .run(at)
            .block()
            .into_iter()
            .chain([Garbage::Lines(lines)])
        {
            // SAFETY: nothing points at the node any more, and only it points at its block.
            unsafe { self.journal.retire(garbage) };
        }
    }

    /// Renews the hints in use of the links that cover `node`, up to `levels` high.
    fn renew_hints(&mut self, node: Node<'a>, levels: usize) {
        let mut link = node.0;
        for level in 1..=levels.min(self.now().levels()[COLD]) {
            link = link.parent(self.journal);
            // SAFETY: the climb has reached that level (L5), which has hints as it is above a cold one.
            unsafe { Hinted::new(link, level) }.renew(self.journal);
        }
    }

    /// Brings the hints of one more level into use, if the list has grown to need them.
    fn extend_hints(&mut self) {
        let [top, cold] = self.now().levels();
        if cold < cold_levels(self.now().len()).min(top) {
            let (at, level) = (self.journal.at(), cold + 1);
            for link in std::iter::successors(Some(self.head_link(level)), |link| {
                link.step(at).target.link()
            }) {
                // SAFETY: these are the links of that level (L3), and `cold_levels` bounds it.
                unsafe { Hinted::new(link, level) }.renew(self.journal);
            }
            self.large
                .ends
                .edit(self.journal)
                .set(COLD, Word::from_int(level as u64));
        }
    }

    /// Makes `node` the one before `next`, or the tail if there is no `next`.
    fn set_last_before(&mut self, next: Option<Node<'a>>, node: Node<'a>) {
        match next {
            Some(next) => next.set_previous(self.journal, node),
            None => self.large.ends.edit(self.journal).set(TAIL, node.to_word()),
        }
    }

    fn head_link(&self, level: usize) -> Link<'a> {
        assert!(level <= MAX_HEIGHT);
        // SAFETY: the head has every level.
        unsafe { self.now().head().link(level) }
    }

    /// Keeps a level of the head's own above a tower of `height` (L4). Unused levels span nothing.
    fn raise_top(&mut self, height: usize) {
        let (top, len) = (self.now().top(), self.now().len());
        for level in top + 1..=height {
            let link = self.head_link(level);
            link.add_to_span(self.journal, len as isize);
            self.head_link(level - 1).set_up(self.journal, Some(link));
            self.large
                .ends
                .edit(self.journal)
                .set(TOP, Word::from_int(level as u64));
        }
    }

    fn lower_top(&mut self) {
        let (top, len) = (self.now().top(), self.now().len());
        for level in (1..top).rev() {
            let link = self.head_link(level);
            if link.step(self.journal.at()).target.link().is_some() {
                return;
            }
            self.head_link(level + 1)
                .add_to_span(self.journal, -(len as isize));
            link.set_up(self.journal, None);
            self.large
                .ends
                .edit(self.journal)
                .set(TOP, Word::from_int(level as u64));
        }
    }
}
