//! The one pointer through which a collection is read, and a reader's hold on it.
//!
//! The root points at nothing, at a small form that never changes, or at a large form that has
//! versions. A large form that is replaced publishes no more commits, so a reader that loads it
//! late sees the state just before the replacement.

use super::body::{Body, State};
use super::cell::At;
use super::destructors::Panic;
use super::epoch::{self, Guard, Ticket};
use super::joint;
use super::large::{Large, Structure};
use super::log::Position;
use super::past::{Memo, Past};
use crate::raw::lane::{Lane, Wakers};
use crate::sync::{Arc, AtomicPtr, Ordering, const_unless_loom};
use std::any::Any;
use std::collections::VecDeque;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::ptr;

/// Hears of the end of each draft that changed something, while that still has the lane.
pub(crate) trait Listener: Any + Send {
    fn rolled_back(&mut self);

    /// Returns whom to wake once the lane is free, or `None` if it has no more use.
    fn committed(&mut self) -> Option<Wakers>;
}

/// What earlier writers left for later ones.
pub(crate) struct Leftovers<L: Structure> {
    /// Large forms that were replaced, oldest first. Each is dead once its ticket, if any, has passed.
    pub(super) forms: VecDeque<(Option<Ticket>, Large<L>)>,
    /// The first panic of a destructor since the last `reclaim`.
    pub(super) panic: Option<Panic>,
    pub(super) listener: Option<Box<dyn Listener>>,
}

impl<L: Structure> Default for Leftovers<L> {
    fn default() -> Self {
        Self {
            forms: VecDeque::new(),
            panic: None,
            listener: None,
        }
    }
}

/// Names one state of a collection: a form, and its version if it is large.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Moment {
    pub(super) body: Body,
    pub(super) version: Position,
}

impl Moment {
    /// # Safety
    ///
    /// The body is of a `Root<L>`, is alive, and is no mark.
    #[inline]
    pub(super) unsafe fn last_published<L: Structure>(body: Body) -> Self {
        // SAFETY: the caller's promise.
        let version = body
            .large::<L>()
            .map_or(0, |large| unsafe { (*large).version() });
        Self { body, version }
    }
}

/// A collection: its current form, and the lane that writers take turns in.
///
/// It is invariant in `L`, as it takes entries through a shared borrow.
pub(crate) struct Root<L: Structure> {
    pub(super) body: Slot,
    pub(crate) lane: Lane<Option<Box<Leftovers<L>>>>,
}

/// Where a root has its body.
pub(crate) struct Slot(AtomicPtr<u8>);

impl Slot {
    /// This load and its store are `SeqCst` because a nested pin has no fence of its own.
    #[inline]
    pub(super) fn load(&self) -> Body {
        Body(self.0.load(Ordering::SeqCst))
    }

    #[inline]
    pub(super) fn store(&self, body: Body) {
        self.0.store(body.0, Ordering::SeqCst);
    }
}

// SAFETY: the root owns its forms, and all that they hold.
unsafe impl<L: Structure + Send> Send for Root<L> {}
// SAFETY: threads share entries through readers, and move them in and out through the lane.
unsafe impl<L: Structure + Send + Sync> Sync for Root<L> {}
// A panic undoes the commit that it interrupts.
impl<L: Structure> UnwindSafe for Root<L> {}
impl<L: Structure> RefUnwindSafe for Root<L> {}

impl<L: Structure> Root<L> {
    const_unless_loom! {
        pub(crate) fn new() -> Self {
            Self { body: Slot(AtomicPtr::new(Body::NEW.0)), lane: Lane::new(None) }
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn now(&self, _pin: &Guard) -> Moment {
        let body = self.body.load();
        // SAFETY: the body was loaded under a pin (V4), so it is alive (V5).
        unsafe {
            match body.mark() {
                Some(mark) => joint::resolve(mark),
                None => Moment::last_published::<L>(body),
            }
        }
    }

    /// Holds the collection as it is now.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn pin(&self) -> Reader<'_, L> {
        let guard = epoch::pin();
        let moment = self.now(&guard);
        // SAFETY: the pin keeps the moment alive (V5).
        let mut reader = unsafe { Reader::new(Some(self), moment, None) };
        reader.guard = Some(guard);
        reader
    }

    /// Takes the form out, if it is large.
    pub(in crate::raw) fn take_large(&mut self) -> Option<Large<L>> {
        let large = self.body.load().large()?;
        self.body.store(Body::NEW);
        // SAFETY: readers and drafts borrow the root, so there are none.
        Some(unsafe { Large::from_raw(ptr::NonNull::new(large)?) })
    }
}

impl<L: Structure> Drop for Root<L> {
    fn drop(&mut self) {
        // SAFETY: readers and drafts borrow the root, so there are none.
        drop(unsafe { self.body.load().into_form::<L>() });
    }
}

/// A hold on a collection at one instant. It is neither `Send` nor `Sync`.
pub(crate) struct Reader<'a, L: Structure> {
    /// A snapshot's reader has none.
    root: Option<&'a Root<L>>,
    pub(super) moment: Moment,
    past: Past,
    /// Only the lane's holder retires anything, so its reader needs no pin. A snapshot's has a lease.
    pub(super) guard: Option<Guard>,
}

impl<'a, L: Structure> Reader<'a, L> {
    /// # Safety
    ///
    /// The moment is of a `Root<L>`. All that it reaches is alive whenever the reader is used, and is not
    /// being changed then if the version is the writer's.
    #[inline]
    pub(super) unsafe fn new(
        root: Option<&'a Root<L>>,
        moment: Moment,
        memo: Option<Arc<Memo>>,
    ) -> Self {
        // SAFETY: the caller's promise.
        let tail =
            (moment.body.large::<L>()).map_or(ptr::null(), |large| unsafe { (*large).tail() });
        Self {
            root,
            moment,
            past: Past::new(tail, memo),
            guard: None,
        }
    }

    #[inline]
    pub(in crate::raw) fn state(&self) -> State<'_, L> {
        let at = At {
            version: self.moment.version,
            past: Some(&self.past),
        };
        // SAFETY: the pin, the lease or the lane keeps this version alive while `self` is borrowed (V5).
        unsafe { self.moment.body.state(at) }
    }

    /// Whether the form is small, but took the place of a large one only to save memory.
    pub(crate) fn is_shrunk(&self) -> bool {
        self.moment.body.is_shrunk()
    }

    /// Whether this reads `root`.
    pub(crate) fn is_of(&self, root: &Root<L>) -> bool {
        self.root.is_some_and(|own| ptr::eq(own, root))
    }

    /// Whether a commit has been published since this was pinned.
    pub(crate) fn is_stale(&self) -> bool {
        fault!("a joint view is not checked" => return false);
        (self.root.zip(self.guard.as_ref())).is_some_and(|(root, pin)| root.now(pin) != self.moment)
    }

    /// Moves a pinned reader on to the present, and lets go of the past unless this thread has another pin.
    pub(crate) fn refresh(&mut self) {
        if let (Some(root), Some(_)) = (self.root, &self.guard) {
            // The old pin goes first, or the new one would nest in it and keep its epoch.
            (self.moment.body, self.guard) = (Body::NEW, None);
            *self = root.pin();
        }
    }
}
