//! The memory of small forms, and each thread's store of dead ones.
//!
//! Each write to a small set allocates, and the collector frees a hundred or more at a time. That is too
//! many for an allocator's own cache, and its slow paths would be a quarter of a write.

use super::garbage::allocate;
use super::poison::{poison, unpoison};
use crate::sync;
use std::alloc::Layout;
use std::cell::RefCell;
use std::ptr::NonNull;

/// The most that a thread keeps: about what the collector frees at once, of sets of 128 short members.
const KEPT_BYTES: usize = 512 << 10;
/// The largest size that is kept. Larger forms go to the collector one by one.
const KEPT_SIZE: usize = 8 << 10;
/// Up to this size, every byte counts.
const SMALL: usize = 512;
const ALIGN: usize = 8;

/// A size that allocations are rounded up to.
#[derive(Clone, Copy)]
pub(super) struct Class {
    size: usize,
    index: usize,
}

impl Class {
    /// A growing set leaves a trail of dead forms, each a little too small for the next. So past `SMALL`
    /// there are only eight classes for each doubling.
    #[inline(always)]
    pub(super) fn of(size: usize) -> Self {
        let (step, first) = match size {
            ..=SMALL => (ALIGN.ilog2(), 0),
            _ => {
                let doublings = (size - 1).ilog2() - SMALL.ilog2();
                (
                    SMALL.ilog2() - 3 + doublings,
                    SMALL / ALIGN - 8 + 8 * doublings as usize,
                )
            }
        };
        let steps = (size + (1 << step) - 1) >> step;
        Self {
            size: steps << step,
            index: first + steps,
        }
    }

    #[inline(always)]
    fn layout(self) -> Layout {
        Layout::from_size_align(self.size, ALIGN).expect("under 8 GiB")
    }

    /// Allocates uninitialised memory of this class.
    #[inline]
    pub(super) fn allocate(self) -> *mut u8 {
        match self.with_spares(|spares| spares.take(self)) {
            Some(memory) => memory.as_ptr(),
            None => allocate(self.layout()),
        }
    }

    /// # Safety
    ///
    /// `allocate` of this class gave the memory, nobody can reach it, and nothing else frees it.
    #[inline]
    pub(super) unsafe fn free(self, memory: NonNull<u8>) {
        if self
            .with_spares(|spares| spares.keep(self, memory))
            .is_none()
        {
            // SAFETY: the caller's promise.
            unsafe { sync::dealloc(memory.as_ptr(), self.layout()) };
        }
    }

    #[inline(always)]
    fn with_spares<R>(self, body: impl FnOnce(&mut Spares) -> Option<R>) -> Option<R> {
        // Loom's threads would all share one store.
        (self.size <= KEPT_SIZE && !cfg!(skiprank_loom)).then(|| with_spares(body))?
    }
}

/// Dead memory that this thread owns.
struct Spares {
    /// For each class's index, its size and its pieces.
    classes: Vec<(usize, Vec<NonNull<u8>>)>,
    bytes: usize,
    /// What this thread has allocated and not yet kept. Any thread that pins may free, and this leaves
    /// one that only reads with nothing.
    credit: usize,
}

thread_local! {
    static SPARES: RefCell<Spares> =
        const { RefCell::new(Spares { classes: Vec::new(), bytes: 0, credit: 0 }) };
}

/// Gives `None` in a thread that is exiting.
#[inline(always)]
fn with_spares<R>(body: impl FnOnce(&mut Spares) -> Option<R>) -> Option<R> {
    SPARES
        .try_with(|spares| body(&mut *spares.try_borrow_mut().ok()?))
        .ok()?
}

/// Frees what this thread keeps, and has it keep nothing more until it allocates again.
pub(super) fn release() {
    with_spares(|spares| {
        spares.credit = 0;
        spares.clear();
        Some(())
    });
}

impl Spares {
    #[inline(always)]
    fn take(&mut self, class: Class) -> Option<NonNull<u8>> {
        self.credit = KEPT_BYTES.min(self.credit + class.size);
        let memory = self.classes.get_mut(class.index)?.1.pop()?;
        self.bytes -= class.size;
        unpoison(memory.as_ptr(), class.size);
        Some(memory)
    }

    #[inline(always)]
    fn keep(&mut self, class: Class, memory: NonNull<u8>) -> Option<()> {
        self.credit = self.credit.checked_sub(class.size)?;
        if self.bytes + class.size > KEPT_BYTES {
            // It is full of sizes that are no longer asked for.
            self.clear();
        }
        if self.classes.len() <= class.index {
            self.classes.resize(class.index + 1, (0, Vec::new()));
        }
        let (size, pieces) = &mut self.classes[class.index];
        *size = class.size;
        pieces.push(memory);
        self.bytes += class.size;
        poison(memory.as_ptr(), class.size);
        Some(())
    }

    #[cold]
    fn clear(&mut self) {
        self.bytes = 0;
        for (size, pieces) in std::mem::take(&mut self.classes) {
            for memory in pieces {
                unpoison(memory.as_ptr(), size);
                // SAFETY: `keep` was given it as dead memory of this class, and lists it once.
                unsafe { sync::dealloc(memory.as_ptr(), Class::of(size).layout()) };
            }
        }
    }
}

impl Drop for Spares {
    fn drop(&mut self) {
        self.clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn kept() -> usize {
        SPARES.with_borrow(|spares| spares.bytes)
    }

    fn cycle(class: Class, count: usize) {
        let pieces = Vec::from_iter((0..count).map(|_| class.allocate()));
        for piece in pieces {
            // SAFETY: it is fresh from this class.
            unsafe { class.free(NonNull::new(piece).unwrap()) };
        }
    }

    #[test]
    fn each_class_has_one_size_that_wastes_at_most_an_eighth() {
        let mut last = Class::of(1);
        for size in 2..70_000 {
            let class = Class::of(size);
            assert!((size..=size + ALIGN.max(size / 8)).contains(&class.size));
            assert_eq!(
                class.index,
                last.index + usize::from(class.size != last.size)
            );
            assert_eq!(Class::of(class.size).size, class.size);
            last = class;
        }
    }

    #[test]
    fn a_thread_reuses_what_it_keeps_up_to_the_limit() {
        release();
        cycle(Class::of(1024), 100);
        cycle(Class::of(1000), 100);
        assert_eq!(kept(), 100 << 10);
        for size in (8..10_000).step_by(97) {
            cycle(Class::of(size), 300);
            assert!(kept() <= KEPT_BYTES);
        }
        release();
        assert_eq!(kept(), 0);
    }

    #[test]
    fn a_thread_that_never_allocated_keeps_nothing() {
        let class = Class::of(100);
        let piece = std::sync::atomic::AtomicPtr::new(class.allocate());
        let free = move || {
            // SAFETY: it is fresh from this class.
            unsafe { class.free(NonNull::new(piece.into_inner()).unwrap()) };
            kept()
        };
        assert_eq!(std::thread::spawn(free).join().unwrap(), 0);
    }
}
