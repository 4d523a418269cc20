//! Loom's atomics, each of whose accesses also checks that its memory is alive.
//!
//! Each is of the same size as std's, which keeps the layout of a cell.

use crate::memory;
use crate::search::{self, Serial};
use loom::sync::atomic as inner;
use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::marker::PhantomData;
use std::ptr;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};

std::thread_local! {
    static TOTAL_ORDER: Cell<bool> = const { Cell::new(true) };
    /// The addresses of the versions and flags that have had a `SeqCst` store.
    static STORED: RefCell<BTreeSet<usize>> = const { RefCell::new(BTreeSet::new()) };
    /// Each pointer that an atomic has had, and the store that put it there.
    static POINTERS: RefCell<Vec<(*mut u8, Serial)>> = const { RefCell::new(Vec::new()) };
}

pub(crate) fn start(total_order: bool) {
    TOTAL_ORDER.set(total_order);
    STORED.take();
    POINTERS.with_borrow_mut(|pointers| {
        pointers.clear();
        pointers.push((ptr::null_mut(), 0));
    });
}

/// `order`, or `weaker` where a model takes the total order from `SeqCst`.
fn effective(order: Ordering, weaker: Ordering) -> Ordering {
    if order == SeqCst && !TOTAL_ORDER.get() {
        weaker
    } else {
        order
    }
}

/// Runs an access to `atomic`. Loom may switch threads as the access starts, so the memory must be
/// alive both before and after.
fn checked<T, R>(atomic: &T, access: impl FnOnce(&T) -> R) -> R {
    memory::assert_alive(ptr::from_ref(atomic).cast());
    let result = access(atomic);
    memory::touch(ptr::from_ref(atomic).cast());
    result
}

/// Runs a load from `atomic`, which tells the store that it found.
fn load<A, T>(atomic: &A, order: Ordering, load: impl FnOnce(&A, Ordering) -> (T, Serial)) -> T {
    let load = || checked(atomic, |atomic| load(atomic, effective(order, Acquire)));
    if order == SeqCst {
        search::cross();
    } else if memory::is_shadowed(ptr::from_ref(atomic).cast()) {
        return search::bounded(load);
    }
    load().0
}

/// Runs a store to `atomic`, which is given its number.
fn store<A>(atomic: &A, order: Ordering, store: impl FnOnce(&A, Ordering, Serial)) {
    if order == SeqCst {
        search::cross();
    }
    checked(atomic, |atomic| {
        store(atomic, effective(order, Release), search::serial())
    });
}

/// A word of a cell, a root or the like. Loom's atomic has an index into `POINTERS`, so that a load
/// tells apart two stores of one value.
pub struct AtomicPtr<T>(
    inner::AtomicUsize,
    PhantomData<std::sync::atomic::AtomicPtr<T>>,
);

/// The index of a null pointer that an atomic starts with.
const NULL: usize = 0;

fn enlist<T>(pointer: *mut T, serial: Serial) -> usize {
    POINTERS.with_borrow_mut(|pointers| {
        pointers.push((pointer.cast(), serial));
        pointers.len() - 1
    })
}

fn look_up<T>(index: usize) -> (*mut T, Serial) {
    let (pointer, serial) = POINTERS.with_borrow(|pointers| pointers[index]);
    (pointer.cast(), serial)
}

impl<T> AtomicPtr<T> {
    /// As std's.
    pub fn new(value: *mut T) -> Self {
        let index = if value.is_null() {
            NULL
        } else {
            enlist(value, 0)
        };
        Self(inner::AtomicUsize::new(index), PhantomData)
    }

    /// As std's.
    pub fn load(&self, order: Ordering) -> *mut T {
        load(&self.0, order, |atomic, order| look_up(atomic.load(order)))
    }

    /// As std's, but a word that gets the value that it has is left alone. That only takes ordering
    /// away, and each such store would add to a reader's executions. One thread at a time stores.
    pub fn store(&self, value: *mut T, order: Ordering) {
        if order == SeqCst || self.load(Relaxed) != value {
            store(&self.0, order, |atomic, order, serial| {
                atomic.store(enlist(value, serial), order)
            });
        }
    }

    /// As std's, for a pointer that is set once. Panics unless `old` is null.
    pub fn compare_exchange(
        &self,
        old: *mut T,
        new: *mut T,
        success: Ordering,
        failure: Ordering,
    ) -> Result<*mut T, *mut T> {
        assert!(old.is_null());
        checked(&self.0, |atomic| {
            atomic.compare_exchange(NULL, enlist(new, 0), success, failure)
        })
        .map(|_| old)
        .map_err(|other| look_up(other).0)
    }
}

