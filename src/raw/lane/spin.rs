//! The few microseconds in which a writer waits without sleeping. Most turns are far shorter than a
//! sleep and a wake-up.
//!
//! A spinner never yields: beside busy readers, a thread that does loses its share of the processor.

use super::lock::{FREE, KEPT, Lock, WATCHED};
use crate::sync::Instant;
use std::time::Duration;

const LIMIT: Duration = Duration::from_micros(10);
/// The time between two looks, each of which takes the word's cache line from the holder.
const PAUSE: Duration = Duration::from_nanos(50);
/// A writer that comes back to the lane within this time is writing without a break. It allows for the
/// word's trip between cores that share no cache.
const BREAK: Duration = Duration::from_nanos(600);
/// A spinner that has seen such a writer come back this often stops spinning, and lets it go on.
const RETURNS: usize = 4;

#[derive(PartialEq)]
pub(super) enum Spun {
    /// This thread has the lane.
    Acquired,
    /// Short turns follow one another with no break. Cutting in would move the collection between
    /// caches, which costs more than the turns do.
    Busy,
    /// The lane is in a long turn, or kept.
    GaveUp,
}

/// Takes the lane as soon as it is free.
pub(super) fn eagerly(lock: &Lock) -> Spun {
    spin(lock, |word| {
        lock.barge(word).is_ok().then_some(Spun::Acquired)
    })
}

/// Takes the lane once it has stayed free for `BREAK`.
pub(super) fn patiently(lock: &Lock) -> Spun {
    let mut marks = 0;
    spin(lock, |word| {
        if word != KEPT && word & WATCHED == 0 {
            // Taking or releasing the lane clears `WATCHED`, so each time that it has to be set again shows activity.
            if marks > RETURNS {
                return Some(Spun::Busy);
            }
            marks += 1;
            lock.mark(word, word | WATCHED).ok()?;
        }
        if word & !WATCHED != FREE {
            return None;
        }
        pause(BREAK);
        lock.take(WATCHED).is_ok().then_some(Spun::Acquired)
    })
}

fn spin(lock: &Lock, mut step: impl FnMut(usize) -> Option<Spun>) -> Spun {
    let start = Instant::now();
    loop {
        let word = lock.look();
        if let Some(spun) = step(word) {
            return spun;
        }
        if word == KEPT || pause(PAUSE).saturating_duration_since(start) >= LIMIT {
            return Spun::GaveUp;
        }
    }
}

/// Goes by the clock, as the length of a pause instruction differs tenfold between processors.
fn pause(length: Duration) -> Instant {
    let start = Instant::now();
    loop {
        std::hint::spin_loop();
        let now = Instant::now();
        if now.saturating_duration_since(start) >= length {
            return now;
        }
    }
}
