//! A journal for the crate's own loom models. It has no threads, and its disk is in memory.

use super::Journal;
use super::disk::simulated::{Folder, SimulatedDisk};
use super::running::Running;
use super::shared::Shared;
use crate::wal::Limits;
use std::sync::Arc;

/// The disk of a model.
pub struct ModelDisk(SimulatedDisk);

impl ModelDisk {
    /// A disk that has no journal yet.
    pub fn empty() -> Self {
        Self(SimulatedDisk::new(Folder::default()))
    }

    /// Opens its journal. A caller of `sync` does the flush itself.
    pub fn open(&self) -> Journal {
        let opened = Shared::open(Arc::new(self.0.clone()), Limits::REAL);
        Journal::of(Running::new(opened.expect("the journal opens")))
    }

    /// Another disk, with what has been synced on this one.
    pub fn after_power_cut(&self) -> Self {
        Self(SimulatedDisk::new(self.0.synced_folder()))
    }
}
