//! Versioning: exact reads that never wait, beside one writer at a time.
//!
//! All that a reader can reach, and a writer can change, lives in a [`Cell`]. A writer saves a
//! cell's old words before it changes them, and a reader that meets a cell newer than its version
//! follows the saved copies back. The same copies undo a failed transaction.
//!
//! # Invariants
//!
//! - **V1** Only the holder of the lane changes a cell, the journal or the root.
//! - **V2** At its first touch of a cell, commit `c` stores the undo pointer, then the stamp `c`,
//!   and only then new words. So a reader that sees a new word sees the new stamp, and one that
//!   sees the stamp sees the copy.
//! - **V3** A stamp never goes back, even in a rollback.
//! - **V4** A reader pins the epoch before it loads the root and its version, and uses no word
//!   before the stamp has vouched for it.
//! - **V5** Memory is freed or reused only after the epoch has passed a ticket that was taken after
//!   the commit that made it unreachable was published. That includes the copies which that commit
//!   saved. So all that a reader can reach at its version is alive while it stays pinned, and all
//!   that a writer reached is alive until its commit ends.
//! - **V6** Cells never move while they are reachable.

mod arena;
mod blob;
mod cell;
mod draft;
mod epoch;
mod garbage;
mod journal;
mod lane;
mod pages;
mod poison;
#[cfg(test)]
mod poison_tests;
mod root;
mod slab;
mod space;
mod spares;
mod strips;
mod undo;
mod wide;

pub(in crate::raw) use blob::Blob;
pub(in crate::raw) use cell::{At, Cell, Word};
pub(crate) use draft::{Draft, Front, Later};
pub(in crate::raw) use garbage::{Garbage, Owned};
pub(in crate::raw) use journal::Journal;
pub(in crate::raw) use root::State;
pub(crate) use root::{Reader, Root};
pub(in crate::raw) use slab::{LineNumber, Lines, MAX_RUN};
pub(in crate::raw) use space::Space;
pub(crate) use space::{Edit, Large, Snapshot};
