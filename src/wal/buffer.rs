//! The commits that are not on disk yet, in their order, and how far the disk has come.
//!
//! A *position* counts the bytes that have been added since the journal was opened.

use super::Limits;
use super::space::Space;
use super::wait::{Goal, Waiters};
use crate::raw::lane::{Parker, Wakers};
use crate::sync::{AtomicU64, Mutex, MutexGuard, Ordering, lock, yield_now};
use std::io;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::task::Wake;
use std::thread::ThreadId;

/// An error that many callers are given.
#[derive(Clone)]
pub(crate) struct Failure(Arc<io::Error>);

impl Failure {
    pub(crate) fn new(error: io::Error) -> Self {
        Self(Arc::new(error))
    }

    pub(crate) fn to_error(&self) -> io::Error {
        io::Error::new(self.0.kind(), self.0.to_string())
    }
}

/// Whole commits, divided into frames.
#[derive(Default)]
pub(crate) struct Frames {
    bytes: Vec<u8>,
    /// Where each frame ends, but for the last.
    ends: Vec<usize>,
    /// The position after them, once they have been taken from the buffer.
    pub(crate) position: u64,
}

impl Frames {
    pub(crate) fn iter(&self) -> impl Iterator<Item = &[u8]> {
        let (mut start, ends) = (0, self.ends.iter().copied().chain([self.bytes.len()]));
        ends.map(move |end| &self.bytes[std::mem::replace(&mut start, end)..end])
            .filter(|frame| !frame.is_empty())
    }

    /// Empties it, and gives back its memory if little of that was used.
    fn recycle(&mut self) {
        if self.bytes.capacity() > (4 * self.bytes.len()).max(64 << 10) {
            *self = Self::default();
        }
        self.bytes.clear();
        self.ends.clear();
    }
}

/// What the flusher is to do next.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Job {
    Flush,
    /// Flush when the usual time is up.
    Rest,
    /// Flush after a short time, which is all that lets throttled writers go on. A `sync` waits for that too, or its
    /// callers would let writers outrun the rewrite.
    Throttle,
    Stop,
}

/// What writers, the flusher, the rewriter and the callers of `sync` share.
pub(crate) struct Buffer {
    state: Mutex<State>,
    /// How many of the commits that have been placed show to readers.
    shown: AtomicU64,
    /// These two repeat what the state says, for callers that take no lock.
    is_full: AtomicBool,
    has_failed: AtomicBool,
    pub(crate) limits: Limits,
    pub(crate) flusher: Arc<Parker>,
    pub(crate) rewriter: Arc<Parker>,
    flusher_thread: OnceLock<ThreadId>,
}

#[derive(Default)]
pub(super) struct State {
    frames: Frames,
    /// The length of `frames.bytes` at which the open frame ends.
    frame_limit: usize,
    /// How many commits have been placed, with those that were left out.
    placed: u64,
    /// The positions after the last commit, after the last that a `sync` wants, and after the last that is durable.
    position: u64,
    wanted: u64,
    synced: u64,
    /// Why `sync` fails. Commits may still be taken in, for a rewrite.
    failure: Option<Failure>,
    /// Why commits are being left out (J4).
    gap: Option<Failure>,
    is_closed: bool,
    space: Space,
    pub(super) waiters: Waiters,
}

impl Buffer {
    /// `stored` is the size of the folder, and `data` the saved size of what it holds.
    pub(crate) fn new(limits: Limits, stored: u64, data: u64) -> Self {
        let mut state = State::default();
        (state.frame_limit, state.space.stored, state.space.data) = (limits.frame, stored, data);
        Self {
            state: Mutex::new(state),
            shown: AtomicU64::new(0),
            is_full: AtomicBool::new(false),
            has_failed: AtomicBool::new(false),
            limits,
            flusher: Parker::new(),
            rewriter: Parker::new(),
            flusher_thread: OnceLock::new(),
        }
    }

