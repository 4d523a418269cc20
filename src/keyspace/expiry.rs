//! Finding the keys that have expired, and clearing them.
//!
//! A key that has a deadline is in a queue, at that time or an earlier one, unless a sweeper has just taken it out.
//! Putting a deadline off leaves the queue alone: the sweeper finds the later time, and queues the key again.

use super::deadline::{Clock, Deadline, Time};
use super::{Handle, Keyspace};
use crate::raw::form::{Bytes, Form, OwnedBytes};
use crate::sync::{Mutex, lock, model};
use crate::{Member, Score};
use crossbeam_utils::CachePadded;
use std::collections::BTreeMap;
use std::convert::Infallible;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

/// How many keys a sweeper takes from the queue at once.
const BATCH: usize = 4;
/// A call to `entry` sweeps until this many keys have expired, which outruns the one key that it may add.
const SLICE_EXPIRED: usize = 2;
/// It stops sooner after this many batches, as when their deadlines have all been put off.
const SLICE_BATCHES: usize = 64;

/// A time, and the identity of a `Queued`, which tells apart the keys that are due then.
type Place = (Time, usize);

/// A key as the queue knows it. It does not move while it is queued.
pub(super) struct Queued<F> {
    pub(super) key: OwnedBytes<F>,
    /// The time at which it was last queued. It is stored under the queue's lock.
    time: AtomicUsize,
    identity: model::Identity,
}

impl<F> Queued<F> {
    pub(super) fn new(key: Bytes<'_, F>) -> Self
    where
        F: Form,
    {
        Self {
            key: OwnedBytes::new(key),
            time: AtomicUsize::new(Time::NEVER.0),
            identity: model::Identity::new(),
        }
    }

    fn place(&self) -> Place {
        (Time(self.time.load(Relaxed)), self.identity.number())
    }
}

pub(super) struct ExpiryQueue<F> {
    /// The first time in the queue. It is stored under the lock, and only tells when to take that.
    next: AtomicUsize,
    is_sweeping: AtomicBool,
    keys: CachePadded<Mutex<BTreeMap<Place, OwnedBytes<F>>>>,
}

impl<F> ExpiryQueue<F> {
    pub(super) fn new() -> Self {
        Self {
            next: AtomicUsize::new(Time::NEVER.0),
            is_sweeping: AtomicBool::new(true),
            keys: CachePadded::new(Mutex::new(BTreeMap::new())),
        }
    }

    #[inline]
    pub(super) fn is_sweeping(&self) -> bool {
        self.is_sweeping.load(Relaxed)
    }

    /// Whether a sweeper would find a key to look at.
    #[inline]
    pub(super) fn is_due(&self, clock: &mut Clock) -> bool {
        clock.has_reached(Time(self.next.load(Relaxed))) && self.is_sweeping()
    }

    fn edit<R>(&self, edit: impl FnOnce(&mut BTreeMap<Place, OwnedBytes<F>>) -> R) -> R {
        let mut keys = lock(&self.keys);
        let result = edit(&mut keys);
        let next = (keys.first_key_value()).map_or(Time::NEVER, |(&(time, _), _)| time);
        if self.next.load(Relaxed) != next.0 {
            self.next.store(next.0, Relaxed);
        }
        result
    }

    /// Queues a key at its deadline, or at `earliest` if that is later. One with no deadline leaves the queue.
    ///
    /// The deadline is read under the lock. So of two calls that race, the last leaves the key no later than it should be.
    pub(super) fn schedule(&self, queued: &Queued<F>, deadline: &Deadline, earliest: Time) {
        let early = fault!("a key is queued at a deadline that was read before the lock")
            .then(|| deadline.load());
        self.edit(|keys| {
            keys.remove(&queued.place());
            let time = early.unwrap_or_else(|| deadline.load()).max(earliest);
            queued.time.store(time.0, Relaxed);
            if time != Time::NEVER {
                keys.insert(queued.place(), queued.key.clone());
            }
        });
    }

    /// Takes out a key that has gone.
    pub(super) fn forget(&self, queued: &Queued<F>) {
        if queued.place().0 != Time::NEVER {
            self.edit(|keys| keys.remove(&queued.place()));
        }
    }

