//! A run: up to 32 neighbouring links of one level.
//!
//! ```text
//! links:   next | previous | len | each fence's lead | each child | the rest of each fence
//! counts:  parent, place | spans, two to a word
//! hints:   where each child's block is, if the children are nodes
//! ```
//!
//! They are three cells because nearly every write changes a span, some move a block, and few change a link.

use super::hint::BlockHint;
use super::node::{self, Node};
use super::record::Fence;
use crate::raw::arch::{LINE, last_passing, prefetch};
use crate::raw::memory::Garbage;
use crate::raw::mvcc::{At, Cell, Word, Words, Writer};
use crate::raw::tuning::LINKS;
use std::alloc::Layout;
use std::array;
use std::marker::PhantomData;
use std::ptr::{self, NonNull};

const LEN: usize = 2;
const LEADS: usize = 3;
const CHILDREN: usize = LEADS + LINKS;
const RESTS: usize = CHILDREN + LINKS;
const LINK_WORDS: usize = RESTS + 2 * LINKS;
const UP: usize = 0;
const SPANS: usize = 1;
const COUNT_WORDS: usize = SPANS + LINKS / 2;
/// The tag of a word that names a run, and not a node.
const IS_RUN: usize = 1;

#[repr(C, align(64))]
struct Cells {
    links: Cell<LINK_WORDS>,
    counts: Cell<COUNT_WORDS>,
    hints: Cell<LINKS>,
}

/// A run of a list of kind `K`, which is alive for `'a`.
pub(super) struct Run<'a, K>(&'a Cells, PhantomData<&'a K>);

/// A part of a level.
pub(super) enum Part<'a, K> {
    Node(Node<'a, K>),
    Run(Run<'a, K>),
}

/// A link on its way into a run.
pub(super) struct Link<'a, K> {
    pub(super) child: Part<'a, K>,
    pub(super) span: usize,
    pub(super) fence: [Word; 3],
}

impl<K> Clone for Run<'_, K> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K> Copy for Run<'_, K> {}

impl<K> Clone for Part<'_, K> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K> Copy for Part<'_, K> {}

impl<'a, K> Part<'a, K> {
    /// # Safety
    ///
    /// The word is that of a part of this kind, which is alive for `'a`.
    #[inline]
    pub(super) unsafe fn from_word(word: Word) -> Self {
        // SAFETY: the caller's promise.
        unsafe {
            match word.int() as usize & IS_RUN {
                IS_RUN => Self::Run(Run(&*word.ptr::<Cells>().byte_sub(IS_RUN), PhantomData)),
                _ => Self::Node(Node::from_word(word)),
            }
        }
    }

    pub(super) fn word(self) -> Word {
        match self {
            Self::Node(node) => node.word(),
            Self::Run(run) => Word::tagged(run.0, IS_RUN),
        }
    }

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
        let (run, place) = match self {
            Self::Node(node) => node.0.get(at, node::UP),
            Self::Run(run) => run.0.counts.get(at, UP),
        }
        .untagged::<Cells>();
        // SAFETY: the word names a run of this version, or nothing (L1).
        Some((Run(unsafe { run.as_ref() }?, PhantomData), place % LINKS))
    }

    pub(super) fn set_parent(self, writer: &mut Writer, parent: Option<(Run<'_, K>, usize)>) {
        let word = parent.map_or(Word::ZERO, |(run, place)| Word::tagged(run.0, place));
        match self {
            Self::Node(node) => node.0.set(writer, node::UP, word),
            Self::Run(run) => run.0.counts.set(writer, UP, word),
        }
    }
}

#[inline]
fn span_of(words: Words<'_, COUNT_WORDS>, place: usize) -> usize {
    (words.int(SPANS + place / 2) >> (place % 2 * 32)) as u32 as usize
}

impl<'a, K> Run<'a, K> {
    /// An empty run that is in no list yet.
    pub(super) fn new(writer: &mut Writer) -> Self {
        let mut links = [Word::ZERO; LINK_WORDS];
        links[LEADS..CHILDREN].fill(Word::from_int(u64::MAX));
        let cells = Cells {
            links: Cell::new(writer, links),
            counts: Cell::new(writer, [Word::ZERO; _]),
            hints: Cell::new(writer, [Word::ZERO; _]),
        };
        let place = writer.allocate(Layout::new::<Cells>()).cast();
        // SAFETY: the piece is fresh and fits, and it is alive until the open commit has ended (V5).
        unsafe {
            place.write(cells);
            Self(place.as_ref(), PhantomData)
        }
    }

