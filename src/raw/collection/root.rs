//! The one pointer through which a collection is read, and the lane that its writers take turns in.

use super::body::{AtomicBody, Body, Loaded, Moment, Owned};
use super::jobs::Jobs;
use super::large::Large;
use super::listener::{Listener, ListenerOf, poll_room};
use super::marks;
use super::upkeep::Budget;
use crate::raw::lane::{Lane, Turn};
use crate::raw::mvcc::Structure;
use crate::raw::reclaim::Guard;
use crate::raw::reclaim::destructors::{self, Panic};
use crate::raw::sum::SumKind;
use crate::sync::const_unless_loom;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::ptr;
use std::task::{Poll, ready};

/// What writers hand on to later ones. Most collections have none of it, and so no such box.
pub(crate) struct Extras<L: Structure> {
    pub(super) jobs: Jobs<L>,
    /// The first panic of a destructor since the last `reclaim`. It is rare, so it is boxed to take one word.
    pub(super) panic: Option<Box<Panic>>,
    pub(super) listener: Option<Box<dyn ListenerOf<L>>>,
    /// The sums that each of the collection's skiplists is to keep.
    pub(super) sum_kind: Option<SumKind>,
}

impl<L: Structure> Default for Extras<L> {
    fn default() -> Self {
        Self {
            jobs: Jobs::new(),
            panic: None,
            listener: None,
            sum_kind: None,
        }
    }
}

impl<L: Structure> Extras<L> {
    #[inline]
    pub(super) fn listener(&mut self) -> Option<&mut dyn Listener> {
        Some(self.listener.as_deref_mut()?)
    }

    pub(super) fn is_unused(&self) -> bool {
        self.jobs.is_empty()
            && self.panic.is_none()
            && self.listener.is_none()
            && self.sum_kind.is_none()
    }
}

/// A turn in a collection's lane.
pub(crate) type LaneTurn<'a, L> = Turn<'a, Option<Box<Extras<L>>>>;

/// A collection whose skiplist, when it has one, is an `L`.
///
/// It is invariant in `L`, as it takes entries through a shared borrow.
pub(crate) struct Root<L: Structure> {
    pub(super) body: AtomicBody,
    pub(crate) lane: Lane<Option<Box<Extras<L>>>>,
}

// SAFETY: the root owns its bodies, and all that they hold.
unsafe impl<L: Structure + Send> Send for Root<L> {}
// SAFETY: threads share entries through readers, and move them in and out through the lane.
unsafe impl<L: Structure + Send + Sync> Sync for Root<L> {}
// A panic undoes the commit that it interrupts.
impl<L: Structure> UnwindSafe for Root<L> {}
impl<L: Structure> RefUnwindSafe for Root<L> {}

impl<L: Structure> Root<L> {
    const_unless_loom! {
        pub(crate) fn new() -> Self {
            Self { body: AtomicBody::new(), lane: Lane::new(None) }
        }
    }

    /// Waits for the lane, and for room in its journal, without blocking the thread. The future is `Send` if the root is `Sync`.
    pub(crate) async fn enter_async(&self) -> LaneTurn<'_, L> {
        let (mut entering, mut room) = (self.lane.entering(), None);
        std::future::poll_fn(move |task| {
            loop {
                ready!(poll_room(&mut room, task));
                let mut turn = ready!(self.lane.poll_enter(&mut entering, task));
                let listener = turn.as_mut().and_then(|extras| extras.listener());
                room = listener.and_then(|listener| listener.journaled()?.admit_task());
                if room.is_none() {
                    return Poll::Ready(turn);
                }
            }
        })
        .await
    }

    /// The last published state, which is alive at least while the pin is (C2).
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn now(&self, pin: &Guard) -> Moment {
        let (Ok(moment) | Err(moment)) = self.skiplist_now(pin);
        moment
    }

    /// As `now`, and it is `Ok` if the body is a skiplist. That spares a lookup a second test.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn skiplist_now(&self, _pin: &Guard) -> Result<Moment, Moment> {
        // SAFETY: the body is loaded under a pin.
        unsafe {
            match self.body.load() {
                Loaded::Large(body) => Ok(Moment::latest(body).last_published::<L>()),
                Loaded::Other(moment) => {
                    match moment.body.mark().map(|mark| marks::resolve(mark)) {
                        None => Err(moment),
                        Some(moment) if moment.body.is_large() => Ok(moment),
                        Some(moment) => Err(moment),
                    }
                }
            }
        }
    }

    /// What the root holds, as a draft reads it. It may be a mark, unless the caller has the lane.
    #[inline]
    pub(super) fn latest(&self) -> Moment {
        match self.body.load() {
            Loaded::Large(body) => Moment::latest(body),
            Loaded::Other(moment) => moment,
        }
    }

    /// The bytes that a collection allocates to have a listener, beyond the listener's own.
    pub(crate) const EXTRAS_BYTES: usize = size_of::<Extras<L>>();

    /// Whether it has a listpack now, which shows that it has entries. It needs no pin.
    #[inline]
    pub(crate) fn has_listpack(&self) -> bool {
        self.latest().body.is_listpack()
    }

    /// Roughly where its listpack or skiplist is just now. With neither, the number means nothing.
    #[inline]
    pub(crate) fn body_address(&self) -> usize {
        self.latest().body.tagged_address()
    }

    /// Names the collection in its views' holds. Views borrow it, so it does not move under them.
    #[inline]
    pub(super) fn address(&self) -> usize {
        ptr::from_ref(self).addr()
    }

    /// Does all the jobs that are left, with `last` among them if there is one.
    fn finish_jobs(&mut self, last: Owned<L>) {
        let extras = self.lane.get_mut().as_mut();
        let mut jobs = extras.map_or_else(Jobs::new, |extras| {
            std::mem::replace(&mut extras.jobs, Jobs::new())
        });
        if let Owned::Large(large) = last {
            jobs.add_unread(large);
        }
        if !jobs.is_empty() {
            let mut budget = Budget::unlimited();
            jobs.finish(&mut budget);
            // SAFETY: the values are dropped here, and the root is still valid.
            destructors::run_for_owner(unsafe { budget.into_dead() });
        }
    }

    /// Takes the skiplist out, if there is one and no snapshot can reach any of its keys and values.
    pub(in crate::raw) fn take_unshared(&mut self) -> Option<Large<L>> {
        self.finish_jobs(Owned::Nothing);
        let body = self.latest().body;
        body.large::<L>()?;
        // SAFETY: readers and drafts borrow the root, so there are none. It gets its count back, or a new body.
        let Owned::Large(large) = (unsafe { body.into_owned::<L>() }) else {
            unreachable!("the body is a skiplist")
        };
        // SAFETY: the exclusive borrow is as good as the lane.
        if !large.is_only_owner() || unsafe { large.upkeep() }.writer.heap().has_shares() {
            large.into_raw();
            return None;
        }
        self.body.store(Body::NEW);
        large.release()
    }
}

impl<L: Structure> Drop for Root<L> {
    fn drop(&mut self) {
        // SAFETY: readers and drafts borrow the root, so there are none.
        let last = unsafe { self.latest().body.into_owned() };
        self.finish_jobs(last);
    }
}
