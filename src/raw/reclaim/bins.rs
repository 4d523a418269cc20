//! The one place for dead listpacks. They wait here for their readers, and are then reused or freed.
//!
//! A small set has no room for a list of them, and `reclaim` could not reach a list in another thread's locals. So
//! threads share a few bins, and each thread always uses the same one.
//!
//! A thread does keep two *freed* buffers of at most 4 KiB, for its next writes. So a write locks its bin only once.

use super::epoch;
use super::holds::{Holds, Target};
use super::tickets::Tickets;
use crate::raw::memory::Buffer;
use crate::raw::tuning::{
    BINS, BLOB_WEIGHT, SLICE, SPARE_BYTES, SPARE_SIZES, SPARE_STEP, bin_batch_bytes,
};
use crate::sync::{LazyLock, Mutex, MutexGuard, lock};
use crossbeam_utils::CachePadded;
use std::cell::Cell;
use std::collections::VecDeque;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

#[derive(Default)]
struct Bin {
    /// The replaced listpacks, oldest first. One that has moved to `held` leaves a `None`.
    dead: VecDeque<Option<Buffer>>,
    /// How many have ever left `dead`.
    freed: u64,
    /// Each is for a `count`: once it has passed, no pinned reader has one of that many first listpacks.
    tickets: Tickets,
    /// How many at the front of `dead` no reader can have.
    unread: usize,
    /// The bytes that have come since the last ticket, with at least `BLOB_WEIGHT` for each listpack.
    batch: usize,
    /// The listpacks that a view still had when their ticket passed.
    held: Vec<Buffer>,
    spares: Spares,
}

/// Buffers that are kept for reuse, by size. Each write to a small set frees one and needs another, and
/// allocators have fast paths only for smaller sizes.
#[derive(Default)]
struct Spares {
    by_size: [Vec<Buffer>; *SPARE_SIZES.end() / SPARE_STEP + 1],
    bytes: usize,
}

impl Spares {
    fn take(&mut self, len: u32) -> Option<Buffer> {
        let mut buffer = self.by_size[Buffer::size_for(len) / SPARE_STEP].pop()?;
        self.bytes -= buffer.size();
        buffer.unpoison();
        buffer.try_resize(len).then_some(buffer)
    }

    #[inline]
    fn keep_or_free(&mut self, buffer: Buffer) {
        if SPARE_SIZES.contains(&buffer.size()) {
            self.keep(buffer);
        }
    }

    #[inline(never)]
    fn keep(&mut self, mut buffer: Buffer) {
        let size = buffer.size();
        if self.bytes + size > SPARE_BYTES {
            // It is full of sizes that nobody wants any more.
            self.clear();
        }
        buffer.poison();
        self.by_size[size / SPARE_STEP].push(buffer);
        self.bytes += size;
    }

    #[cold]
    fn clear(&mut self) {
        *self = Self::default();
    }
}

// The two buffers that this thread freed last. Its next write is likely to need one of those sizes, as a short
// queue goes back and forth between two.
std::thread_local!(static OWN_SPARES: [Cell<Option<Buffer>>; 2] = const { [Cell::new(None), Cell::new(None)] });

/// Makes `buffer` a spare of this thread. Returns the one that it displaces, or `buffer` itself if it cannot be kept.
#[inline]
fn swap_own_spare(mut buffer: Buffer) -> Option<Buffer> {
    // Loom's threads would all share their spares, and its models count each free.
    if cfg!(skiprank_loom) || buffer.len() > Buffer::MAX_SPARE_LEN {
        return Some(buffer);
    }
    buffer.poison();
    // A thread that is ending may have no place for it any more, and then it is freed.
    OWN_SPARES
        .try_with(|[newer, older]| older.replace(Some(newer.replace(Some(buffer))?)))
        .ok()?
}

/// Takes the thread's newer spare or its older one, if that suits `len` bytes.
#[cfg_attr(not(debug_assertions), inline(always))]
fn take_own_spare(index: usize, len: u32) -> Option<Buffer> {
    let take = |spares: &[Cell<Option<Buffer>>; 2]| {
        let mut buffer = spares[index].take()?;
        if !buffer.try_resize(len) {
            return spares[index].replace(Some(buffer));
        }
        buffer.unpoison();
        Some(buffer)
    };
    OWN_SPARES.try_with(take).ok()?
}

static ALL: LazyLock<[CachePadded<Mutex<Bin>>; BINS]> =
    LazyLock::new(|| std::array::from_fn(|_| CachePadded::new(Mutex::new(Bin::default()))));

/// Hands out the bins' indexes in turn. No other memory depends on the counter.
#[cold]
fn next_index() -> usize {
    static NEXT: AtomicUsize = AtomicUsize::new(0);
    NEXT.fetch_add(1, Relaxed) % BINS
}

#[inline]
fn own_bin() -> MutexGuard<'static, Bin> {
    std::thread_local!(static OWN: Cell<Option<&'static Mutex<Bin>>> = const { Cell::new(None) });
    // Each of loom's executions has bins of its own.
    let known = OWN.get().filter(|_| cfg!(not(skiprank_loom)));
    lock(known.unwrap_or_else(|| {
        let bin = &*ALL[next_index()];
        OWN.set(Some(bin));
        bin
    }))
}

