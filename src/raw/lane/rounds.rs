//! What keeps a waiter from starving.
//!
//! The lane alternates between two phases.
//!
//! - In a *stretch*, whoever finds the lane free takes it. That is fast, and unfair. A waiter that loses
//!   makes a *claim* on the next round.
//! - In a *round*, the lane is kept for those who claimed it, in whatever order they come. It ends when they
//!   have all come or left. It also ends when the lane has stood free for the *grace*, which is how long a woken
//!   waiter gets to turn up. Each turn of a round may cost a wake-up, so a stretch follows.

use crate::sync::{Instant, model};
use std::time::Duration;

/// The length of a stretch. The first thread in the queue also leaves a busy writer alone for this long.
pub(super) const STRETCH: Duration = Duration::from_millis(1);
/// How long a free lane is kept for a waiter at first. That doubles each time it comes too late.
pub(super) const LEAST_GRACE: Duration = Duration::from_millis(1);
/// The most that a task which waits for one lane, and is never polled again, can cost the other writers, once.
const MOST_GRACE: Duration = Duration::from_millis(64);

/// A waiter's right to a round.
pub(super) struct Claim {
    round: Option<u64>,
    grace: Duration,
}

impl Claim {
    pub(super) const NONE: Self = Self {
        round: None,
        grace: Duration::ZERO,
    };
}

/// The claims on one round that are still open, and the longest grace among them.
#[derive(Default)]
struct Round {
    claims: usize,
    grace: Duration,
}

#[derive(Default)]
pub(super) struct Rounds {
    /// The number of `present`, which is over once it has no claims.
    number: u64,
    present: Round,
    next: Round,
    /// When the grace ends, during a round, and when the stretch does, after one.
    until: Option<Instant>,
}

impl Rounds {
    /// At a release, tells whether the lane is to be kept, and starts a round if one is due.
    pub(super) fn keep(&mut self) -> bool {
        fault!("the lane is never kept" => return false);
        if model::is_running() {
            // A task would poll for as long as the lane was kept, and loom would try each of those polls.
            return false;
        }
        if self.present.claims == 0 && self.next.claims > 0 && self.is_time_up() {
            self.start();
        }
        if self.present.claims > 0 {
            self.until = Instant::now().checked_add(self.present.grace);
        }
        self.present.claims > 0
    }

    /// Whether the bearer of `claim` may take a lane that was kept. It ends a round whose grace is over.
    pub(super) fn admit(&mut self, claim: &Claim) -> bool {
        if self.present.claims == 0 || self.is_on_present(claim) {
            return true;
        }
        fault!("a grace never ends" => return false);
        let has_lapsed = self.is_time_up();
        if has_lapsed {
            self.end();
        }
        has_lapsed
    }

    /// Claims the next round, unless `claim` is still good.
    pub(super) fn claim(&mut self, claim: &mut Claim) {
        if !self.is_on_present(claim) && !self.is_on_next(claim) {
            claim.round = Some(self.number + 1);
            claim.grace = (2 * claim.grace).clamp(LEAST_GRACE, MOST_GRACE);
            self.next.claims += 1;
            self.next.grace = self.next.grace.max(claim.grace);
        }
    }

    /// Gives the lane's holder a claim on the present round. So after its release, the lane is kept for it for at least
    /// `grace`.
    pub(super) fn reserve(&mut self, claim: &mut Claim, grace: Duration) {
        fault!("a task reserves no lane" => return self.withdraw(claim));
        if !self.is_on_present(claim) {
            self.withdraw(claim);
            if self.present.claims == 0 {
                self.start();
            }
            claim.round = Some(self.number);
            self.present.claims += 1;
        }
        claim.grace = claim.grace.max(grace);
        self.present.grace = self.present.grace.max(grace);
    }

    /// Closes the claim of a waiter that has got the lane, or given up.
    pub(super) fn withdraw(&mut self, claim: &mut Claim) {
        if self.is_on_next(claim) {
            self.next.claims -= 1;
            if self.next.claims == 0 {
                self.next = Round::default();
            }
        } else if self.is_on_present(claim) {
            self.present.claims -= 1;
            if self.present.claims == 0 {
                self.end();
            } else if claim.grace > MOST_GRACE {
                // The others have no right to a reservation's grace.
                self.present.grace = MOST_GRACE;
                self.until = self.until.min(Instant::now().checked_add(MOST_GRACE));
            }
        }
        *claim = Claim::NONE;
    }

    fn is_on_present(&self, claim: &Claim) -> bool {
        claim.round == Some(self.number) && self.present.claims > 0
    }

    fn is_on_next(&self, claim: &Claim) -> bool {
        claim.round == Some(self.number + 1)
    }

    fn is_time_up(&self) -> bool {
        self.until.is_none_or(|until| Instant::now() >= until)
    }

    fn start(&mut self) {
        self.number += 1;
        self.present = std::mem::take(&mut self.next);
    }

    fn end(&mut self) {
        self.present = Round::default();
        self.until = Instant::now().checked_add(STRETCH);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reservations_grace_ends_with_it() {
        let (mut rounds, [mut joint, mut other]) = (Rounds::default(), [Claim::NONE; 2]);
        rounds.claim(&mut other);
        rounds.reserve(&mut joint, Duration::from_secs(1_000));
        assert!(rounds.keep() && !rounds.admit(&Claim::NONE));
        rounds.withdraw(&mut joint);
        assert!(rounds.until <= Instant::now().checked_add(MOST_GRACE));
        assert!(rounds.keep() && rounds.until <= Instant::now().checked_add(MOST_GRACE));
    }
}
