//! Copying a journal's files to another folder, beside writers.

use super::disk::{BASE, Disk, NEXT_BASE, log_name};
use super::frames::{FrameReader, FrameWriter, Role};
use super::recovery::{open_base, open_log};
use super::shared::{Shared, claim};
use crate::sync::lock;
use std::io;

/// Copies a file frame by frame, so that damage is found now and not when the copy is needed.
fn copy(mut from: FrameReader, to: &dyn Disk, name: &str, role: Role) -> io::Result<FrameWriter> {
    let mut copy = FrameWriter::start(to.create(name)?, role, from.generation);
    while let Some(body) = from.next()? {
        copy.push(body)?;
    }
    match from.end.offset == from.len {
        true => Ok(copy),
        false => Err(from.damage()),
    }
}

impl Shared {
    pub(super) fn backup(&self, to: &dyn Disk) -> io::Result<()> {
        let _lock = claim(to)?;
        let rewriting = lock(&self.rewriting);
        let mut logs = lock(&self.logs);
        logs.flush(&self.buffer);
        self.buffer.check()?;
        let log_len = logs.current.as_ref().map_or(0, |log| log.end.offset);
        drop(logs);
        let base = open_base(&*self.disk)?;
        let mut log = open_log(&*self.disk, base.generation)?;
        log.len = log_len;
        // Elsewhere a rewrite can replace files that are open, and they can still be read.
        let _rewriting = cfg!(windows).then_some(rewriting);

        // The log goes first, so that a backup which is cut short opens as one whose base is missing.
        let mut log = copy(log, to, &log_name(base.generation.number), Role::LOG)?;
        log.sync()?;
        log.seal()?;
        copy(base, to, NEXT_BASE, Role::BASE)?.sync()?;
        to.sync_folder()?;
        to.rename(NEXT_BASE, BASE)?;
        to.sync_folder()
    }
}
