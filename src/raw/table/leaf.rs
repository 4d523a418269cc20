//! A leaf: the slots whose hashes start alike, in an array with linear probing.

use super::slot::Slot;
use crate::raw::arch::{prefetch, same_bytes};
use crate::raw::form::Bytes;
use crate::sync::{self, AtomicPtr, Ordering};
use std::ptr::{self, NonNull};
use std::sync::atomic::{AtomicU64, AtomicUsize};

/// A slot, and the hash of its key.
pub(super) type Link<F, T> = (u64, NonNull<Slot<F, T>>);

/// A key's bucket, and the slot that it had just then.
type Found<'a, F, T> = (&'a Bucket<F, T>, NonNull<Slot<F, T>>);

const LEAST_BUCKETS: usize = if cfg!(skiprank_loom) { 2 } else { 8 };

pub(super) struct Bucket<F, T> {
    /// It is stored before `slot`. A reader checks the key too, so a newer hash beside an older slot does no harm.
    hash: AtomicU64,
    /// Null if it was never used, which ends a search. A slot that is removed leaves a dangling pointer.
    slot: AtomicPtr<Slot<F, T>>,
}

/// At least one bucket is always unused. Only the holder of the stripe's lock touches the two counts.
pub(super) struct Leaf<F, T> {
    buckets: Box<[Bucket<F, T>]>,
    len: AtomicUsize,
    /// The buckets that have a slot, or have had one.
    used: AtomicUsize,
}

impl<F, T> Bucket<F, T> {
    pub(super) fn store(&self, (hash, slot): Link<F, T>) {
        self.hash.store(hash, Ordering::Relaxed);
        self.slot.store(slot.as_ptr(), Ordering::Release);
    }

    /// Its link, for the holder of the lock.
    fn link(&self) -> Option<Link<F, T>> {
        let slot = NonNull::new(self.slot.load(Ordering::Relaxed))?;
        (slot != NonNull::dangling()).then(|| (self.hash.load(Ordering::Relaxed), slot))
    }
}

impl<F, T> Leaf<F, T> {
    /// A leaf that these links fill by half.
    pub(super) fn of(links: &[Link<F, T>]) -> Self {
        let unused = |_| Bucket {
            hash: AtomicU64::new(0),
            slot: AtomicPtr::new(ptr::null_mut()),
        };
        let buckets = LEAST_BUCKETS.max(2 * links.len());
        let leaf = Self {
            buckets: (0..buckets).map(unused).collect(),
            len: AtomicUsize::new(0),
            used: AtomicUsize::new(0),
        };
        links.iter().for_each(|&link| leaf.add(link));
        leaf
    }

    pub(super) fn len(&self) -> usize {
        self.len.load(Ordering::Relaxed)
    }

    pub(super) fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&*self.buckets)
    }

    pub(super) fn has_room(&self) -> bool {
        4 * (self.used.load(Ordering::Relaxed) + 1) <= 3 * self.buckets.len()
    }

    pub(super) fn is_sparse(&self) -> bool {
        self.buckets.len() > LEAST_BUCKETS.max(8 * self.len())
    }

    pub(super) fn links(&self) -> impl Iterator<Item = Link<F, T>> {
        self.buckets.iter().filter_map(Bucket::link)
    }

    /// Every bucket, from the one that the hash's low half picks. The trie and the cursors use the high half.
    #[inline]
    fn probe(&self, hash: u64) -> impl Iterator<Item = &Bucket<F, T>> {
        sync::note_read(ptr::from_ref(self).cast());
        let len = self.buckets.len();
        let home = ((u128::from(hash as u32) * len as u128) >> 32) as usize;
        (home..home + len).map(move |index| &self.buckets[index.checked_sub(len).unwrap_or(index)])
    }

    /// The key's bucket and its slot, which may be dead.
    ///
    /// # Safety
    ///
    /// The caller has the stripe's lock, or the pin under which it found the leaf (T2).
    #[inline]
    pub(super) unsafe fn find(&self, hash: u64, key: Bytes<'_, F>) -> Option<Found<'_, F, T>> {
        for bucket in self.probe(hash) {
            let slot = NonNull::new(bucket.slot.load(Ordering::Acquire))?;
            if bucket.hash.load(Ordering::Relaxed) == hash && slot != NonNull::dangling() {
                // The value is wanted next, and a slot may lie across three cache lines.
                prefetch(
                    slot.as_ptr()
                        .wrapping_byte_add(size_of::<Slot<F, T>>() - 65),
                    128,
                );
                // SAFETY: the caller's promise.
                if same_bytes(unsafe { slot.as_ref() }.key().get(), key.get()) {
                    return Some((bucket, slot));
                }
            }
        }
        None
    }

    /// Adds the link of a key that it does not have. There must be room.
    pub(super) fn add(&self, link: Link<F, T>) {
        let vacant = self.probe(link.0).find(|bucket| bucket.link().is_none());
        let bucket = vacant.expect("a leaf is never full");
        let is_unused = bucket.slot.load(Ordering::Relaxed).is_null();
        let used = self.used.load(Ordering::Relaxed) + usize::from(is_unused);
        self.used.store(used, Ordering::Relaxed);
        self.len.store(self.len() + 1, Ordering::Relaxed);
        bucket.store(link);
    }

    /// Removes a link, and tells whether it was there.
    pub(super) fn remove(&self, link: Link<F, T>) -> bool {
        let found = (self.probe(link.0))
            .take_while(|bucket| !bucket.slot.load(Ordering::Relaxed).is_null())
            .find(|bucket| bucket.link() == Some(link));
        if let Some(bucket) = found {
            let left = if fault!("a removed key ends a search") {
                ptr::null_mut()
            } else {
                ptr::dangling_mut()
            };
            bucket.slot.store(left, Ordering::Relaxed);
            self.len.store(self.len() - 1, Ordering::Relaxed);
        }
        found.is_some()
    }
}
