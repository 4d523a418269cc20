//! Loom's atomics, each of whose accesses also checks that its memory is alive.

use crate::memory;
use loom::sync::atomic as inner;
use std::cell::Cell;
use std::ptr;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};

std::thread_local!(static TOTAL_ORDER: Cell<bool> = const { Cell::new(true) });

pub(crate) fn set_total_order(total_order: bool) {
    TOTAL_ORDER.set(total_order);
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

macro_rules! atomic {
    ($name:ident $(<$target:ident>)?, $value:ty) => {
        /// As std's, and of the same size, which keeps the layout of a cell.
        pub struct $name$(<$target>)?(inner::$name$(<$target>)?);

        impl$(<$target>)? $name$(<$target>)? {
            /// As std's.
            pub fn new(value: $value) -> Self {
                Self(inner::$name::new(value))
            }

            /// As std's.
            pub fn load(&self, order: Ordering) -> $value {
                checked(&self.0, |atomic| atomic.load(effective(order, Acquire)))
            }

            /// As std's.
            pub fn store(&self, value: $value, order: Ordering) {
                checked(&self.0, |atomic| atomic.store(value, effective(order, Release)));
            }
        }
    };
}

atomic!(AtomicPtr<T>, *mut T);
atomic!(AtomicU64, u64);
atomic!(AtomicUsize, usize);

impl AtomicU64 {
    /// As std's.
    pub fn fetch_add(&self, value: u64, order: Ordering) -> u64 {
        checked(&self.0, |atomic| {
            atomic.fetch_add(value, effective(order, AcqRel))
        })
    }

    /// As std's.
    pub fn fetch_max(&self, value: u64, order: Ordering) -> u64 {
        checked(&self.0, |atomic| {
            atomic.fetch_max(value, effective(order, AcqRel))
        })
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
