//! Keeps the levels right as nodes change: spans, fences, and the links of parts that come and go.

use super::node::{NEXT, PREVIOUS};
use super::run::{Link, Part, Run};
use super::{Kind, LEN, List, Node, ROOT};
use crate::raw::mvcc::{At, Word, Writer};
use crate::raw::tuning::{fits_merged, is_sparse, run_capacity};

const NOW: At<'_> = At::NOW;

/// Moves `count` of span from above one part to above another of its level, until the climbs meet.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn transfer<K>(writer: &mut Writer, from: Part<'_, K>, to: Part<'_, K>, count: usize) {
    let mut parents = from.parent(NOW).zip(to.parent(NOW));
    while let Some(((from, from_place), (to, to_place))) = parents {
        from.add_to_span(writer, from_place, -(count as isize));
        to.add_to_span(writer, to_place, count as isize);
        if from.is(to) {
            break;
        }
        parents = Part::Run(from).parent(NOW).zip(Part::Run(to).parent(NOW));
    }
}

/// Gives `fence` to the links that start with `part`.
fn set_fence<K>(writer: &mut Writer, mut part: Part<'_, K>, fence: [Word; 3]) {
    while let Some((run, place)) = part.parent(NOW) {
        run.set_fence(writer, place, fence);
        if place > 0 {
            break;
        }
        part = Part::Run(run);
    }
}

/// Makes L4 true again for a node whose first record has changed.
#[inline]
pub(super) fn mend_fence<K: Kind>(writer: &mut Writer, node: Node<'_, K>) {
    if node.neighbour(NOW, PREVIOUS).is_some()
        && let Some(first) = node.end_record(NOW, false)
    {
        set_fence(writer, Part::Node(node), K::fence(first));
    }
}

/// The neighbours, left and right, that a sparse part should make one of, if any.
#[inline]
pub(super) fn pair_to_merge<P: Copy>(
    part: P,
    capacity: usize,
    len: impl Fn(P) -> usize,
    neighbour: impl Fn(usize) -> Option<P>,
) -> Option<(P, P)> {
    if !is_sparse(len(part), capacity) {
        return None;
    }
    let fits = |&other: &P| fits_merged(len(part) + len(other), capacity);
    let with_left = neighbour(PREVIOUS).filter(fits).map(|left| (left, part));
    with_left.or_else(|| neighbour(NEXT).filter(fits).map(|right| (part, right)))
}

fn total<K>(links: &[Link<'_, K>]) -> usize {
    links.iter().map(|link| link.span).sum()
}

#[expect(private_bounds, reason = "only the raw layers have kinds")]
impl<K: Kind> List<K> {
    /// Adds `change` to the length, and to each span above a node.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn count(&self, writer: &mut Writer, node: Node<'_, K>, change: isize) {
        self.head.add(writer, LEN, change as i64);
        let mut parent = Part::Node(node).parent(NOW);
        while let Some((run, place)) = parent {
            run.add_to_span(writer, place, change);
            parent = Part::Run(run).parent(NOW);
        }
    }

    /// Adds the link of a part that has just split from `left`, and whose span was counted as `left`'s.
    pub(super) fn add_link<'a>(&self, writer: &mut Writer, left: Part<'a, K>, link: Link<'a, K>) {
        let Some((run, place)) = left.parent(NOW) else {
            let span = self.len(NOW) - link.span;
            let root = Run::new(writer);
            root.set_links(
                writer,
                &[
                    Link {
                        child: left,
                        span,
                        fence: [Word::ZERO; 3],
                    },
                    link,
                ],
                0,
            );
            return self.head.set(writer, ROOT, Part::Run(root).word());
        };
        let mut links = run.links(writer);
        links[place].span -= link.span;
        links.insert(place + 1, link);
        if links.len() <= run_capacity() {
            return run.set_links(writer, &links, place + 1);
        }
        // A list that grows at its end leaves full runs behind.
        let next = run.neighbour(NEXT);
        let is_append = next.is_none() && place + 2 == links.len();
        let (kept, moved) = links.split_at(if is_append {
            place + 1
        } else {
            links.len() / 2
        });
        let right = Run::new(writer);
        right.set_links(writer, moved, 0);
        run.set_links(writer, kept, kept.len().min(place + 1));
        Run::join(writer, Some(right), next);
        Run::join(writer, Some(run), Some(right));
        let link = Link {
            child: Part::Run(right),
            span: total(moved),
            fence: moved[0].fence,
        };
        self.add_link(writer, Part::Run(run), link);
    }

    /// Removes the link of a part that has no span left, and is not the root.
    pub(super) fn remove_link(&self, writer: &mut Writer, part: Part<'_, K>) {
        let (run, place) = part.parent(NOW).expect("it is not the root");
        let mut links = run.links(writer);
        links.remove(place);
        let Some(first) = links.first() else {
            return self.remove_run(writer, run);
        };
        run.set_links(writer, &links, place);
        if place == 0 {
            set_fence(writer, Part::Run(run), first.fence);
        }
        let neighbour = |side| run.neighbour(side);
        if let Some((left, right)) =
            pair_to_merge(run, run_capacity(), |run| run.len(NOW), neighbour)
        {
            let (mut links, moved) = (left.links(writer), right.links(writer));
            let changed = links.len();
            transfer(writer, Part::Run(right), Part::Run(left), total(&moved));
            links.extend(moved);
            left.set_links(writer, &links, changed);
            self.remove_run(writer, right);
        }
        while let Part::Run(root) = self.part(NOW, ROOT)
            && root.len(NOW) == 1
        {
            let child = root.child(NOW, 0);
            child.set_parent(writer, None);
            self.head.set(writer, ROOT, child.word());
            // SAFETY: only the head and its child pointed at it.
            unsafe { writer.retire(root.garbage()) };
        }
    }

    fn remove_run(&self, writer: &mut Writer, run: Run<'_, K>) {
        Run::join(writer, run.neighbour(PREVIOUS), run.neighbour(NEXT));
        self.remove_link(writer, Part::Run(run));
        // SAFETY: it has left its level and its parent, and its children are gone or have another.
        unsafe { writer.retire(run.garbage()) };
    }
}
