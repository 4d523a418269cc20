//! Asserts the list's invariants, for tests.

use super::head::{Lag, List};
use super::listing::Address;
use super::node::{Node, Side};
use super::observer::Observer;
use super::record::Record;
use super::run::{Part, Run};
use super::sums::{sum_at, sums_of, total};
use crate::raw::mvcc::{Value, Writer};
use crate::raw::sum::{KeySum, SumKind};
use crate::raw::tuning::{LINKS, run_capacity};

/// Asserts L2 to L6 under a part, adds each part to its level, and lists the records under it. Returns the span that
/// its link should have.
fn visit<'a, K: Observer>(
    writer: &Writer,
    part: Part<'a, K>,
    (depth, lag): (usize, Lag),
    levels: &mut Vec<Vec<Part<'a, K>>>,
    records: &mut Vec<(Record<'a, K>, Address)>,
) -> usize {
    let now = writer.now();
    levels.resize(levels.len().max(depth + 1), Vec::new());
    levels[depth].push(part);
    let Part::Run(run) = part else {
        part.node().check(writer);
        let listing = part.node().listing(now);
        assert!(listing.len() > 0 || depth == 0, "an empty node");
        records.extend(
            (0..listing.len()).map(|index| (listing.record(index), listing.address(index))),
        );
        let at_end = |side, lag| lag * usize::from(part.node().neighbour(now, side).is_none());
        let back = at_end(Side::Next, lag.back);
        assert!(
            back <= listing.len() && (depth > 0 || lag.front + lag.back == 0),
            "lag"
        );
        return listing.len() + at_end(Side::Previous, lag.front) - back;
    };
    let links = run.links(writer, 0);
    assert!((1 + usize::from(depth == 0)..=run_capacity()).contains(&links.len()));
    for (place, link) in links.iter().enumerate() {
        let (parent, start) = (link.child.parent(now).expect("a parent"), records.len());
        assert!(parent.0 == run && parent.1 == place, "parent");
        let span = visit(writer, link.child, (depth + 1, lag), levels, records);
        if let Part::Node(node) = link.child {
            assert_eq!(run.hint(writer, place), node.hint(now), "hint");
        }
        assert_eq!(link.span, span, "span");
        assert!(
            start == 0 || link.fence == K::fence(records[start].0),
            "fence"
        );
    }
    let span = links.iter().map(|link| link.span).sum();
    assert_eq!(run.total(writer), span, "unused spans");
    assert!((links.len()..LINKS).all(|place| run.fence(now, place).0[0].int() == u64::MAX));
    span
}

/// Asserts that a run's sums are those of its children, to the last bit.
fn check_sums<T: KeySum, K: Observer>(writer: &Writer, run: Run<'_, K>) {
    let (sums, links) = (
        sums_of(run, writer.now()).latest(writer),
        run.links(writer, 0),
    );
    for place in 0..LINKS {
        let expected = links
            .get(place)
            .map_or(T::ZERO, |link| total(writer, link.child));
        assert!(
            sum_at::<T, _>(sums, place).to_words() == expected.to_words(),
            "sum"
        );
    }
}

#[expect(private_bounds, reason = "only the raw layers have kinds")]
impl<K: Observer> List<K> {
    /// Asserts L1 to L7. Returns each run's length from the top down, the nodes, and the records with their
    /// addresses.
    #[expect(clippy::type_complexity, reason = "it is for tests")]
    pub(in crate::raw) fn check(
        &self,
        writer: &Writer,
    ) -> (Vec<usize>, Vec<Node<'_, K>>, Vec<(Record<'_, K>, Address)>) {
        let now = writer.now();
        let (top, mut levels, mut records) = (self.top(now), Vec::new(), Vec::new());
        assert!(top.parent(now).is_none());
        visit(writer, top, (0, self.lag(now)), &mut levels, &mut records);
        assert_eq!(self.len(now), records.len(), "length");
        for level in &levels {
            for (index, &part) in level.iter().enumerate() {
                for (side, other) in [
                    (Side::Previous, index.wrapping_sub(1)),
                    (Side::Next, index + 1),
                ] {
                    let neighbour = match part {
                        Part::Node(node) => node.neighbour(now, side).map(Part::Node),
                        Part::Run(run) => run.neighbour(now, side).map(Part::Run),
                    };
                    assert_eq!(
                        neighbour.map(Part::word),
                        level.get(other).map(|part| part.word()),
                        "chain"
                    );
                }
            }
        }
        for &part in levels.iter().flatten() {
            match (part, self.sum_kind(writer)) {
                (Part::Run(run), Some(SumKind::Integer)) => check_sums::<u128, K>(writer, run),
                (Part::Run(run), Some(SumKind::Float)) => check_sums::<f64, K>(writer, run),
                (Part::Run(run), None) => assert!(run.sums(now).is_none(), "unwanted sums"),
                (Part::Node(_), _) => {}
            }
        }
        let nodes = Vec::from_iter(levels[levels.len() - 1].iter().map(|part| part.node()));
        assert!(
            self.end(now, Side::Previous) == nodes[0]
                && self.end(now, Side::Next) == nodes[nodes.len() - 1]
        );
        assert!(
            records.is_sorted_by_key(|&(record, _)| K::lead(record)),
            "leads"
        );
        let runs = levels.iter().flatten().filter_map(|part| match part {
            Part::Run(run) => Some(run.len(now)),
            Part::Node(_) => None,
        });
        (runs.collect(), nodes, records)
    }
}
