//! The commits that some feed has yet to take.
//!
//! A commit is queued once, however many feeds there are. It counts the feeds whose next commit it is, and goes
//! when it is the oldest and that count is zero. A writer looks at a feed only when that may have passed its limit,
//! or is waiting.

use crate::raw::collection::Usage;
use crate::raw::lane::Wakers;
use crate::sync::{Mutex, MutexGuard, lock, model};
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::task::Waker;

/// The queue does not shrink below this many commits, so that small bursts allocate nothing.
const LEAST_CAPACITY: usize = 128;

/// A commit as it is queued. Cloning it is cheap, and neither that nor dropping it runs user code.
pub(crate) trait Recorded: Clone {
    /// How much it counts towards a feed's limit.
    fn change_count(&self) -> usize;

    fn heap_bytes(&self) -> usize;
}

/// Names one feed of a queue.
pub(super) type FeedId = u64;

/// Its lock is held for one push or take, and never while user code runs.
pub(crate) struct Queue<T> {
    state: Mutex<State<T>>,
    /// See [`room`](Self::room). It is stored under the lock, and a writer's lane orders it with a new feed.
    room: AtomicUsize,
}

struct Queued<T> {
    commit: T,
    /// The feeds that will take this one next.
    feeds: usize,
    /// The totals of all the commits before it.
    before: Totals,
}

/// Sums over the commits that were ever queued, so that the backlog from any commit on is a difference.
#[derive(Clone, Copy, Default)]
struct Totals {
    changes: u64,
    heap_bytes: u64,
}

/// How far a feed has come.
struct Place {
    /// The number of its next commit.
    next: u64,
    limit: usize,
    /// Its entry in `State::checks`.
    check: u64,
}

pub(super) struct State<T> {
    commits: VecDeque<Queued<T>>,
    /// The number of the oldest commit in the queue. Commits are numbered in order, from zero.
    first: u64,
    /// The numbers of the commits that readers of the collection cannot see yet, in order. Feeds stop at the first.
    unpublished: Vec<u64>,
    totals: Totals,
    /// A feed that has lagged has no place.
    places: BTreeMap<FeedId, Place>,
    next_id: FeedId,
    /// The feeds that have taken every commit.
    caught_up: usize,
    /// For each feed, a count of changes up to which it cannot lag. A feed that moves on leaves its entry behind.
    checks: BTreeSet<(u64, FeedId)>,
    /// The lowest count in `checks`, or less.
    next_check: u64,
    /// How many feeds have each limit.
    limits: BTreeMap<usize, usize>,
    /// The limits of the feeds that are about to start.
    pub(super) reserved: Vec<usize>,
    waiting: BTreeMap<FeedId, Waker>,
    /// Whether the collection has been dropped.
    is_closed: bool,
}

impl<T> Default for Queue<T> {
    fn default() -> Self {
        let state = State {
            commits: VecDeque::new(),
            first: 0,
            unpublished: Vec::new(),
            totals: Totals::default(),
            places: BTreeMap::new(),
            next_id: 0,
            caught_up: 0,
            checks: BTreeSet::new(),
            next_check: u64::MAX,
            limits: BTreeMap::new(),
            reserved: Vec::new(),
            waiting: BTreeMap::new(),
            is_closed: false,
        };
        Self {
            state: Mutex::new(state),
            room: AtomicUsize::new(0),
        }
    }
}

impl<T> Queue<T> {
    /// How many of one commit's changes are worth recording, or zero if there is no feed.
    ///
    /// It is one more than the highest limit, so a commit that is cut short there makes every feed lag.
    #[inline]
    pub(crate) fn room(&self) -> usize {
        self.room.load(Relaxed)
    }

    /// Follows each change to the limits.
    pub(super) fn update_room(&self, state: &State<T>) {
        let reserved = state.reserved.iter().max().copied();
        let highest = state.highest_limit().max(reserved);
        (self.room).store(highest.map_or(0, |limit| limit.saturating_add(1)), Relaxed);
    }

    #[inline]
    pub(super) fn lock(&self) -> MutexGuard<'_, State<T>> {
        model::step();
        lock(&self.state)
    }

    /// Tells the feeds that there will be no more commits. It calls their wakers.
    pub(crate) fn close(&self) {
        let (mut state, mut wakers) = (self.lock(), Wakers::default());
        state.is_closed = true;
        fault!("a set that is dropped wakes no feed" => return);
        state.wake_all(&mut wakers);
        drop(state);
        wakers.wake();
    }

    pub(crate) fn usage(&self) -> Usage {
        let state = self.lock();
        // A B-tree's nodes are about half full.
        let per_feed = 2 * size_of::<(FeedId, Place, u64, FeedId)>();
        let room = state.commits.capacity() * size_of::<Queued<T>>();
        let (all, gone) = (state.totals, state.totals_before(state.first));
        let heap_bytes = (all.heap_bytes - gone.heap_bytes) as usize;
        Usage {
            backlog: (all.changes - gone.changes) as usize,
            bytes: size_of::<Self>() + room + heap_bytes + state.places.len() * per_feed,
            waiters: state.waiting.len(),
        }
    }
}

impl<T: Recorded> Queue<T> {
    /// Adds a commit that readers of the collection can see.
    #[inline]
    pub(crate) fn push(&self, commit: T, wakers: &mut Wakers) {
        let mut state = self.lock();
        self.append(&mut state, commit);
        fault!("a commit wakes no feed" => return);
        state.wake_all(wakers);
    }

    /// Gives a commit its place in the order, before readers can see it. Feeds wait there for [`Self::publish`].
    pub(crate) fn push_unpublished(&self, commit: T) -> Option<u64> {
        let mut state = self.lock();
        let number = self.append(&mut state, commit)?;
        fault!("a feed gets a commit before readers do" => return Some(number));
        state.unpublished.push(number);
        Some(number)
    }

