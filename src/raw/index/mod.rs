//! The member map: from a member's hash to the address of its record, and from a node's number to the node.
//!
//! ```text
//! high bits of the hash --> directory --> shard
//!  low bits of the hash -----------------> bucket of seven (hash, number, slot)
//! ```
//!
//! A scan goes by the high bits, so the members of one page do not share a bucket.
//!
//! # Invariants
//!
//! - **M1** A shard of depth `d` has the hashes that share their `d` highest bits, and each word of the
//!   directory for such a hash names it.
//! - **M2** An entry is in its home bucket, or in a later one with only full buckets between. Each shard
//!   has a bucket that is not full.

mod numbers;
mod shard;
mod table;

pub(super) use numbers::Numbers;

use super::arch::prefetch;
use super::list::Address;
use super::memory::Garbage;
use super::mvcc::{At, Cell, Writer};
use super::tuning::{bucket_load, shard_buckets};
use shard::Shard;
use table::Table;

const HASH_BITS: u32 = 29;
const ADDRESS_BITS: u32 = u64::BITS - HASH_BITS;
/// The deepest directory, which leaves eight bits of a hash to pick a bucket.
const MAX_DEPTH: u32 = HASH_BITS - 8;

/// The bits of a member's hash that the map keeps. It is never zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Hash(u32);

impl Hash {
    /// The high bits are bent so that one end of their range is twice as dense as the other. Shards
    /// then fill and split one after another, and the map grows smoothly instead of doubling.
    #[inline]
    pub(super) fn new(bits: u64) -> Self {
        // For x from 0 to 1, this is x * (11 + 5 * x) / 16, and a little more.
        let even = bits >> 34;
        let hash = ((even * ((11 << 30) - 64 + 5 * even)) >> 35) as u32 + 1;
        #[cfg(test)]
        let hash = (hash & super::tuning::HASH_MASK.get()).max(1);
        Self(hash)
    }

    #[inline]
    fn home(self, buckets: usize) -> usize {
        self.0 as usize & (buckets - 1)
    }

    /// The `depth` highest bits.
    #[inline]
    fn prefix(self, depth: u32) -> u32 {
        self.0 >> (HASH_BITS - depth)
    }
}

/// A hash and an address in one word. Entries sort by hash.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Entry(u64);

impl Entry {
    pub(super) const NONE: Self = Self(0);

    #[inline]
    pub(super) fn new(hash: Hash, address: Address) -> Self {
        Self(u64::from(hash.0) << ADDRESS_BITS | address.0)
    }

    #[inline]
    pub(super) fn hash(self) -> Hash {
        Hash((self.0 >> ADDRESS_BITS) as u32)
    }

    #[inline]
    pub(super) fn address(self) -> Address {
        Address(self.0 & ((1 << ADDRESS_BITS) - 1))
    }

    #[inline]
    fn has(self, hash: Hash) -> bool {
        self.hash() == hash
    }
}

/// The member map.
pub(super) struct Index {
    directory: Cell<1>,
    /// The lowest hash whose shard has not been dismantled, if any.
    standing: Option<u32>,
}

