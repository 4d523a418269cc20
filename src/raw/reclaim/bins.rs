//! The one place for dead listpacks. They wait here for their readers, and are then reused or freed.
//!
//! A small set has no room to keep its own, and one in a thread's own keeping would be out of reach of
//! `reclaim`. So threads share a few bins, and each thread keeps to one.

use super::epoch;
use super::holds::{Holds, Target};
use super::tickets::Tickets;
use crate::raw::memory::Buffer;
use crate::raw::tuning::{
    BINS, BLOB_WEIGHT, SLICE, SPARE_BYTES, SPARE_SIZES, SPARE_STEP, bin_batch_bytes,
};
use crate::sync::{LazyLock, Mutex, MutexGuard, lock};
use crossbeam_utils::CachePadded;
use std::collections::VecDeque;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

#[derive(Default)]
struct Bin {
    /// Oldest first. There is a gap where one has moved to `held`.
    dead: VecDeque<Option<Buffer>>,
    /// How many have ever left `dead`. The tickets count all that ever came.
    freed: u64,
    tickets: Tickets,
    /// How many at the front of `dead` no reader can have.
    unread: usize,
    /// The bytes that have come since the last ticket.
    batch: usize,
    /// Those that a view had when their ticket passed.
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
    #[inline]
    fn take(&mut self, size: usize) -> Option<Buffer> {
        let buffer = self.by_size[size / SPARE_STEP].pop()?;
        self.bytes -= size;
        Some(buffer)
    }

    #[inline]
    fn keep_or_free(&mut self, mut buffer: Buffer) {
        let size = buffer.size();
        if SPARE_SIZES.contains(&size) {
            if self.bytes + size > SPARE_BYTES {
                // It is full of sizes that nobody wants any more.
                *self = Self::default();
            }
            buffer.set_aside();
            self.by_size[size / SPARE_STEP].push(buffer);
            self.bytes += size;
        }
    }
}

static ALL: LazyLock<[CachePadded<Mutex<Bin>>; BINS]> =
    LazyLock::new(|| std::array::from_fn(|_| CachePadded::new(Mutex::new(Bin::default()))));

/// Deals out the bins' indexes in turn. It orders nothing.
fn next_index() -> usize {
    static NEXT: AtomicUsize = AtomicUsize::new(0);
    NEXT.fetch_add(1, Relaxed) % BINS
}

#[inline]
fn own_bin() -> MutexGuard<'static, Bin> {
    std::thread_local!(static INDEX: usize = next_index());
    lock(&ALL[INDEX.with(|index| *index) % BINS])
}

impl Bin {
    fn count(&self) -> u64 {
        self.freed + self.dead.len() as u64
    }

    /// Takes in the tickets that have passed, and sets aside the listpacks that views hold (R2).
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

    /// Frees up to `most` that no reader can have.
    #[inline]
    fn free(&mut self, most: usize) {
        for _ in 0..most.min(self.unread) {
            if let Some(buffer) = self.dead.pop_front().flatten() {
                self.spares.keep_or_free(buffer);
            }
            (self.freed, self.unread) = (self.freed + 1, self.unread - 1);
        }
    }

    /// Takes a ticket, and frees a slice of those beyond the `kept` that later writes will free one by one.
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
#[inline]
pub(super) fn allocate(len: u32) -> Buffer {
    let size = Buffer::size_for(len);
    let spare = SPARE_SIZES
        .contains(&size)
        .then(|| own_bin().spares.take(size));
    (spare.flatten()).map_or_else(|| Buffer::new(len), |spare| spare.reuse(len))
}

/// Takes a buffer that has never had a reader.
#[inline]
pub(in crate::raw) fn recycle(buffer: Buffer) {
    if SPARE_SIZES.contains(&buffer.size()) {
        own_bin().spares.keep_or_free(buffer);
    }
}

/// Takes a buffer that no root reaches any more, and leaves it untouched until its readers have gone.
pub(in crate::raw) fn retire(buffer: Buffer) {
    fault!("a listpack is freed at once" => return drop(buffer));
    let weight = buffer.len() as usize + BLOB_WEIGHT;
    let (mut bin, batch) = (own_bin(), bin_batch_bytes(epoch::threads()));
    bin.dead.push_back(Some(buffer));
    bin.batch += weight;
    if bin.batch >= batch {
        bin.close_batch(batch / weight + 1);
        // The threads of another bin may have ended, and left a backlog.
        if let Ok(mut other) = ALL[next_index()].try_lock()
            && (other.dead.len() > 4 * SLICE || !other.held.is_empty())
        {
            other.close_batch(0);
        }
    }
    // One out for each that comes in keeps an allocator on its fast paths.
    bin.free(1);
}

/// Takes a ticket for all that is in the bins.
pub(in crate::raw) fn take_tickets() {
    for mut bin in ALL.iter().map(|bin| lock(bin)) {
        let count = bin.count();
        bin.tickets.add(count);
    }
}

/// Frees the spares, and all that no view holds and whose tickets have passed.
pub(in crate::raw) fn empty() {
    for mut bin in ALL.iter().map(|bin| lock(bin)) {
        bin.look_at_readers();
        bin.free(usize::MAX);
        bin.dead.shrink_to_fit();
        bin.held.shrink_to_fit();
        bin.spares = Spares::default();
    }
}