    #[inline]
    pub(super) fn lock(&self) -> MutexGuard<'_, State> {
        lock(&self.state)
    }

    /// Adds one commit, which `write` gives the records of, unless it has a `failure` to encode. It changes the saved
    /// size of the data by `growth`. The caller must call `note_shown` next, with no user code in between.
    #[inline]
    pub(super) fn place(
        &self,
        growth: i64,
        failure: Option<Failure>,
        write: impl FnOnce(&mut Vec<u8>),
    ) {
        let mut guard = self.lock();
        let state = &mut *guard;
        state.placed += 1;
        state.space.data = state.space.data.saturating_add_signed(growth);
        if let Some(failure) = failure {
            self.start_gap(state, failure);
        }
        if state.gap.is_some() {
            return;
        }
        let before = state.frames.bytes.len();
        write(&mut state.frames.bytes);
        let after = state.frames.bytes.len();
        state.position += (after - before) as u64;
        state.space.stored += (after - before) as u64;
        if after >= state.frame_limit {
            self.end_frame(state);
        }
    }

    /// The limits are looked at only here, once for each frame.
    #[cold]
    fn end_frame(&self, state: &mut State) {
        let len = state.frames.bytes.len();
        let start = state.frames.ends.last().copied().unwrap_or(0);
        state.frames.ends.push(len);
        state.frame_limit = len + self.limits.frame;
        let was_full = self.is_full();
        self.review(state);
        if (start..len).contains(&(self.limits.flush - 1)) || self.is_full() && !was_full {
            self.flusher.wake_by_ref();
        }
    }

    /// Brings all that follows from the state's sizes up to date.
    fn review(&self, state: &mut State) {
        if state.space.update(self.limits.floor) {
            self.rewriter.wake_by_ref();
        }
        let limit = match state.space.is_throttled(self.limits.floor) {
            true => self.limits.throttled_buffer,
            false => self.limits.buffer,
        };
        let is_full = state.frames.bytes.len() >= limit && state.gap.is_none();
        self.is_full.store(is_full, Relaxed);
        self.has_failed.store(state.failure.is_some(), Relaxed);
    }

    /// Changes the state, and has the flusher look at those who wait.
    fn change<R>(&self, change: impl FnOnce(&mut State) -> R) -> R {
        let mut state = self.lock();
        let result = change(&mut state);
        self.review(&mut state);
        if state.waiters.len() > 0 {
            self.flusher.wake_by_ref();
        }
        result
    }

    /// Counts a commit that was placed, and that readers can now see.
    #[inline]
    pub(super) fn note_shown(&self) {
        self.shown.fetch_add(1, Ordering::Release);
    }

    /// Adds a record of the journal's own, which readers do not see.
    pub(crate) fn place_own(&self, growth: i64, write: impl FnOnce(&mut Vec<u8>)) {
        self.place(growth, None, write);
        self.note_shown();
    }

    #[inline]
    pub(super) fn is_full(&self) -> bool {
        self.is_full.load(Relaxed)
    }

    #[cold]
    fn start_gap(&self, state: &mut State, failure: Failure) {
        state.failure.get_or_insert(failure.clone());
        state.gap.get_or_insert(failure);
        self.review(state);
        self.flusher.wake_by_ref();
    }

    /// Moves the buffer's commits into `frames`, in place of what that had.
    pub(crate) fn take(&self, frames: &mut Frames) {
        frames.recycle();
        self.change(|state| self.swap(state, frames));
    }

    fn swap(&self, state: &mut State, frames: &mut Frames) {
        std::mem::swap(&mut state.frames, frames);
        (frames.position, state.frame_limit) = (state.position, self.limits.frame);
    }

    /// As `take`, to start a rewrite (J3). It ends any gap, and tells whether there was one after these frames.
    pub(crate) fn cut(&self, frames: &mut Frames) -> bool {
        frames.recycle();
        self.change(|state| {
            // No commit can be placed meanwhile, and those that have been need no lock of ours to show.
            while !fault!("a rewrite does not wait for a commit to show")
                && self.shown.load(Ordering::Acquire) != state.placed
            {
                yield_now();
            }
            self.swap(state, frames);
            state.gap.take().is_some()
        })
    }

    /// Fails if a commit has been left out since the last cut.
    pub(crate) fn check_no_gap(&self) -> io::Result<()> {
        (self.lock().gap.as_ref()).map_or(Ok(()), |gap| Err(gap.to_error()))
    }

    /// Notes that all commits before `position` are durable, and that framing them took `overhead` more bytes.
    pub(crate) fn note_synced(&self, position: u64, overhead: u64) {
        self.change(|state| {
            state.synced = position;
            state.space.stored += overhead;
        });
    }

    /// Makes `sync` fail from now on.
    pub(crate) fn fail(&self, error: io::Error) {
        self.change(|state| _ = state.failure.get_or_insert(Failure::new(error)));
    }

    /// Drops what it has and leaves later commits out, since the journal has failed and no log can take them.
    pub(crate) fn discard(&self) {
        self.change(|state| {
            state.gap = state.gap.take().or(state.failure.clone());
            self.swap(state, &mut Frames::default());
        });
    }

    /// Notes that a new base of `base` bytes is in force, with a log of `log` bytes that is durable up to `position`.
    /// `data` was the size of the data when the rewrite began.
    pub(crate) fn note_rewritten(&self, position: u64, [base, log]: [u64; 2], data: u64) {
        self.change(|state| {
            (state.synced, state.failure) = (position, state.gap.clone());
            state.space = Space {
                stored: base + log + state.frames.bytes.len() as u64,
                data: state.space.data,
                unexplained: base.saturating_sub(2 * (data + log).max(state.space.data)),
                ..Space::default()
            };
        });
        // It may have slept on a request that it could not meet while the journal had failed.
        self.flusher.wake_by_ref();
    }

    pub(crate) fn note_rewrite_failed(&self) {
        self.change(|state| state.space.is_stuck = true);
    }

    /// Changes the saved size of the data, for a collection that was counted by its bytes on disk until it was opened.
    pub(crate) fn resize_data(&self, growth: i64) {
        self.change(|state| state.space.data = state.space.data.saturating_add_signed(growth));
    }

    /// The size of the base and its log, and the saved size of the data.
    pub(crate) fn sizes(&self) -> (u64, u64) {
        let state = self.lock();
        (state.space.stored, state.space.data)
    }

    /// The bytes that it holds, and how many threads and tasks are waiting.
    #[cfg(all(test, feature = "journal"))]
    pub(crate) fn backlog(&self) -> (usize, usize) {
        let state = self.lock();
        (state.frames.bytes.len(), state.waiters.len())
    }

    /// Whether the folder should be rewritten. One that has failed is rewritten only when a caller asks.
    pub(crate) fn is_rewrite_due(&self) -> bool {
        let mut state = self.lock();
        self.review(&mut state);
        state.space.due_at.is_some() && state.failure.is_none()
    }

    /// Asks for every commit so far to be synced, and returns the position after them.
    pub(super) fn request_sync(&self) -> u64 {
        let mut state = self.lock();
        let position = state.position;
        // A flusher that has an earlier request still to meet will look again by itself.
        let is_idle = std::mem::replace(&mut state.wanted, position) <= state.synced;
        let is_needed = is_idle && position > state.synced;
        drop(state);
        if is_needed {
            self.flusher.wake_by_ref();
        }
        position
    }

    /// The error that `sync` would give, if the journal has failed.
    #[inline]
    pub(crate) fn check(&self) -> io::Result<()> {
        match self.has_failed.load(Relaxed) {
            true => self.lock().check(),
            false => Ok(()),
        }
    }

    /// The flusher's next job, and those whom it must wake first.
    pub(crate) fn next_job(&self) -> (Job, Wakers) {
        let mut guard = self.lock();
        let state = &mut *guard;
        self.review(state);
        let mut waiters = std::mem::take(&mut state.waiters);
        let wakers = waiters.take_where(|goal| self.outcome(state, goal).is_some());
        state.waiters = waiters;
        let job = if state.is_closed {
            Job::Stop
        } else if state.space.is_throttled(self.limits.floor) {
            Job::Throttle
        } else if state.wanted > state.synced && state.failure.is_none()
            || state.frames.bytes.len() >= self.limits.flush
        {
            Job::Flush
        } else {
            Job::Rest
        };
        (job, wakers)
    }

    /// How a wait for `goal` ends, if it is over.
    pub(super) fn outcome(&self, state: &State, goal: Goal) -> Option<io::Result<()>> {
        match goal {
            Goal::Room => (!self.is_full()).then_some(Ok(())),
            Goal::Synced(position) => {
                (state.synced >= position || state.failure.is_some()).then(|| state.check())
            }
        }
    }

    /// Has the flusher stop. Every commit has been synced, unless the journal has failed.
    pub(crate) fn close(&self) {
        self.lock().is_closed = true;
        self.flusher.wake_by_ref();
    }

    pub(crate) fn set_flusher_thread(&self, thread: ThreadId) {
        _ = self.flusher_thread.set(thread);
    }

    /// Whether this thread can wait for the flusher. It cannot if it is the flusher, which runs tasks' wakers.
    pub(crate) fn can_block(&self) -> bool {
        (self.flusher_thread.get()).is_some_and(|&flusher| flusher != std::thread::current().id())
    }
}

impl State {
    fn check(&self) -> io::Result<()> {
        self.failure.as_ref().map_or(Ok(()), |failure| {
            let cause = &failure.0;
            let message = format!("the journal has failed, until `compact` succeeds: {cause}");
            Err(io::Error::new(cause.kind(), message))
        })
    }
}
