//! Replacing the base and its log with a new base and a shorter log, beside writers.
//!
//! The new log starts at a cut, and the collections are saved after it, each at an instant of its own. Changes state
//! final values, so replaying those that a collection was saved with does no harm. The base is of one instant only
//! together with the log up to the last of those instants, and so it names that length.

use super::catalog::{Entry, Source, collection_error};
use super::contents::{push_create, push_end_of_base};
use super::disk::{BASE, Disk, NEXT_BASE, log_name, log_number};
use super::durable::carry;
use super::frames::{FrameWriter, Generation, Role};
use super::recovery::recover;
use super::shared::Shared;
use crate::sync::lock;
use crate::wal::Pieces;
use crate::wal::record::push_record;
use std::collections::BTreeMap;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

/// What only one rewrite at a time uses. Its lock is taken before all others.
pub(super) struct Rewriting {
    /// The highest number that a log in the folder may have.
    pub(super) last_number: u64,
}

/// How things stood at the cut.
struct Cut {
    entries: BTreeMap<String, Entry>,
    /// The length of the log in force, unless that has failed.
    log_len: Option<u64>,
    data_size: u64,
}

/// Removes the files that the base in force, whose log has this number, does not need. What stays goes next time.
pub(super) fn remove_strays(disk: &dyn Disk, number: u64) {
    for name in disk.list().unwrap_or_default() {
        if name == NEXT_BASE || log_number(&name).is_some_and(|other| other != number) {
            _ = disk.remove(&name);
        }
    }
}

impl Shared {
    /// Rewrites the folder, which mends a journal that has failed.
    pub(super) fn rewrite(&self, rewriting: &mut Rewriting) -> io::Result<()> {
        self.progress.note_started();
        rewriting.last_number = rewriting.last_number.wrapping_add(1);
        let (number, salt) = (rewriting.last_number, RandomState::new().hash_one(()));
        let result = match self.prepare(Generation { number, salt }) {
            Ok((base_len, data_size)) => self.install(number, base_len, data_size),
            Err(error) => {
                self.abandon(number);
                Err(error)
            }
        };
        if result.is_err() {
            self.buffer.note_rewrite_failed();
        }
        self.progress.note_ended(&result);
        result
    }

    /// Writes the new files, and makes them durable. Returns the base's length, and the size of the data at the cut.
    fn prepare(&self, generation: Generation) -> io::Result<(u64, u64)> {
        let log = self.disk.create(&log_name(generation.number))?;
        let mut log = FrameWriter::start(log, Role::LOG, generation);
        log.write()?;
        let mut base = FrameWriter::start(self.disk.create(NEXT_BASE)?, Role::BASE, generation);
        let cut = self.cut(log);
        let data_size = cut.data_size;
        self.save_all(cut, &mut base)?;
        self.buffer.check_no_gap()?;

        let mut logs = lock(&self.logs);
        logs.flush(&self.buffer);
        let log = logs.next()?;
        let (log_file, log_len) = (Arc::clone(&log.file), log.end.offset);
        drop(logs);
        // Nearly all of the syncing is done here, while the flusher can go on.
        log_file.sync()?;
        lock(&self.logs).next()?.end.synced = log_len;
        let mut end = Vec::new();
        push_end_of_base(&mut end, log_len);
        base.push(&end)?;
        base.sync()?;
        self.disk.sync_folder()?;
        Ok((base.end.offset, data_size))
    }

    /// Sends every commit from now on to `log` as well.
    fn cut(&self, log: FrameWriter) -> Cut {
        let mut logs = lock(&self.logs);
        let catalog = lock(&self.catalog);
        let had_gap = self.buffer.cut(&mut logs.frames);
        let (entries, (_, data_size)) = (catalog.entries.clone(), self.buffer.sizes());
        drop(catalog);
        logs.sync_taken(&self.buffer);
        if had_gap {
            logs.current = None;
        }
        logs.next = Some(Ok(log));
        Cut {
            entries,
            log_len: logs.current.as_ref().map(|log| log.end.offset),
            data_size,
        }
    }

    fn save_all(&self, cut: Cut, base: &mut FrameWriter) -> io::Result<()> {
        let is_released = |entry: &Entry| matches!(entry.source, Source::Released(_));
        let mut from_files = match (cut.entries.values().any(is_released), cut.log_len) {
            (false, _) => BTreeMap::new(),
            (true, Some(log_len)) => recover(&*self.disk, Some(log_len))?.contents.by_id,
            (true, None) => return self.buffer.check().and(Err(ErrorKind::Other.into())),
        };
        let mut frame = Vec::new();
        for (name, Entry { id, kind, source }) in cut.entries {
            frame.clear();
            push_create(&mut frame, id, &name, &kind);
            base.push(&frame)?;
            let mut send = |piece: &[u8]| {
                frame.clear();
                push_record(&mut frame, id, &[], piece);
                base.push(&frame)
            };
            let mut out = Pieces::new(&name, self.buffer.limits.frame, &mut send);
            let save = || match source {
                Source::Unopened(pieces) => carry(&pieces, &mut out),
                Source::Open(opened) => opened.collection.save(&mut out),
                Source::Released(replayer) => match from_files.remove(&id) {
                    Some(stored) => replayer(&stored.pieces, &mut out),
                    None => Err(collection_error(ErrorKind::NotFound, &name, "is missing")),
                },
            };
            catch_unwind(AssertUnwindSafe(save)).unwrap_or_else(|_| {
                let cause = "cannot be saved, as the code of its keys or values panicked";
                Err(collection_error(ErrorKind::InvalidData, &name, cause))
            })?;
            out.send()?;
        }
        Ok(())
    }

    /// Puts the new files in force. No commit is flushed meanwhile, so both logs have all that were.
    fn install(&self, number: u64, base_len: u64, data_size: u64) -> io::Result<()> {
        let mut logs = lock(&self.logs);
        let synced = match logs.next() {
            Ok(log) if log.is_synced() => Ok(()),
            Ok(log) => log.sync(),
            Err(error) => Err(error),
        };
        if let Err(error) = synced {
            drop(logs);
            self.abandon(number);
            return Err(error);
        }
        let log = logs.next.take().and_then(Result::ok);
        if let Err(error) =
            (self.disk.rename(NEXT_BASE, BASE)).and_then(|()| self.disk.sync_folder())
        {
            // A crash may now leave either base, so both logs stay, and neither may take another commit.
            logs.fail(
                &self.buffer,
                io::Error::new(error.kind(), error.to_string()),
            );
            logs.discard_if_logless(&self.buffer);
            return Err(error);
        }
        let log_len = log.as_ref().map_or(0, |log| log.end.offset);
        let old_log = std::mem::replace(&mut logs.current, log);
        (self.buffer).note_rewritten(logs.frames.position, [base_len, log_len], data_size);
        drop((logs, old_log));
        remove_strays(&*self.disk, number);
        Ok(())
    }

    /// Ends a rewrite whose base has not been renamed.
    fn abandon(&self, number: u64) {
        let mut logs = lock(&self.logs);
        logs.next = None;
        logs.discard_if_logless(&self.buffer);
        drop(logs);
        _ = self.disk.remove(NEXT_BASE);
        _ = self.disk.remove(&log_name(number));
    }
}
