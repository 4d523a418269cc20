//! One shard of the member map: buckets of a cache line each, probed in order.
//!
//! A bucket's share of the hashes is one stretch, so a position in hash order survives any resize.

use super::Hash;
use crate::raw::simd::{self, LINE};
use crate::raw::tuning::huge_page_depth;
use crate::raw::version::{At, Cell, Garbage, Journal, LineNumber, Word};
use std::alloc::Layout;
use std::marker::PhantomData;
use std::ptr;

const SLOTS: usize = 6;
/// The most that a bucket holds on average. With more, runs of full buckets get long.
const MEMBERS_PER_BUCKET: usize = 5;
type Bucket = Cell<SLOTS>;
/// The number of slots in use, and the allocation unless it is a strip. It has the line before the
/// buckets, which readers never load.
type Count = Cell<2>;
const _: () = assert!(size_of::<Bucket>() == LINE);

/// A member's hash in the high half and its node in the low half, or zero in an empty slot.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Slot(u64);

impl Slot {
    const EMPTY: Self = Self(0);

    #[inline(always)]
    pub(super) fn new(hash: Hash, node: LineNumber) -> Self {
        Self(u64::from(hash.0) << 32 | u64::from(node.to_bits()))
    }

    #[inline(always)]
    pub(super) fn hash(self) -> Hash {
        Hash((self.0 >> 32) as u32)
    }

    #[inline(always)]
    fn node(self) -> Option<LineNumber> {
        LineNumber::from_bits(self.0 as u32)
    }

    pub(super) fn parts(self) -> Option<(Hash, LineNumber)> {
        Some((self.hash(), self.node()?))
    }

    #[inline(always)]
    fn to_word(self) -> Word {
        Word::from_int(self.0)
    }
}

/// A copy of a bucket's slots.
#[derive(Clone, Copy)]
struct Slots([u64; SLOTS]);

impl Slots {
    /// In a match of half-words, the bits for nodes. The others are for hashes.
    const NODES: u64 = 0x555;

    fn iter(self) -> impl Iterator<Item = Slot> {
        self.0.into_iter().map(Slot)
    }

    /// The first place in a match of half-words, or `SLOTS` if there is none.
    #[inline(always)]
    fn first_place(matches: u64) -> usize {
        (matches | 1 << (2 * SLOTS)).trailing_zeros() as usize / 2
    }

    #[inline(always)]
    fn occupied(self) -> usize {
        Self::first_place(simd::match_halves(self.0, 0) & Self::NODES)
    }

    #[inline(always)]
    fn is_full(self) -> bool {
        self.occupied() == SLOTS
    }

    #[inline(always)]
    fn place_of_hash(self, hash: Hash) -> usize {
        Self::first_place(simd::match_halves(self.0, hash.0) & !Self::NODES)
    }

    #[inline(always)]
    fn place_of(self, slot: Slot) -> usize {
        let nodes = simd::match_halves(self.0, slot.0 as u32) & Self::NODES;
        Self::first_place(simd::match_halves(self.0, slot.hash().0) >> 1 & nodes)
    }
}

/// A shard that is alive for `'a`.
#[derive(Clone, Copy)]
pub(super) struct Shard<'a> {
    start: *mut u8,
    pub(super) buckets: u32,
    depth: u32,
    alive: PhantomData<&'a ()>,
}

impl<'a> Shard<'a> {
    /// A shard with room for `members`, which holds `slots`.
    pub(super) fn build(journal: &mut Journal, depth: u32, members: usize, slots: &[Slot]) -> Self {
        assert!(slots.len() <= members);
        let buckets = (members / MEMBERS_PER_BUCKET + 1) as u32;
        let layout = Self::layout(buckets);
        let strip = (depth >= huge_page_depth())
            .then(|| journal.take_strip(layout.size()))
            .flatten();
        let (memory, start) = match strip {
            Some(strip) => (ptr::null_mut(), strip),
            None => {
                let memory = journal.allocate(layout);
                (memory, memory.wrapping_add(memory.align_offset(LINE)))
            }
        };
        let shard = Self {
            start,
            buckets,
            depth,
            alive: PhantomData,
        };
        // SAFETY: the allocation is fresh, with a line for the count and one for each bucket.
        unsafe {
            start.cast::<Count>().write(Cell::new(
                journal,
                [Word::from_int(slots.len() as u64), Word::from_ptr(memory)],
            ));
            for index in 0..buckets {
                shard
                    .bucket_address(index)
                    .write(Cell::new(journal, [Word::ZERO; SLOTS]));
            }
        }
        let mut used = vec![0_u8; buckets as usize];
        for slot in slots {
            let mut index = shard.home(slot.hash());
            let used = loop {
                match used[index as usize].into() {
                    ..SLOTS => break &mut used[index as usize],
                    _ => index = shard.after(index),
                }
            };
            let place = usize::from(*used);
            *used += 1;
            shard.bucket(index).edit(journal).set(place, slot.to_word());
        }
        shard
    }