    pub(super) fn garbage(self) -> Garbage {
        Garbage::Piece(NonNull::from(self.0).cast(), Layout::new::<Cells>())
    }

    #[inline]
    pub(super) fn is(self, other: Self) -> bool {
        ptr::eq(self.0, other.0)
    }

    /// Makes two runs neighbours. A missing one is the end of the level.
    pub(super) fn join(writer: &mut Writer, left: Option<Self>, right: Option<Self>) {
        for (run, side, other) in [(left, node::NEXT, right), (right, node::PREVIOUS, left)] {
            if let Some(run) = run {
                let other = other.map_or(Word::ZERO, |other| Word::tagged(other.0, 0));
                run.0.links.set(writer, side, other);
            }
        }
    }

    /// The `NEXT` or `PREVIOUS` run of this level.
    pub(super) fn neighbour(self, side: usize) -> Option<Self> {
        // SAFETY: those words name runs of the same level, or nothing (L1).
        let cells = unsafe { self.0.links.get(At::NOW, side).ptr::<Cells>().as_ref() };
        Some(Self(cells?, PhantomData))
    }

    #[inline]
    pub(super) fn len(self, at: At<'_>) -> usize {
        self.0.links.get(at, LEN).int() as usize
    }

    /// Asks for all but the rests of the fences.
    #[inline]
    pub(super) fn prefetch(self) {
        prefetch(self.0, 8 * (1 + RESTS));
        self.prefetch_counts();
        prefetch(&self.0.hints, size_of::<Cell<LINKS>>());
    }

    /// Asks for the rests of the fences, which only ties need.
    #[inline]
    pub(super) fn prefetch_rests(self) {
        let rests = ptr::from_ref(self.0).wrapping_byte_add(8 * (1 + RESTS));
        prefetch(rests, 16 * LINKS + LINE / 2);
    }

