//! Histories from more threads than cores, over every kind of read and write.

mod joint;
mod keyspace;
mod skip_map;
mod sorted_set;

use crate::checker::{Clock, History, Model};
use crate::threads::on_threads;
use rand::{SeedableRng, rngs::SmallRng};

const CALLS: usize = 250;

/// A reply as numbers, which gives all calls one type.
type Reply = Vec<i64>;

fn reply_of<T: TryInto<i64>>(numbers: impl IntoIterator<Item = T>) -> Reply {
    numbers
        .into_iter()
        .map(|number| number.try_into().ok().unwrap())
        .collect()
}

fn reply_of_entries(entries: impl IntoIterator<Item = (u64, i64)>) -> Reply {
    entries
        .into_iter()
        .flat_map(|(key, value)| [key as i64, value])
        .collect()
}

/// Gives up the processor in the middle of a call, so that calls overlap even on one core.
fn pause() {
    std::thread::sleep(std::time::Duration::from_micros(1));
}

fn record<M: Model<Call: Send, Reply = Reply>>(
    seed: u64,
    choose: impl Fn(&mut SmallRng) -> M::Call + Sync,
    run: impl Fn(&M::Call) -> Reply + Sync,
) -> History<M> {
    // The search is exponential in the calls that overlap, which caps the threads on a large machine.
    let threads = std::thread::available_parallelism().map_or(6, |cores| (cores.get() + 4).min(8));
    let clock = Clock::default();
    let history = on_threads(threads, |thread| {
        let mut rng = SmallRng::seed_from_u64(seed << 8 | thread as u64);
        Vec::from_iter((0..CALLS).map(|_| clock.record(choose(&mut rng), &run)))
    });
    assert!(
        history
            .iter()
            .flatten()
            .any(|event| event.end > event.start + 1),
        "calls overlap"
    );
    history
}
