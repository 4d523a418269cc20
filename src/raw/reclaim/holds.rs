//! Holds: how a view tells writers what it reads.
//!
//! Each thread that has taken a view owns a *record*, which is a chain of slots that only it fills and clears.
//! Writers read all the records. Records and slots are never freed and never move, so all of this is safe
//! code, and a thread that ends leaves its record to a later one.

use super::epoch::{Guard, Passed};
use crate::raw::once_box::OnceBox;
use crate::sync::{AtomicPtr, AtomicU64, AtomicUsize, LazyLock, Ordering, model, thread_local};
use crossbeam_utils::CachePadded;
use std::cell::{Cell, RefCell};
use std::marker::PhantomData;
use std::{iter, ptr};

/// What a view reads: a listpack or a skiplist. It is never zero.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::raw) struct Target(usize);

impl Target {
    /// The listpack at this address, or none.
    #[inline]
    pub(in crate::raw) fn listpack(address: usize) -> Self {
        Self(address | 1)
    }

    pub(in crate::raw) fn is_listpack(self) -> bool {
        self.0 % 2 == 1
    }

    /// A name for a new skiplist. An address would not do: after a leaked view, it would hold back whichever
    /// skiplist came to be there next.
    pub(in crate::raw) fn new_skiplist() -> Self {
        static NEXT: std::sync::atomic::AtomicUsize = std::sync::atomic::AtomicUsize::new(2);
        Self(NEXT.fetch_add(2, Ordering::Relaxed))
    }
}

/// Room for one hold.
///
/// A writer that finds a slot changed must see the reads of the view that had it as over. So all stores to
/// `target` and `version` are `Release`. It may find the two from different views, which only delays freeing.
struct Slot {
    /// A [`Target`], or null if the slot is free.
    target: AtomicPtr<u8>,
    version: AtomicU64,
    /// The address of the view's collection. It is only for reports, so it orders nothing.
    root: std::sync::atomic::AtomicUsize,
    /// Its place in its record's chain.
    index: usize,
    next: OnceBox<Slot>,
}

impl Slot {
    fn new(index: usize) -> Self {
        Self {
            target: AtomicPtr::new(ptr::null_mut()),
            version: AtomicU64::new(0),
            root: 0.into(),
            index,
            next: OnceBox::new(),
        }
    }

    fn load(&self) -> Option<(Target, u64)> {
        let target = self.target.load(Ordering::Acquire).addr();
        (target != 0).then(|| (Target(target), self.version.load(Ordering::Acquire)))
    }

    /// Only the record's owner gets an exact answer.
    #[inline]
    fn is_free(&self) -> bool {
        self.target.load(Ordering::Relaxed).is_null()
    }
}

struct Record {
    first: CachePadded<Slot>,
    /// The slots from this index on are free, so a burst of views does not slow writers for good.
    len: AtomicU64,
    /// One while a thread has it, and otherwise zero.
    owners: AtomicUsize,
    next: OnceBox<Record>,
}

static RECORDS: LazyLock<OnceBox<Record>> = LazyLock::new(OnceBox::new);

impl Record {
    fn new() -> Self {
        Self {
            first: CachePadded::new(Slot::new(0)),
            len: AtomicU64::new(1),
            owners: AtomicUsize::new(0),
            next: OnceBox::new(),
        }
    }

    fn slots(&self) -> impl Iterator<Item = &Slot> {
        let len = self.len.load(Ordering::Acquire) as usize;
        iter::successors(Some(&*self.first), |slot| slot.next.get()).take(len)
    }

    fn set_len(&self, len: usize) {
        self.len.store(len as u64, Ordering::Release);
    }

    /// Takes the record, unless a thread has it, or a view that outlasted its thread's claim is still in it.
    fn claim(&self) -> bool {
        let owners = &self.owners;
        if (owners.compare_exchange(0, 1, Ordering::Acquire, Ordering::Relaxed)).is_err() {
            return false;
        }
        let is_unused = self.slots().all(|slot| slot.load().is_none());
        if !is_unused {
            self.give_up();
        }
        is_unused
    }

    fn give_up(&self) {
        self.owners.store(0, Ordering::Release);
    }
}

fn all_slots() -> impl Iterator<Item = &'static Slot> {
    iter::successors(RECORDS.get(), |record| record.next.get()).flat_map(Record::slots)
}

/// A thread's claim on a record.
struct Owner {
    record: &'static Record,
    /// The slots below the record's `len`.
    slots: Vec<&'static Slot>,
    /// The indexes of the free ones among them, other than the first. Some may be past the end by now.
    free: Vec<usize>,
}

