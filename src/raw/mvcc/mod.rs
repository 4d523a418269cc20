//! Versions: exact reads that never wait, beside one writer at a time.
//!
//! All that a reader can reach, and a writer can change, is in a [`Cell`]. A writer saves words in the
//! log before it changes them, and a reader that meets a cell newer than its version lays the saved
//! words over its own copy. The same log undoes a failed transaction, and lists what is to be freed.
//! A version is the length of the log at a commit.
//!
//! # Invariants
//!
//! - **V1** Only the holder of the lane changes a cell, the log or the root.
//! - **V2** A writer appends the old words to the log, then stores the cell's header, and only then
//!   stores new words. So a reader that sees a new word sees the new header, and one that sees the
//!   header sees the log.
//! - **V3** A header never goes back, even in a rollback.
//! - **V4** A reader pins the epoch before it loads the root and its version, and uses no word before
//!   the header has vouched for it.
//! - **V5** The *horizon* is a version that was published before a ticket that has passed, and is not
//!   after any lease. So no reader has an older one. Only what was dead at the horizon is freed or reused.
//!   So all that a reader can reach is alive while it has its pin or its lease, and all that a writer
//!   reached is alive until its commit ends.
//! - **V6** A cell never moves. A part that must move is replaced by a copy.
//! - **V7** A lease is listed while its taker is pinned, and the writer reads the list after it has seen a
//!   ticket pass. A form that has leases when its root gives it up belongs to them.

mod bins;
mod body;
mod cell;
mod destructors;
mod draft;
mod due;
mod epoch;
pub(crate) mod joint;
mod large;
mod log;
mod past;
mod reclaimer;
mod root;
mod snapshot;
mod writer;

pub(super) use body::State;
pub(super) use cell::{At, Cell, Words};
pub(crate) use draft::{Draft, Front};
pub(crate) use due::Later;
pub(crate) use large::{Large, Structure};
pub(super) use log::Word;
pub(crate) use root::{Listener, Reader, Root};
pub(crate) use snapshot::Kept;
pub(super) use writer::Writer;
