//! The member map: from a member's hash to the address of its record, and from a node's number to the node.
//!
//! ```text
//! high bits of the hash --> directory --> shard
//!  low bits of the hash -----------------> bucket of seven (hash, number, slot)
//! ```
//!
//! A scan goes by the high bits, so the members of one page do not share a bucket.
//!
//! # Invariants
//!
//! - **M1** A shard of depth `d` has the hashes that share their `d` highest bits, and each word of the
//!   directory for such a hash names it.
//! - **M2** An entry is in its home bucket, or in a later one with only full buckets between. Each shard
//!   has a bucket that is not full.
//! - **M3** A bucket's last place is in use only if all the others are. So one load tells whether it is full.

mod directory;
mod entry;
mod numbers;
mod shard;
mod table;

pub(super) use directory::Index;
pub(super) use entry::{Entry, Hash};
pub(super) use numbers::Numbers;