    /// Asks for the child at `place`, and for its block if it is a node, so that the two waits overlap.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn prefetch_child(self, place: usize, child: Part<'a, K>) {
        match child {
            Part::Run(run) => run.prefetch(),
            Part::Node(node) => {
                node.prefetch();
                BlockHint(self.0.hints.peek(place % LINKS)).prefetch();
            }
        }
    }

    pub(super) fn set_hint(self, writer: &mut Writer, place: usize, node: Node<'_, K>) {
        self.0.hints.set(writer, place, node.hint());
    }

    #[inline]
    pub(super) fn prefetch_counts(self) {
        prefetch(&self.0.counts, size_of::<Cell<COUNT_WORDS>>() + LINE / 2);
    }

    /// Panics unless the link is in use.
    #[inline]
    pub(super) fn child(self, at: At<'a>, place: usize) -> Part<'a, K> {
        let word = self.0.links.get(at, CHILDREN + place % LINKS);
        assert!(word != Word::ZERO);
        // SAFETY: a link in use names a part of this version (L1), and the others have no child.
        unsafe { Part::from_word(word) }
    }

    /// The place and child of the last link whose lead is below `lead`, or else of the first. Tells too
    /// whether the next link's lead is the same as `lead`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn search(self, at: At<'a>, lead: u64) -> (usize, Part<'a, K>, bool) {
        let (place, child, is_tied) = self.0.links.read(at, move |words| {
            let place = last_passing::<LINKS>(|place| words.int(LEADS + place) < lead);
            // After the last lead comes a child, which at worst looks like a tie.
            (
                place,
                words.get(CHILDREN + place),
                words.int(LEADS + place + 1) == lead,
            )
        });
        // SAFETY: the first link is in use (L2), and no lead of one that is not is below any (L3).
        (place, unsafe { Part::from_word(child) }, is_tied)
    }

    /// The fence of a link that is in use, and is not the first.
    #[inline]
    pub(super) fn fence(self, at: At<'a>, place: usize) -> Fence<'a, K> {
        let rest = RESTS + 2 * (place % LINKS);
        let look = move |words: Words<'_, LINK_WORDS>| {
            [LEADS + place % LINKS, rest, rest + 1].map(|index| words.get(index))
        };
        Fence(self.0.links.read(at, look), PhantomData)
    }

    pub(super) fn set_fence(self, writer: &mut Writer, place: usize, fence: [Word; 3]) {
        self.0.links.set(writer, LEADS + place, fence[0]);
        self.0.links.set_all(writer, RESTS + 2 * place, &fence[1..]);
    }

    /// The records under the links before `place`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn count_before(self, at: At<'_>, place: usize) -> usize {
        // No sum of spans reaches 2^32, so the halves of a word add up apart.
        let sums = self.0.counts.read(at, move |words| {
            let (mut before, mut sum) = ([0; LINKS / 2], 0_u64);
            for (pair, before) in before[1..].iter_mut().enumerate() {
                sum = sum.wrapping_add(words.int(SPANS + pair));
                *before = sum;
            }
            let pair = place % LINKS / 2;
            before[pair]
                .wrapping_add(u64::from(words.int(SPANS + pair) as u32) * (place % 2) as u64)
        });
        ((sums >> 32) + u64::from(sums as u32)) as usize
    }

    /// The place of the link that has the record at `rank`, and that record's rank under it.
    #[inline]
    pub(super) fn select(self, at: At<'_>, rank: usize) -> (usize, usize) {
        self.0.counts.read(at, move |words| {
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
        (self.0.counts).add(
            writer,
            SPANS + place / 2,
            (change as i64) << (place % 2 * 32),
        );
    }

    pub(super) fn links(self, writer: &Writer) -> Vec<Link<'a, K>> {
        let mut links = Vec::with_capacity(LINKS + 1);
        links.extend((0..self.len(At::NOW)).map(|place| Link {
            child: self.child(At::NOW, place),
            span: span_of(self.0.counts.latest(writer), place),
            fence: self.fence(At::NOW, place).0,
        }));
        links
    }

    /// Makes these the run's links. Those before `changed` have the children and fences that they had.
    pub(super) fn set_links(self, writer: &mut Writer, links: &[Link<'_, K>], changed: usize) {
        let places = changed..links.len().max(self.len(At::NOW));
        let (mut leads, mut children) = ([Word::from_int(u64::MAX); LINKS], [Word::ZERO; LINKS]);
        let (mut rests, mut hints) = ([[Word::ZERO; 2]; LINKS], [Word::ZERO; LINKS]);
        for (place, link) in links.iter().enumerate().skip(changed) {
            let [lead, rest @ ..] = link.fence;
            (leads[place], children[place], rests[place]) = (lead, link.child.word(), rest);
            link.child.set_parent(writer, Some((self, place)));
            if let Part::Node(node) = link.child {
                hints[place] = node.hint();
            }
        }
        let span = |place: usize| links.get(place).map_or(0, |link| link.span as u64);
        let spans: [_; LINKS / 2] =
            array::from_fn(|pair| Word::from_int(span(2 * pair) | span(2 * pair + 1) << 32));
        self.0.counts.set_all(writer, SPANS, &spans);
        let cell = &self.0.links;
        cell.set(writer, LEN, Word::from_int(links.len() as u64));
        if !places.is_empty() {
            cell.set_all(writer, LEADS + changed, &leads[places.clone()]);
            cell.set_all(writer, CHILDREN + changed, &children[places.clone()]);
            self.0
                .hints
                .set_all(writer, changed, &hints[places.clone()]);
            cell.set_all(writer, RESTS + 2 * changed, rests[places].as_flattened());
        }
    }

    /// Points a link at a copy of its child.
    pub(super) fn set_child(self, writer: &mut Writer, place: usize, child: Part<'_, K>) {
        self.0.links.set(writer, CHILDREN + place, child.word());
    }
}

#[cfg(any(test, skiprank_loom))]
impl<K> Run<'_, K> {
    pub(super) fn hint(self, place: usize) -> Word {
        self.0.hints.get(At::NOW, place)
    }

    /// The sum of all spans, with those of the links that are not in use.
    pub(super) fn total(self, writer: &Writer) -> usize {
        self.count_before(At::NOW, LINKS - 1) + span_of(self.0.counts.latest(writer), LINKS - 1)
    }
}
