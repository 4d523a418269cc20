//! What a draft puts off until its lane is free: users' destructors, and wakers.

use super::destructors;
use super::large::Structure;
use super::root::Root;
use crate::raw::lane::Wakers;
use crate::raw::memory::Dead;
use std::marker::PhantomData;
use std::mem::ManuallyDrop;

/// Takes values whose destructors must wait until the lane is free. It is invariant in `'a`.
pub(crate) struct Later<'d, 'a>(
    pub(super) &'d mut Vec<Dead>,
    pub(super) PhantomData<*mut &'a ()>,
);

impl<'a> Later<'_, 'a> {
    pub(crate) fn drop_later<T: 'a>(&mut self, value: T) {
        if std::mem::needs_drop::<T>() {
            // SAFETY: it goes with the draft: within `'a`, and on this thread.
            self.0.push(unsafe { Dead::new(value) });
        }
    }
}

/// Dead values, whose destructors run when this is dropped.
pub(super) struct Due<'a, L: Structure> {
    pub(super) root: &'a Root<L>,
    pub(super) dead: ManuallyDrop<Vec<Dead>>,
}

impl<L: Structure> Due<'_, L> {
    /// The write that happens to run a destructor has committed, so it must not panic in its stead.
    #[cold]
    fn run(&mut self) {
        let mut panic = destructors::run(std::mem::take(&mut *self.dead));
        // The caller may not be one that waits, and the panic hook has made its report.
        if panic.is_some()
            && let Some(mut turn) = self.root.lane.try_enter()
            && let kept @ None = &mut turn.get_or_insert_default().panic
        {
            *kept = panic.take();
        }
    }
}

impl<L: Structure> Drop for Due<'_, L> {
    #[inline]
    fn drop(&mut self) {
        if self.dead.capacity() > 0 {
            self.run();
        }
    }
}

/// Wakes when it is dropped.
pub(super) struct Waking(pub(super) Wakers);

impl Drop for Waking {
    fn drop(&mut self) {
        std::mem::take(&mut self.0).wake();
    }
}
