//! The layers that hold all of the crate's `unsafe` code. Each imports only from those below it:
//!
//! ```text
//! scored   ordered     what a record holds: a score and a member, or a key and a value
//! small    index       the listpack; the member map
//! list     table       the skiplist; the keys of a keyspace
//! collection           a root, its readers, drafts and snapshots, and the jobs that free memory
//! mvcc     reclaim     cells and the log; pins, holds, tickets, and the bins for dead listpacks
//! memory   lane        the heap; the writers' lock
//! arch     tuning      vector code and prefetching; every threshold
//! once_box once_arc    a box and an `Arc` that are filled once
//! form  key  cut  hasher  sum    members and scores as they are stored, their order, their hash and their sums
//! ```
//!
//! What is `pub(crate)` here is safe to call in any order. What is `pub(in crate::raw)` may lean on
//! the numbered invariants at the head of its module. `docs/architecture.md` has a glossary.

#![allow(unsafe_code)]

pub(crate) mod arch;
pub(crate) mod collection;
pub(crate) mod cut;
pub(crate) mod form;
pub(crate) mod hasher;
mod index;
pub(crate) mod key;
pub(crate) mod lane;
pub(crate) mod list;
mod memory;
mod mvcc;
pub(crate) mod once_arc;
pub(crate) mod once_box;
pub(crate) mod ordered;
mod reclaim;
pub(crate) mod scored;
pub(crate) mod small;
pub(crate) mod sum;
pub(crate) mod table;
pub(crate) mod tuning;
