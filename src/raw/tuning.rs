//! Every size and threshold of the core.
//!
//! Tests, fuzzers and loom models shrink some of them, so that a handful of members reaches every
//! split, merge and compaction.

#[cfg(test)]
thread_local! {
    /// Whether this thread's writes use the tiny sizes.
    pub(crate) static TINY: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
    /// The bits of a hash that this thread keeps. Few bits make members collide.
    pub(crate) static HASH_MASK: std::cell::Cell<u32> = const { std::cell::Cell::new(u32::MAX) };
}

/// `real`, or `tiny` where the sizes are shrunk.
#[inline]
pub(crate) fn size(real: usize, tiny: usize) -> usize {
    #[cfg(test)]
    if TINY.get() {
        return tiny;
    }
    if cfg!(any(skiprank_loom, skiprank_tiny)) {
        tiny
    } else {
        real
    }
}

/// The slots of a node: as many as make it three cache lines.
pub(super) const SLOTS: usize = if cfg!(skiprank_loom) { 8 } else { 48 };

/// The most entries in a node. One slot is always free.
#[inline]
pub(super) fn node_capacity() -> usize {
    size(SLOTS - 1, 4)
}

/// The most entries in a node of string keys. It is lower because their records are wide: a search prefetches the
/// whole block, and a core can fetch only about two dozen cache lines at once.
#[inline]
pub(super) fn string_node_capacity() -> usize {
    size(31, 4)
}

/// The links that a run has room for.
pub(super) const LINKS: usize = if cfg!(skiprank_loom) { 4 } else { 32 };

/// The most links in a run.
#[inline]
pub(super) fn run_capacity() -> usize {
    size(LINKS, 4)
}

/// Whether a node or a run with `len` of its `capacity` looks for a neighbour to merge with.
#[inline]
pub(super) fn is_sparse(len: usize, capacity: usize) -> bool {
    len <= capacity / 4
}

/// Whether two neighbours that have `len` between them merge. The result has room to grow, so it will not soon
/// split again.
#[inline]
pub(super) fn fits_merged(len: usize, capacity: usize) -> bool {
    len <= capacity * 3 / 4
}

/// The size of a block that must hold `bytes`, in a structure of `size` bytes. Coarse steps mean few
/// repacks. A large structure has fine steps, which waste less, as cache misses hide the cost of its repacks.
pub(super) fn block_size(bytes: usize, size: usize) -> usize {
    let eighth = bytes.next_power_of_two() / 8;
    let step = if size < loose_bytes() {
        (2 * eighth).min(256.max(eighth))
    } else {
        eighth / 4
    };
    bytes.next_multiple_of(step.max(64))
}

/// Whether a structure of `size` bytes puts a growing block's records in order of slot, as its hints need. A smaller
/// one stays in the cache, so it copies the block in one piece.
#[inline]
pub(super) fn sorts_blocks(size: usize) -> bool {
    size >= self::size(768 << 10, 2 << 10)
}

/// Whether a node of a cold list, which had `len_at_repack` records when its block was made, gets a smaller one.
#[inline]
pub(super) fn is_slack(len: usize, len_at_repack: usize) -> bool {
    len + size(7, 2) <= len_at_repack
}

/// The length from which a list is too large for the cache, so that prefetching pays.
#[inline]
pub(super) fn cold_len() -> usize {
    size(20_000, 8)
}

/// The same, as the log of the size of a table of node numbers, which a lookup has at hand. It holds from 512 nodes.
#[inline]
pub(super) fn cold_numbers_power() -> u32 {
    size(10, 3) as u32
}

/// How many lookups of a batch are prefetched together.
pub(crate) const OVERLAP: usize = 16;

/// How many writes of a batch have their places looked up together, before any of them is made.
pub(crate) const LOOKAHEAD: usize = 32;

/// How many writes ahead such a batch prefetches nodes. All at once would be more than a core can have in flight.
pub(super) const NODES_AHEAD: usize = 3;

/// The buckets of a shard that splits when it is full. A split of 1,500 members takes microseconds.
#[inline]
pub(super) fn shard_buckets() -> usize {
    size(256, 2)
}

/// The most members that a shard has for each bucket of seven.
#[inline]
pub(super) fn bucket_load() -> usize {
    size(6, if cfg!(skiprank_loom) { 2 } else { 6 })
}

/// The same, for a set that stays in the cache and whose members come and go. Each full bucket that an insert or a
/// removal meets costs it a mispredicted branch, and at this load few are full.
#[inline]
pub(super) fn busy_bucket_load() -> usize {
    bucket_load().min(4)
}

