//! Snapshots: one instant that its holder owns.
//!
//! A snapshot of a large form starts as a *lease* on its version, which holds back that form's horizon and
//! no other. Once the log that it holds back is large, the writer copies the leased version into a form
//! of the snapshot's own, a slice at each commit, and the lease ends. The two forms share boxed keys and
//! values. A small form is copied at once.

use super::body::{Body, State};
use super::cell::At;
use super::large::{Large, Structure, Versioned};
use super::log::Position;
use super::past::{Memo, Past};
use super::root::{Moment, Reader};
use super::writer::{Budget, Writer};
use crate::raw::memory::Blob;
use crate::raw::tuning::{SLICE, leased_bytes};
use crate::sync::{Arc, AtomicPtr, Mutex, Ordering, Weak, lock, yield_now};
use std::collections::BTreeMap;
use std::marker::PhantomData;
use std::panic::{RefUnwindSafe, UnwindSafe};

/// A collection at one instant, which no writer changes.
pub(crate) struct Kept<L: Structure> {
    /// The form of its own, or `Body::NEW` until it has one.
    copy: AtomicPtr<u8>,
    leased: Moment,
    /// The lease lasts until the snapshot has a copy and the readers that came before are done.
    lease: Weak<Memo>,
    own_lease: Mutex<Option<Arc<Memo>>>,
    entries: PhantomData<L>,
}

// SAFETY: only `of` makes one, and only for an `L` that is `Send` and `Sync`.
unsafe impl<L: Structure> Send for Kept<L> {}
// SAFETY: as above.
unsafe impl<L: Structure> Sync for Kept<L> {}
// It never changes what it shows.
impl<L: Structure> UnwindSafe for Kept<L> {}
impl<L: Structure> RefUnwindSafe for Kept<L> {}

/// The leases on one large form.
pub(super) struct Leases<L: Structure> {
    /// By version and a number of their own, each with its snapshot until that has a copy.
    listed: BTreeMap<(Position, u64), Weak<Kept<L>>>,
    issued: u64,
    /// The form, once its root has given it up.
    pub(super) orphan: Option<Large<L>>,
}

// SAFETY: it holds something only while there is a `Kept<L>`, or the lease of one.
unsafe impl<L: Structure> Send for Leases<L> {}

impl<L: Structure> Default for Leases<L> {
    fn default() -> Self {
        Self {
            listed: BTreeMap::new(),
            issued: 0,
            orphan: None,
        }
    }
}

impl<L: Structure> Leases<L> {
    pub(super) fn oldest(&self) -> Option<Position> {
        self.listed.keys().next().map(|&(version, _)| version)
    }
}

struct Lease<L: Structure> {
    leases: std::sync::Arc<Mutex<Leases<L>>>,
    key: (Position, u64),
}

impl<L: Structure> Drop for Lease<L> {
    fn drop(&mut self) {
        let mut leases = lock(&self.leases);
        leases.listed.remove(&self.key);
        let is_last = leases.listed.is_empty() && !fault!("the last lease does not free the form");
        let orphan = leases.orphan.take_if(|_| is_last);
        drop((leases, orphan));
    }
}

impl<L: Structure + Send + Sync + 'static> Kept<L> {
    /// Keeps what a reader sees. Panics unless it is pinned.
    pub(crate) fn of(reader: &Reader<'_, L>) -> Arc<Self> {
        assert!(reader.guard.is_some(), "a lease is taken under a pin (V7)");
        let leased = reader.moment;
        let new = |copy: Body, lease: Option<Arc<Memo>>| Self {
            copy: AtomicPtr::new(copy.0),
            leased,
            lease: lease.as_ref().map_or_else(Weak::new, Arc::downgrade),
            own_lease: Mutex::new(lease),
            entries: PhantomData,
        };
        let Some(form) = leased.body.large::<L>() else {
            let blob = match reader.state() {
                State::Small(bytes @ [_, ..]) => Some(Blob::spliced(bytes, [])),
                _ => None,
            };
            return Arc::new(new(Body::from_small(blob, reader.is_shrunk()), None));
        };
        // SAFETY: the reader is pinned, so its form is alive (V5).
        let shared = unsafe { (*form).leases.share() };
        let mut leases = lock(&shared);
        let twins = leases
            .listed
            .range((leased.version, 0)..=(leased.version, u64::MAX));
        if let Some(twin) = twins.rev().find_map(|(_, twin)| twin.upgrade()) {
            return twin;
        }
        leases.issued += 1;
        let key = (leased.version, leases.issued);
        let lease = Lease {
            leases: std::sync::Arc::clone(&shared),
            key,
        };
        let kept = Arc::new(new(Body::NEW, Some(Arc::new(Memo::holding(lease)))));
        leases.listed.insert(key, Arc::downgrade(&kept));
        kept
    }
}

impl<L: Structure> Kept<L> {
    fn copy(&self) -> Body {
        Body(self.copy.load(Ordering::Acquire))
    }