impl Index {
    pub(super) fn new(writer: &mut Writer) -> Self {
        let shard = Shard::new(writer, 1, 0, &[]).word();
        let directory = Table::new(writer, 0, |_| [shard]).word();
        Self {
            directory: Cell::new(writer, [directory]),
            standing: Some(0),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn directory<'a>(&'a self, at: At<'a>) -> Table<'a, 1> {
        // SAFETY: the word names a table of this version.
        unsafe { Table::from_word(self.directory.get(at, 0)) }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn shard<'a>(&'a self, at: At<'a>, hash: Hash) -> Shard<'a> {
        let directory = self.directory(at);
        // SAFETY: the directory has a word for each prefix, which names a shard of this version (M1).
        unsafe { Shard::from_word(directory.cell(hash.prefix(directory.power)).get(at, 0)) }
    }

    #[inline]
    pub(super) fn prefetch(&self, at: At<'_>, hash: Hash) {
        self.shard(at, hash).prefetch(hash);
    }

    /// Asks for the count that an insert or a removal changes.
    #[inline]
    pub(super) fn prefetch_tally(&self, hash: Hash) {
        prefetch(self.shard(At::NOW, hash).tally(), 1);
    }

    /// Some entry with this hash, if there is any. It is nearly always the only one.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn guess(&self, at: At<'_>, hash: Hash) -> Option<Entry> {
        let shard = self.shard(at, hash);
        shard
            .guess(at, hash, 0)
            .or_else(|| shard.guess_further(at, hash))
    }

    /// The first entry with this hash that passes `test`.
    pub(super) fn find(
        &self,
        at: At<'_>,
        hash: Hash,
        test: impl Fn(&Entry) -> bool,
    ) -> Option<Entry> {
        self.shard(at, hash).find(at, hash, test)
    }

    /// The entries with the lowest hashes from `start` on: `count` or a few more, or all that are left.
    /// Returns the hash to go on from too.
    pub(super) fn scan(&self, at: At<'_>, start: u32, count: usize) -> (Vec<Entry>, Option<u32>) {
        let (mut entries, mut next) = (
            Vec::new(),
            Some(start).filter(|start| start >> HASH_BITS == 0),
        );
        while let Some(hash) = next.filter(|_| entries.len() < count) {
            let shard = self.shard(at, Hash(hash));
            shard.gather(at, &mut entries);
            if hash == start {
                entries.retain(|entry| entry.hash().0 >= start);
            }
            next = after(Hash(hash), shard.depth(at));
        }
        if entries.len() > count {
            let last = entries.select_nth_unstable(count - 1).1.hash();
            entries.retain(|entry| entry.hash() <= last);
            next = after(last, HASH_BITS);
        }
        (entries, next)
    }

    /// Adds an entry to a map that has `len`. Tells whether hashes are far more crowded than by chance.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn insert(&self, writer: &mut Writer, entry: Entry, len: usize) -> bool {
        let mut shard = self.shard(At::NOW, entry.hash());
        if shard.len() >= shard.buckets() * bucket_load() {
            shard = self.grow(writer, entry.hash(), len);
        }
        let distance = shard.insert(writer, entry);
        (distance > 8 || shard.buckets() > shard_buckets()) && is_crowded(shard, distance)
    }

    /// Gives an entry another address.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn repoint(&self, writer: &mut Writer, old: Entry, address: Address) {
        self.shard(At::NOW, old.hash())
            .replace(writer, old, Entry::new(old.hash(), address));
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn remove(&self, writer: &mut Writer, entry: Entry) {
        let shard = self.shard(At::NOW, entry.hash());
        shard.remove(writer, entry);
        if shard.len() * 5 < shard.buckets() * bucket_load() && shard.buckets() > 1 {
            self.shrink(writer, entry.hash());
        }
    }

    /// Fills an empty map with entries that are in order.
    pub(super) fn load(&self, writer: &mut Writer, entries: &[Entry]) {
        self.retire(writer, self.shard(At::NOW, Hash(0)));
        self.place(writer, Hash(0), 0, entries, entries.len());
    }

    #[cold]
    fn grow(&self, writer: &mut Writer, hash: Hash, len: usize) -> Shard<'_> {
        let (shard, mut entries) = (self.shard(At::NOW, hash), Vec::new());
        let depth = shard.depth(At::NOW);
        shard.gather(At::NOW, &mut entries);
        self.retire(writer, shard);
        if shard.buckets() < shard_buckets() || !may_split(depth, len) {
            self.install(writer, hash, depth, 2 * shard.buckets(), &entries);
        } else {
            let mut low = 0;
            for index in 0..entries.len() {
                entries.swap(low, index);
                low += usize::from(entries[low].hash().prefix(depth + 1) % 2 == 0);
            }
            for (hash, half) in halves(hash, depth)
                .into_iter()
                .zip([&entries[..low], &entries[low..]])
            {
                self.install(
                    writer,
                    hash,
                    depth + 1,
                    Shard::buckets_for(half.len()),
                    half,
                );
            }
        }
        self.shard(At::NOW, hash)
    }

    /// Merges a sparse shard with the other half of its range if they fit in one, or else makes it smaller.
    #[cold]
    fn shrink(&self, writer: &mut Writer, hash: Hash) {
        let (shard, mut entries) = (self.shard(At::NOW, hash), Vec::new());
        let mut depth = shard.depth(At::NOW);
        shard.gather(At::NOW, &mut entries);
        self.retire(writer, shard);
        while depth > 0
            && let other = self.shard(At::NOW, Hash(hash.0 ^ 1 << (HASH_BITS - depth)))
            && other.depth(At::NOW) == depth
            && Shard::buckets_for(entries.len() + other.len()) <= shard_buckets()
        {
            other.gather(At::NOW, &mut entries);
            self.retire(writer, other);
            depth -= 1;
        }
        self.install(
            writer,
            hash,
            depth,
            Shard::buckets_for(entries.len()),
            &entries,
        );
    }

    /// Makes shards of entries that are in order, and share `depth` bits with `hash`.
    fn place(&self, writer: &mut Writer, hash: Hash, depth: u32, entries: &[Entry], len: usize) {
        if entries.len() <= shard_buckets() * bucket_load() || !may_split(depth, len) {
            let buckets = entries.len().div_ceil(bucket_load()).next_power_of_two();
            return self.install(writer, hash, depth, buckets, entries);
        }
        let [low, high] = halves(hash, depth);
        let (lower, higher) =
            entries.split_at(entries.partition_point(|entry| entry.hash() < high));
        self.place(writer, low, depth + 1, lower, len);
        self.place(writer, high, depth + 1, higher, len);
    }

