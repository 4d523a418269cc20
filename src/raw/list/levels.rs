//! Keeps the levels right as nodes change: spans, fences, and the links of parts that come and go.

use super::head::List;
use super::node::{Node, Side};
use super::record::Kind;
use super::run::{Link, Part, Run};
use crate::raw::mvcc::{Word, Writer};
use crate::raw::tuning::{fits_merged, is_sparse, run_capacity};

/// Tells the spans that `count` records have gone from under one part to under another of its level. With no `from`
/// they are new, and with no `to` they have left the list. It climbs from both until the climbs meet.
///
/// This is the only climb that changes spans. A split or a merge of runs only deals links out anew.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn move_spans<K>(
    writer: &mut Writer,
    from: Option<Part<'_, K>>,
    to: Option<Part<'_, K>>,
    count: usize,
) {
    let (mut losing, mut gaining) = (
        from.and_then(|part| part.latest_parent(writer)),
        to.and_then(|part| part.latest_parent(writer)),
    );
    // Both parts are on one level, so both climbs leave the top together.
    while losing.is_some() == from.is_some() && gaining.is_some() == to.is_some() {
        if let Some((run, place)) = losing {
            run.add_to_span(writer, place, -(count as isize));
        }
        if let Some((run, place)) = gaining {
            run.add_to_span(writer, place, count as isize);
        }
        if losing.map(|link| link.0) == gaining.map(|link| link.0) {
            break;
        }
        losing = losing.and_then(|(run, _)| Part::Run(run).latest_parent(writer));
        gaining = gaining.and_then(|(run, _)| Part::Run(run).latest_parent(writer));
    }
}

/// Gives `fence` to the links that start with `part`.
fn set_fence<K>(writer: &mut Writer, mut part: Part<'_, K>, fence: [Word; 3]) {
    while let Some((run, place)) = part.parent(writer.now()) {
        run.set_fence(writer, place, fence);
        if place > 0 {
            break;
        }
        part = Part::Run(run);
    }
}

/// Makes L4 true again for a node whose first record has changed.
#[inline]
pub(super) fn update_fence<K: Kind>(writer: &mut Writer, node: Node<'_, K>) {
    let now = writer.now();
    if node.neighbour(now, Side::Previous).is_some()
        && let Some(first) = node.end_record(now, false)
    {
        set_fence(writer, Part::Node(node), K::fence(first));
    }
}

/// If `part` is sparse and fits in one with a neighbour, returns the two, left one first.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn pair_to_merge<P: Copy>(
    part: P,
    capacity: usize,
    len: impl Fn(P) -> usize,
    neighbour: impl Fn(Side) -> Option<P>,
) -> Option<(P, P)> {
    if !is_sparse(len(part), capacity) {
        return None;
    }
    let fits = |&other: &P| fits_merged(len(part) + len(other), capacity);
    let with_left = neighbour(Side::Previous)
        .filter(fits)
        .map(|left| (left, part));
    with_left.or_else(|| {
        neighbour(Side::Next)
            .filter(fits)
            .map(|right| (part, right))
    })
}

fn total<K>(links: &[Link<'_, K>]) -> usize {
    links.iter().map(|link| link.span).sum()
}

#[expect(private_bounds, reason = "only the raw layers have kinds")]
impl<K: Kind> List<K> {
    /// Adds the link of a part that has just split from `left`, and whose span was counted as `left`'s. The spans have
    /// caught up.
    pub(super) fn add_link<'a>(&self, writer: &mut Writer, left: Part<'a, K>, link: Link<'a, K>) {
        let now = writer.now();
        let Some((run, place)) = left.parent(now) else {
            let span = self.len(now) - link.span;
            let top = Run::new(writer);
            self.set_links(
                writer,
                top,
                0,
                &[
                    Link {
                        child: left,
                        span,
                        fence: [Word::ZERO; 3],
                    },
                    link,
                ],
            );
            return self.set_top(writer, Part::Run(top));
        };
        // A run that has room keeps the links before this place as they are.
        let has_room = run.len(now) < run_capacity();
        let start = if has_room { place } else { 0 };
        let mut links = run.links(writer, start);
        links[place - start].span -= link.span;
        links.insert(place - start + 1, link);
        if has_room {
            return self.set_links(writer, run, start, &links);
        }
        // When the list grows at its end, the run stays full, as nothing more is likely to be added to it.
        let next = run.neighbour(now, Side::Next);
        let is_append = next.is_none() && place + 2 == links.len();
        let (kept, moved) = links.split_at(if is_append {
            place + 1
        } else {
            links.len() / 2
        });
        let right = Run::new(writer);
        self.set_links(writer, right, 0, moved);
        let changed = kept.len().min(place + 1) - 1;
        self.set_links(writer, run, changed, &kept[changed..]);
        Run::join(writer, Some(right), next);
        Run::join(writer, Some(run), Some(right));
        let link = Link {
            child: Part::Run(right),
            span: total(moved),
            fence: moved[0].fence,
        };
        self.add_link(writer, Part::Run(run), link);
    }

    /// Removes the link of a part that has no span left, and is not the top. The spans have caught up.
    pub(super) fn remove_link(&self, writer: &mut Writer, part: Part<'_, K>) {
        let now = writer.now();
        let (run, place) = part.parent(now).expect("it is not the top");
        if run.len(now) == 1 {
            return self.remove_run(writer, run);
        }
        let later = run.links(writer, place + 1);
        self.set_links(writer, run, place, &later);
        if place == 0 {
            set_fence(writer, Part::Run(run), later[0].fence);
        }
        let neighbour = |side| run.neighbour(now, side);
        if let Some((left, right)) =
            pair_to_merge(run, run_capacity(), |run| run.len(now), neighbour)
        {
            let moved = right.links(writer, 0);
            move_spans(
                writer,
                Some(Part::Run(right)),
                Some(Part::Run(left)),
                total(&moved),
            );
            self.set_links(writer, left, left.len(now), &moved);
            self.remove_run(writer, right);
        }
        while let Part::Run(top) = self.top(now)
            && top.len(now) == 1
        {
            let child = top.child(now, 0);
            child.set_parent(writer, None);
            self.set_top(writer, child);
            // SAFETY: only the head and its child pointed at it.
            unsafe { top.retire(writer) };
        }
    }

    fn remove_run(&self, writer: &mut Writer, run: Run<'_, K>) {
        let now = writer.now();
        Run::join(
            writer,
            run.neighbour(now, Side::Previous),
            run.neighbour(now, Side::Next),
        );
        self.remove_link(writer, Part::Run(run));
        // SAFETY: it has left its level and its parent, and its children are gone or have another.
        unsafe { run.retire(writer) };
    }
}