    /// The members to make room for when a shard of `depth` has `len`. In a small map shards double, to
    /// rehash seldom. In a large one they grow by less, as their slack is most of what the map wastes.
    pub(super) fn room_to_grow(len: usize, depth: u32) -> usize {
        if depth < 5 {
            len * 2 + 1
        } else {
            len + len / 4 + 1
        }
    }

    /// The spare line is for aligning by hand. An allocator that aligns leaves slivers between shards,
    /// which keep the freed ones from merging.
    fn layout(buckets: u32) -> Layout {
        Layout::from_size_align((buckets as usize + 2) * LINE, 8).expect("under 2^39 bytes")
    }

    pub(super) fn garbage(self, journal: &Journal) -> Garbage {
        let (memory, layout) = (
            self.count().latest(journal).get(1),
            Self::layout(self.buckets),
        );
        match memory {
            Word::ZERO => Garbage::Strip(self.start, layout.size()),
            _ => Garbage::Bytes(memory.ptr(), layout),
        }
    }

    /// # Safety
    ///
    /// The words are from [`to_words`](Self::to_words), of a shard that is alive for `'a`.
    #[inline(always)]
    pub(super) unsafe fn from_words([start, size]: [Word; 2]) -> Self {
        Self {
            start: start.ptr(),
            buckets: size.int() as u32,
            depth: (size.int() >> 32) as u32,
            alive: PhantomData,
        }
    }

    pub(super) fn to_words(self) -> [Word; 2] {
        [
            Word::from_ptr(self.start),
            Word::from_int(u64::from(self.depth) << 32 | u64::from(self.buckets)),
        ]
    }

    pub(super) fn depth(self) -> u32 {
        self.depth
    }

