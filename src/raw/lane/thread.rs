//! How a thread waits for the lane.
//!
//! Threads sleep in order of arrival, and only the first competes with the running writers. So however
//! many there are, a stretch costs one switch of threads.

use super::Parker;
use super::lock::{FREE, Lock, Queue, Refusal, WATCHED};
use super::rounds::{Claim, STRETCH};
use super::spin::{self, Spun};
use crate::sync::{Instant, MutexGuard};
use std::sync::Arc;
use std::time::Duration;

/// The sleep between two looks at a lane whose release will wake nobody.
const RETRY_SLEEP: Duration = Duration::from_micros(100);
/// A waiter gives up at its deadline only if the lane has not been released for this long. Otherwise a pop with a
/// short timeout would fail on a set that has entries, only because other pops were ahead of it.
const STALL: Duration = Duration::from_millis(if cfg!(skiprank_loom) { 0 } else { 10 });
/// For how many of a thread's turns a lane counts as contended, once the thread has found it taken.
const CONTENDED_TURNS: u32 = 64;

/// Takes the lane, for a thread that found it contended lately, or did not find it `FREE` just now.
#[cold]
pub(super) fn enter(lock: &Lock, was_contended: bool, prepare: impl FnOnce() -> bool) {
    if !was_contended && lock.look() == WATCHED && lock.take(WATCHED).is_ok() {
        return;
    }
    lock.assert_outside();
    let is_prepared = prepare();
    fault!("a writer that has prepared takes no lane" => if is_prepared { return });
    let is_acquired = (was_contended || is_prepared) && lock.barge(FREE).is_ok();
    match (is_prepared, was_contended) {
        (true, true) if is_acquired => lock.set_contended_turns(|turns| turns.saturating_sub(1)),
        (true, _) => lock.set_contended_turns(|_| CONTENDED_TURNS),
        (false, true) => lock.set_contended_turns(|_| 0),
        (false, false) => {}
    }
    if !is_acquired {
        wait(lock, is_prepared, None);
    }
}

/// Takes the lane, or returns `false` once `deadline` has come and the lane has stalled.
pub(super) fn wait(lock: &Lock, is_eager: bool, deadline: Option<Instant>) -> bool {
    let spin = if is_eager {
        spin::eagerly
    } else {
        spin::patiently
    };
    let mut spun = spin(lock);
    if spun == Spun::Acquired {
        return true;
    }
    let (parker, mut claim, mut first_since) = (Parker::new(), Claim::NONE, None);
    let mut queue = lock.queue.lock();
    queue.threads.push_back(Arc::clone(&parker));
    let mut last_move = None;
    while spun != Spun::Acquired {
        let (now, mut alarm) = (Instant::now(), None);
        last_move.take_if(|&mut (releases, _)| releases != queue.releases || spun == Spun::Busy);
        let (_, moved) = *last_move.get_or_insert((queue.releases, now));
        let deadline = deadline
            .zip(moved.checked_add(STALL))
            .map(|(a, b)| a.max(b));
        let is_late = deadline.is_some_and(|deadline| now >= deadline);
        if Arc::ptr_eq(&queue.threads[0], &parker) {
            let since = *first_since.get_or_insert(now);
            let is_stretch = now.saturating_duration_since(since) < STRETCH;
            if spun == Spun::Busy && is_stretch && !is_late {
                alarm = now.checked_add(RETRY_SLEEP);
            } else {
                match lock.attempt(&mut queue, &claim) {
                    Ok(()) => break,
                    Err(Refusal::Kept) if fault!("a thread sleeps while the lane is kept") => {}
                    Err(Refusal::Kept) => alarm = now.checked_add(RETRY_SLEEP),
                    Err(Refusal::Held) => {}
                }
                queue.rounds.claim(&mut claim);
            }
        }
        if is_late {
            give_up(queue, &parker, &mut claim);
            return false;
        }
        drop(queue);
        parker.park(alarm.into_iter().chain(deadline).min());
        spun = spin(lock);
        queue = lock.queue.lock();
    }
    leave(&mut queue, &parker, &mut claim);
    lock.wake_at_release(&mut queue);
    true
}

fn leave(queue: &mut Queue, parker: &Arc<Parker>, claim: &mut Claim) {
    queue.threads.retain(|other| !Arc::ptr_eq(other, parker));
    queue.rounds.withdraw(claim);
    queue.shrink();
}

/// Leaves without the lane, so no release of this thread's will wake the one that is first now (W3).
fn give_up(mut queue: MutexGuard<'_, Queue>, parker: &Arc<Parker>, claim: &mut Claim) {
    leave(&mut queue, parker, claim);
    let first = queue.threads.front().cloned();
    drop(queue);
    fault!("a thread that gives up wakes nobody" => return);
    if let Some(first) = first {
        first.unpark();
    }
}
