//! The lane's word and its queue, and every change to the word.

use super::rounds::{Claim, Rounds};
use super::{Parker, Wakers};
use crate::raw::once_box::OnceBox;
use crate::sync::{AtomicUsize, Mutex, Ordering, const_unless_loom, model, thread_local};
use std::cell::Cell;
use std::collections::{BTreeMap, VecDeque};
use std::ptr;
use std::sync::Arc;
use std::task::Waker;

pub(super) const FREE: usize = 0;
/// Set by a spinning thread, alone or beside the holder's number. It lasts until the lane is next taken
/// or released, and so shows the spinner whether that has happened.
pub(super) const WATCHED: usize = 2;
/// Free, but only for the waiters of the present round.
pub(super) const KEPT: usize = 4;
/// Beside the holder's number: its release must look at the queue.
const WAKE: usize = 1;

// The address of the lane that this thread last found taken, and the turns for which that still counts.
// It has no destructor, so it is there even while the thread's other locals are dropped.
thread_local!(static CONTENDED: Cell<(usize, u32)> = const { Cell::new((0, 0)) });

/// A number that no other live thread has. It is a multiple of eight, and not zero.
#[inline]
fn this_thread() -> usize {
    CONTENDED.with(|local| ptr::from_ref(local).addr())
}

#[derive(Default)]
pub(super) struct Queue {
    /// In order of arrival. Only the first tries for the lane.
    pub(super) threads: VecDeque<Arc<Parker>>,
    /// The tasks that have not been woken, by the number that each got on arrival.
    pub(super) tasks: BTreeMap<u64, Waker>,
    pub(super) last_task_id: u64,
    /// How many releases have woken the queue, which shows a waiter that the lane moves.
    pub(super) releases: u64,
    pub(super) rounds: Rounds,
}

impl Queue {
    /// Gives back the room of waiters who have gone, so that a past crowd costs a collection nothing.
    pub(super) fn shrink(&mut self) {
        if self.threads.is_empty() {
            self.threads = VecDeque::new();
        }
        if self.tasks.is_empty() {
            self.tasks = BTreeMap::new();
        }
    }
}

/// Why a waiter did not get the lane.
pub(super) enum Refusal {
    /// Somebody has it, and will wake the waiter.
    Held,
    /// It is kept for others. They may never come, so the waiter must look again by itself.
    Kept,
}

/// All of a lane but what it guards.
pub(super) struct Lock {
    word: AtomicUsize,
    pub(super) queue: OnceBox<Mutex<Queue>>,
    pub(super) identity: model::Identity,
}

impl Lock {
    const_unless_loom! {
        pub(super) fn new() -> Self {
            Self { word: AtomicUsize::new(FREE), queue: OnceBox::new(), identity: model::Identity::new() }
        }
    }

    /// What the word was a moment ago. It is exact only in whether it names this thread.
    #[inline]
    pub(super) fn look(&self) -> usize {
        self.word.load(Ordering::Relaxed)
    }

    /// Takes the lane if the word is `free`, and otherwise returns the word.
    #[inline]
    pub(super) fn take(&self, free: usize) -> Result<usize, usize> {
        self.word
            .compare_exchange(free, this_thread(), Ordering::Acquire, Ordering::Relaxed)
    }

    /// Changes the word in a way that neither takes the lane nor releases it.
    pub(super) fn mark(&self, old: usize, new: usize) -> Result<usize, usize> {
        self.word
            .compare_exchange(old, new, Ordering::Relaxed, Ordering::Relaxed)
    }

    /// Takes the lane ahead of the queue, unless it is held or kept. `word` is a recent value of the lane's word.
    pub(super) fn barge(&self, mut word: usize) -> Result<usize, usize> {
        while word == FREE || word == WATCHED {
            match self.take(word) {
                Err(now) => word = now,
                taken => return taken,
            }
        }
        Err(word)
    }

    /// As `barge`, and also takes a lane that was kept for waiters who did not come.
    #[cold]
    pub(super) fn try_again(&self, word: usize) -> bool {
        match self.barge(word) {
            Ok(_) => true,
            Err(KEPT) => self.attempt(&mut self.queue.lock(), &Claim::NONE).is_ok(),
            Err(_) => false,
        }
    }

    /// A waiter's try for the lane. Whoever has it afterwards will wake the queue.
    pub(super) fn attempt(&self, queue: &mut Queue, claim: &Claim) -> Result<(), Refusal> {
        let mut word = self.look();
        loop {
            let outcome = match word {
                KEPT if !queue.rounds.admit(claim) => return Err(Refusal::Kept),
                FREE | WATCHED | KEPT => self.take(word).map(|_| Ok(())),
                _ => self.mark(word, word | WAKE).map(|_| Err(Refusal::Held)),
            };
            match outcome {
                Ok(Ok(())) => break,
                Ok(refused) => return refused,
                Err(now) => word = now,
            }
        }
        self.wake_at_release(queue);
        Ok(())
    }

    /// Makes this thread's release wake the others. The unused argument proves that the queue is locked (W2).
    pub(super) fn wake_at_release(&self, _: &mut Queue) {
        fault!("a waiter that gets the lane forgets the others" => return);
        let mut word = this_thread();
        while let Err(now) = self.mark(word, word | WAKE) {
            word = now;
        }
    }

    /// Whether a release is to come that will wake the queue. That holds while it stays locked (W2).
    pub(super) fn will_wake(&self, _: &Queue) -> bool {
        fault!("a task listens for a release that is past" => return true);
        self.look() & WAKE != 0
    }

    #[inline]
    pub(super) fn release(&self) {
        let mut word = this_thread();
        while let Err(now) =
            self.word
                .compare_exchange(word, FREE, Ordering::Release, Ordering::Relaxed)
        {
            if now & WAKE != 0 {
                return self.release_to_queue().wake();
            }
            word = now;
        }
    }

    /// Wakes the first thread, and returns the tasks' wakers. Every task is woken, as any one of them may never be polled.
    #[cold]
    fn release_to_queue(&self) -> Wakers {
        let mut queue = self.queue.lock();
        queue.releases += 1;
        let word = if queue.rounds.keep() { KEPT } else { FREE };
        self.word.store(word, Ordering::Release);
        let first = queue.threads.front().cloned();
        let tasks = std::mem::take(&mut queue.tasks);
        drop(queue);
        // The thread is woken here and not with the tasks, since a task's waker may block until that thread has run.
        if let Some(first) = first
            && !fault!("a release wakes no thread")
        {
            first.unpark();
        }
        fault!("a release wakes only the first task" => return tasks.into_values().take(1).collect());
        tasks.into_values().collect()
    }

    #[inline]
    pub(super) fn is_held_here(&self) -> bool {
        self.look() & !(WAKE | WATCHED) == this_thread()
    }

    #[inline]
    pub(super) fn assert_outside(&self) {
        assert!(
            !self.is_held_here(),
            "a skiprank collection was written to or waited on from inside its own transaction; \
             use the `Transaction` that the closure was given"
        );
    }

    /// Whether this thread prepared for the lane and found it taken, within its last few turns.
    #[inline]
    pub(super) fn was_contended(&self) -> bool {
        CONTENDED.with(|local| local.get().0) == ptr::from_ref(self).addr()
    }

    /// Sets for how many more turns this thread counts the lane as contended. `turns` gets the present number.
    pub(super) fn set_contended_turns(&self, turns: impl FnOnce(u32) -> u32) {
        CONTENDED.with(|local| match turns(local.get().1) {
            0 => local.set((0, 0)),
            turns => local.set((ptr::from_ref(self).addr(), turns)),
        });
    }
}