    #[inline(always)]
    fn count(self) -> &'a Count {
        // SAFETY: `build` put it first.
        unsafe { &*self.start.cast() }
    }

    #[inline(always)]
    pub(super) fn len(self, journal: &Journal) -> usize {
        self.count().latest(journal).get(0).int() as usize
    }

    #[inline(always)]
    fn set_len(self, journal: &mut Journal, len: usize) {
        self.count()
            .edit(journal)
            .set(0, Word::from_int(len as u64));
    }

    /// Whether it must grow before it takes one more slot.
    #[inline(always)]
    pub(super) fn is_crowded(self, journal: &Journal) -> bool {
        self.len(journal) >= self.buckets as usize * MEMBERS_PER_BUCKET
    }

    /// Whether it is under a sixth full.
    #[inline(always)]
    pub(super) fn is_sparse(self, journal: &Journal) -> bool {
        self.len(journal) + 2 < self.buckets as usize
    }

    #[inline(always)]
    fn home(self, hash: Hash) -> u32 {
        ((u64::from(hash.0 << self.depth) * u64::from(self.buckets)) >> 32) as u32
    }

    #[inline(always)]
    fn after(self, index: u32) -> u32 {
        if index + 1 == self.buckets {
            0
        } else {
            index + 1
        }
    }

    #[inline(always)]
    fn bucket_address(self, index: u32) -> *mut Bucket {
        self.start.wrapping_add((index as usize + 1) * LINE).cast()
    }

    #[inline(always)]
    fn bucket(self, index: u32) -> &'a Bucket {
        debug_assert!(index < self.buckets);
        // SAFETY: every index in this file is from `home` or `after`, or counts the buckets.
        unsafe { &*self.bucket_address(index) }
    }

    #[inline(always)]
    fn load(self, index: u32, at: At<'_>) -> Slots {
        Slots(self.bucket(index).read(at, |words| words.ints(0)))
    }

    #[inline(always)]
    pub(super) fn prefetch_home(self, hash: Hash) {
        simd::prefetch(self.bucket_address(self.home(hash)));
    }

    /// Asks for what a write needs: the count, and the buckets that a search is likely to reach.
    #[inline(always)]
    pub(super) fn prefetch(self, hash: Hash) {
        let home = self.bucket_address(self.home(hash));
        (0..4).for_each(|next| simd::prefetch(home.wrapping_add(next)));
        simd::prefetch(self.start);
    }

    /// As [`Map::guess`](super::Map::guess).
    #[inline(always)]
    pub(super) fn guess(self, hash: Hash, at: At<'_>) -> Option<Option<LineNumber>> {
        let mut index = self.home(hash);
        simd::prefetch(self.bucket_address(index).wrapping_add(1));
        loop {
            // This is the first slot with the hash, or else the last slot. If it is empty, no slot
            // follows it (M3).
            let slot = self.bucket(index).read_unchanged(at, |words| {
                let place = Slots(words.ints(0)).place_of_hash(hash);
                Slot(words.get(place.min(SLOTS - 1)).int())
            })?;
            if slot.hash() == hash || slot == Slot::EMPTY {
                return Some(slot.node());
            }
            index = self.after(index);
        }
    }

    /// The slots of bucket `home`, and of each bucket that it may have overflowed into (M3).
    fn probe(self, home: u32, at: At<'a>) -> impl Iterator<Item = (Hash, LineNumber)> {
        let next = move |&(index, slots): &(u32, Slots)| {
            let index = self.after(index);
            slots.is_full().then(|| (index, self.load(index, at)))
        };
        std::iter::successors(Some((home, self.load(home, at))), next)
            .flat_map(|(_, slots)| slots.iter().filter_map(Slot::parts))
    }

    /// Offers `visit` the node of each slot with `hash`.
    pub(super) fn find<R>(
        self,
        hash: Hash,
        at: At<'a>,
        mut visit: impl FnMut(LineNumber) -> Option<R>,
    ) -> Option<R> {
        self.probe(self.home(hash), at)
            .filter(|slot| slot.0 == hash)
            .find_map(|(_, node)| visit(node))
    }

    /// The bucket of one copy of `slot`, and its place there.
    #[inline(always)]
    fn locate(self, slot: Slot, at: At<'_>) -> (u32, usize) {
        let mut index = self.home(slot.hash());
        loop {
            let slots = self.load(index, at);
            match slots.place_of(slot) {
                place @ ..SLOTS => return (index, place),
                _ => assert!(slots.is_full(), "each member has a slot"),
            }
            index = self.after(index);
        }
    }

    #[inline(always)]
    pub(super) fn insert(self, journal: &mut Journal, slot: Slot) {
        let mut index = self.home(slot.hash());
        let place = loop {
            match self.load(index, journal.at()).occupied() {
                place @ ..SLOTS => break place,
                _ => index = self.after(index),
            }
        };
        self.bucket(index).edit(journal).set(place, slot.to_word());
        self.set_len(journal, self.len(journal) + 1);
    }

    #[inline(always)]
    pub(super) fn repoint(self, journal: &mut Journal, slot: Slot, node: LineNumber) {
        let (index, place) = self.locate(slot, journal.at());
        let moved = Slot::new(slot.hash(), node);
        self.bucket(index).edit(journal).set(place, moved.to_word());
    }

    /// Empties a slot, and moves later ones back so that no search stops short of them (M3).
    pub(super) fn remove(self, journal: &mut Journal, slot: Slot) {
        let at = journal.at();
        let (mut hole, mut place) = self.locate(slot, at);
        let distance = |from: u32, to: u32| {
            if to >= from {
                to - from
            } else {
                to + self.buckets - from
            }
        };
        let (mut index, mut slots) = (hole, self.load(hole, at));
        while slots.is_full() {
            index = self.after(index);
            slots = self.load(index, at);
            let passed_the_hole = |slot: Slot| {
                slot != Slot::EMPTY
                    && distance(self.home(slot.hash()), index) >= distance(hole, index)
            };
            if let Some(found) = slots.iter().position(passed_the_hole) {
                let moved = Slot(slots.0[found]).to_word();
                self.bucket(hole).edit(journal).set(place, moved);
                (hole, place) = (index, found);
            }
        }
        let last = self.load(hole, at).occupied() - 1;
        let words = self.bucket(hole).edit(journal);
        words.set(place, words.get(last));
        words.set(last, Word::ZERO);
        self.set_len(journal, self.len(journal) - 1);
    }

    /// The slots in use.
    pub(super) fn slots(self, at: At<'_>) -> Vec<Slot> {
        let mut all = Vec::with_capacity(self.buckets as usize * SLOTS);
        for index in 0..self.buckets {
            // Taking all six and dropping the empty ones has no branch on how full the bucket is.
            let (slots, len) = (self.load(index, at), all.len());
            all.extend(slots.0.map(Slot));
            all.truncate(len + slots.occupied());
        }
        all
    }

    /// Visits the slots from `start` on that share its home, and returns the next home's first hash.
    pub(super) fn scan(
        self,
        start: Hash,
        at: At<'a>,
        mut visit: impl FnMut(Hash, LineNumber),
    ) -> Option<Hash> {
        let (home, width) = (self.home(start), u32::BITS - self.depth);
        let first_of_shard = u64::from(start.0) >> width << width;
        let end = first_of_shard + ((u64::from(home) + 1) << width).div_ceil(self.buckets.into());
        self.probe(home, at)
            .filter(|&(hash, _)| hash >= start && u64::from(hash.0) < end)
            .for_each(|(hash, node)| visit(hash, node));
        u32::try_from(end).ok().map(Hash)
    }
}
