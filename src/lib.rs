#![doc = include_str!("guide.md")]
// Without its feature there is no `Journal` for the guide to link to.
#![cfg_attr(not(feature = "journal"), doc = "", doc = "[`Journal`]: #features")]

#[cfg(not(target_pointer_width = "64"))]
compile_error!(
    "skiprank needs a 64-bit target: its cells keep a pointer or a score in one atomic word"
);

#[macro_use]
mod fault;

mod collection;
#[cfg(doctest)]
mod compile_fail;
mod error;
mod feed;
mod file;
pub mod format;
mod iter;
mod joint;
#[cfg(feature = "journal")]
pub mod journal;
pub mod keyspace;
mod member;
pub mod model_checking;
mod ordered;
mod pages;
mod ranks;
mod raw;
pub mod recipes;
mod score;
pub mod skip_map;
pub mod skip_set;
pub mod sorted_set;
mod store;
mod sync;
#[cfg(test)]
mod tests;
#[cfg_attr(
    not(feature = "journal"),
    expect(dead_code, unused_imports, reason = "only a journal makes a buffer")
)]
mod wal;

pub use error::Error;
pub use joint::{batch, pin, snapshot, transaction, transaction_async};
#[cfg(feature = "journal")]
#[doc(inline)]
pub use journal::Journal;
#[doc(inline)]
pub use keyspace::Keyspace;
pub use member::{MAX_MEMBER_LEN, Member, Stored};
pub use raw::collection::Stats;
pub use raw::form::Form;
pub use score::{Number, Score};
#[doc(inline)]
pub use skip_map::SkipMap;
#[doc(inline)]
pub use skip_set::SkipSet;
#[doc(inline)]
pub use sorted_set::{
    Aggregate, Combination, Condition, Config, Counts, Encoding, End, Outcome, SortedSet,
    Transaction, View,
};

/// Tests the README's example.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
