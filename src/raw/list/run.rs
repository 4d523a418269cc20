//! A run: up to 32 neighbouring links of one level.
//!
//! ```text
//! links:   next | previous | len | each fence's lead | each child | the rest of each fence
//! counts:  parent, place | spans, two to a word | where the sums are, if the list keeps them
//! hints:   where each child's block is, if the children are nodes
//! ```
//!
//! They are three cells because most writes change a span, some move a block, and few change a link.

use super::hint::{BlockHint, NodeHint};
use super::node::{self, Node, Side};
use super::record::Fence;
use crate::raw::arch::{LINE, last_passing, prefetch};
use crate::raw::memory::Garbage;
use crate::raw::mvcc::{At, Cell, Field, Ptr, Value, Word, Words, Writer};
use crate::raw::tuning::LINKS;

use std::array;
use std::hint::select_unpredictable;
use std::marker::PhantomData;

const LEN: usize = 2;
const LEADS: usize = 3;
const CHILDREN: usize = LEADS + LINKS;
const RESTS: usize = CHILDREN + LINKS;
const LINK_WORDS: usize = RESTS + 2 * LINKS;
const PARENT: usize = 0;
const SPANS: usize = 1;
const SUMS: usize = SPANS + LINKS / 2;
const COUNT_WORDS: usize = SUMS + 1;
/// The tag of a word that names a run, and not a node.
const IS_RUN: usize = 1;

#[repr(C, align(64))]
pub(super) struct RunCells<K> {
    links: Cell<LINK_WORDS>,
    counts: Cell<COUNT_WORDS>,
    hints: Cell<LINKS>,
    kind: PhantomData<K>,
}

/// A sum for each link of a run, of one word or two.
pub(super) type SumCell = Cell<{ 2 * LINKS }>;

/// A run of a list of kind `K`, which is alive for `'a`.
pub(super) type Run<'a, K> = Ptr<'a, RunCells<K>>;

/// A part of a level.
pub(super) enum Part<'a, K> {
    Node(Node<'a, K>),
    Run(Run<'a, K>),
}

/// A link, as it is copied out of a run or into one.
pub(super) struct Link<'a, K> {
    pub(super) child: Part<'a, K>,
    pub(super) span: usize,
    pub(super) fence: [Word; 3],
}

impl<K> Clone for Part<'_, K> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K> Copy for Part<'_, K> {}

impl<'a, K> Value<'a> for Part<'a, K> {
    #[inline]
    fn word(self) -> Word {
        match self {
            Self::Node(node) => node.word(),
            Self::Run(run) => Word::tagged(run.raw().as_ptr(), IS_RUN),
        }
    }

    #[inline]
    unsafe fn from_word(word: Word) -> Self {
        // SAFETY: the caller's promise, and the tag tells which of the two it is.
        unsafe {
            match word.int() as usize & IS_RUN {
                IS_RUN => Self::Run(Run::from_word(Word::tagged(
                    word.ptr::<u8>().sub(IS_RUN),
                    0,
                ))),
                _ => Self::Node(Node::from_word(word)),
            }
        }
    }
}

impl<'a, K> Part<'a, K> {
    /// Panics unless this is a node.
    #[inline]
    pub(super) fn node(self) -> Node<'a, K> {
        match self {
            Self::Node(node) => node,
            Self::Run(_) => unreachable!("a node was expected"),
        }
    }

    /// The run that has this part's link, and the link's place there.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn parent(self, at: At<'a>) -> Option<(Run<'a, K>, usize)> {
        let parent: Option<(Run<'a, K>, usize)> = match self {
            Self::Node(node) => node.cell().field(at, Field::at(node::PARENT)),
            Self::Run(run) => run.get().counts.field(at, Field::at(PARENT)),
        };
        // The remainder changes nothing, but spares the callers a bounds check.
        parent.map(|(run, place)| (run, place % LINKS))
    }

    /// As `parent`, for the lane's holder.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn latest_parent(self, writer: &Writer) -> Option<(Run<'a, K>, usize)> {
        let parent: Option<(Run<'a, K>, usize)> = match self {
            Self::Node(node) => node.cell().latest_field(writer, Field::at(node::PARENT)),
            Self::Run(run) => run.get().counts.latest_field(writer, Field::at(PARENT)),
        };
        parent.map(|(run, place)| (run, place % LINKS))
    }

    #[inline]
    pub(super) fn set_parent(self, writer: &mut Writer, parent: Option<(Run<'_, K>, usize)>) {
        match self {
            Self::Node(node) => node
                .cell()
                .set_field(writer, Field::at(node::PARENT), parent),
            Self::Run(run) => run
                .get()
                .counts
                .set_field(writer, Field::at(PARENT), parent),
        }
    }
}

