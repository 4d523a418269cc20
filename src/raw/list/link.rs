//! One level of a tower: a cell that fills a cache line.

use super::Fence;
use crate::raw::simd::LINE;
use crate::raw::version::{At, Cell, Journal, LineNumber, Word};
use std::marker::PhantomData;
use std::ptr::NonNull;

/// The next link of this level. Its low bits count the links above that one in its tower.
const NEXT: usize = 0;
/// The span in the low half, and the number of the link's own node in the high half.
const SPAN: usize = 1;
const FENCE: usize = 2;
const UP: usize = 5;

pub(super) type LinkCell = Cell<6>;
const _: () = assert!(size_of::<LinkCell>() == LINE);

/// A link that is alive for `'a`. The pointer may reach the whole of its tower.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Link<'a>(NonNull<LinkCell>, PhantomData<&'a ()>);

/// Where a link points.
#[derive(Clone, Copy)]
pub(super) struct Target<'a>(Word, PhantomData<&'a ()>);

/// What a walk needs from a link.
pub(super) struct Step<'a> {
    pub(super) target: Target<'a>,
    pub(super) span: usize,
    /// The first word of the fence.
    pub(super) lead: Word,
}

impl<'a> Target<'a> {
    /// Points at `link`, which has `above` links over it in its tower.
    pub(super) fn new(link: Link<'a>, above: usize) -> Self {
        Self(
            Word::from_ptr(link.0.as_ptr().wrapping_byte_add(above)),
            PhantomData,
        )
    }

    #[inline(always)]
    pub(super) fn links_above(self) -> usize {
        self.0.int() as usize % LINE
    }

    #[inline(always)]
    pub(super) fn link(self) -> Option<Link<'a>> {
        let cell = self
            .0
            .ptr::<LinkCell>()
            .map_addr(|address| address & !(LINE - 1));
        NonNull::new(cell).map(|cell| Link(cell, PhantomData))
    }

    /// The highest link of the tower pointed at.
    #[inline(always)]
    pub(super) fn top(self) -> Option<Link<'a>> {
        // SAFETY: the tower has that many links above (L1).
        self.link()
            .map(|link| unsafe { link.raise(self.links_above()) })
    }
}

impl<'a> Link<'a> {
    /// # Safety
    ///
    /// `line` is a link in a slab, alive for `'a`, and initialised before it is read.
    #[inline(always)]
    pub(super) unsafe fn at(line: *mut u8) -> Self {
        // SAFETY: a slab line is not null.
        Self(unsafe { NonNull::new_unchecked(line.cast()) }, PhantomData)
    }

    #[inline(always)]
    pub(super) fn line(self) -> *mut u8 {
        self.0.as_ptr().cast()
    }

    /// Makes this fresh line a link that ends its level.
    ///
    /// # Safety
    ///
    /// Nobody else can reach the line.
    pub(super) unsafe fn initialise(self, journal: &Journal, node: LineNumber) {
        let mut words = [Word::ZERO; 6];
        words[SPAN] = Word::from_int(u64::from(node.to_bits()) << 32);
        // SAFETY: the caller's promise.
        unsafe { self.0.write(Cell::new(journal, words)) };
    }

    #[inline(always)]
    fn cell(self) -> &'a LinkCell {
        // SAFETY: the promise made to `at`, or L3 for a link that was reached from another.
        unsafe { self.0.as_ref() }
    }

    /// # Safety
    ///
    /// The tower has `levels` links above this one.
    #[inline(always)]
    pub(super) unsafe fn raise(self, levels: usize) -> Self {
        // SAFETY: the caller's promise, and L1.
        Self(unsafe { self.0.sub(levels) }, PhantomData)
    }

    /// # Safety
    ///
    /// The tower has `levels` links below this one.
    #[inline(always)]
    pub(super) unsafe fn lower(self, levels: usize) -> Self {
        // SAFETY: the caller's promise, and L1.
        Self(unsafe { self.0.add(levels) }, PhantomData)
    }

    #[inline(always)]
    pub(super) fn step(self, at: At<'a>) -> Step<'a> {
        let [next, span, lead] = self.cell().read(at, |words| words.array(NEXT));
        Step {
            target: Target(next, PhantomData),
            span: span.int() as u32 as usize,
            lead,
        }
    }

    /// The target and the span.
    #[inline(always)]
    pub(super) fn hop(self, at: At<'a>) -> (Target<'a>, usize) {
        let [next, span] = self.cell().read(at, |words| words.array(NEXT));
        (Target(next, PhantomData), span.int() as u32 as usize)
    }

    /// The links after this one that are under the same parent, as their towers end at this level.
    pub(super) fn followers(self, at: At<'a>) -> impl Iterator<Item = Self> {
        let next = move |link: &Self| {
            let (target, _) = link.hop(at);
            target.link().filter(|_| target.links_above() == 0)
        };
        std::iter::successors(next(&self), next)
    }

    #[inline(always)]
    pub(super) fn span(self, at: At<'a>) -> usize {
        self.cell().read(at, |words| words.get(SPAN)).int() as u32 as usize
    }

    #[inline(always)]
    pub(super) fn fence(self, at: At<'a>) -> Fence {
        self.cell().read(at, |words| words.array(FENCE))
    }

    #[inline(always)]
    pub(super) fn node_number(self, journal: &Journal) -> LineNumber {
        let bits = self.cell().latest(journal).get(SPAN).int() >> 32;
        LineNumber::from_bits(bits as u32).expect("a link names its node")
    }

    #[inline(always)]
    pub(super) fn up(self, journal: &Journal) -> Option<Self> {
        self.up_at(journal.at())
    }

    /// The link above, as a reader sees it.
    #[inline(always)]
    pub(super) fn up_at(self, at: At<'a>) -> Option<Self> {
        NonNull::new(self.cell().read(at, |words| words.get(UP)).ptr())
            .map(|cell| Self(cell, PhantomData))
    }

    /// The link above, for one that is below the top level in use (L4, L5).
    #[inline(always)]
    pub(super) fn parent(self, journal: &Journal) -> Self {
        self.up(journal)
            .expect("only the head reaches the top level")
    }

    pub(super) fn set_up(self, journal: &mut Journal, up: Option<Self>) {
        let word = up.map_or(Word::ZERO, |link| Word::from_ptr(link.line()));
        self.cell().edit(journal).set(UP, word);
    }

    /// The span stays from 0 to `MAX_LEN`, so the change never reaches the node number.
    #[inline(always)]
    pub(super) fn add_to_span(self, journal: &mut Journal, change: isize) {
        let words = self.cell().edit(journal);
        words.set(
            SPAN,
            Word::from_int(words.get(SPAN).int().wrapping_add_signed(change as i64)),
        );
    }

    pub(super) fn point_at(self, journal: &mut Journal, target: Target<'a>, fence: Fence) {
        let words = self.cell().edit(journal);
        words.set(NEXT, target.0);
        words.set_all(FENCE, fence);
    }
}
