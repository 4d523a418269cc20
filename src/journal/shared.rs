//! An open folder: what a journal's handles and its two threads share, and how it is opened.

use super::catalog::Catalog;
use super::contents::Contents;
use super::disk::{Disk, LOCK, Lock, file_error, log_name, log_number};
use super::frames::FrameWriter;
use super::logs::Logs;
use super::recovery::{self, has_no_journal, recover};
use super::rewrite::{Rewriting, remove_strays};
use super::stats::Progress;
use crate::sync::{Mutex, lock};
use crate::wal::{Buffer, Frames, Limits, Wait};
use std::io::{self, ErrorKind};
use std::sync::Arc;

/// Its locks are listed in the order in which they are taken.
pub(super) struct Shared {
    pub(super) rewriting: Mutex<Rewriting>,
    /// It is held while a collection is made, replayed or deleted, which may take long.
    pub(super) opening: Mutex<()>,
    pub(super) logs: Mutex<Logs>,
    pub(super) catalog: Mutex<Catalog>,
    pub(super) buffer: Arc<Buffer>,
    pub(super) progress: Progress,
    pub(super) disk: Arc<dyn Disk>,
    pub(super) dropped_bytes: u64,
}

fn has_lock_file(names: &[String]) -> bool {
    names.iter().any(|name| name == LOCK)
}

/// Makes and locks a folder for a new journal, which must not have one.
pub(super) fn claim(disk: &dyn Disk) -> io::Result<Lock> {
    let check = || match has_no_journal(disk, &disk.list()?)? {
        true => Ok(()),
        false => Err(file_error(
            ErrorKind::AlreadyExists,
            &disk.path(""),
            "the folder has a journal already",
        )),
    };
    disk.create_folder()?;
    check()?;
    let lock = disk.lock()?;
    check()?;
    disk.sync_parents()?;
    Ok(lock)
}

impl Shared {
    /// Recovers the journal in a folder, or makes one. Nothing in it changes until all has been read.
    pub(super) fn open(disk: Arc<dyn Disk>, limits: Limits) -> io::Result<(Self, Lock)> {
        disk.create_folder()?;
        let names = disk.list()?;
        if !has_lock_file(&names) && !has_no_journal(&*disk, &names)? {
            // Locking would add a file, so a folder that is to be refused is refused first.
            recover(&*disk, None)?;
        }
        let lock = disk.lock()?;
        let names = disk.list()?;
        if has_no_journal(&*disk, &names)? {
            disk.sync_parents()?;
            return Ok((Self::create(disk, limits, Contents::default())?, lock));
        }
        let recovered = recover(&*disk, None)?;
        let number = recovered.generation.number;
        let log = FrameWriter::resume(disk.open(&log_name(number), true)?, recovered.log_end)?;
        // A process that was killed may have renamed this base, and no more.
        disk.sync_folder()?;
        remove_strays(&*disk, number);

        let stored = recovered.base_len + log.end.offset;
        let last_number = names.iter().filter_map(|name| log_number(name)).max();
        let mut shared = Self::new(disk, limits, recovered.contents, Some(log), stored);
        shared.rewriting = Mutex::new(Rewriting {
            last_number: last_number.unwrap_or(number),
        });
        shared.dropped_bytes = recovered.dropped_bytes;
        Ok((shared, lock))
    }

    /// Makes a journal in `disk` of what comes before any damage in `damaged`.
    pub(super) fn salvage(
        damaged: &dyn Disk,
        disk: Arc<dyn Disk>,
        limits: Limits,
    ) -> io::Result<(Self, Lock)> {
        let reading = has_lock_file(&damaged.list()?).then(|| damaged.lock());
        let reading = reading.transpose()?;
        let (contents, dropped_bytes) = recovery::salvage(damaged)?;
        drop(reading);
        let lock = claim(&*disk)?;
        let mut shared = Self::create(disk, limits, contents)?;
        shared.dropped_bytes = dropped_bytes;
        Ok((shared, lock))
    }

    /// The first base is written as any other is.
    fn create(disk: Arc<dyn Disk>, limits: Limits, contents: Contents) -> io::Result<Self> {
        let mut shared = Self::new(disk, limits, contents, None, 0);
        // An empty log 1 with no base counts as no journal. So only an empty base may have that number.
        let last_number = u64::from(!lock(&shared.catalog).entries.is_empty());
        shared.rewriting = Mutex::new(Rewriting { last_number });
        shared.rewrite(&mut lock(&shared.rewriting))?;
        shared.progress = Progress::new();
        Ok(shared)
    }

    fn new(
        disk: Arc<dyn Disk>,
        limits: Limits,
        contents: Contents,
        current: Option<FrameWriter>,
        stored: u64,
    ) -> Self {
        let (catalog, next, frames) = (Catalog::new(contents), None, Frames::default());
        Self {
            rewriting: Mutex::new(Rewriting { last_number: 0 }),
            opening: Mutex::new(()),
            logs: Mutex::new(Logs {
                current,
                next,
                frames,
            }),
            buffer: Arc::new(Buffer::new(limits, stored, catalog.size())),
            catalog: Mutex::new(catalog),
            progress: Progress::new(),
            disk,
            dropped_bytes: 0,
        }
    }

    pub(super) fn flush(&self) {
        lock(&self.logs).flush(&self.buffer);
    }

    pub(super) fn sync(&self) -> io::Result<()> {
        let mut wait = Wait::for_sync(&self.buffer);
        if !self.buffer.can_block() {
            self.flush();
        }
        wait.block_for_outcome()
    }
}