    pub(crate) fn publish(&self, number: u64, wakers: &mut Wakers) {
        let mut state = self.lock();
        state.unpublished.retain(|&other| other != number);
        fault!("a keyspace's commit wakes no feed" => return);
        state.wake_all(wakers);
    }

    /// Returns the commit's number, unless there is no feed for it.
    #[inline(always)]
    fn append(&self, state: &mut State<T>, commit: T) -> Option<u64> {
        if state.places.is_empty() {
            return None;
        }
        let (number, before) = (state.end(), state.totals);
        state.totals.changes += commit.change_count() as u64;
        state.totals.heap_bytes += commit.heap_bytes() as u64;
        let feeds = std::mem::take(&mut state.caught_up);
        state.commits.push_back(Queued {
            commit,
            feeds,
            before,
        });
        if state.totals.changes > state.next_check {
            state.remove_lagged();
            self.update_room(state);
        }
        Some(number)
    }
}

impl<T> State<T> {
    /// The number that the next commit will get.
    #[inline]
    fn end(&self) -> u64 {
        self.first + self.commits.len() as u64
    }

    fn totals_before(&self, number: u64) -> Totals {
        let queued = self.commits.get((number - self.first) as usize);
        queued.map_or(self.totals, |queued| queued.before)
    }

    pub(super) fn highest_limit(&self) -> Option<usize> {
        self.limits.last_key_value().map(|(&limit, _)| limit)
    }

    #[inline]
    fn wake_all(&mut self, wakers: &mut Wakers) {
        if !self.waiting.is_empty() {
            (std::mem::take(&mut self.waiting).into_values()).for_each(|waker| wakers.push(waker));
        }
    }

    /// The count of the feeds whose next commit has this number.
    #[inline]
    fn feeds_at(&mut self, number: u64) -> &mut usize {
        let queued = self.commits.get_mut((number - self.first) as usize);
        queued.map_or(&mut self.caught_up, |queued| &mut queued.feeds)
    }

    /// Adds a feed that will get every later commit.
    pub(super) fn add_feed(&mut self, limit: usize) -> FeedId {
        let (id, check) = (
            self.next_id,
            self.totals.changes.saturating_add(limit as u64),
        );
        let place = Place {
            next: self.end(),
            limit,
            check,
        };
        self.next_id += 1;
        self.caught_up += 1;
        self.places.insert(id, place);
        self.checks.insert((check, id));
        self.next_check = self.next_check.min(check);
        *self.limits.entry(limit).or_default() += 1;
        id
    }

    /// Replaces a feed's waker, and returns the old one, which must be dropped with the queue unlocked.
    #[inline]
    pub(super) fn set_waker(&mut self, id: FeedId, waker: Option<Waker>) -> Option<Waker> {
        match waker {
            Some(waker) => self.waiting.insert(id, waker),
            None if self.waiting.is_empty() => None,
            None => self.waiting.remove(&id),
        }
    }

    pub(super) fn has_lagged(&self, id: FeedId) -> bool {
        !self.places.contains_key(&id)
    }

    pub(super) fn has_ended(&self, id: FeedId) -> bool {
        self.is_closed && (self.places.get(&id)).is_some_and(|place| place.next == self.end())
    }
}

impl<T: Recorded> State<T> {
    /// The feed's next commit, unless it has lagged or there is none yet.
    #[inline(always)]
    pub(super) fn take(&mut self, id: FeedId) -> Option<T> {
        let place = self.places.get_mut(&id)?;
        let number = place.next;
        if self
            .unpublished
            .first()
            .is_some_and(|&first| first <= number)
        {
            return None;
        }
        let queued = self.commits.get_mut((number - self.first) as usize)?;
        place.next += 1;
        queued.feeds -= 1;
        if queued.feeds == 0 && number == self.first {
            *self.feeds_at(number + 1) += 1;
            return self.pop();
        }
        let commit = queued.commit.clone();
        *self.feeds_at(number + 1) += 1;
        Some(commit)
    }

    #[inline(always)]
    fn pop(&mut self) -> Option<T> {
        let capacity = self.commits.capacity();
        if capacity > LEAST_CAPACITY && self.commits.len() <= capacity / 4 {
            self.commits.shrink_to(LEAST_CAPACITY.max(capacity / 2));
        }
        self.first += 1;
        self.commits.pop_front().map(|queued| queued.commit)
    }

    /// Takes a feed's place away, if it has one, and frees the commits that were kept only for it.
    pub(super) fn remove_feed(&mut self, id: FeedId) {
        let Some(place) = self.places.remove(&id) else {
            return;
        };
        self.checks.remove(&(place.check, id));
        match self.limits.get_mut(&place.limit) {
            Some(count @ 2..) => *count -= 1,
            _ => _ = self.limits.remove(&place.limit),
        }
        *self.feeds_at(place.next) -= 1;
        while self.commits.front().is_some_and(|oldest| oldest.feeds == 0) {
            self.pop();
        }
    }

    /// Looks at each feed whose check is due. One that has kept up gets a later check.
    #[cold]
    fn remove_lagged(&mut self) {
        while let Some(&(check, id)) = self.checks.first()
            && check < self.totals.changes
        {
            let Place { next, limit, .. } = self.places[&id];
            let check = (self.totals_before(next).changes).saturating_add(limit as u64);
            if check < self.totals.changes {
                self.remove_feed(id);
            } else {
                self.places.insert(id, Place { next, limit, check });
                self.checks.pop_first();
                self.checks.insert((check, id));
            }
        }
        self.next_check = self.checks.first().map_or(u64::MAX, |&(check, _)| check);
    }
}
