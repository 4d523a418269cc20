//! Checking your own code with [loom](https://docs.rs/loom), which runs a test in every order of its threads.
//!
//! With the feature `loom` and `--cfg loom`, the collections work inside `loom::model`. Either one alone changes nothing,
//! and loom is then not built. With both, a collection that is used outside a model still works, but more slowly.
//!
//! ```toml
//! [target.'cfg(loom)'.dev-dependencies]
//! loom = "0.7"
//! skiprank = { version = "0.1", features = ["loom"] }
//! ```
//!
//! Put this in `tests/loom.rs`, under `#![cfg(loom)]`, and run `RUSTFLAGS="--cfg loom" cargo test --release --test loom`.
//!
//! ```ignore
#![doc = include_str!("model_checking/example.rs")]
//! ```
//!
//! Make the collections inside the model, or in a `loom::lazy_static!`. A plain `static` would carry its entries from one
//! execution to the next.
//!
//! # What loom sees
//!
//! Loom may switch threads before each *step*, and tries the steps of all collections in every order.
//!
//! | Call | Steps |
//! |---|---|
//! | A read, or taking a view or a snapshot, of one collection or of several | One. Reading from a view or a snapshot takes none. |
//! | A write or a transaction, joint or not | One to take the lanes, and one to commit or roll back |
//! | A stored range | One when it is made, and one for each page |
//! | A keyspace's `get` or `entry`, and dropping a handle | One. `get` takes another if it must read the set, and sweeping takes some for each key. |
//! | Taking a commit from a feed | One |
//!
//! A thread that waits for a lane, an entry or a feed is blocked, so loom reports a wait that nothing ends as a deadlock.
//! The `_async` calls work under `loom::future::block_on`.
//!
//! Time limits go by the model's own clock, and never by the real one.
//!
//! | Limit | Runs out |
//! |---|---|
//! | Up to 100 ms | At any step of the other threads, so loom tries both outcomes |
//! | Longer | Once the other threads have ended or are blocked, or have given way 16 times |
//! | `Duration::MAX` | Never |
//!
//! The number of orders grows fast. Two or three threads with a few calls each take seconds at most. Beyond that, set
//! `LOOM_MAX_PREEMPTIONS`.
//!
//! # What is not modelled
//!
//! - **The inside of a call.** The crate's own atomics are hidden from your model.
//! - **Weak orderings across a call.** To loom, each step and the end of each view is a `SeqCst` fence. So it can miss
//!   an ordering of yours that is too weak, where calls to a collection stand in for the right one.
//! - **Fairness.** A free lane is never kept for a writer that has waited, and joint transactions take their lanes in just
//!   one of the orders that they might.
//! - **When memory is freed.** Each removed key and value is dropped at a point that the schedule fixes, and loom does not
//!   try others. Do not assert on `reclaim` or `stats` beside other threads.
//! - **A key's deadline.** It goes by the system's clock, so use one that is long past or far off.
//! - **Files, and the journal.** Its threads are real ones, so do not open one in a model.
