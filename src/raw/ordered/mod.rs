//! The skiplist with keys and values of any type.
//!
//! # Invariants
//!
//! - **O1** A record is a key's field, a value's field and, if the key is a string of bytes, its start.
//! - **O2** User code (comparisons, clones, closures) runs only in searches, never between the
//!   stores of an edit. Destructors run only after the lane is released.

mod field;
mod known;
mod probe;
mod read;
mod record;
mod start;
mod write;

pub(crate) use probe::ByKey;
pub(crate) use read::{Entries, MapBody};
pub(crate) use record::Ordered;
pub(crate) use write::{Editor, Occupied, Place, build, drain, empty};