/// A header, a version, a flag or a count of tickets. All are small, so a store keeps its number in the
/// high half. The counts get no plain store.
pub struct AtomicU64(inner::AtomicU64);

fn halves(word: u64) -> (u64, Serial) {
    (u64::from(word as u32), (word >> 32) as Serial)
}

impl AtomicU64 {
    /// As std's.
    pub fn new(value: u64) -> Self {
        Self(inner::AtomicU64::new(value))
    }

    /// As std's. A `SeqCst` load skips a first value of zero, as that of [`AtomicU32`] does.
    pub fn load(&self, order: Ordering) -> u64 {
        load(&self.0, order, |atomic, order| {
            let (word, address) = (atomic.load(order), ptr::from_ref(self).addr());
            if word == 0 && order == SeqCst && STORED.with_borrow(|all| all.contains(&address)) {
                // An exchange that fails loads the newest value, and writes nothing.
                let newest = atomic.compare_exchange(u64::MAX, u64::MAX, SeqCst, SeqCst);
                return halves(newest.expect_err("a model has few commits"));
            }
            halves(word)
        })
    }

    /// As std's.
    pub fn store(&self, value: u64, order: Ordering) {
        assert_eq!(halves(value), (value, 0), "a model's log is short");
        store(&self.0, order, |atomic, order, serial| {
            atomic.store((serial as u64) << 32 | value, order);
            if order == SeqCst {
                STORED.with_borrow_mut(|all| all.insert(ptr::from_ref(self).addr()));
            }
        });
    }

    /// As std's.
    pub fn fetch_add(&self, value: u64, order: Ordering) -> u64 {
        self.0.fetch_add(value, effective(order, AcqRel))
    }

    /// As std's.
    pub fn compare_exchange(
        &self,
        old: u64,
        new: u64,
        success: Ordering,
        failure: Ordering,
    ) -> Result<u64, u64> {
        self.0.compare_exchange(old, new, success, failure)
    }
}

/// The word of a lane, or a count of owners.
pub struct AtomicUsize(inner::AtomicUsize);

impl AtomicUsize {
    /// As std's.
    pub fn new(value: usize) -> Self {
        Self(inner::AtomicUsize::new(value))
    }

    /// As std's.
    pub fn load(&self, order: Ordering) -> usize {
        self.0.load(order)
    }

    /// As std's. It is a swap, since loom leaves a store unordered with another thread's exchange of the
    /// value before it, and would let the older of them come back.
    pub fn store(&self, value: usize, order: Ordering) {
        self.0.swap(value, order);
    }

    /// As std's.
    pub fn fetch_add(&self, value: usize, order: Ordering) -> usize {
        self.0.fetch_add(value, order)
    }

    /// As std's.
    pub fn fetch_sub(&self, value: usize, order: Ordering) -> usize {
        self.0.fetch_sub(value, order)
    }

    /// As std's.
    pub fn compare_exchange(
        &self,
        old: usize,
        new: usize,
        success: Ordering,
        failure: Ordering,
    ) -> Result<usize, usize> {
        self.0.compare_exchange(old, new, success, failure)
    }
}

/// The count of waiters.
///
/// A `SeqCst` load never returns a value from before the last `SeqCst` write. Loom keeps that rule
/// only if the older value was also written with `SeqCst`, as a root or a version is and a count of
/// zero is not. This type keeps it for those values too, and adds no fence.
pub struct AtomicU32 {
    value: inner::AtomicU32,
    /// Loom does not see this, so it orders nothing.
    last_write_is_seq_cst: AtomicBool,
}

impl AtomicU32 {
    /// As std's.
    pub fn new(value: u32) -> Self {
        Self {
            value: inner::AtomicU32::new(value),
            last_write_is_seq_cst: AtomicBool::new(false),
        }
    }

    /// As std's.
    pub fn load(&self, order: Ordering) -> u32 {
        let order = effective(order, Acquire);
        let loaded = self.value.load(order);
        if order == SeqCst && self.last_write_is_seq_cst.load(Relaxed) {
            // An exchange that fails loads the newest value, and writes nothing.
            let newest = self
                .value
                .compare_exchange(u32::MAX, u32::MAX, SeqCst, SeqCst);
            return newest.expect_err("a model has few waiters");
        }
        loaded
    }

    /// As std's.
    pub fn fetch_add(&self, value: u32, order: Ordering) -> u32 {
        let order = effective(order, AcqRel);
        let old = self.value.fetch_add(value, order);
        self.last_write_is_seq_cst.store(order == SeqCst, Relaxed);
        old
    }

    /// As std's.
    pub fn fetch_sub(&self, value: u32, order: Ordering) -> u32 {
        self.fetch_add(value.wrapping_neg(), order)
    }
}
