//! Snapshots: one instant that its holder owns.
//!
//! A snapshot of a skiplist starts as a lease on its version, and gets a copy of its own once that lease holds
//! back much. A listpack is copied at once.

use super::body::{Body, Moment};
use super::large::{Large, Shared};
use super::leases::{Frozen, LeaseId};
use super::reader::Reader;
use crate::raw::mvcc::{Memo, Structure};
use crate::raw::once_box::OnceBox;
use crate::raw::reclaim::Blob;
use crate::sync::{Arc, Mutex, yield_now};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::ptr::NonNull;

/// A collection at one instant, which no writer changes.
pub(crate) struct Snapshot<L: Structure> {
    /// The leased version, or else the listpack that `owned` has.
    moment: Moment,
    owned: Owned<L>,
}

enum Owned<L: Structure> {
    Small(Option<Arc<Blob>>),
    Large(Arc<Frozen<Large<L>>>),
}

// SAFETY: only `with_listpack` makes one, and only for an `L` that is `Send` and `Sync`.
unsafe impl<L: Structure> Send for Snapshot<L> {}
// SAFETY: as above.
unsafe impl<L: Structure> Sync for Snapshot<L> {}
// It never changes what it shows.
impl<L: Structure> UnwindSafe for Snapshot<L> {}
impl<L: Structure> RefUnwindSafe for Snapshot<L> {}

/// Owns a skiplist, and is listed in its leases.
struct Lease<L: Structure>(Shared<L>, LeaseId);

impl<L: Structure> Drop for Lease<L> {
    fn drop(&mut self) {
        self.0.leases.lock().remove(self.1);
    }
}

impl<L: Structure + Send + Sync + 'static> Snapshot<L> {
    /// Keeps what the reader of a map sees. Panics if that is lent by a draft or a snapshot.
    pub(crate) fn of<C>(reader: &Reader<'_, L, C>) -> Self {
        assert!(
            reader.listpack().is_none(),
            "only a sorted set has a listpack"
        );
        Self::with_listpack(reader, None)
    }

    /// As `of`, where `blob` is a copy of the reader's listpack, if it has one.
    pub(in crate::raw) fn with_listpack<C>(reader: &Reader<'_, L, C>, blob: Option<Blob>) -> Self {
        assert!(
            reader.live_root().is_some(),
            "a lease starts under a pin or a hold (C2)"
        );
        let moment = reader.moment;
        let Some(large) = moment.body.large::<L>().and_then(NonNull::new) else {
            let body = Body::of_small(blob.as_ref().map(Blob::as_raw), reader.is_shrunk());
            return Self {
                moment: Moment::latest(body),
                owned: Owned::Small(blob.map(Arc::new)),
            };
        };
        // SAFETY: the root keeps its count while the reader can reach the skiplist (C4).
        let large = unsafe { Shared::add_owner(large) };
        let frozen = large.leases.lock().get_or_add(moment.version, |id| {
            let lease = Arc::new(Memo::holding(Lease(large.clone(), id)));
            Frozen {
                copy: OnceBox::new(),
                lease: Arc::downgrade(&lease),
                own_lease: Mutex::new(Some(lease)),
            }
        });
        let owned = Owned::Large(frozen);
        Self { moment, owned }
    }
}

impl<L: Structure> Snapshot<L> {
    pub(crate) fn reader<C>(&self, context: C) -> Reader<'_, L, C> {
        let (moment, lease) = loop {
            let Owned::Large(frozen) = &self.owned else {
                break (self.moment, None);
            };
            if let Some(copy) = frozen.copy.get() {
                break (Moment::latest(Body::of_large(copy.as_raw())), None);
            } else if let Some(lease) = frozen.lease.upgrade() {
                fault!("a view does not hold the lease" => break (self.moment, None));
                break (self.moment, Some(lease));
            }
            // The lease has ended since the first look, so the copy has been stored.
            yield_now();
        };
        // SAFETY: a listpack or a copy is the snapshot's and never changes, and a lease keeps its version alive.
        unsafe { Reader::lent(None, moment, lease, context) }
    }
}

impl<L: Structure> Clone for Snapshot<L> {
    fn clone(&self) -> Self {
        let owned = match &self.owned {
            Owned::Small(blob) => Owned::Small(blob.clone()),
            Owned::Large(frozen) => Owned::Large(frozen.clone()),
        };
        Self { owned, ..*self }
    }
}
