//! A sum beside each span, in a list that has been asked to keep them (L7).
//!
//! An edit never adjusts a sum. It adds up the changed node again, and then each run above it. Subtracting a float
//! would leave its rounding error behind, and an infinity could not be subtracted at all.

use super::head::List;
use super::node::Node;
use super::record::{Kind, Record};
use super::run::{Link, Part, Run, SumCell};
use super::search::prefetch_parent;
use crate::raw::arch::prefetch;
use crate::raw::mvcc::{At, Cell, Word, Words, Writer};
use crate::raw::sum::{KeySum, SumKind, SumSwitch};
use crate::raw::tuning::LINKS;
use std::ops::ControlFlow::{self, Break, Continue};
use std::ops::Range;

#[inline]
fn key_of<T: KeySum, K: Kind>(record: Record<'_, K>) -> T {
    T::of_key(K::lead(record).unwrap_or(0))
}

#[inline]
pub(super) fn sum_at<T: KeySum, const IS_WRITER: bool>(
    words: Words<'_, { 2 * LINKS }, IS_WRITER>,
    place: usize,
) -> T {
    T::from_words(|index| words.int(place % LINKS * T::WORDS + index))
}

fn set_sum<T: KeySum>(cell: &SumCell, writer: &mut Writer, place: usize, sum: T) {
    let words = sum.to_words().map(Word::from_int);
    cell.set_all(writer, place * T::WORDS, &words[..T::WORDS]);
}

#[inline]
pub(super) fn sums_of<'a, K>(run: Run<'a, K>, at: At<'a>) -> &'a SumCell {
    run.sums(at).expect("each run has sums (L7)").get()
}

/// Adds up `count` terms in four chains, so that each addition need not wait for the last.
#[cfg_attr(not(debug_assertions), inline(always))]
fn add_up<T: KeySum>(count: usize, term: impl Fn(usize) -> T) -> T {
    let mut chains = [T::ZERO; 4];
    for round in 0..count / 4 {
        for (place, chain) in chains.iter_mut().enumerate() {
            *chain = *chain + term(4 * round + place);
        }
    }
    for index in count / 4 * 4..count {
        chains[0] = chains[0] + term(index);
    }
    (chains[0] + chains[2]) + (chains[1] + chains[3])
}

/// The sum of a node's records, or of a run's sums.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn total<T: KeySum, K: Kind>(writer: &Writer, part: Part<'_, K>) -> T {
    match part {
        Part::Node(node) => node.with_listing(writer, |listing| {
            add_up(listing.len(), |index| key_of(listing.record(index)))
        }),
        Part::Run(run) => {
            let words = sums_of(run, writer.now()).latest(writer);
            add_up(LINKS, |place| sum_at(words, place))
        }
    }
}

/// Renews the sum of a part's link, and returns the run that has the link.
#[cfg_attr(not(debug_assertions), inline(always))]
fn renew<'a, T: KeySum, K: Kind>(writer: &mut Writer, part: Part<'a, K>) -> Option<Run<'a, K>> {
    let (run, place) = part.latest_parent(writer)?;
    let sum: T = total(writer, part);
    set_sum(sums_of(run, writer.now()), writer, place, sum);
    Some(run)
}

/// Renews each sum above a part, and above another of its level.
#[inline(never)]
fn climb<'a, T: KeySum, K: Kind>(
    writer: &mut Writer,
    mut part: Part<'a, K>,
    mut other: Option<Part<'a, K>>,
) {
    while let Some(run) = renew::<T, K>(writer, part) {
        let above = other.and_then(|other| renew::<T, K>(writer, other));
        (part, other) = (
            Part::Run(run),
            above.filter(|&above| above != run).map(Part::Run),
        );
    }
}

/// Gives a run these sums from `start` on, and zeros after them.
fn set_sums<T: KeySum, K>(writer: &mut Writer, run: Run<'_, K>, start: usize, sums: &[T]) {
    if run.sums(writer.now()).is_none() {
        let cell = writer.alloc(Cell::new(writer, [Word::ZERO; _]));
        run.set_sums(writer, cell);
    }
    let mut words = [Word::ZERO; 2 * LINKS];
    for (words, sum) in words.chunks_mut(T::WORDS).zip(sums) {
        words.copy_from_slice(&sum.to_words().map(Word::from_int)[..T::WORDS]);
    }
    let words = &words[..(LINKS - start) * T::WORDS];
    sums_of(run, writer.now()).set_all(writer, start * T::WORDS, words);
}

