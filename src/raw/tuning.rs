//! The sizes at which nodes and shards split, and the odds of a tall tower.
//!
//! Tests, fuzzers and loom models shrink them, so that a handful of members reaches every split
//! and merge. Only the tests also bring huge pages within reach.

/// The entries that a node's directory has room for: as many as fill two cache lines.
pub(in crate::raw) const DIRECTORY_SLOTS: usize = if cfg!(skiprank_loom) { 8 } else { 48 };

#[cfg(test)]
thread_local! {
    /// Whether this thread's writes use the tiny sizes.
    pub(crate) static TINY: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
    /// The bits of a hash that this thread keeps. Few bits make members collide.
    pub(crate) static HASH_MASK: std::cell::Cell<u32> = const { std::cell::Cell::new(u32::MAX) };
}

#[inline(always)]
fn is_tiny() -> bool {
    #[cfg(test)]
    if TINY.get() {
        return true;
    }
    cfg!(any(skiprank_loom, skiprank_tiny))
}

/// The most entries that a writer puts in a node.
#[inline(always)]
pub(in crate::raw) fn node_capacity() -> usize {
    if is_tiny() { 4 } else { DIRECTORY_SLOTS }
}

/// The chances in 64 that a tower rises one more level, where a link `is_due` and where none is. Tiny lists
/// leave more to chance, so that they also meet the shapes that are rare in real ones.
#[inline(always)]
pub(in crate::raw) fn rise_chance(is_due: bool) -> u64 {
    let (if_due, otherwise) = if is_tiny() { (24, 16) } else { (60, 1) };
    if is_due { if_due } else { otherwise }
}

/// The most members that a shard holds before it splits, which bounds the pause of a rehash.
#[inline(always)]
pub(in crate::raw) fn shard_capacity() -> usize {
    if is_tiny() { 8 } else { 4096 }
}

/// The slab size, in lines, from which blocks come from an arena: about 130,000 records. Below it, a
/// huge page would be a large share of the set.
#[inline(always)]
pub(in crate::raw) fn arena_threshold() -> usize {
    if is_tiny() && cfg!(test) {
        200
    } else {
        1 << 14
    }
}

/// The depth from which shards are in huge pages: about 500,000 members. A smaller map fills too few
/// pages for them to stay whole.
#[inline(always)]
pub(in crate::raw) fn huge_page_depth() -> u32 {
    if is_tiny() && cfg!(test) { 5 } else { 8 }
}

/// The length from which the lowest level has more links than stay in cache.
#[inline(always)]
pub(in crate::raw) fn cold_len() -> usize {
    if is_tiny() { 8 } else { 30_000 }
}
