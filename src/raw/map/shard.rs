//! One shard of the member map: buckets of a cache line each, probed in order.
//!
//! A bucket's share of the hashes is one stretch, so a position in hash order survives any resize.

use super::Hash;
use crate::raw::simd::{self, LINE};
use crate::raw::version::{At, Cell, Garbage, Journal, LineNumber, Word};
use std::alloc::Layout;
use std::marker::PhantomData;

const SLOTS: usize = 6;
/// The most that a bucket holds on average. With more, runs of full buckets get long.
const MEMBERS_PER_BUCKET: usize = 5;
type Bucket = Cell<SLOTS>;
/// The number of slots in use, and the allocation. It has the line before the buckets, which readers
/// never load.
type Count = Cell<2>;
const _: () = assert!(size_of::<Bucket>() == LINE);

/// A member's hash and node.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub(super) hash: Hash,
    pub(super) node: LineNumber,
}

impl Slot {
    /// A word of zero is an empty slot.
    #[inline(always)]
    fn from_word(word: Word) -> Option<Self> {
        let node = LineNumber::from_bits(word.int() as u32)?;
        Some(Self {
            hash: Hash((word.int() >> 32) as u32),
            node,
        })
    }

    #[inline(always)]
    fn to_word(self) -> Word {
        Word::from_int(u64::from(self.hash.0) << 32 | u64::from(self.node.to_bits()))
    }
}

#[inline(always)]
fn is_full(bucket: &[Word; SLOTS]) -> bool {
    bucket[SLOTS - 1] != Word::ZERO
}

#[inline(always)]
fn occupied(bucket: &[Word; SLOTS]) -> usize {
    bucket.iter().filter(|&&word| word != Word::ZERO).count()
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
        let memory = journal.allocate(Self::layout(buckets));
        let start = memory.wrapping_add(memory.align_offset(LINE));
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
            let mut index = shard.home(slot.hash);
            while usize::from(used[index as usize]) == SLOTS {
                index = shard.after(index);
            }
            shard
                .bucket(index)
                .edit(journal)
                .set(used[index as usize].into(), slot.to_word());
            used[index as usize] += 1;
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
        Garbage::Bytes(
            self.count().latest(journal).get(1).ptr(),
            Self::layout(self.buckets),
        )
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
    fn load(self, index: u32, at: At<'_>) -> [Word; SLOTS] {
        self.bucket(index).read(at, |words| words.array(0))
    }

    /// Asks for what a write needs: the count, and the buckets that a search is likely to reach.
    #[inline(always)]
    pub(super) fn prefetch(self, hash: Hash) {
        let home = self.bucket_address(self.home(hash));
        (0..4).for_each(|next| simd::prefetch(home.wrapping_add(next)));
        simd::prefetch(self.start);
    }

    /// Offers `visit` the node of each slot with `hash`, and the slot's bucket and place in it.
    #[inline(always)]
    pub(super) fn find<R>(
        self,
        hash: Hash,
        at: At<'_>,
        mut visit: impl FnMut(LineNumber, (u32, usize)) -> Option<R>,
    ) -> Option<R> {
        let mut index = self.home(hash);
        simd::prefetch(self.bucket_address(index + 1));
        loop {
            let bucket = self.load(index, at);
            let matches = simd::match_high_halves(bucket.map(Word::int), hash.0);
            for place in simd::set_bits(matches) {
                if let Some(found) =
                    Slot::from_word(bucket[place]).and_then(|slot| visit(slot.node, (index, place)))
                {
                    return Some(found);
                }
            }
            if !is_full(&bucket) {
                return None;
            }
            index = self.after(index);
        }
    }

    /// Where one copy of `slot` is.
    #[inline(always)]
    fn locate(self, slot: Slot, at: At<'_>) -> (u32, usize) {
        self.find(slot.hash, at, |node, place| {
            (node == slot.node).then_some(place)
        })
        .expect("each member has a slot")
    }

    #[inline(always)]
    pub(super) fn insert(self, journal: &mut Journal, slot: Slot) {
        let mut index = self.home(slot.hash);
        let place = loop {
            match occupied(&self.load(index, journal.at())) {
                SLOTS => index = self.after(index),
                place => break place,
            }
        };
        self.bucket(index).edit(journal).set(place, slot.to_word());
        self.set_len(journal, self.len(journal) + 1);
    }

    #[inline(always)]
    pub(super) fn repoint(self, journal: &mut Journal, slot: Slot, node: LineNumber) {
        let (index, place) = self.locate(slot, journal.at());
        self.bucket(index)
            .edit(journal)
            .set(place, Slot { node, ..slot }.to_word());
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
        let (mut index, mut bucket) = (hole, self.load(hole, at));
        while is_full(&bucket) {
            index = self.after(index);
            bucket = self.load(index, at);
            let passed_the_hole = |&word: &Word| {
                Slot::from_word(word).is_some_and(|slot| {
                    distance(self.home(slot.hash), index) >= distance(hole, index)
                })
            };
            if let Some(found) = bucket.iter().position(passed_the_hole) {
                self.bucket(hole).edit(journal).set(place, bucket[found]);
                (hole, place) = (index, found);
            }
        }
        let last = occupied(&self.load(hole, at)) - 1;
        let words = self.bucket(hole).edit(journal);
        words.set(place, words.get(last));
        words.set(last, Word::ZERO);
        self.set_len(journal, self.len(journal) - 1);
    }

    pub(super) fn slots(self, at: At<'_>) -> Vec<Slot> {
        let (mut slots, mut len) = (vec![None; self.buckets as usize * SLOTS], 0);
        for index in 0..self.buckets {
            // Taking all six and counting those in use has no branch on how full the bucket is.
            let bucket = self.load(index, at);
            slots[len..len + SLOTS].copy_from_slice(&bucket.map(Slot::from_word));
            len += occupied(&bucket);
        }
        slots.truncate(len);
        slots.into_iter().flatten().collect()
    }

    /// Visits the slots from `start` on that share its home, and returns the next home's first hash.
    pub(super) fn scan(self, start: Hash, at: At<'_>, mut visit: impl FnMut(Slot)) -> Option<Hash> {
        let (home, width) = (self.home(start), u32::BITS - self.depth);
        let first_of_shard = u64::from(start.0) >> width << width;
        let end = first_of_shard + ((u64::from(home) + 1) << width).div_ceil(self.buckets.into());
        let mut index = home;
        loop {
            let bucket = self.load(index, at);
            let slots = bucket.into_iter().filter_map(Slot::from_word);
            slots
                .filter(|slot| slot.hash >= start && u64::from(slot.hash.0) < end)
                .for_each(&mut visit);
            if !is_full(&bucket) {
                return u32::try_from(end).ok().map(Hash);
            }
            index = self.after(index);
        }
    }
}
