//! The few microseconds in which a writer waits without sleeping. Most turns are far shorter than a
//! sleep and a wake-up.
//!
//! A spinner never yields: beside busy readers, a thread that does loses its share of the processor.

use super::lock::{EYED, FREE, KEPT, Lock};
use crate::sync::Instant;
use std::time::Duration;

const LIMIT: Duration = Duration::from_micros(10);
/// The time between two looks, each of which takes the word's cache line from the holder.
const PAUSE: Duration = Duration::from_nanos(50);
/// A writer that comes back to the lane within this time is writing without a break. It allows for the
/// word's trip between cores that share no cache.
const BREAK: Duration = Duration::from_nanos(600);
/// The times that a spinner sees such a writer come back, before it leaves that writer its stretch.
const RETURNS: usize = 4;

#[derive(PartialEq)]
pub(super) enum Spun {
    /// This thread has the lane.
    In,
    /// Short turns follow one another with no break. Cutting in would move the collection between
    /// caches, which costs more than the turns do.
    Busy,
    /// The lane is in a long turn, or kept.
    Out,
}

/// Takes the lane at its first gap.
pub(super) fn eagerly(lock: &Lock) -> Spun {
    spin(lock, |word| lock.barge(word).is_ok().then_some(Spun::In))
}

/// Takes the lane at its first break.
pub(super) fn patiently(lock: &Lock) -> Spun {
    let mut marks = 0;
    spin(lock, |word| {
        if word != KEPT && word & EYED == 0 {
            // Each mark but the first was wiped by a turn that began or ended.
            if marks > RETURNS {
                return Some(Spun::Busy);
            }
            marks += 1;
            lock.mark(word, word | EYED).ok()?;
        }
        if word & !EYED != FREE {
            return None;
        }
        pause(BREAK);
        lock.take(EYED).is_ok().then_some(Spun::In)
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
            return Spun::Out;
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
