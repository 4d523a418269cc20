//! How a writer learns that no reader can still see what it replaced.
//!
//! A single call is protected by a *pin* of crossbeam's epoch. A view may live long, so it pins only while
//! it starts, and then has a *hold*, which names what it reads and keeps nothing else alive. A writer takes a
//! *ticket*, and once that has passed it looks at the holds.
//!
//! # Invariants
//!
//! - **R1** A ticket passes only after every thread that was pinned when it was taken has unpinned.
//! - **R2** A hold is stored before the pin under which its target was loaded ends, and is cleared after
//!   the last read. So a look at the holds after a ticket has passed finds each view that began before it.

pub(super) mod bins;
mod blob;
pub(super) mod destructors;
mod epoch;
mod holds;
mod tickets;

pub(super) use blob::{Blob, BlobRef, Margins, Source};
pub(super) use epoch::{Guard, Ticket, pin};
pub(super) use holds::{Hold, Holds, Target, each_hold_on};
pub(super) use tickets::Tickets;
