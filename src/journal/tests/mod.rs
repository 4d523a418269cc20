//! A journal's promises, on a simulated disk that crashes, fails and stalls.

mod crashes;
mod damage;
mod model;
mod run;
mod threads;

use super::Journal;
use super::disk::simulated::SimulatedDisk;
use super::running::Running;
use super::shared::Shared;
use crate::wal::Limits;
use std::io;
use std::sync::Arc;

/// So small that a flush has several frames, and that a few dozen commits fill the buffer.
const LIMITS: Limits = Limits {
    frame: 40,
    flush: 200,
    buffer: 1000,
    throttled_buffer: 400,
    floor: 1 << 30,
};

/// Opens a journal with no threads, so that its calls of the disk come in the same order each time.
fn open(disk: &SimulatedDisk) -> io::Result<Journal> {
    let opened = Shared::open(Arc::new(disk.clone()), LIMITS)?;
    Ok(Journal::of(Running::new(opened)))
}
