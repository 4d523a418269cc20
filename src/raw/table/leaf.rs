//! A leaf: the slots whose hashes start alike, in an array with linear probing.

use super::hint::Hint;
use super::slot::Slot;
use crate::raw::arch::{LINE, prefetch, rarely, same_bytes};
use crate::raw::form::Bytes;
use crate::sync::{self, AtomicPtr, Ordering};
use std::ptr::{self, NonNull};
use std::sync::atomic::{AtomicU32, AtomicU64, AtomicUsize};

/// The hash of a key, and its slot. Only the high half of the hash and its tag are used.
pub(super) type Link<F, T> = (u64, NonNull<Slot<F, T>>);

/// A key's bucket, and the slot that it had just then.
type Found<'a, F, T> = (&'a Bucket<F, T>, NonNull<Slot<F, T>>);

const LEAST_BUCKETS: usize = if cfg!(skiprank_loom) { 2 } else { 8 };

/// A key's *tag* is this many bits from the low half of its hash. It picks the bucket where a search starts.
const TAG_BITS: u32 = Hint::FREE_BITS;

#[inline]
fn tag_of(hash: u64) -> u64 {
    hash % (1 << TAG_BITS)
}

/// The bucket where a search starts. In loom's models all keys collide, so that a search passes other keys.
#[inline]
fn home(hash: u64, buckets: usize) -> usize {
    if cfg!(skiprank_loom) {
        return 0;
    }
    (tag_of(hash) as usize * buckets) >> TAG_BITS
}

pub(super) struct Bucket<F, T> {
    /// The tag, and above it a [`Hint`], which any thread may renew. It is stored before `slot`. A reader checks the key
    /// too, so a newer tag beside an older slot does no harm.
    tag_and_hint: AtomicU64,
    /// Null if it was never used, which ends a search. A slot that is removed leaves a dangling pointer.
    slot: AtomicPtr<Slot<F, T>>,
}

/// At least one bucket is always unused. Only the holder of the stripe's lock uses the fields other than `buckets`.
pub(super) struct Leaf<F, T> {
    buckets: Box<[Bucket<F, T>]>,
    /// For each bucket, the high half of its hash, which the trie and the cursors use.
    high_halves: Box<[AtomicU32]>,
    len: AtomicUsize,
    /// The buckets that have a slot, or have had one.
    used: AtomicUsize,
}

impl<F, T> Bucket<F, T> {
    /// Its tag must already be that of the slot's key.
    pub(super) fn set_slot(&self, slot: NonNull<Slot<F, T>>) {
        self.slot.store(slot.as_ptr(), Ordering::Release);
    }

    /// Its slot, for the holder of the lock.
    fn slot(&self) -> Option<NonNull<Slot<F, T>>> {
        NonNull::new(self.slot.load(Ordering::Relaxed)).filter(|&slot| slot != NonNull::dangling())
    }

    #[inline]
    fn tag(&self) -> u64 {
        tag_of(self.tag_and_hint.load(Ordering::Relaxed))
    }

    #[inline]
    pub(super) fn hint(&self) -> Hint {
        Hint::from_high_bits(self.tag_and_hint.load(Ordering::Relaxed))
    }

    /// It gives up if another thread stores first, so that it never puts back an older tag.
    #[inline]
    pub(super) fn set_hint(&self, hint: Hint) {
        let old = self.tag_and_hint.load(Ordering::Relaxed);
        let new = hint.above(old);
        _ = (self.tag_and_hint).compare_exchange(old, new, Ordering::Relaxed, Ordering::Relaxed);
    }
}

