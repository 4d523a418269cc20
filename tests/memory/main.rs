//! Memory comes back, and each destructor runs once.
//!
//! The allocator and the epoch collector belong to the whole process, so each test runs `alone`.

mod allocator;
mod destructors;
mod faults;
mod feed;
mod files;
mod footprint;
mod hostile_keys;
mod joint;
mod keyspace;
mod owning;
mod pauses;
mod questions;
mod reclamation;
mod recovery;
mod regions;
mod snapshots;
mod spares;
mod stats;
mod sums;
mod support;
#[path = "../support/threads.rs"]
mod threads;
mod tracked;
mod views;
mod waits;
