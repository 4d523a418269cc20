//! Taking the buffer's commits to the disk.
//!
//! During a rewrite each commit goes to two logs. The one in force stays whole until the new base replaces its own, so
//! a rewrite that fails or is cut short loses nothing.

use super::frames::FrameWriter;
use crate::wal::{Buffer, Frames};
use std::io;

/// The logs that are being written. Their lock is taken before the catalog's and the buffer's, and no user code runs
/// under it.
pub(super) struct Logs {
    /// The log of the base in force. It is synced whenever the lock is free. There is none once it has failed, since
    /// a later sync that succeeded would prove nothing.
    pub(super) current: Option<FrameWriter>,
    /// The log of the base that is being written, or why it failed.
    pub(super) next: Option<io::Result<FrameWriter>>,
    /// The commits that were last taken from the buffer.
    pub(super) frames: Frames,
}

fn write(log: &mut FrameWriter, frames: &Frames) -> io::Result<()> {
    frames.iter().try_for_each(|body| log.push(body))?;
    log.write()
}

impl Logs {
    /// Writes and syncs all that the buffer has. If that fails, so does the journal.
    pub(super) fn flush(&mut self, buffer: &Buffer) {
        buffer.take(&mut self.frames);
        if let Some(Ok(next)) = &mut self.next
            && let Err(error) = write(next, &self.frames)
        {
            self.next = Some(Err(error));
        }
        self.sync_taken(buffer);
        self.discard_if_logless(buffer);
    }

    /// Writes and syncs the commits that were last taken, in the log that is in force.
    pub(super) fn sync_taken(&mut self, buffer: &Buffer) {
        let count = self.frames.iter().count();
        if let (Some(log), 1..) = (&mut self.current, count) {
            match write(log, &self.frames).and_then(|()| log.sync()) {
                Ok(()) => {
                    let overhead = count as u64 * super::frames::HEAD_LEN;
                    buffer.note_synced(self.frames.position, overhead);
                }
                Err(error) => self.fail(buffer, error),
            }
        }
    }

    pub(super) fn fail(&mut self, buffer: &Buffer, error: io::Error) {
        self.current = None;
        buffer.fail(error);
    }

    /// Keeps the buffer from growing when no log can take its commits.
    pub(super) fn discard_if_logless(&self, buffer: &Buffer) {
        if self.current.is_none() && !matches!(self.next, Some(Ok(_))) {
            buffer.discard();
        }
    }

    /// The log of the base that is being written, unless it has failed.
    pub(super) fn next(&mut self) -> io::Result<&mut FrameWriter> {
        match self.next.as_mut().expect("a rewrite is under way") {
            Ok(next) => Ok(next),
            Err(error) => Err(io::Error::new(error.kind(), error.to_string())),
        }
    }
}
