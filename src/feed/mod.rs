//! What the feeds of sets and of keyspaces share: one queue of commits, in which each feed has a place.

mod queue;
mod receiver;

pub(crate) use queue::{Queue, Recorded};
pub(crate) use receiver::{Receiver, Reservation};
