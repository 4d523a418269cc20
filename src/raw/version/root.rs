//! The one pointer through which a collection is read, and a reader's hold on it.
//!
//! The root points at nothing, at a small form that never changes, or at a large form that has
//! versions. A large form that is replaced publishes no more commits, so a reader that loads it
//! late sees the state just before the replacement.

use super::blob::Blob;
use super::cell::{At, Commit, Memo};
use super::epoch::{self, Guard, Ticket};
use super::garbage::Owned;
use super::lane::Lane;
use super::space::{Large, Snapshot};
use crate::sync::{AtomicPtr, Ordering};
use std::marker::PhantomData;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::ptr::{self, NonNull};

/// A pointer to either form. The low bit is set for the large one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Body(*mut u8);

impl Body {
    pub(super) const EMPTY: Self = Self(ptr::null_mut());

    pub(super) fn from_small(blob: Blob) -> Self {
        Self(blob.into_raw().as_ptr().cast())
    }

    pub(super) fn from_large<L: Large>(large: Box<L>) -> Self {
        Self(Box::into_raw(large).cast::<u8>().wrapping_add(1))
    }

    #[inline(always)]
    pub(super) fn large<L>(self) -> Option<*mut L> {
        (self.0.addr() & 1 == 1).then(|| self.0.wrapping_sub(1).cast())
    }

    #[inline(always)]
    pub(super) fn small(self) -> Option<NonNull<u32>> {
        NonNull::new(self.0.cast()).filter(|_| self.0.addr() & 1 == 0)
    }

    /// Frees a small form, or returns a large one for the caller to drop when it is fit to.
    ///
    /// # Safety
    ///
    /// The body is of a `Root<L>`, nobody can reach it, and nothing else frees it.
    pub(super) unsafe fn free<L>(self) -> Option<Owned> {
        // SAFETY: the caller's promise.
        unsafe {
            drop(self.small().map(|raw| Blob::from_raw(raw)));
            self.large::<L>().map(|large| Owned::new(large))
        }
    }

    /// # Safety
    ///
    /// The body is of a `Root<L>`, and all that it reaches at `at` is alive for `'a`.
    #[inline(always)]
    pub(super) unsafe fn state<'a, L>(self, at: At<'a>) -> State<'a, L> {
        // SAFETY: the caller's promise.
        unsafe {
            match self.large::<L>() {
                Some(large) => State::Large(Snapshot { large: &*large, at }),
                None => State::Small(self.small().map_or(&[], |raw| Blob::bytes(raw))),
            }
        }
    }
}

/// A collection at one instant. An empty one is small, with no bytes.
pub(in crate::raw) enum State<'a, L> {
    Small(&'a [u8]),
    Large(Snapshot<'a, L>),
}

/// Large forms that were replaced, each of which is dead once its ticket has passed.
#[derive(Default)]
pub(super) struct Replaced(pub(super) Vec<(Ticket, Owned)>);

/// A collection: its current form, and the lane that writers take turns in.
pub(crate) struct Root<L: Large> {
    body: AtomicPtr<u8>,
    pub(super) lane: Lane<Option<Box<Replaced>>>,
    /// Owns an `L`, and is invariant in it, as it takes entries through a shared borrow.
    owns: PhantomData<*mut L>,
}

// SAFETY: the root owns its forms, and all that they hold.
unsafe impl<L: Large + Send> Send for Root<L> {}
// SAFETY: threads share entries through readers, and move them in and out through the lane.
unsafe impl<L: Large + Send + Sync> Sync for Root<L> {}
// A panic undoes the commit that it interrupts.
impl<L: Large> UnwindSafe for Root<L> {}
impl<L: Large> RefUnwindSafe for Root<L> {}

impl<L: Large> Root<L> {
    pub(crate) fn new() -> Self {
        Self {
            body: AtomicPtr::new(ptr::null_mut()),
            lane: Lane::new(None),
            owns: PhantomData,
        }
    }

    /// This load and its store are `SeqCst` because a nested pin has no fence of its own.
    #[inline(always)]
    pub(super) fn load(&self) -> Body {
        Body(self.body.load(Ordering::SeqCst))
    }

    pub(super) fn store(&self, body: Body) {
        self.body.store(body.0, Ordering::SeqCst);
    }

    /// Holds the collection as it is now.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn pin(&self) -> Reader<'_, L> {
        let guard = epoch::pin();
        let body = self.load();
        // SAFETY: the body was loaded under a pin (V4), so it is alive (V5).
        let version = body
            .large::<L>()
            .map(|large| unsafe { (*large).space().version() });
        let version = version.unwrap_or(Commit::LATEST);
        Reader {
            root: self,
            body,
            version,
            memo: Memo::default(),
            guard: Some(guard),
        }
    }

    /// Panics if this thread is inside a transaction on the collection.
    pub(crate) fn assert_outside_transaction(&self) {
        self.lane.assert_outside();
    }
}

impl<L: Large> Drop for Root<L> {
    fn drop(&mut self) {
        // SAFETY: readers and drafts borrow the root, so there are none.
        drop(unsafe { self.load().free::<L>() });
    }
}

/// A hold on a collection at one instant. It is neither `Send` nor `Sync`.
pub(crate) struct Reader<'a, L: Large> {
    root: &'a Root<L>,
    body: Body,
    version: Commit,
    memo: Memo,
    /// A writer's reader needs no pin: only the lane's holder retires anything.
    guard: Option<Guard>,
}

impl<'a, L: Large> Reader<'a, L> {
    /// # Safety
    ///
    /// The caller holds the lane, and the reader is not used once `body` is freed or while it is
    /// being changed.
    #[inline(always)]
    pub(super) unsafe fn of_writer(root: &'a Root<L>, body: Body) -> Self {
        Self {
            root,
            body,
            version: Commit::LATEST,
            memo: Memo::default(),
            guard: None,
        }
    }

    #[inline(always)]
    pub(in crate::raw) fn state(&self) -> State<'_, L> {
        // SAFETY: the pin or the lane keeps this version alive while `self` is borrowed (V5).
        unsafe {
            self.body.state(At {
                version: self.version,
                memo: Some(&self.memo),
            })
        }
    }

    /// Whether this reads `root`.
    pub(crate) fn is_of(&self, root: &Root<L>) -> bool {
        ptr::eq(self.root, root)
    }

    /// Moves on to the present, and lets go of the past unless this thread has another pin.
    pub(crate) fn refresh(&mut self) {
        if self.guard.is_some() {
            // The old pin goes first, or the new one would nest in it and keep its epoch.
            (self.body, self.guard) = (Body::EMPTY, None);
            *self = self.root.pin();
        }
    }
}
