//! The collections inside a user's loom models: each outcome that can happen turns up, and no other.

#![cfg(loom)]

mod calls;
mod keyspace;
mod replay;
mod support;
mod waits;

mod guide {
    include!("../../src/model_checking/example.rs");
}
