//! The two bodies of a sorted set: a listpack, and a skiplist with a member map.
//!
//! # Invariants
//!
//! - **S1** Entries are in order of key and then of member, and no member is there twice.
//! - **S2** In the skiplist, the member map has one entry for each record, with its member's hash and
//!   its address, and no other. Each node's number names that node.

mod body;
mod build;
#[cfg(any(test, skiprank_loom))]
mod check;
mod lookahead;
mod packed;
mod read;
mod record;
mod write;

pub(crate) use body::{SetBody, glance, set_packed, snapshot};
pub(crate) use build::Builder;
pub(crate) use packed::{append_packed, edit_packed, packed, trim_packed};
pub(crate) use read::Entries;
pub(crate) use record::Scored;
pub(crate) use write::Editor;
