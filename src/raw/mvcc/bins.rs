//! Where dead listpacks wait for their readers.
//!
//! A small set has no room to keep its own, and one in a thread's own keeping would be out of reach of
//! `reclaim`. So threads share a few bins, and each thread keeps to one.

use super::epoch;
use super::reclaimer::Reclaimer;
use crate::raw::memory::Blob;
use crate::raw::memory::spares::{self, next_turn, own_turn};
use crate::raw::tuning::{BINS, BLOB_WEIGHT, SLICE, bin_batch_bytes};
use crate::sync::{self, LazyLock, Mutex, MutexGuard};
use crossbeam_utils::CachePadded;
use std::collections::VecDeque;

#[derive(Default)]
struct Bin {
    /// Oldest first. The reclaimer's count is of all that ever came.
    blobs: VecDeque<Blob>,
    freed: u64,
    reclaimer: Reclaimer,
    /// The bytes since the last question to the epoch.
    bytes: usize,
}

static ALL: LazyLock<[CachePadded<Mutex<Bin>>; BINS]> =
    LazyLock::new(|| std::array::from_fn(|_| CachePadded::new(Mutex::new(Bin::default()))));

fn lock(bin: usize) -> MutexGuard<'static, Bin> {
    sync::lock(&ALL[bin % BINS])
}

impl Bin {
    fn count(&self) -> u64 {
        self.freed + self.blobs.len() as u64
    }

    /// Frees up to `most` that no reader can have (V5).
    fn free(&mut self, most: usize) {
        for _ in 0..most.min((self.reclaimer.horizon() - self.freed) as usize) {
            self.blobs.pop_front();
            self.freed += 1;
        }
    }

    fn close_batch(&mut self, kept: usize) {
        self.reclaimer.ask(self.count());
        self.bytes = 0;
        // A backlog goes faster than one for each write.
        let dead = (self.reclaimer.horizon() - self.freed) as usize;
        self.free(dead.saturating_sub(kept).min(4 * SLICE));
        if self.blobs.len() < self.blobs.capacity() / 8 {
            self.blobs.shrink_to(SLICE.max(2 * self.blobs.len()));
        }
    }
}

/// Takes a listpack of `size` bytes that its root no longer reaches, and frees it after its readers.
pub(super) fn retire(blob: Blob, size: usize) {
    fault!("a listpack is freed at once" => return drop(blob));
    let (mut bin, batch) = (lock(own_turn()), bin_batch_bytes(epoch::threads()));
    bin.blobs.push_back(blob);
    bin.bytes += size + BLOB_WEIGHT;
    if bin.bytes >= batch {
        bin.close_batch(batch / (size + BLOB_WEIGHT) + 1);
        // The threads of another bin may have gone, and left a backlog.
        if let Ok(mut other) = ALL[next_turn() % BINS].try_lock()
            && other.blobs.len() > 4 * SLICE
        {
            other.close_batch(0);
        }
    }
    // One out for each that comes keeps an allocator on its fast paths.
    bin.free(1);
}

/// Takes a ticket for all that is in the bins.
pub(super) fn insist() {
    for mut bin in (0..BINS).map(lock) {
        let count = bin.count();
        bin.reclaimer.insist(count);
    }
}

/// Frees all whose tickets have passed.
pub(super) fn empty() {
    for mut bin in (0..BINS).map(lock) {
        bin.reclaimer.learn();
        bin.free(usize::MAX);
        bin.blobs.shrink_to_fit();
    }
    spares::empty();
}
