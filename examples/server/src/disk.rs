//! The journal that keeps the keys, when the server is given a folder.

use std::io;
use std::path::Path;
use std::str::FromStr;
use std::sync::Arc;

use skiprank::Journal;

use crate::database::Keys;
use crate::error::{Error, Result};

/// When writes are synced, as Redis's `appendfsync` says it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Fsync {
    /// Before their replies are sent.
    Always,
    /// In the background, at least once a second.
    #[default]
    EverySecond,
}

impl Fsync {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Always => "always",
            Self::EverySecond => "everysec",
        }
    }
}

impl FromStr for Fsync {
    type Err = &'static str;

    fn from_str(name: &str) -> std::result::Result<Self, Self::Err> {
        let mut all = [Self::Always, Self::EverySecond].into_iter();
        (all.find(|one| name.eq_ignore_ascii_case(one.name())))
            .ok_or("it must be always or everysec")
    }
}

/// An open folder, with the keys that it had.
pub struct Disk {
    journal: Journal,
    pub(crate) keys: Arc<Keys>,
    pub(crate) fsync: Fsync,
}

impl Disk {
    /// Makes the folder, or recovers what is in it.
    pub fn open(folder: &Path, fsync: Fsync) -> io::Result<Arc<Self>> {
        let journal = Journal::open(folder)?;
        if let dropped @ 1.. = journal.stats().dropped_bytes {
            eprintln!(
                "dropped {dropped} bytes that a crash left unfinished at the end of the journal"
            );
        }
        Ok(Arc::new(Self {
            keys: journal.keyspace("db0")?,
            journal,
            fsync,
        }))
    }

    /// The journal, which has every write.
    pub fn journal(&self) -> &Journal {
        &self.journal
    }

    /// Refuses a write that could not be kept.
    pub(crate) fn check(&self) -> Result {
        self.journal.check().map_err(misconfigured)
    }

    /// Waits until every write so far is on disk. Those who wait together share one flush.
    pub(crate) async fn sync(&self) -> Result {
        self.journal.sync_async().await.map_err(misconfigured)
    }

    /// Starts to rewrite the folder from memory, which also mends a journal that has failed.
    pub(crate) fn start_rewrite(&self) -> Result {
        if !self.journal.compact_in_background() {
            return Err("ERR Background append only file rewriting already in progress".into());
        }
        Ok(())
    }

    /// Its lines of `INFO persistence`.
    pub(crate) fn info(&self) -> String {
        let stats = self.journal.stats();
        let status = |has_failed| if has_failed { "err" } else { "ok" };
        format!(
            "aof_enabled:1\r\naof_rewrite_in_progress:{}\r\n\
             aof_last_bgrewrite_status:{}\r\naof_last_write_status:{}\r\naof_current_size:{}\r\n",
            u8::from(stats.is_rewriting),
            status(stats.rewrite_error.is_some()),
            status(self.check().is_err()),
            stats.file_bytes,
        )
    }
}

fn misconfigured(cause: io::Error) -> Error {
    format!("MISCONF Errors writing to the AOF file: {cause}. Mend that, and then run BGREWRITEAOF")
        .into()
}
