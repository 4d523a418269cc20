//! The large body of a collection, which is a skiplist with versions, and who owns it.

use super::leases::Leases;
use super::upkeep::{Budget, Upkeep};
use crate::raw::memory::allocate;
use crate::raw::mvcc::{Position, Structure, Tail, Writer};
use crate::raw::once_box::OnceBox;
use crate::raw::reclaim::{Target, destructors};
use crate::sync::{self, AtomicU64, AtomicUsize, Mutex, Ordering, lock};
use std::alloc::Layout;
use std::cell::UnsafeCell;
use std::mem::ManuallyDrop;
use std::ops::Deref;
use std::ptr::NonNull;
use std::sync::Arc;

/// A skiplist with its versions. Readers use the first lines, and only the writer the last.
#[repr(C)]
pub(super) struct Versioned<L: Structure> {
    version: AtomicU64,
    tail: Arc<Tail>,
    pub(super) structure: L,
    pub(super) target: Target,
    /// The number of [`Shared`]s (C4).
    owners: AtomicUsize,
    pub(super) leases: OnceBox<Mutex<Leases<Large<L>>>>,
    upkeep: UnsafeCell<Upkeep<L>>,
}

impl<L: Structure> Versioned<L> {
    /// # Safety
    ///
    /// The skiplist is alive for `'a`.
    #[inline(always)]
    pub(super) unsafe fn structure<'a>(this: *const Self) -> &'a L {
        // SAFETY: the caller's promise. A reference is never null, but the compiler would test this one in every call.
        unsafe {
            std::hint::assert_unchecked(!(&raw const (*this).structure).is_null());
            &(*this).structure
        }
    }

    /// The last published version.
    ///
    /// This load and its store are `SeqCst` because a nested pin has no fence of its own.
    #[inline]
    pub(super) fn version(&self) -> Position {
        self.version.load(Ordering::SeqCst)
    }

    /// Shows the open commit to readers. `upkeep` is this skiplist's.
    #[inline]
    pub(super) fn publish(&self, upkeep: &mut Upkeep<L>) {
        self.version.store(upkeep.writer.commit(), Ordering::SeqCst);
    }

    #[inline]
    pub(super) fn tail(&self) -> *const Tail {
        Arc::as_ptr(&self.tail)
    }

    /// The version of the oldest lease.
    pub(super) fn oldest_lease(&self) -> Option<Position> {
        fault!("the horizon passes a lease" => return None);
        lock(self.leases.get()?).oldest()
    }

    pub(super) fn lease_count(&self) -> usize {
        self.leases.get().map_or(0, |leases| lock(leases).len())
    }

    /// # Safety
    ///
    /// The caller holds the lane (C1), and has no other borrow of the upkeep.
    #[inline]
    #[expect(clippy::mut_from_ref, reason = "the lane guards it")]
    pub(super) unsafe fn upkeep(&self) -> &mut Upkeep<L> {
        // SAFETY: the caller's promise.
        unsafe { &mut *self.upkeep.get() }
    }
}

/// The only owner of a skiplist, which has no readers.
pub(crate) struct Large<L: Structure>(NonNull<Versioned<L>>);

/// One of the counted owners of a skiplist (C4).
pub(super) struct Shared<L: Structure>(NonNull<Versioned<L>>);

// SAFETY: any owner may read the entries, or be the one that drops them. All else that they share is atomic,
// is locked, or is only for the lane's holder.
unsafe impl<L: Structure + Send + Sync> Send for Shared<L> {}
// SAFETY: as above.
unsafe impl<L: Structure + Send + Sync> Sync for Shared<L> {}

impl<L: Structure> Large<L> {
    /// Makes a skiplist whose first commit is open.
    pub(in crate::raw) fn new(make: impl FnOnce(&mut Writer) -> L) -> Self {
        let mut writer = Writer::new();
        let versioned = Versioned {
            version: AtomicU64::new(0),
            tail: writer.log_tail(),
            structure: make(&mut writer),
            target: Target::new_skiplist(),
            owners: AtomicUsize::new(1),
            leases: OnceBox::new(),
            upkeep: UnsafeCell::new(Upkeep::new(writer)),
        };
        let place = allocate(Layout::new::<Versioned<L>>()).cast();
        // SAFETY: it was allocated for this type.
        unsafe { place.write(versioned) };
        Self(place)
    }

    fn parts(&mut self) -> (&mut L, &mut Upkeep<L>) {
        // SAFETY: this is the only owner.
        let versioned = unsafe { self.0.as_mut() };
        (&mut versioned.structure, versioned.upkeep.get_mut())
    }

    pub(in crate::raw) fn edit(&mut self) -> (&L, &mut Writer) {
        let (structure, upkeep) = self.parts();
        (structure, &mut upkeep.writer)
    }