impl Bin {
    /// How many listpacks have ever come into the bin.
    fn count(&self) -> u64 {
        self.freed + self.dead.len() as u64
    }

    /// Moves `unread` on to the last ticket that has passed, and sets aside the listpacks that views hold (R2).
    fn look_at_readers(&mut self) {
        let Some((count, passed)) = self.tickets.take_passed() else {
            return;
        };
        let unread = (count - self.freed) as usize;
        Holds::after(passed, |holds| {
            let is_held = |buffer: &Buffer| {
                let target = Target::listpack(buffer.as_raw().addr().get());
                holds.oldest(target).is_some() && !fault!("a listpack is freed under a view")
            };
            self.held.retain(is_held);
            if !holds.is_empty() {
                let places = self.dead.range_mut(self.unread..unread);
                (self.held)
                    .extend(places.filter_map(|place| place.take_if(|buffer| is_held(buffer))));
            }
        });
        self.unread = unread;
    }

    /// Takes out the oldest listpack, if no reader can have it.
    #[inline]
    fn pop_unread(&mut self) -> Option<Buffer> {
        self.unread = self.unread.checked_sub(1)?;
        self.freed += 1;
        self.dead.pop_front().flatten()
    }

    /// Frees up to `most` that no reader can have.
    fn free(&mut self, most: usize) {
        for _ in 0..most.min(self.unread) {
            if let Some(buffer) = self.pop_unread() {
                self.spares.keep_or_free(buffer);
            }
        }
    }

    /// Takes a ticket for the batch, and frees some of the backlog. It leaves `kept` for later writes to reuse.
    #[cold]
    fn close_batch(&mut self, kept: usize) {
        self.tickets
            .add_batch(self.count(), std::mem::take(&mut self.batch));
        self.look_at_readers();
        self.free(self.unread.saturating_sub(kept).min(4 * SLICE));
        if self.dead.len() < self.dead.capacity() / 8 {
            self.dead.shrink_to(SLICE.max(2 * self.dead.len()));
        }
    }
}

/// A buffer of `len` uninitialised bytes.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn allocate(len: u32) -> Buffer {
    take_own_spare(0, len).unwrap_or_else(|| allocate_elsewhere(len))
}

/// Takes the thread's older spare, or one from its bin, or asks the allocator.
#[inline(never)]
fn allocate_elsewhere(len: u32) -> Buffer {
    let is_kept = || SPARE_SIZES.contains(&Buffer::size_for(len));
    take_own_spare(1, len)
        .or_else(|| is_kept().then(|| own_bin().spares.take(len))?)
        .unwrap_or_else(|| Buffer::new(len))
}

/// Takes a buffer that has never had a reader.
pub(in crate::raw) fn recycle(buffer: Buffer) {
    if let Some(buffer) = swap_own_spare(buffer)
        && SPARE_SIZES.contains(&buffer.size())
    {
        own_bin().spares.keep(buffer);
    }
}

/// Takes a buffer that no root reaches any more, and leaves it untouched until its readers have gone.
pub(in crate::raw) fn retire(buffer: Buffer) {
    fault!("a listpack is freed at once" => return drop(buffer));
    let weight = BLOB_WEIGHT.max(buffer.len() as usize);
    let mut bin = own_bin();
    bin.dead.push_back(Some(buffer));
    bin.batch += weight;
    // The first test spares most writes a look at the count of threads, which all of them share.
    if bin.batch >= bin_batch_bytes(0)
        && let batch = bin_batch_bytes(epoch::threads())
        && bin.batch >= batch
    {
        bin.close_batch(batch / weight + 1);
        help_another_bin();
    }
    // One out for each that comes in gives the next write its buffer, and keeps an allocator on its fast paths.
    if let Some(displaced) = bin.pop_unread().and_then(swap_own_spare) {
        bin.spares.keep_or_free(displaced);
    }
}

/// Frees some of the next bin's backlog, since the threads that left it there may have ended.
#[cold]
fn help_another_bin() {
    if let Ok(mut other) = ALL[next_index()].try_lock()
        && (other.dead.len() > 4 * SLICE || !other.held.is_empty())
    {
        other.close_batch(0);
    }
}

/// Takes a ticket for all that is in the bins.
pub(in crate::raw) fn take_tickets() {
    for mut bin in ALL.iter().map(|bin| lock(bin)) {
        let count = bin.count();
        bin.tickets.add(count);
    }
}

/// Frees the spares of the bins and of this thread, and all that no view holds and whose tickets have passed.
pub(in crate::raw) fn empty() {
    _ = OWN_SPARES.try_with(|spares| spares.each_ref().map(Cell::take));
    for mut bin in ALL.iter().map(|bin| lock(bin)) {
        bin.look_at_readers();
        bin.free(usize::MAX);
        bin.dead.shrink_to_fit();
        bin.held.shrink_to_fit();
        bin.spares.clear();
    }
}
