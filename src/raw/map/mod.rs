//! The member map: from 32 bits of a member's hash to the number of its node.
//!
//! The top bits of the hash choose a shard through a directory, as in extendible hashing. A shard
//! grows, shrinks and splits alone, from the bits that it stores, so no write rehashes the whole map.
//!
//! # Invariants
//!
//! These hold at every version.
//!
//! - **M1** The directory has `2^bits` entries. A shard of depth `d` holds the hashes that share
//!   their top `d` bits, and all `2^(bits - d)` entries for those hashes name it.
//! - **M2** There is one slot for each member. Two slots may be identical.
//! - **M3** A slot is in its home bucket, or every bucket from there up to its own is full. A
//!   bucket's slots are at its front, and some bucket of each shard is not full.

mod shard;

use super::tuning::shard_capacity;
use super::version::{At, Cell, Garbage, Journal, LineNumber, Word};
use shard::{Shard, Slot};
use std::alloc::Layout;

/// A shard this deep grows without splitting, which bounds the directory whatever the hashes are.
const MAX_DEPTH: u32 = 22;

/// The bits of a member's hash that are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::raw) struct Hash(pub(in crate::raw) u32);

impl Hash {
    /// The byte that a node's directory keeps: the bits that choosing a bucket depends on least.
    #[inline(always)]
    pub(in crate::raw) fn tag(self) -> u8 {
        self.0 as u8
    }
}

/// A directory entry: the two words of a [`Shard`].
type Entry = Cell<2>;

#[derive(Clone, Copy)]
struct Directory<'a> {
    entries: &'a [Entry],
    bits: u32,
}

impl<'a> Directory<'a> {
    /// # Safety
    ///
    /// The words are a root's, at a version that is alive for `'a`.
    #[inline(always)]
    unsafe fn from_words([entries, bits]: [Word; 2]) -> Self {
        let bits = bits.int() as u32;
        // SAFETY: that version's directory has this many entries (M1), and is alive (V5).
        let entries = unsafe { std::slice::from_raw_parts(entries.ptr(), 1 << bits) };
        Self { entries, bits }
    }

    #[inline(always)]
    fn entry(self, hash: Hash) -> &'a Entry {
        // SAFETY: an index has as many bits as the directory has (M1).
        unsafe { self.entries.get_unchecked(self.index(hash)) }
    }

    fn layout(bits: u32) -> Layout {
        Layout::array::<Entry>(1 << bits).expect("the depth is bounded")
    }

    /// Returns the root's words for a new directory.
    fn create(
        journal: &mut Journal,
        bits: u32,
        mut shard: impl FnMut(&mut Journal, usize) -> Shard<'a>,
    ) -> [Word; 2] {
        let entries = journal.allocate(Self::layout(bits)).cast::<Entry>();
        for index in 0..1 << bits {
            let words = shard(journal, index).to_words();
            // SAFETY: the allocation is fresh, and has room for that many.
            unsafe { entries.add(index).write(Cell::new(journal, words)) };
        }
        [Word::from_ptr(entries), Word::from_int(bits.into())]
    }

    #[inline(always)]
    fn index(self, hash: Hash) -> usize {
        (u64::from(hash.0) << self.bits >> u32::BITS) as usize
    }
}

/// A sharded hash index. Its cells belong to the space of the list that it indexes.
pub(in crate::raw) struct Map {
    /// The directory's address and bits.
    root: Cell<2>,
}

impl Map {
    /// An empty map with room for about `members`.
    pub(in crate::raw) fn new(journal: &mut Journal, members: usize) -> Self {
        let bits = members
            .div_ceil(shard_capacity() * 3 / 4)
            .next_power_of_two()
            .ilog2()
            .min(MAX_DEPTH);
        // A shard's share varies by its square root. With no room for that, half of them would grow.
        let share = members >> bits;
        let room = share + if bits > 0 { 2 * share.isqrt() } else { 0 };
        let shard = |journal: &mut Journal, _| Shard::build(journal, bits, room, &[]);
        let words = Directory::create(journal, bits, shard);
        Self {
            root: Cell::new(journal, words),
        }
    }