impl<F, T> Leaf<F, T> {
    /// A leaf that these links fill by three fifths.
    pub(super) fn of(links: &[Link<F, T>]) -> Self {
        let unused = |_| Bucket {
            tag_and_hint: AtomicU64::new(0),
            slot: AtomicPtr::new(ptr::null_mut()),
        };
        let buckets = LEAST_BUCKETS.max((5 * links.len()).div_ceil(3));
        let leaf = Self {
            buckets: (0..buckets).map(unused).collect(),
            high_halves: (0..buckets).map(|_| AtomicU32::new(0)).collect(),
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
        size_of::<Self>() + size_of_val(&*self.buckets) + size_of_val(&*self.high_halves)
    }

    pub(super) fn has_room(&self) -> bool {
        5 * (self.used.load(Ordering::Relaxed) + 1) <= 4 * self.buckets.len()
    }

    pub(super) fn is_sparse(&self) -> bool {
        self.buckets.len() > LEAST_BUCKETS.max(8 * self.len())
    }

    pub(super) fn links(&self) -> impl Iterator<Item = Link<F, T>> {
        std::iter::zip(&self.buckets, &self.high_halves).filter_map(|(bucket, high)| {
            let high = u64::from(high.load(Ordering::Relaxed));
            Some((high << 32 | bucket.tag(), bucket.slot()?))
        })
    }

    /// The buckets with their indexes, from the hash's home on and round again. A search ends at an unused one.
    #[inline]
    fn probe(&self, hash: u64) -> impl Iterator<Item = (usize, &Bucket<F, T>)> {
        sync::note_read(ptr::from_ref(self).cast());
        let buckets = &*self.buckets;
        let home = home(hash, buckets.len());
        // A search often goes on into the next cache line.
        prefetch(
            buckets.as_ptr().wrapping_add(home).wrapping_byte_add(LINE),
            LINE,
        );
        let mut next = home;
        std::iter::from_fn(move || {
            if next >= buckets.len() {
                rarely();
                next = 0;
            }
            let index = next;
            next += 1;
            Some((index, buckets.get(index)?))
        })
    }

    /// The key's bucket and its slot, which may be dead.
    ///
    /// # Safety
    ///
    /// The caller has the stripe's lock, or the pin under which it found the leaf (T2).
    #[inline]
    pub(super) unsafe fn find(&self, hash: u64, key: Bytes<'_, F>) -> Option<Found<'_, F, T>> {
        for (_, bucket) in self.probe(hash) {
            let slot = NonNull::new(bucket.slot.load(Ordering::Acquire))?;
            if bucket.tag() == tag_of(hash) && slot != NonNull::dangling() {
                // The value is wanted next, and a slot may lie across three cache lines.
                prefetch(
                    slot.as_ptr()
                        .wrapping_byte_add(size_of::<Slot<F, T>>().saturating_sub(65)),
                    128,
                );
                bucket.hint().prefetch();
                // SAFETY: the caller's promise.
                if same_bytes(unsafe { slot.as_ref() }.key().get(), key.get()) {
                    return Some((bucket, slot));
                }
            }
        }
        None
    }

    /// Adds the link of a key that it does not have. There must be room.
    pub(super) fn add(&self, (hash, slot): Link<F, T>) {
        let vacant = self.probe(hash).find(|(_, bucket)| bucket.slot().is_none());
        let (index, bucket) = vacant.expect("a leaf is never full");
        let is_unused = bucket.slot.load(Ordering::Relaxed).is_null();
        let used = self.used.load(Ordering::Relaxed) + usize::from(is_unused);
        assert!(used < self.buckets.len(), "a search needs an unused bucket");
        self.used.store(used, Ordering::Relaxed);
        self.len.store(self.len() + 1, Ordering::Relaxed);
        self.high_halves[index].store((hash >> 32) as u32, Ordering::Relaxed);
        bucket
            .tag_and_hint
            .store(Hint::NONE.above(hash), Ordering::Relaxed);
        bucket.set_slot(slot);
    }

    /// The bucket that has a link. It needs no lock, as it follows no pointer.
    #[inline]
    pub(super) fn bucket_of(&self, (hash, slot): Link<F, T>) -> Option<&Bucket<F, T>> {
        (self.probe(hash))
            .map(|(_, bucket)| (bucket, bucket.slot.load(Ordering::Relaxed)))
            .take_while(|(_, found)| !found.is_null())
            .find_map(|(bucket, found)| (found == slot.as_ptr()).then_some(bucket))
    }

    /// Removes a link, and tells whether it was there.
    pub(super) fn remove(&self, link: Link<F, T>) -> bool {
        let found = self.bucket_of(link);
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