#[inline]
fn span_of<const IS_WRITER: bool>(words: Words<'_, COUNT_WORDS, IS_WRITER>, place: usize) -> usize {
    (words.int(SPANS + place / 2) >> (place % 2 * 32)) as u32 as usize
}

/// A sum of spans in two halves: those at even places, and above them those at odd ones. No sum of spans reaches
/// 2^32, so a word of two spans can be added at once, with no carry between the halves.
#[derive(Clone, Copy, Default)]
pub(super) struct PairedSpans(u64);

impl PairedSpans {
    /// Adds the spans before `place`. Each bit of it decides on one stretch of words, so there is no branch.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_before(self, words: Words<'_, COUNT_WORDS>, place: usize) -> Self {
        let start = |links: usize| SPANS + ((place % LINKS) & !(2 * links - 1)) / 2;
        let even = u64::from(words.int(start(1)) as u32);
        let mut sum = select_unpredictable(place & 1 != 0, self.0.wrapping_add(even), self.0);
        for links in (1..LINKS.ilog2()).map(|bit| 1 << bit) {
            let pairs = (0..links / 2).map(|pair| words.int(start(links) + pair));
            sum = select_unpredictable(place & links != 0, pairs.fold(sum, u64::wrapping_add), sum);
        }
        Self(sum)
    }

    #[inline]
    pub(super) fn total(self) -> usize {
        ((self.0 >> 32) + u64::from(self.0 as u32)) as usize
    }
}

impl<'a, K> Run<'a, K> {
    /// An empty run that is in no list yet.
    pub(super) fn new(writer: &mut Writer) -> Self {
        let mut links = [Word::ZERO; LINK_WORDS];
        links[LEADS..CHILDREN].fill(Word::from_int(u64::MAX));
        writer.alloc(RunCells {
            links: Cell::new(writer, links),
            counts: Cell::new(writer, [Word::ZERO; _]),
            hints: Cell::new(writer, [Word::ZERO; _]),
            kind: PhantomData,
        })
    }

    /// Makes two runs neighbours. A missing one is the end of the level.
    pub(super) fn join(writer: &mut Writer, left: Option<Self>, right: Option<Self>) {
        for (run, side, other) in [(left, Side::Next, right), (right, Side::Previous, left)] {
            if let Some(run) = run {
                run.get()
                    .links
                    .set_field(writer, Field::at(side as usize), other);
            }
        }
    }

    pub(super) fn neighbour(self, at: At<'a>, side: Side) -> Option<Self> {
        self.get().links.field(at, Field::at(side as usize))
    }

    #[inline]
    pub(super) fn len(self, at: At<'_>) -> usize {
        self.get().links.get(at, LEN).int() as usize
    }

    /// Prefetches all but the rests of the fences.
    #[inline]
    pub(super) fn prefetch(self) {
        prefetch(self.get(), 8 * (1 + RESTS));
        self.prefetch_counts();
        prefetch(&self.get().hints, size_of::<Cell<LINKS>>());
    }

    /// Prefetches the rests of the fences, which only ties need.
    #[inline]
    pub(super) fn prefetch_rests(self) {
        let rests = self.raw().as_ptr().wrapping_byte_add(8 * (1 + RESTS));
        prefetch(rests, 16 * LINKS + LINE / 2);
    }

