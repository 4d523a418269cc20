//! The directory, which finds a hash's shard, and splits and merges shards as the map grows and shrinks.

use super::entry::{Entry, HASH_BITS, Hash};
use super::shard::{self, Shard};
use super::table::Table;
use crate::raw::list::Address;
use crate::raw::memory::Garbage;
use crate::raw::mvcc::{At, Cell, Field, Writer};
use crate::raw::tuning::{bucket_load, busy_bucket_load, cold_len, shard_buckets};

/// The deepest directory, which leaves eight bits of a hash to pick a bucket.
const MAX_DEPTH: u32 = HASH_BITS - 8;

/// The member map.
pub(in crate::raw) struct Index {
    directory: Cell<1>,
    /// The lowest hash whose shard has not been dismantled, if any.
    next_to_free: Option<u32>,
}

impl Index {
    pub(in crate::raw) fn new(writer: &mut Writer) -> Self {
        let shard = Shard::new(writer, 1, 0, &[]).word();
        let directory = Table::new(writer, 0, |_| [shard]).word();
        Self {
            directory: Cell::new(writer, [directory]),
            next_to_free: Some(0),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn directory<'a>(&'a self, at: At<'a>) -> Table<'a, 1> {
        Table::of(self.directory.field(at, Field::at(0)))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn shard<'a>(&'a self, at: At<'a>, hash: Hash) -> Shard<'a> {
        let directory = self.directory(at);
        // SAFETY: a prefix has only `power` bits.
        let cell = unsafe { directory.cell(hash.prefix(directory.power)) };
        Shard::of(cell.field(at, Field::at(0)))
    }

    #[inline]
    pub(in crate::raw) fn prefetch(&self, at: At<'_>, hash: Hash) {
        self.shard(at, hash).prefetch(hash);
    }

    /// Prefetches the count that an insert or a removal changes.
    #[inline]
    pub(in crate::raw) fn prefetch_len(&self, at: At<'_>, hash: Hash) {
        self.shard(at, hash).prefetch_len();
    }

    /// Some entry with this hash, if there is any. It is nearly always the only one.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn candidate(&self, at: At<'_>, hash: Hash) -> Option<Entry> {
        let shard = self.shard(at, hash);
        match shard.candidate(at, hash, 0) {
            None if shard.overflows(at, hash, 0) => shard.candidate_in_overflow(at, hash),
            entry => entry,
        }
    }

    /// The first entry with this hash that passes `test`.
    pub(in crate::raw) fn find(
        &self,
        at: At<'_>,
        hash: Hash,
        test: impl Fn(&Entry) -> bool,
    ) -> Option<Entry> {
        self.shard(at, hash).find(at, hash, test)
    }

    /// The entries with the lowest hashes from `start` on: `count` or a few more, or all that are left.
    /// Returns the hash to go on from too.
    pub(in crate::raw) fn scan(
        &self,
        at: At<'_>,
        start: u32,
        count: usize,
    ) -> (Vec<Entry>, Option<u32>) {
        let (mut entries, mut next) = (
            Vec::new(),
            Some(start).filter(|start| start >> HASH_BITS == 0),
        );
        while let Some(hash) = next.filter(|_| entries.len() < count) {
            let shard = self.shard(at, Hash(hash));
            shard.collect_into(at, &mut entries);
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

    /// Adds an entry to a map that has `len`. Tells whether hashes collide far more than chance explains.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn insert(&self, writer: &mut Writer, entry: Entry, len: usize) -> bool {
        let now = writer.now();
        let mut shard = self.shard(now, entry.hash());
        let reaches = |load| shard.len(writer) >= shard.buckets() * load;
        if reaches(busy_bucket_load())
            && (reaches(bucket_load()) || len < cold_len() && shard.has_turned_over(writer))
        {
            shard = self.grow(writer, entry.hash(), len);
        }
        let distance = shard.insert(writer, entry);
        (distance > 8 || shard.buckets() > shard_buckets())
            && is_crowded(shard, shard.len(writer), distance)
    }

    /// Gives an entry another address.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn repoint(&self, writer: &mut Writer, old: Entry, address: Address) {
        self.shard(writer.now(), old.hash())
            .replace(writer, old, Entry::new(old.hash(), address));
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::raw) fn remove(&self, writer: &mut Writer, entry: Entry) {
        let now = writer.now();
        let shard = self.shard(now, entry.hash());
        shard.remove(writer, entry);
        if shard.len(writer) * 5 < shard.buckets() * bucket_load() && shard.buckets() > 1 {
            self.shrink(writer, entry.hash());
        }
    }

    /// Fills an empty map with entries that are in order.
    pub(in crate::raw) fn load(&self, writer: &mut Writer, entries: &[Entry]) {
        self.retire(writer, self.shard(writer.now(), Hash(0)));
        self.load_range(writer, Hash(0), 0, entries, entries.len());
    }

    #[cold]
    fn grow(&self, writer: &mut Writer, hash: Hash, len: usize) -> Shard<'_> {
        let now = writer.now();
        let (shard, mut entries) = (self.shard(now, hash), Vec::new());
        let depth = shard.depth(now);
        shard.collect_into(now, &mut entries);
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
        self.shard(now, hash)
    }

    /// Merges a sparse shard with the other half of its range if they fit in one, or else makes it smaller.
    #[cold]
    fn shrink(&self, writer: &mut Writer, hash: Hash) {
        let now = writer.now();
        let (shard, mut entries) = (self.shard(now, hash), Vec::new());
        let mut depth = shard.depth(now);
        shard.collect_into(now, &mut entries);
        self.retire(writer, shard);
        while depth > 0
            && let other = self.shard(now, Hash(hash.0 ^ 1 << (HASH_BITS - depth)))
            && other.depth(now) == depth
            && Shard::buckets_for(entries.len() + other.len(writer)) <= shard_buckets()
        {
            other.collect_into(now, &mut entries);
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
    fn load_range(
        &self,
        writer: &mut Writer,
        hash: Hash,
        depth: u32,
        entries: &[Entry],
        len: usize,
    ) {
        if entries.len() <= shard_buckets() * bucket_load() || !may_split(depth, len) {
            let buckets = entries.len().div_ceil(bucket_load()).next_power_of_two();
            return self.install(writer, hash, depth, buckets, entries);
        }
        let [low, high] = halves(hash, depth);
        let (lower, higher) =
            entries.split_at(entries.partition_point(|entry| entry.hash() < high));
        self.load_range(writer, low, depth + 1, lower, len);
        self.load_range(writer, high, depth + 1, higher, len);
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
        let now = writer.now();
        let (shard, mut directory) = (
            Shard::new(writer, buckets, depth, entries),
            self.directory(now),
        );
        if depth > directory.power {
            let (old, shift) = (directory, depth - directory.power);
            directory = Table::new(writer, depth, |index| old.get(now, index >> shift));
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
    pub(in crate::raw) fn compact(&self, writer: &mut Writer, cursor: u32) -> Option<u32> {
        let now = writer.now();
        let (shard, mut entries) = (self.shard(now, Hash(cursor)), Vec::new());
        let depth = shard.depth(now);
        if writer.is_condemned(shard.word().ptr::<u8>()) {
            shard.collect_into(now, &mut entries);
            self.retire(writer, shard);
            let buckets = shard.buckets().min(Shard::buckets_for(entries.len()));
            self.install(writer, Hash(cursor), depth, buckets, &entries);
        }
        after(Hash(cursor), depth)
    }

    /// Gives up one shard, and with the last the directory. Tells whether there was one.
    pub(in crate::raw) fn dismantle(&mut self, now: At<'_>, mut free: impl FnMut(Garbage)) -> bool {
        let Some(hash) = self.next_to_free.map(Hash) else {
            return false;
        };
        let shard = self.shard(now, hash);
        let next = after(hash, shard.depth(now));
        free(shard.garbage());
        if next.is_none() {
            free(self.directory(now).garbage());
        }
        self.next_to_free = next;
        true
    }

    /// The bits of a hash, and the buckets that its lookup reads if it is there.
    #[cfg(test)]
    pub(in crate::raw) fn lookup(&self, writer: &Writer, hash: Hash) -> (u32, usize) {
        let now = writer.now();
        let shard = self.shard(now, hash);
        let is_at = |&step: &_| shard.candidate(now, hash, step).is_some();
        let step = self.candidate(now, hash).and_then(|_| (0..).find(is_at));
        (hash.0, step.map_or(0, |step| step + 1))
    }

    /// Asserts M1 to M3. Returns the buckets of each shard, and the entries.
    #[cfg(any(test, skiprank_loom))]
    pub(in crate::raw) fn check(&self, writer: &Writer) -> (Vec<usize>, Vec<Entry>) {
        let now = writer.now();
        let (mut sizes, mut all, mut next) = (Vec::new(), Vec::new(), Some(0));
        while let Some(start) = next.map(Hash) {
            let (shard, before) = (self.shard(now, start), all.len());
            let (depth, power) = (shard.depth(now), self.directory(now).power);
            next = after(start, depth);
            for hash in (start.0..next.unwrap_or(1 << HASH_BITS)).step_by(1 << (HASH_BITS - power))
            {
                assert_eq!(
                    self.shard(now, Hash(hash)).word(),
                    shard.word(),
                    "directory"
                );
            }
            shard.check(writer);
            shard.collect_into(now, &mut all);
            assert!(
                all.len() - before == shard.len(writer)
                    && shard.len(writer) <= shard.buckets() * bucket_load()
            );
            for &entry in &all[before..] {
                assert_eq!(entry.hash().prefix(depth), start.prefix(depth), "shard");
                assert!(
                    self.find(now, entry.hash(), |&found| found == entry)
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

/// Whether an entry landed so far from its home bucket that members were probably chosen to collide.
///
/// The odds that an entry lands `distance` buckets from home fall about as `exp(-3.5 * distance * free² / rest)`,
/// where `free` is the share of the shard that is free, and `rest` the share of it beyond those buckets.
/// The test is for odds below one in a billion.
#[cold]
fn is_crowded(shard: Shard<'_>, len: usize, distance: usize) -> bool {
    let free = 1.0 - len as f64 / (shard.buckets() * shard::WIDTH) as f64;
    let rest = 1.0 - distance as f64 / shard.buckets() as f64;
    distance as f64 * free * free > 6.0 * rest || shard.buckets() > 32 * shard_buckets()
}
