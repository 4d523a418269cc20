//! Versions: exact reads that never wait, beside one writer at a time.
//!
//! All that a reader can reach, and a writer can change, is in a [`Cell`]. A writer saves words in the
//! log before it changes them, and a reader that meets a cell newer than its version copies the cell, and
//! puts the saved words back in its copy. The same log undoes a failed transaction, and lists what is to be freed.
//! A version is the length of the log at a commit.
//!
//! # Invariants
//!
//! - **V1** Only the holder of the lane changes a cell or the log.
//! - **V2** A writer appends the old words to the log, then stores the cell's header, and only then
//!   stores new words. So a reader that sees a new word sees the new header, and one that sees the
//!   header sees the log.
//! - **V3** A header never goes back, even in a rollback.
//! - **V4** A reader loads the header after the words, and uses them only if the header is not past its version.
//! - **V5** The *horizon* is a version that no reader is behind. Only what was dead at the horizon is freed or
//!   reused. So all that a reader can reach is alive while it has its [`At`], and all that a writer reached is
//!   alive until its commit ends. `raw/collection` moves the horizon.
//! - **V6** A cell never moves. A part that must move is replaced by a copy.
//! - **V7** A word that is declared as a [`Field<T, _>`](Field) holds a `T`, at each version at which it is
//!   read as one.
//! - **V8** A pointer through which memory is later freed or reused is the allocator's own. It is never made from
//!   a reference.

mod cell;
mod field;
mod log;
mod past;
mod structure;
mod writer;

pub(super) use cell::{At, Cell, Words};
pub(super) use field::{Field, Ptr, Value};
pub(super) use log::{Position, Tail, Word};
pub(super) use past::{Memo, Past};
pub(crate) use structure::Structure;
pub(super) use writer::Writer;