/// Gives a run the sums of the links that it is about to get from `start` on. Each child brings that of its
/// present link, if it has one.
#[inline(never)]
fn carry<T: KeySum, K: Kind>(
    writer: &mut Writer,
    run: Run<'_, K>,
    start: usize,
    links: &[Link<'_, K>],
) {
    let (now, mut sums) = (writer.now(), [T::ZERO; LINKS]);
    for (sum, link) in sums.iter_mut().zip(links) {
        *sum = match link.child.parent(now) {
            Some((parent, place)) => sum_at(sums_of(parent, now).latest(writer), place),
            None => total(writer, link.child),
        };
    }
    set_sums(writer, run, start, &sums[..links.len()]);
    climb::<T, K>(writer, Part::Run(run), None);
}

/// Gives sums to each run from `part` down, and returns its total.
fn fill<T: KeySum, K: Kind>(writer: &mut Writer, part: Part<'_, K>) -> T {
    if let Part::Run(run) = part {
        let (now, mut sums) = (writer.now(), [T::ZERO; LINKS]);
        for (place, sum) in sums[..run.len(now)].iter_mut().enumerate() {
            *sum = fill(writer, run.child(now, place));
        }
        set_sums(writer, run, 0, &sums);
    }
    total(writer, part)
}

/// Prefetches what `renew` will read of a node.
#[inline]
fn prefetch_renewal<'a, K>(node: Node<'a, K>, at: At<'a>) {
    node.prefetch_block(at);
    if let Some(sums) = Part::Node(node)
        .parent(at)
        .and_then(|(run, _)| run.sums(at))
    {
        prefetch(sums.get(), size_of::<SumCell>());
    }
}

#[expect(private_bounds, reason = "only the raw layers have kinds")]
impl<K: Kind> List<K> {
    /// How the list adds up its sums, if it keeps them. The switch has no versions, so it stays on if the commit
    /// that gave the runs their sums is rolled back.
    #[inline]
    pub(super) fn sum_kind(&self, writer: &Writer) -> Option<SumKind> {
        let (kind, now) = (self.kind.sum_switch()?.kind()?, writer.now());
        match self.top(now) {
            Part::Run(top) => top.sums(now).map(|_| kind),
            Part::Node(_) => Some(kind),
        }
    }

    /// Starts to keep sums, unless it does already. Panics if the records cannot be numbers.
    pub(in crate::raw) fn keep_sums(&self, writer: &mut Writer, kind: SumKind) {
        if self.sum_kind(writer).is_none() {
            self.catch_up(writer);
            (self.kind.sum_switch().expect("the leads are numbers")).turn_on(kind);
            match kind {
                SumKind::Integer => _ = fill::<u128, K>(writer, self.top(writer.now())),
                SumKind::Float => _ = fill::<f64, K>(writer, self.top(writer.now())),
            }
        }
    }