    #[inline(always)]
    fn directory<'a>(&self, at: At<'a>) -> Directory<'a> {
        // SAFETY: they are the root's words, and `at` keeps their version alive.
        unsafe { Directory::from_words(self.root.read(at, |words| words.array(0))) }
    }

    #[inline(always)]
    fn shard_of<'a>(entry: &'a Entry, at: At<'a>) -> Shard<'a> {
        // SAFETY: an entry of this version holds a shard of this version (M1).
        unsafe { Shard::from_words(entry.read(at, |words| words.array(0))) }
    }

    fn shard_at<'a>(directory: Directory<'a>, index: usize, at: At<'a>) -> Shard<'a> {
        Self::shard_of(&directory.entries[index], at)
    }

    #[inline(always)]
    fn shard<'a>(&self, hash: Hash, at: At<'a>) -> Shard<'a> {
        Self::shard_of(self.directory(at).entry(hash), at)
    }

    /// Asks for the bucket in which a search for `hash` starts.
    #[inline]
    pub(in crate::raw) fn prefetch_home(&self, hash: Hash, at: At<'_>) {
        self.shard(hash, at).prefetch_home(hash);
    }

    /// Asks for all that a write with `hash` is likely to need.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn prefetch(&self, hash: Hash, at: At<'_>) {
        self.shard(hash, at).prefetch(hash);
    }

    /// The first node that may hold a member with `hash`, if there is one. There is seldom another.
    ///
    /// It gives up, with the outer `None`, at a cell that has changed since `at`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn guess(&self, hash: Hash, at: At<'_>) -> Option<Option<LineNumber>> {
        // SAFETY: these are the words of this version's root, and then of one of its entries (M1).
        let shard = unsafe {
            let directory =
                Directory::from_words(self.root.read_unchanged(at, |words| words.array(0))?);
            Shard::from_words(
                directory
                    .entry(hash)
                    .read_unchanged(at, |words| words.array(0))?,
            )
        };
        shard.guess(hash, at)
    }

    /// Offers `visit` each node that may hold a member with `hash`, until it finds something there.
    pub(in crate::raw) fn find<R>(
        &self,
        hash: Hash,
        at: At<'_>,
        visit: impl FnMut(LineNumber) -> Option<R>,
    ) -> Option<R> {
        self.shard(hash, at).find(hash, at, visit)
    }

    #[inline]
    pub(in crate::raw) fn insert(&self, journal: &mut Journal, hash: Hash, node: LineNumber) {
        let mut shard = self.shard(hash, journal.at());
        while shard.is_crowded(journal) {
            self.grow(journal, shard, hash);
            shard = self.shard(hash, journal.at());
        }
        shard.insert(journal, Slot::new(hash, node));
    }

    pub(in crate::raw) fn remove(&self, journal: &mut Journal, hash: Hash, node: LineNumber) {
        let shard = self.shard(hash, journal.at());
        shard.remove(journal, Slot::new(hash, node));
        if shard.is_sparse(journal) {
            self.resize(journal, shard, hash);
        }
    }

    /// Records that one member with `hash` went to another node.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn repoint(
        &self,
        journal: &mut Journal,
        hash: Hash,
        from: LineNumber,
        to: LineNumber,
    ) {
        self.shard(hash, journal.at())
            .repoint(journal, Slot::new(hash, from), to);
    }

    /// Gives `visit` the slots from `start` to the end of its bucket's share of the hashes, and
    /// returns the first hash after that share.
    pub(in crate::raw) fn scan(
        &self,
        start: Hash,
        at: At<'_>,
        visit: impl FnMut(Hash, LineNumber),
    ) -> Option<Hash> {
        self.shard(start, at).scan(start, at, visit)
    }

    #[cold]
    fn grow(&self, journal: &mut Journal, shard: Shard<'_>, hash: Hash) {
        let depth = shard.depth();
        if shard.len(journal) < shard_capacity() || depth == MAX_DEPTH {
            return self.resize(journal, shard, hash);
        }
        if depth == self.directory(journal.at()).bits {
            self.double_directory(journal);
        }
        let bit = 1 << (u32::BITS - 1 - depth);
        let mut slots = shard.slots(journal.at());
        // A branch on each slot's half would be mispredicted every other time.
        let mut low_len = 0;
        for index in 0..slots.len() {
            slots.swap(index, low_len);
            low_len += usize::from(slots[low_len].hash().0 & bit == 0);
        }
        let (low, high) = slots.split_at(low_len);
        for (slots, hash) in [(low, hash.0 & !bit), (high, hash.0 | bit)] {
            let room = Shard::room_to_grow(slots.len(), depth);
            let half = Shard::build(journal, depth + 1, room, slots);
            self.install(journal, half, Hash(hash));
        }
        // SAFETY: the halves have taken all of its entries.
        unsafe { journal.retire(shard.garbage(journal)) };
    }

    #[cold]
    fn resize(&self, journal: &mut Journal, shard: Shard<'_>, hash: Hash) {
        let slots = shard.slots(journal.at());
        let resized = Shard::build(
            journal,
            shard.depth(),
            Shard::room_to_grow(slots.len(), shard.depth()),
            &slots,
        );
        self.install(journal, resized, hash);
        // SAFETY: the new shard has taken all of its entries.
        unsafe { journal.retire(shard.garbage(journal)) };
    }

    /// Points every entry for the shard's share of the hashes, which includes `hash`, at it.
    fn install(&self, journal: &mut Journal, shard: Shard<'_>, hash: Hash) {
        let directory = self.directory(journal.at());
        let count = 1 << (directory.bits - shard.depth());
        for entry in &directory.entries[directory.index(hash) & !(count - 1)..][..count] {
            entry.edit(journal).set_all(0, shard.to_words());
        }
    }

    fn double_directory(&self, journal: &mut Journal) {
        let (at, retired) = (journal.at(), self.directory_garbage(journal));
        let old = self.directory(at);
        let words = Directory::create(journal, old.bits + 1, |_, index| {
            Self::shard_at(old, index / 2, at)
        });
        self.root.edit(journal).set_all(0, words);
        // SAFETY: only the root pointed at it.
        unsafe { journal.retire(retired) };
    }

    fn directory_garbage(&self, journal: &Journal) -> Garbage {
        let [entries, bits] = self.root.latest(journal).array(0);
        Garbage::Bytes(entries.ptr(), Directory::layout(bits.int() as u32))
    }

    /// Each shard once, in hash order.
    fn shards<'a>(&self, at: At<'a>) -> impl Iterator<Item = Shard<'a>> {
        let (directory, mut index) = (self.directory(at), 0);
        std::iter::from_fn(move || {
            let shard =
                (index < directory.entries.len()).then(|| Self::shard_at(directory, index, at))?;
            index += 1 << (directory.bits - shard.depth());
            Some(shard)
        })
    }

    /// # Safety
    ///
    /// The map has no readers, and is not used again.
    pub(in crate::raw) unsafe fn free(&self, journal: &Journal) {
        for garbage in self
            .shards(journal.at())
            .map(|shard| shard.garbage(journal))
            .chain([self.directory_garbage(journal)])
        {
            // SAFETY: the caller's promise; the directory goes after the walk of it.
            unsafe { garbage.free() };
        }
    }

    /// The number of buckets in each shard.
    #[cfg(skiprank_loom)]
    pub(in crate::raw) fn shape(&self, at: At<'_>) -> Vec<u32> {
        self.shards(at).map(|shard| shard.buckets).collect()
    }

    /// Asserts M1 and M3, and returns every slot.
    #[cfg(test)]
    pub(in crate::raw) fn check(&self, journal: &Journal) -> Vec<(Hash, LineNumber)> {
        let (at, mut all, mut index) = (journal.at(), Vec::new(), 0);
        let directory = self.directory(at);
        for shard in self.shards(at) {
            let count = 1 << (directory.bits - shard.depth());
            assert_eq!(index % count, 0, "a shard's entries are aligned");
            for index in index..index + count {
                assert_eq!(
                    Self::shard_at(directory, index, at).to_words(),
                    shard.to_words()
                );
            }
            let slots = shard.slots(at);
            assert_eq!(slots.len(), shard.len(journal), "a shard's count");
            for (hash, node) in slots.into_iter().filter_map(Slot::parts) {
                assert!(
                    (index..index + count).contains(&directory.index(hash)),
                    "a slot's shard"
                );
                assert!(
                    self.find(hash, at, |found| (found == node).then_some(()))
                        .is_some(),
                    "a lost slot"
                );
                all.push((hash, node));
            }
            index += count;
        }
        all
    }
}
