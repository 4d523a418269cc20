//! Sequences of writes, transactions, views, snapshots and feeds, each checked against a plain model.
//!
//! `fuzz/subject` has tiny nodes and shards, so short inputs split and merge them. With
//! `RUSTFLAGS="--cfg skiprank_asan"`, the sanitizer also sees into the crate's pools.

#![no_main]

mod replica;
mod script;
mod skip_map;
mod sorted_set;

use arbitrary::Arbitrary;
use script::{Step, play};

#[derive(Arbitrary, Debug)]
enum Input {
    SortedSet(sorted_set::Setup, Vec<Step<sorted_set::Write>>),
    SkipMap(Vec<Step<skip_map::Write>>),
}

libfuzzer_sys::fuzz_target!(|input: Input| {
    match input {
        Input::SortedSet(setup, steps) => play(setup.build(), &steps),
        Input::SkipMap(steps) => skip_map::play_counting_drops(&steps),
    }
});