    /// Prefetches the spans and any sums that an edit of this node renews, and what those are worked out from.
    #[inline]
    pub(in crate::raw) fn prefetch_counts<'a>(&self, at: At<'a>, node: Node<'a, K>) {
        prefetch_parent(node, at);
        if self.kind.sum_switch().is_some_and(SumSwitch::is_on) {
            prefetch_renewal(node, at);
        }
    }

    /// Makes L7 true again for one or two nodes whose records have changed.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn update_sums<'a>(
        &self,
        writer: &mut Writer,
        node: Node<'a, K>,
        other: Option<Node<'a, K>>,
    ) {
        if self.kind.sum_switch().is_some_and(SumSwitch::is_on) {
            self.update_kept_sums(writer, node, other);
        }
    }

    #[cold]
    #[inline(never)]
    fn update_kept_sums<'a>(
        &self,
        writer: &mut Writer,
        node: Node<'a, K>,
        other: Option<Node<'a, K>>,
    ) {
        let now = writer.now();
        if self.is_cold(now) {
            prefetch_renewal(node, now);
            other.inspect(|&other| prefetch_renewal(other, now));
        }
        let (part, other) = (Part::Node(node), other.map(Part::Node));
        match self.sum_kind(writer) {
            Some(SumKind::Integer) => climb::<u128, K>(writer, part, other),
            Some(SumKind::Float) => climb::<f64, K>(writer, part, other),
            None => {}
        }
    }

    /// As [`Run::set_links`], and keeps L7.
    pub(super) fn set_links(
        &self,
        writer: &mut Writer,
        run: Run<'_, K>,
        start: usize,
        links: &[Link<'_, K>],
    ) {
        match self.sum_kind(writer) {
            Some(SumKind::Integer) => carry::<u128, K>(writer, run, start, links),
            Some(SumKind::Float) => carry::<f64, K>(writer, run, start, links),
            None => {}
        }
        run.set_links(writer, start, links);
    }

    /// Adds up the keys at `ranks` from the first on, unless the list has no sums. It breaks with the rank at
    /// which the sum so far and its count of keys first pass `is_enough`, which all later ones must pass too.
    #[inline]
    pub(super) fn running_sum<T: KeySum>(
        &self,
        at: At<'_>,
        ranks: Range<usize>,
        is_enough: impl Fn(T, usize) -> bool,
    ) -> Option<ControlFlow<usize, T>> {
        let top = self.top(at);
        let is_kept = matches!(top, Part::Run(top) if top.sums(at).is_some()) && !ranks.is_empty();
        let adder = Adder {
            at,
            is_cold: self.is_cold(at),
            is_enough: |sum, end: usize| is_enough(sum, end - ranks.start),
            ranks: ranks.clone(),
        };
        is_kept.then(|| adder.add_part(top, 0, T::ZERO))
    }
}

/// Adds up the links and records that cover a range, from left to right.
struct Adder<'a, E> {
    at: At<'a>,
    is_cold: bool,
    ranks: Range<usize>,
    /// It is given a running sum, and the rank after its last key.
    is_enough: E,
}

impl<'a, E> Adder<'a, E> {
    /// Adds to `sum` what the range has of a part, whose first record has the rank `base`.
    fn add_part<T: KeySum, K: Kind>(
        &self,
        part: Part<'a, K>,
        base: usize,
        mut sum: T,
    ) -> ControlFlow<usize, T>
    where
        E: Fn(T, usize) -> bool,
    {
        let (at, Range { start, end }) = (self.at, self.ranks.clone());
        let run = match part {
            Part::Run(run) => run,
            Part::Node(node) => {
                let listing = node.listing(at);
                for index in start.saturating_sub(base)..listing.len().min(end - base) {
                    sum = sum + key_of(listing.record(index));
                    if (self.is_enough)(sum, base + index + 1) {
                        return Break(base + index);
                    }
                }
                return Continue(sum);
            }
        };
        let (spans, sums) = (run.spans(at), sums_of(run, at));
        let span = |place: usize| spans.get(place).map_or(0, |&span| span as usize);
        let add_child = |place, base, sum| {
            let child = run.child(at, place);
            if self.is_cold {
                prefetch(sums, size_of::<SumCell>());
                run.prefetch_child(place, child);
            }
            self.add_part(child, base, sum)
        };

        // The link that the range starts within, if any.
        let (mut place, mut base) = (0, base);
        while place < LINKS && base + span(place) <= start {
            (place, base) = (place + 1, base + span(place));
        }
        if base < start {
            sum = add_child(place, base, sum)?;
            (place, base) = (place + 1, base + span(place));
        }

        // Whole links, for as long as the sum is not enough.
        let (place, base, sum) = sums.read(at, |words| {
            let (mut place, mut base, mut sum) = (place, base, sum);
            while span(place) > 0 && base + span(place) <= end {
                let next = sum + sum_at(words, place);
                if (self.is_enough)(next, base + span(place)) {
                    break;
                }
                (place, base, sum) = (place + 1, base + span(place), next);
            }
            (place, base, sum)
        });
        if span(place) == 0 || base >= end {
            return Continue(sum);
        }

        // The link that the range ends within, or else the one whose sum was enough. Floats that are added in
        // another order can round to less, and then that link's last record is the answer.
        let (sum, after) = (add_child(place, base, sum)?, base + span(place));
        if after > end {
            Continue(sum)
        } else {
            Break(after - 1)
        }
    }
}