    /// Takes out a few keys that are due. The caller must `schedule` each one that it finds alive.
    fn take_due(&self, now: Time) -> [Option<OwnedBytes<F>>; BATCH] {
        self.edit(|keys| {
            std::array::from_fn(|_| {
                let due = keys.first_entry().filter(|first| first.key().0 <= now);
                due.map(|first| first.remove())
            })
        })
    }

    fn len(&self) -> usize {
        lock(&self.keys).len()
    }

    pub(super) fn bytes(&self) -> usize {
        // Keys mostly come in order of time, which leaves a B-tree's nodes a little over half full.
        self.len() * size_of::<(Place, OwnedBytes<F>)>() * 2
    }
}

impl<K: Member, M: Member, S: Score> Keyspace<K, M, S> {
    /// Clears every key that has expired, now, and counts them. O(log keys) for each, beyond freeing its members.
    ///
    /// It waits for no lane, so it leaves a key that is in a transaction just then for a later sweep.
    ///
    /// ```
    /// let boards: skiprank::Keyspace<String, String> = skiprank::Keyspace::new();
    /// let chess = boards.entry("chess");
    /// chess.insert("ada", 1.0)?;
    /// chess.expire_at(std::time::SystemTime::now());
    /// assert_eq!((boards.sweep(), chess.len()), (1, 0));
    /// # Ok::<(), skiprank::Error>(())
    /// ```
    pub fn sweep(&self) -> usize {
        // The bound on batches keeps writers that queue more keys from making this endless.
        let batches = self.hub().expiry.len().div_ceil(BATCH) + SLICE_BATCHES;
        let expired = self.sweep_up_to(Clock::new().now(), usize::MAX, batches);
        self.table.reclaim();
        expired
    }

    /// Turns sweeping off or on. It is on at first, and off for a follower; see [`subscribe`](Self::subscribe).
    ///
    /// While it is off, nothing is cleared because of this process's clock. [`get`](Self::get) and
    /// [`keys`](Self::keys) still hide a key from its deadline on, but [`entry`](Self::entry) gives it as it is.
    pub fn set_sweeping(&self, is_on: bool) {
        self.hub().expiry.is_sweeping.store(is_on, Relaxed);
    }

    #[cold]
    pub(super) fn sweep_slice(&self, now: Time) {
        self.sweep_up_to(now, SLICE_EXPIRED, SLICE_BATCHES);
    }

    fn sweep_up_to(&self, now: Time, most_expired: usize, most_batches: usize) -> usize {
        let (queue, mut clock) = (&self.hub().expiry, Clock::at(now));
        let (mut expired, mut busy) = (0, Vec::new());
        for _ in 0..most_batches {
            if expired >= most_expired || !queue.is_due(&mut clock) {
                break;
            }
            let due = queue.take_due(now).into_iter().flatten();
            for handle in due.filter_map(|key| self.find(key.bytes())) {
                let Some(has_expired) = handle.try_expire(&mut clock) else {
                    busy.push(handle);
                    continue;
                };
                expired += usize::from(has_expired);
                handle.reschedule(Time(0));
            }
        }
        // They go behind the other keys that are due, so that a long transaction holds up no other expiry.
        fault!("a sweep forgets a key that is busy" => busy.clear());
        busy.iter().for_each(|handle| handle.reschedule(now));
        expired
    }
}

impl<K: Member, M: Member, S: Score> Handle<K, M, S> {
    /// Clears the set if it has expired, and tells whether it had. `None` means that its lane was taken.
    fn try_expire(&self, clock: &mut Clock) -> Option<bool> {
        if !self.is_overdue(clock) {
            return Some(false);
        }
        let Ok(has_expired) =
            self.try_transaction(|tx| Ok::<_, Infallible>(self.expire_if_overdue(tx, clock)))?;
        Some(has_expired)
    }

    fn reschedule(&self, earliest: Time) {
        if let Some(watch) = self.watch() {
            (self.hub().expiry).schedule(&watch.queued, &watch.deadline, earliest);
        }
    }
}