/// The longest set that one write may build anew, to give back what its peak left behind.
pub(super) const REBUILD_LEN: usize = 512;

/// The most bytes of members that such a write copies.
pub(crate) const REBUILD_BYTES: usize = 1 << 20;

/// The bytes that a heap takes from the allocator piece by piece, before it starts on regions.
#[inline]
pub(super) fn loose_bytes() -> usize {
    #[cfg(skiprank_loom)]
    return skiprank_loom::memory::loose_bytes();
    #[cfg(not(skiprank_loom))]
    size(2 << 20, 4 << 10)
}

/// How many regions a heap has before it asks for huge pages, each of which is resident whole.
pub(super) const SMALL_PAGE_REGIONS: usize = 2;

/// The free bytes in its regions at which a heap that has `in_use` is compacted.
#[inline]
pub(super) fn spare_limit(in_use: usize) -> usize {
    size(in_use / 3 + (256 << 10), in_use / 2)
}

/// The bytes of log and garbage for which a structure of `size` bytes takes one ticket. It holds about two
/// such batches, and three at most.
pub(super) fn batch_bytes(size: usize) -> usize {
    (size.saturating_sub(8 << 10) / 5).clamp(1280, 64 << 10)
}

/// The size below which a structure frees each batch as soon as it is full, and so holds only one. Programs keep
/// such sets by the thousand, and three batches would be a third of each.
#[inline]
pub(super) fn prompt_bytes() -> usize {
    size(32 << 10, 0)
}

/// The bytes of garbage that a thread makes between two advances of the epoch, each of which visits `threads`.
pub(super) fn epoch_interval(threads: usize) -> usize {
    (threads * 128).max(2 << 10)
}

/// What a commit counts for in that interval, if a job of its collection is waiting for a ticket.
pub(super) const WAITING_JOB_BYTES: usize = 64;

/// As `batch_bytes`, for the dead listpacks of one bin. There are few bins, so they may grow with the threads.
pub(super) fn bin_batch_bytes(threads: usize) -> usize {
    (if cfg!(skiprank_loom) { 4 } else { 64 } << 10) + threads * 1024
}

/// The least that a dead listpack counts for.
pub(super) const BLOB_WEIGHT: usize = 1 << 10;

/// The bins that threads share for dead listpacks.
pub(super) const BINS: usize = if cfg!(skiprank_loom) { 1 } else { 16 };

/// The sizes of the listpacks that are kept for reuse, and the step to which they are rounded.
pub(super) const SPARE_SIZES: std::ops::RangeInclusive<usize> = 1025..=4096;
pub(super) const SPARE_STEP: usize = 256;

/// The most bytes of those for each bin: about one of each that a set has on its way to the default limit.
pub(super) const SPARE_BYTES: usize = 256 << 10;

/// Whether a listpack of `size` bytes may keep `trimmed` bytes of removed entries before the `len` that are left.
/// A short one is copied instead: programs keep those by the million, and the copy is quick.
#[inline]
pub(super) fn may_trim(len: usize, trimmed: usize, size: usize) -> bool {
    len > self::size(16, 1) && 3 * trimmed <= size
}

/// For how many appends a queue's listpack of `len` entries gets room. It is copied once in that many.
#[inline]
pub(super) fn spare_slots(len: usize) -> usize {
    len / 4 + 1
}

/// The most dead keys and values in a batch. With no reader in the way three are alive at most, which
/// is within the promised 64.
pub(super) const BATCH_VALUES: usize = 20;

/// The steps of freeing that any write may take. It gets more in proportion to what it wrote. A step is about one destructor.
pub(super) const SLICE: usize = 256;

/// The bytes of pages that count as one step when they go back to the system.
pub(super) const STEP_BYTES: usize = 8 << 10;

/// The sizes of a chunk of the log, which grows with the backlog.
pub(super) const CHUNK_BYTES: std::ops::RangeInclusive<usize> = 512..=1 << 20;

/// The size from which a chunk's pages go back to the system, as only a backlog has such chunks.
pub(super) const RELEASED_CHUNK_BYTES: usize = 64 << 10;

/// The records that a reader walks for a cell before it remembers the result. A read that merely
/// overlaps a few commits stays under it, and so clear of the allocator.
pub(super) const SHORT_WALK: usize = 24;

/// How deep destructors nest on one thread before its writes leave freeing to later ones.
pub(super) const DESTRUCTOR_DEPTH: usize = 4;

/// The bytes of log and garbage that each snapshot of a structure of `size` bytes holds back before one is copied.
pub(super) fn leased_bytes(size: usize) -> usize {
    self::size(size / 4 + (8 << 10), 8)
}
