//! Redis's sorted set, inside a multithreaded Rust program: exact rank and ranges, with reads that
//! never wait.
//!
//! | Type | What it holds |
//! |---|---|
//! | [`SortedSet`] | Unique members ordered by a score: leaderboards, delay queues, rate limits, indexes |
//! | [`SkipSet`], [`SkipMap`] | Any `Ord` type, as in `BTreeSet` and `BTreeMap`, with rank |
//!
//! **Reads are lock-free, and writes to one collection take turns** in its *lane*, a lock that
//! only writers take. If many threads mostly write to one collection and you need no rank, one
//! whose writers run in parallel will serve you better.
//!
//! # Usage
//!
//! Every method takes `&self`, so share a set by reference or in an `Arc`.
//!
//! ```
//! use skiprank::SortedSet;
//!
//! let board: SortedSet<String> = SortedSet::new();
//! board.insert("ada", 10.0)?;
//! board.insert("alan", 12.0)?;
//! board.increment("ada", 5.0)?;
//! assert_eq!(board.rev_rank("ada"), Some(0));
//!
//! // A view is the whole set at one instant, and lends its members.
//! let view = board.pin();
//! let top: Vec<(&str, f64)> = view.iter().rev().take(10).collect();
//! assert_eq!(top, [("ada", 15.0), ("alan", 12.0)]);
//! assert_eq!(view.range_by_score(13.0..).len(), 1);
//! # Ok::<(), skiprank::Error>(())
//! ```
//!
//! Iterators do the work of Redis's options: `rev` is REV, `skip` and `take` are LIMIT, and `len` is
//! ZCOUNT. On a range, skipping and counting take O(log n). Some adapters lose that, so skip before
//! you `map`, and count with `len`. Searching these docs for a Redis command finds its method, and
//! [`recipes`] has the common patterns. [`Member`] and [`Score`] list the types that a set can hold.
//!
//! # Consistency
//!
//! Every call on one collection takes effect at one instant between its start and its end. A read takes
//! no lock, never waits for a writer and never retries, even while a writer sleeps in the middle of a
//! transaction. A member whose score is changing is never missing, and never seen twice.
//!
//! Two calls see two instants. For several reads of one instant, take a [`View`] with
//! [`pin`](SortedSet::pin). It costs O(1) and holds up no writer, but no collection in the process
//! frees what it replaces while a view lives, so keep views short.
//!
//! # Transactions
//!
//! Readers see all of a [`transaction`](SortedSet::transaction) or none of it. An `Err` or a panic
//! undoes it. It sees its own writes, and no other writer runs meanwhile. These methods start one, and
//! differ only in what the closure returns:
//!
//! | Method | The closure returns | Undone by |
//! |---|---|---|
//! | [`transaction`](SortedSet::transaction) | A `Result` with an error type of your choice | `Err` or a panic |
//! | [`atomically`](SortedSet::atomically), on `SortedSet` only | A `Result` with this crate's [`Error`], so `?` and `Ok(())` need no annotation | `Err` or a panic |
//! | [`batch`](SortedSet::batch) | Anything | A panic only |
//!
//! ```
//! # let credit = skiprank::SortedSet::<String, u64>::new();
//! # credit.insert("ada", 10)?;
//! let rank = credit.atomically(|tx| {
//!     tx.increment("ada", -7)?;
//!     tx.increment("alan", 7)?;
//!     Ok(tx.rev_rank("alan"))
//! })?;
//! assert_eq!(rank, Some(0));
//! # Ok::<(), skiprank::Error>(())
//! ```
//!
//! Inside the closure, write through `tx`: a write to the set itself panics, where a lock would hang.
//! Transactions on different collections may nest, in the same order on every thread.
//! [`try_transaction`](SortedSet::try_transaction) gives up if another writer has the lane.
//!
//! # Async use
//!
//! Call the methods straight from async code, as you would use a `std::sync::Mutex` that is held
//! briefly. Views and transactions are not `Send`, so the compiler keeps them from crossing an
//! `.await` in a spawned task. (axum reports that as a function that is no `Handler`.) End the view in a
//! block before the `.await`, or take owned pages: [`page_before`](SortedSet::page_before) goes down from
//! the top, and [`page_after`](SortedSet::page_after) up from the bottom.
//!
//! [`pop_async`](SortedSet::pop_async) and [`first_change_async`](SortedSet::first_change_async) wait
//! on any runtime. They are cancel-safe, so for a time limit wrap them in your runtime's `timeout`. Run
//! O(n) calls on a large set, such as [`retain`](SortedSet::retain) and [`dump`](SortedSet::dump), on a
//! blocking thread.
//!
//! # Saving
//!
//! Both ways write the set at one instant, while writers go on. [`recipes`] shows a file that survives a restart.
//!
//! | Way | For |
//! |---|---|
//! | The `serde` feature | Members that have serde's traits, with any scores, and `SkipSet` and `SkipMap` too |
//! | [`dump`](SortedSet::dump) and [`restore`](SortedSet::restore) | Text or byte-string members with `f64` scores, in Redis's checksummed format |
//!
//! # Cost
//!
//! | Operation | Expected cost |
//! |---|---|
//! | `score`, `len`, `first`, `last`, `pin` | O(1) |
//! | `rank`, `insert`, `increment`, `remove`, a pop | O(log n) |
//! | A range of k entries, or its removal | O(log n + k) |
//! | Counting a range, or skipping in it | O(log n) |
//!
//! A set of up to 128 short members is one allocation that each write copies; see [`Config`]. The
//! costs of writes are amortised: one may rehash a shard of a few thousand members, and the one that
//! leaves a collection at about a tenth of its peak size copies the rest, to give the memory back.
//!
//! A collection holds up to `u32::MAX` entries, and a member has up to 512 MiB. The crate needs a
//! 64-bit target.
//!
//! # Features
//!
//! `serde` adds `Serialize` and `Deserialize` to the three collections. Redis's own DUMP payloads need
//! no feature; see [`format`](mod@format). Beside serde's, the only trait of another crate in the API is
//! rand 0.10's `Rng`, which [`View::random_distinct`] and [`View::random_with_repeats`] take.

#[cfg(not(target_pointer_width = "64"))]
compile_error!(
    "skiprank needs a 64-bit target: its cells keep a pointer or a score in one atomic word"
);

mod collection;
#[cfg(doctest)]
mod compile_fail;
mod error;
pub mod format;
mod iter;
mod member;
mod ordered;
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

pub use error::Error;
pub use member::{MAX_MEMBER_LEN, Member, Stored};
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