    /// Frees the garbage of the edits so far. The destructors of any dead values run here.
    pub(in crate::raw) fn free_garbage(&mut self) {
        let upkeep = self.parts().1;
        // SAFETY: there is no reader, and no rollback: a skiplist that no root has had is dropped instead.
        unsafe {
            upkeep.free(Position::MAX, &mut Budget::unlimited());
            // Readers may come yet, and no version of theirs is before this.
            upkeep.writer.set_horizon(0);
        }
    }

    /// Frees the skiplist and its pieces, but nothing else that its records own.
    ///
    /// # Safety
    ///
    /// The caller has taken over all of that.
    pub(in crate::raw) unsafe fn free_pieces(mut self) {
        let ((structure, upkeep), dead) = (self.parts(), &mut Vec::new());
        // SAFETY: there is no reader, and each part is named once.
        let mut free = |garbage| _ = unsafe { upkeep.writer.heap().free(garbage, dead) };
        while structure.dismantle(false, &mut free) {}
    }

    /// Frees as much as the budget covers, and returns what is left, which is good only for more of this.
    pub(super) fn dismantle(self, budget: &mut Budget<L>) -> Option<Remains<L>> {
        Remains(self).dismantle(budget)
    }

    pub(super) fn as_raw(&self) -> NonNull<Versioned<L>> {
        self.0
    }

    pub(super) fn into_shared(self) -> Shared<L> {
        Shared(ManuallyDrop::new(self).0)
    }
}

impl<L: Structure> Drop for Large<L> {
    fn drop(&mut self) {
        let ((structure, upkeep), mut budget) = (self.parts(), Budget::unlimited());
        // SAFETY: this is the only owner, and `new` allocated it so. The destructors run last, so that a
        // panic in one stops nothing else.
        unsafe {
            upkeep.dismantle(structure, &mut budget);
            self.0.drop_in_place();
            sync::dealloc(self.0.as_ptr().cast(), Layout::new::<Versioned<L>>());
            destructors::run_for_owner(budget.into_dead());
        }
    }
}

/// A skiplist that is partly freed.
pub(super) struct Remains<L: Structure>(Large<L>);

impl<L: Structure> Remains<L> {
    /// As [`Large::dismantle`].
    pub(super) fn dismantle(mut self, budget: &mut Budget<L>) -> Option<Self> {
        let (structure, upkeep) = self.0.parts();
        // SAFETY: this is the only owner, and it can only be dismantled or dropped.
        (!unsafe { upkeep.dismantle(structure, budget) }).then_some(self)
    }

    pub(super) fn bytes(&mut self) -> usize {
        self.0.parts().1.writer.bytes()
    }
}

impl<L: Structure> Shared<L> {
    pub(super) fn into_raw(self) -> NonNull<Versioned<L>> {
        ManuallyDrop::new(self).0
    }

    /// # Safety
    ///
    /// `raw` comes from `into_raw`, and the result is not given up while a pin or a hold can reach it (C4).
    pub(super) unsafe fn from_raw(raw: NonNull<Versioned<L>>) -> Self {
        Self(raw)
    }

    /// Counts one more owner.
    ///
    /// # Safety
    ///
    /// The skiplist has a `Shared` that lasts through this call.
    pub(super) unsafe fn add_owner(raw: NonNull<Versioned<L>>) -> Self {
        // SAFETY: the caller's promise.
        unsafe { raw.as_ref() }
            .owners
            .fetch_add(1, Ordering::Relaxed);
        Self(raw)
    }

    /// Whether `release` will return the skiplist, provided that nobody can add an owner.
    pub(super) fn is_only_owner(&self) -> bool {
        self.owners.load(Ordering::Relaxed) == 1
    }

    /// Gives up this owner's count, and returns the skiplist if that was the last.
    pub(super) fn release(self) -> Option<Large<L>> {
        let raw = self.into_raw();
        // SAFETY: it is alive until the count has been given up, and only the count is borrowed until then.
        let owners = unsafe { &(*raw.as_ptr()).owners };
        let is_last = owners.fetch_sub(1, Ordering::AcqRel) == 1;
        fault!("a skiplist is freed under its leases" => return Some(Large(raw)));
        fault!("the last owner does not free a skiplist" => return None);
        is_last.then(|| Large(raw))
    }
}

impl<L: Structure> Clone for Shared<L> {
    fn clone(&self) -> Self {
        // SAFETY: `self` is such an owner.
        unsafe { Self::add_owner(self.0) }
    }
}

impl<L: Structure> Deref for Shared<L> {
    type Target = Versioned<L>;

    fn deref(&self) -> &Versioned<L> {
        // SAFETY: it is alive while it has an owner (C4).
        unsafe { self.0.as_ref() }
    }
}

impl<L: Structure> Drop for Shared<L> {
    fn drop(&mut self) {
        Self(self.0).release();
    }
}
