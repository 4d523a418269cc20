//! The code of each recipe, against a plain model. Inputs come from few values, so most land on an edge.

mod boards;
mod draws;
mod durable_queue;
mod limits;
mod queues;
mod saving;

use rand::{RngExt, SeedableRng, rngs::SmallRng};

/// Seeded numbers.
struct Dice(SmallRng);

impl Dice {
    fn below(&mut self, end: u64) -> u64 {
        self.0.random_range(0..end)
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.0.random_range(0..choices.len())]
    }
}

fn seeds() -> impl Iterator<Item = Dice> {
    (0..12).map(|seed| Dice(SmallRng::seed_from_u64(seed)))
}