    /// Makes a shard for the hashes that share `depth` bits with `hash`, and points the directory at it.
    fn install(
        &self,
        writer: &mut Writer,
        hash: Hash,
        depth: u32,
        buckets: usize,
        entries: &[Entry],
    ) {
        let (shard, mut directory) = (
            Shard::new(writer, buckets, depth, entries),
            self.directory(At::NOW),
        );
        if depth > directory.power {
            let (old, shift) = (directory, depth - directory.power);
            directory = Table::new(writer, depth, |index| old.get(index >> shift));
            self.directory.set(writer, 0, directory.word());
            // SAFETY: the head now points at the new one.
            unsafe { writer.retire(old.garbage()) };
        }
        let (first, shift) = (hash.prefix(depth), directory.power - depth);
        for index in first << shift..(first + 1) << shift {
            directory.set(writer, index, 0, shard.word());
        }
    }

    /// Retires a shard. The caller goes on to install others for all of its hashes.
    fn retire(&self, writer: &mut Writer, shard: Shard<'_>) {
        // SAFETY: only the directory points at a shard.
        unsafe { writer.retire(shard.garbage()) };
    }

    /// Moves the shard of the hash `cursor` if it is in condemned memory, and returns the next one's.
    pub(super) fn compact(&self, writer: &mut Writer, cursor: u32) -> Option<u32> {
        let (shard, mut entries) = (self.shard(At::NOW, Hash(cursor)), Vec::new());
        let depth = shard.depth(At::NOW);
        if writer.is_condemned(shard.word().ptr::<u8>()) {
            shard.gather(At::NOW, &mut entries);
            self.retire(writer, shard);
            let buckets = shard.buckets().min(Shard::buckets_for(entries.len()));
            self.install(writer, Hash(cursor), depth, buckets, &entries);
        }
        after(Hash(cursor), depth)
    }

    /// Gives up one shard, and with the last the directory. Tells whether there was one.
    pub(super) fn dismantle(&mut self, mut free: impl FnMut(Garbage)) -> bool {
        let Some(hash) = self.standing.map(Hash) else {
            return false;
        };
        let shard = self.shard(At::NOW, hash);
        let next = after(hash, shard.depth(At::NOW));
        free(shard.garbage());
        if next.is_none() {
            free(self.directory(At::NOW).garbage());
        }
        self.standing = next;
        true
    }

    /// The bits of a hash, and the buckets that its lookup reads if it is there.
    #[cfg(test)]
    pub(super) fn lookup(&self, hash: Hash) -> (u32, usize) {
        let shard = self.shard(At::NOW, hash);
        let is_at = |&step: &_| shard.guess(At::NOW, hash, step).is_some();
        let step = self.guess(At::NOW, hash).and_then(|_| (0..).find(is_at));
        (hash.0, step.map_or(0, |step| step + 1))
    }

    /// Asserts M1 and M2. Returns the buckets of each shard, and the entries.
    #[cfg(any(test, skiprank_loom))]
    pub(super) fn check(&self) -> (Vec<usize>, Vec<Entry>) {
        let (mut sizes, mut all, mut next) = (Vec::new(), Vec::new(), Some(0));
        while let Some(start) = next.map(Hash) {
            let (shard, before) = (self.shard(At::NOW, start), all.len());
            let (depth, power) = (shard.depth(At::NOW), self.directory(At::NOW).power);
            next = after(start, depth);
            for hash in (start.0..next.unwrap_or(1 << HASH_BITS)).step_by(1 << (HASH_BITS - power))
            {
                assert_eq!(
                    self.shard(At::NOW, Hash(hash)).word(),
                    shard.word(),
                    "directory"
                );
            }
            shard.gather(At::NOW, &mut all);
            assert!(
                all.len() - before == shard.len() && shard.len() <= shard.buckets() * bucket_load()
            );
            for &entry in &all[before..] {
                assert_eq!(entry.hash().prefix(depth), start.prefix(depth), "shard");
                assert!(
                    self.find(At::NOW, entry.hash(), |&found| found == entry)
                        .is_some()
                );
            }
            sizes.push(shard.buckets());
        }
        (sizes, all)
    }
}

/// The first hash after those that share `depth` bits with this one.
fn after(hash: Hash, depth: u32) -> Option<u32> {
    Some((hash.prefix(depth) + 1) << (HASH_BITS - depth)).filter(|next| next >> HASH_BITS == 0)
}

/// The first hash of each half of those that share `depth` bits with this one.
fn halves(hash: Hash, depth: u32) -> [Hash; 2] {
    [0, 1].map(|half| Hash((2 * hash.prefix(depth) + half) << (HASH_BITS - depth - 1)))
}

/// Members that share their high bits must not make the directory far larger than a map of `len` needs.
fn may_split(depth: u32, len: usize) -> bool {
    depth < MAX_DEPTH && shard_buckets() << depth <= 4 * len
}

/// The odds that an entry lands `distance` buckets from home fall about as `exp(-3.5 * distance * free² / rest)`,
/// where `free` is the share of the shard that is free, and `rest` the share of it beyond those buckets.
/// This asks for odds below one in a billion.
#[cold]
fn is_crowded(shard: Shard<'_>, distance: usize) -> bool {
    let free = 1.0 - shard.len() as f64 / (shard.buckets() * shard::WIDTH) as f64;
    let rest = 1.0 - distance as f64 / shard.buckets() as f64;
    distance as f64 * free * free > 6.0 * rest || shard.buckets() > 32 * shard_buckets()
}
