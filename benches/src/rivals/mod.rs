//! The collections that race, behind one interface.
//!
//! A [`Rival`] runs a whole batch of calls, so each call is compiled in place and the measuring
//! code is compiled once.

#[cfg(feature = "bbtree")]
mod bbtree;
mod board;
#[cfg(feature = "context")]
mod context;
pub(crate) mod durable;
mod entrant;
mod entry;
mod key_sets;
pub mod keyed;
mod left_right;
mod locked;
mod ours;
mod pairs;
mod parts;
#[cfg(feature = "stores")]
mod stores;
mod string_maps;
mod tree;
#[cfg(feature = "tries")]
mod tries;

pub use board::{Board, Bulk};
#[cfg(feature = "context")]
pub use entrant::boards_in_context;
pub use entrant::{Entrant, Role, boards, boards_that_never_wait, key_sets, pairs, string_maps};
pub use locked::Locked;
pub use tree::{IndexTree, WabiTree};

use crate::input::Batch;

/// What to do with each call's member and score.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    /// Add the member, or give it the score.
    Insert,
    /// `Insert`, for so many calls at once.
    InsertMany(usize),
    /// Give a map's key, which is present, a new value.
    Replace,
    /// Take the member from one of two sets, and add it to the other with the score.
    Move,
    /// Add the score to the member's.
    Increment,
    /// Find the member's score, or whether a key is there.
    Lookup,
    /// Find the scores of so many calls' members at once.
    Lookups(usize),
    /// Find the member's rank.
    Rank,
    /// Seek to the score, or to a key, and read so many entries.
    Page(usize),
    /// Remove the member.
    Remove,
    /// Add the member, then pop the lowest.
    Queue,
    /// Remove what is this far or further below the score, add the member, and count the set.
    Window(i64),
    /// `Insert` for about one call in ten, and otherwise `Rank`.
    Mixed,
}

/// A collection that threads can share.
pub trait Rival: Send + Sync {
    /// Makes the calls, each under its own pin or lock unless `op` groups them,
    /// and returns a digest of the answers.
    fn run(&self, op: Op, batch: Batch<'_>) -> u64;

    /// The number of members.
    fn members(&self) -> usize;
}