    pub(crate) fn reader(&self) -> Reader<'_, L> {
        loop {
            let body = self.copy();
            // SAFETY: the copy is the snapshot's and never changes, and a lease keeps its version alive (V5).
            unsafe {
                if body != Body::NEW {
                    return Reader::new(
                        None,
                        Moment {
                            body,
                            version: Position::MAX,
                        },
                        None,
                    );
                } else if let Some(lease) = self.lease.upgrade() {
                    fault!("a view does not hold the lease" => return Reader::new(None, self.leased, None));
                    return Reader::new(None, self.leased, Some(lease));
                }
            }
            // The lease has ended since the load, so the copy has been stored.
            yield_now();
        }
    }
}

impl<L: Structure> Drop for Kept<L> {
    fn drop(&mut self) {
        // SAFETY: the copy is the snapshot's, and its readers borrow that.
        drop(unsafe { self.copy().into_form::<L>() });
    }
}

/// What a lease on `version` holds back, in multiples of what is worth a copy.
fn burden(version: Position, writer: &Writer) -> usize {
    let (logged, retired) = ((writer.age() - version) as usize, writer.log.retired_bytes);
    // The garbage is the lease's doing only once the horizon has come up to it.
    let held = logged
        + if writer.horizon >= version {
            retired
        } else {
            0
        };
    held / leased_bytes(writer.size().saturating_sub(retired))
}

/// A copy that a writer is making for a snapshot.
pub(super) struct Copying<L: Structure> {
    key: (Position, u64),
    /// How many leases there were at the start.
    peers: usize,
    snapshot: Weak<Kept<L>>,
    past: Past,
    copy: Large<L>,
    /// The rank to go on from, unless the copy is no longer wanted.
    next: Option<usize>,
}

impl<L: Structure> Copying<L> {
    /// Starts on the oldest lease, if the leases hold back so much that copies would take less.
    pub(super) fn start(
        form: &Versioned<L>,
        leases: &Leases<L>,
        writer: &Writer,
    ) -> Option<Box<Self>> {
        let (&key, snapshot) = leases.listed.first_key_value()?;
        let is_due = burden(key.0, writer) >= leases.listed.len();
        // A lease that outlasts its copy is a reader's, and is only to be waited out.
        (is_due && snapshot.strong_count() > 0).then(|| {
            Box::new(Self {
                key,
                peers: leases.listed.len(),
                snapshot: Weak::clone(snapshot),
                past: Past::new(form.tail(), None),
                copy: Large::new(|writer| form.structure.emptied(writer)),
                next: Some(0),
            })
        })
    }

    /// Goes on for as long as the budget lasts, and returns what is left to do.
    ///
    /// # Safety
    ///
    /// It was started on this form, whose writer this is. The dead values are dropped no later than the
    /// form could be.
    pub(super) unsafe fn advance(
        mut self: Box<Self>,
        form: &Versioned<L>,
        writer: &mut Writer,
        budget: &mut Budget<'_>,
    ) -> Option<Box<Self>> {
        if writer.horizon > self.key.0 || self.snapshot.strong_count() == 0 {
            self.next = None;
        }
        // The horizon has not passed the version, and only this writer moves it (V5).
        let at = At {
            version: self.key.0,
            past: Some(&self.past),
        };
        if let Some(rank) = &mut self.next {
            // Writes that retire much each would outrun a copy that kept its pace.
            let haste = (burden(self.key.0, writer) / self.peers).clamp(1, 8).pow(2);
            let is_whole = budget.spend(|_| {
                *rank = form.structure.copy(at, writer, *rank, self.copy.edit())?;
                Some((SLICE / 2 / haste).max(1))
            });
            // SAFETY: the caller's promise, and the copy has had no reader.
            unsafe { self.copy.tidy_into(budget.dead) };
            if !is_whole {
                return Some(self);
            }
            (form.leases.lock().listed.entry(self.key))
                .and_modify(|snapshot| *snapshot = Weak::new());
            if let Some(snapshot) = self.snapshot.upgrade() {
                snapshot
                    .copy
                    .store(Body::from_large(self.copy).0, Ordering::Release);
                drop(lock(&snapshot.own_lease).take());
                // Its holder may have let go meanwhile. The lane is no place to drop the copy whole.
                let snapshot = Arc::into_inner(snapshot)?;
                let unwanted = snapshot.copy().large().and_then(std::ptr::NonNull::new)?;
                if !fault!("a copy that comes too late is freed twice") {
                    snapshot.copy.store(Body::NEW.0, Ordering::Relaxed);
                }
                // SAFETY: the snapshot has no reader, and no longer names it.
                self.copy = unsafe { Large::from_raw(unwanted) };
            }
        }
        // SAFETY: the caller's promise.
        (!unsafe { self.abandon(budget) }).then_some(self)
    }

    /// Frees as much of the copy as the budget covers, and tells whether that was all of it.
    ///
    /// # Safety
    ///
    /// The dead values are dropped no later than the form could be.
    pub(super) unsafe fn abandon(&mut self, budget: &mut Budget<'_>) -> bool {
        self.next = None;
        // SAFETY: with no rank to go on from, nothing else is done with it.
        unsafe { self.copy.dismantle(budget) }
    }
}