thread_local!(static OWNER: RefCell<Owner> = RefCell::new(Owner::new()));
// The first slot of the thread's record, which serves most views. It has no destructor, so it is quick to reach.
thread_local!(static FIRST: Cell<Option<&'static Slot>> = const { Cell::new(None) });

impl Owner {
    fn new() -> Self {
        let mut record = RECORDS.get_or_init(Record::new);
        while !record.claim() {
            record = record.next.get_or_init(Record::new);
        }
        record.set_len(1);
        FIRST.with(|first| first.set(Some(&record.first)));
        Self {
            record,
            slots: vec![&record.first],
            free: Vec::new(),
        }
    }

    fn free_slot(&mut self) -> &'static Slot {
        if self.record.first.is_free() {
            return &self.record.first;
        }
        while let Some(index) = self.free.pop() {
            if let Some(slot) = self.slots.get(index) {
                return slot;
            }
        }
        let len = self.slots.len();
        let slot = self.slots[len - 1].next.get_or_init(|| Slot::new(len));
        self.slots.push(slot);
        self.record.set_len(len + 1);
        slot
    }

    /// Takes note that a slot other than the first has been cleared.
    fn slot_cleared(&mut self, slot: &'static Slot) {
        if !(self.slots.get(slot.index)).is_some_and(|&own| ptr::eq(own, slot)) {
            return;
        }
        self.free.push(slot.index);
        let last_used = self.slots.iter().rposition(|slot| !slot.is_free());
        self.slots.truncate(last_used.unwrap_or(0) + 1);
        self.record.set_len(self.slots.len());
    }
}

impl Drop for Owner {
    fn drop(&mut self) {
        // Loom drops every thread's locals at the end of a model, on one thread.
        if cfg!(not(skiprank_loom)) {
            FIRST.with(Cell::take);
        }
        self.record.give_up();
    }
}

/// Keeps one version of one target alive (R2). It stays on its thread, and costs O(1), amortised.
pub(in crate::raw) struct Hold(&'static Slot, PhantomData<*mut ()>);

impl Hold {
    /// `target` and `version` were loaded from the collection at `root`, under `_pin`.
    #[inline]
    pub(in crate::raw) fn new(_pin: &Guard, root: usize, target: Target, version: u64) -> Self {
        match FIRST.with(Cell::get) {
            Some(slot) if slot.is_free() => Self::store(slot, root, target, version),
            _ => Self::in_any_slot(root, target, version),
        }
    }

    #[inline(never)]
    fn in_any_slot(root: usize, target: Target, version: u64) -> Self {
        let hold = |owner: &mut Owner| Self::store(owner.free_slot(), root, target, version);
        // A thread-local destructor may run after `OWNER` is gone. It claims a record just for this hold.
        (OWNER.try_with(|owner| hold(&mut owner.borrow_mut())))
            .unwrap_or_else(|_| hold(&mut Owner::new()))
    }

    #[inline]
    fn store(slot: &'static Slot, root: usize, target: Target, version: u64) -> Self {
        slot.root.store(root, Ordering::Relaxed);
        slot.version.store(version, Ordering::Release);
        (slot.target).store(ptr::without_provenance_mut(target.0), Ordering::Release);
        Self(slot, PhantomData)
    }
}

#[inline(never)]
fn tell_owner(cleared: &'static Slot) {
    _ = OWNER.try_with(|owner| owner.borrow_mut().slot_cleared(cleared));
}

impl Drop for Hold {
    #[inline]
    fn drop(&mut self) {
        self.0.target.store(ptr::null_mut(), Ordering::Release);
        if self.0.index > 0 {
            tell_owner(self.0);
        }
    }
}

/// The holds of all threads, in order, as one look found them.
#[derive(Default)]
pub(in crate::raw) struct Holds {
    holds: Vec<(Target, u64)>,
    /// What had passed before that look.
    after: Option<Passed>,
}

// This thread's last look, which serves all of its collections until another period ends.
thread_local!(static LAST_LOOK: RefCell<Holds> = RefCell::default());

impl Holds {
    /// Lends the holds, with each view among them that began before the ticket and has not ended (R2).
    pub(in crate::raw) fn after<R>(passed: Passed, mut ask: impl FnMut(&Self) -> R) -> R {
        let mut look = |last: &mut Self| {
            // In a user's model, other real threads must not decide which look is used.
            let is_stale = last.after < Some(passed) || model::is_running();
            if is_stale && !(last.after.is_some() && fault!("an old look serves a later ticket")) {
                last.holds = all_slots().filter_map(Slot::load).collect();
                last.holds.sort_unstable();
                last.after = Some(passed);
            }
            ask(last)
        };
        (LAST_LOOK.try_with(|last| look(&mut last.borrow_mut())))
            .unwrap_or_else(|_| look(&mut Self::default()))
    }

    pub(in crate::raw) fn is_empty(&self) -> bool {
        self.holds.is_empty()
    }

    /// The oldest version of `target` that is held.
    pub(in crate::raw) fn oldest(&self, target: Target) -> Option<u64> {
        let first = self.holds.partition_point(|&(other, _)| other < target);
        let &(found, version) = self.holds.get(first)?;
        (found == target).then_some(version)
    }
}

/// The holds on the collection at `root`, for a report. Views that start or end meanwhile may be missed.
pub(in crate::raw) fn each_hold_on(root: usize) -> impl Iterator<Item = (Target, u64)> {
    all_slots()
        .filter(move |slot| slot.root.load(Ordering::Relaxed) == root)
        .filter_map(Slot::load)
}
