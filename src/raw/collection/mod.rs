//! A collection: its root, its readers and writers, and the freeing of what they leave behind.
//!
//! The root points at a *body*. That is nothing, a listpack whose entries never change, or a skiplist that has versions.
//! A skiplist that is replaced publishes no more commits, so a reader that loads it late sees the state just
//! before the replacement.
//!
//! # Invariants
//!
//! - **C1** Only the lane's holder stores to the root, or edits a skiplist that the root has had.
//! - **C2** A reader loads the body and its version under a pin. From then on that pin, a hold or a lease
//!   keeps them alive, and the next of these starts before the last one ends.
//! - **C3** A skiplist's horizon moves only to a version that was published before a ticket that has passed,
//!   and never past a hold or a lease. The writer looks at the ticket, then the holds, and then the leases,
//!   which is the order in which a reader goes from one to the next (C2). That makes V5 true.
//! - **C4** A skiplist is freed by the last of its counted owners: the root, a job, or a lease. The root gives
//!   up its count only once no pin and no hold can reach the skiplist.

mod body;
pub(crate) mod commit;
mod copying;
mod draft;
mod jobs;
mod large;
mod leases;
mod listener;
mod marks;
mod reader;
mod reclaiming;
mod root;
mod snapshot;
mod stats;
mod upkeep;

pub(crate) use draft::{Beside, Draft, DropLater};
pub(crate) use large::Large;
pub(crate) use listener::{
    AsMapListener, Journaled, KeyValues, Listener, MapListener, Notice, Record, RoomWait, Usage,
    poll_room,
};
pub(crate) use reader::{Reader, Stamp, view_struct};
pub(crate) use reclaiming::reclaim;
pub(crate) use root::{LaneTurn, Root};
pub(crate) use snapshot::Snapshot;
pub use stats::Stats;
