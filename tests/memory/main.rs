//! Memory comes back, and each destructor runs once.
//!
//! The allocator and the epoch collector belong to the whole process, so each test runs `alone`.

mod allocator;
mod destructors;
mod faults;
mod footprint;
mod hostile_keys;
mod reclamation;
mod support;
#[path = "../support/threads.rs"]
mod threads;
mod tracked;
