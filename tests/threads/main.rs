//! The public API on real threads. No test depends on how fast they run or how they are scheduled.

mod checker;
mod fairness;
mod faults;
mod feed;
mod fork;
mod joint;
mod keyspace;
mod lane;
mod linearizability;
mod questions;
mod sliding;
mod snapshots;
mod stopping;
mod stress;
mod support;
#[path = "../support/threads.rs"]
mod threads;
mod waiting;