    /// Prefetches the child at `place`, and for its block if it is a node, so that the two waits overlap.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn prefetch_child(self, place: usize, child: Part<'a, K>) {
        match child {
            Part::Run(run) => run.prefetch(),
            Part::Node(node) => self.node_hint(place, node).prefetch(),
        }
    }

    /// A hint for the child at `place`, which reads nothing of that node.
    #[inline]
    pub(super) fn node_hint(self, place: usize, node: Node<'a, K>) -> NodeHint {
        NodeHint {
            node: node.raw().as_ptr().cast_const().cast(),
            block: BlockHint(self.get().hints.peek(place % LINKS)),
        }
    }

    pub(super) fn set_hint(self, writer: &mut Writer, place: usize, node: Node<'_, K>) {
        self.get().hints.set(writer, place, node.hint(writer.now()));
    }

    #[inline]
    pub(super) fn prefetch_counts(self) {
        prefetch(
            &self.get().counts,
            size_of::<Cell<COUNT_WORDS>>() + LINE / 2,
        );
    }

    /// Panics unless the link is in use.
    #[inline]
    pub(super) fn child(self, at: At<'a>, place: usize) -> Part<'a, K> {
        let word = self.get().links.get(at, CHILDREN + place % LINKS);
        assert!(word != Word::ZERO);
        // SAFETY: a link in use names a part of this version (L1), and the others have no child.
        unsafe { Part::from_word(word) }
    }

    /// The place and child of the last link whose lead is below `lead`, or else of the first. If the next link's
    /// lead is the same as `lead`, `break_tie` is given that place, and returns the right one.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn search(
        self,
        at: At<'a>,
        lead: u64,
        break_tie: impl FnOnce(usize) -> usize,
    ) -> (usize, Part<'a, K>) {
        let links = &self.get().links;
        let (mut place, mut child, is_tied) = links.read(at, move |words| {
            let place = last_passing::<LINKS>(|place| words.int(LEADS + place) < lead);
            // The word after the last lead is a child. If that happens to equal `lead`, the search is only slower.
            let is_tied = words.int(LEADS + place + 1) == lead;
            (place, words.get(CHILDREN + place), is_tied)
        });
        if is_tied {
            place = break_tie(place);
            child = self.child(at, place).word();
        }
        // SAFETY: the first link is in use (L2), and those that are not have the highest lead (L3).
        (place, unsafe { Part::from_word(child) })
    }

    /// The fence of a link that is in use, and is not the first.
    #[inline]
    pub(super) fn fence(self, at: At<'a>, place: usize) -> Fence<'a, K> {
        let rest = RESTS + 2 * (place % LINKS);
        let look = move |words: Words<'_, LINK_WORDS>| {
            [LEADS + place % LINKS, rest, rest + 1].map(|index| words.get(index))
        };
        Fence(self.get().links.read(at, look), PhantomData)
    }

    pub(super) fn set_fence(self, writer: &mut Writer, place: usize, fence: [Word; 3]) {
        self.get().links.set(writer, LEADS + place, fence[0]);
        self.get()
            .links
            .set_all(writer, RESTS + 2 * place, &fence[1..]);
    }

    /// Adds the spans before `place` to `sum`. It also gives the run's own parent and place.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn climb(
        self,
        at: At<'a>,
        place: usize,
        sum: PairedSpans,
    ) -> (PairedSpans, Option<(Self, usize)>) {
        let (sum, parent) = self.get().counts.read(
            at,
            #[cfg_attr(not(debug_assertions), inline(always))]
            move |words| (sum.add_before(words, place), words.get(PARENT)),
        );
        // SAFETY: the word is a parent and a place of this version (L1).
        (sum, unsafe { Value::from_word(parent) })
    }

    /// The place of the link that has the record at `rank`, and that record's rank under it. Both ranks count as the
    /// spans do, with any lag.
    #[inline]
    pub(super) fn select(self, at: At<'_>, rank: usize) -> (usize, usize) {
        self.get().counts.read(at, move |words| {
            let (mut place, mut rank) = (0, rank);
            while place < LINKS - 1
                && let Some(rest) = rank.checked_sub(span_of(words, place))
            {
                (place, rank) = (place + 1, rest);
            }
            (place, rank)
        })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn add_to_span(self, writer: &mut Writer, place: usize, change: isize) {
        (self.get().counts).add(
            writer,
            SPANS + place / 2,
            (change as i64) << (place % 2 * 32),
        );
    }

    /// Each link's span.
    #[inline]
    pub(super) fn spans(self, at: At<'_>) -> [u32; LINKS] {
        let pairs: [u64; LINKS / 2] = self.get().counts.read(at, |words| words.ints(SPANS));
        array::from_fn(|place| (pairs[place / 2] >> (place % 2 * 32)) as u32)
    }

    #[inline]
    pub(super) fn sums(self, at: At<'a>) -> Option<Ptr<'a, SumCell>> {
        self.get().counts.field(at, Field::at(SUMS))
    }

    /// Gives sums to a run that has none.
    pub(super) fn set_sums(self, writer: &mut Writer, sums: Ptr<'_, SumCell>) {
        (self.get().counts).set_field(writer, Field::at(SUMS), Some(sums));
    }

    /// Names the sums, if there are any.
    pub(super) fn sums_garbage(self, at: At<'a>) -> Option<Garbage> {
        self.sums(at).map(Ptr::garbage)
    }

    /// Retires the run and its sums.
    ///
    /// # Safety
    ///
    /// The open commit leaves the run unreachable.
    pub(super) unsafe fn retire(self, writer: &mut Writer) {
        for garbage in self
            .sums_garbage(writer.now())
            .into_iter()
            .chain([self.garbage()])
        {
            // SAFETY: the caller's promise, and only the run points at its sums.
            unsafe { writer.retire(garbage) };
        }
    }

    /// The links from `start` on, with room for one more.
    pub(super) fn links(self, writer: &Writer, start: usize) -> Vec<Link<'a, K>> {
        let (now, places) = (writer.now(), start..self.len(writer.now()));
        let mut links = Vec::with_capacity(places.len() + 1);
        links.extend(places.map(|place| Link {
            child: self.child(now, place),
            span: span_of(self.get().counts.latest(writer), place),
            fence: self.fence(now, place).0,
        }));
        links
    }

    /// Makes these the run's links from `start` on. It has a link at `start` before, or afterwards.
    pub(super) fn set_links(self, writer: &mut Writer, start: usize, links: &[Link<'_, K>]) {
        let (now, cells, len) = (writer.now(), self.get(), start + links.len());
        let places = start..len.max(self.len(now));
        let (mut leads, mut children) = ([Word::from_int(u64::MAX); LINKS], [Word::ZERO; LINKS]);
        let (mut rests, mut hints) = ([[Word::ZERO; 2]; LINKS], [Word::ZERO; LINKS]);
        let mut spans = [0; LINKS];
        // Spans are stored in pairs, so the one before `start` may be stored again.
        spans[start & !1] =
            span_of(cells.counts.latest(writer), start & !1) as u64 * (start % 2) as u64;
        for (place, link) in (start..).zip(links) {
            let [lead, rest @ ..] = link.fence;
            (leads[place], children[place], rests[place]) = (lead, link.child.word(), rest);
            spans[place] = link.span as u64;
            link.child.set_parent(writer, Some((self, place)));
            if let Part::Node(node) = link.child {
                hints[place] = node.hint(now);
            }
        }
        let spans: [_; LINKS / 2] =
            array::from_fn(|pair| Word::from_int(spans[2 * pair] | spans[2 * pair + 1] << 32));
        cells.counts.set_all(
            writer,
            SPANS + start / 2,
            &spans[start / 2..places.end.div_ceil(2)],
        );
        cells.links.set(writer, LEN, Word::from_int(len as u64));
        cells
            .links
            .set_all(writer, LEADS + start, &leads[places.clone()]);
        cells
            .links
            .set_all(writer, CHILDREN + start, &children[places.clone()]);
        cells.links.set_all(
            writer,
            RESTS + 2 * start,
            rests[places.clone()].as_flattened(),
        );
        cells.hints.set_all(writer, start, &hints[places]);
    }

    /// Points a link at a copy of its child.
    pub(super) fn set_child(self, writer: &mut Writer, place: usize, child: Part<'_, K>) {
        self.get()
            .links
            .set_field(writer, Field::at(CHILDREN + place), child);
    }
}

#[cfg(any(test, skiprank_loom))]
impl<K> Run<'_, K> {
    pub(super) fn hint(self, writer: &Writer, place: usize) -> Word {
        self.get().hints.get(writer.now(), place)
    }

    /// The sum of all spans, with those of the links that are not in use.
    pub(super) fn total(self, writer: &Writer) -> usize {
        self.spans(writer.now())
            .iter()
            .map(|&span| span as usize)
            .sum()
    }
}
