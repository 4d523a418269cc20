//! The part of a journal's write-ahead log that is in memory: what a commit records, and the buffer that it goes to.
//!
//! It knows nothing of files. The `journal` module, far above, takes the buffer's bytes to the disk.
//!
//! # Invariants
//!
//! - **J1** A commit takes its place in the buffer while it has its lanes, and before readers can see it. So whatever
//!   depends on it comes later in the log.
//! - **J2** A commit's records are added under one lock, and a frame ends only between commits.
//! - **J3** Every commit that is before a [`Buffer::cut`] shows to readers once that returns.
//! - **J4** Once a commit has been left out, so is every later one, until the next cut.

mod batch;
mod buffer;
mod pieces;
pub(crate) mod record;
mod set_batch;
mod space;
mod wait;

pub(crate) use batch::{Batch, Stream};
pub(crate) use buffer::{Buffer, Failure, Frames, Job};
pub(crate) use pieces::Pieces;
pub(crate) use set_batch::SetBatch;
pub(crate) use space::Limits;
pub(crate) use wait::Wait;
