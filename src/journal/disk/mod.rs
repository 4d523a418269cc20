//! Every file call of a journal, behind two traits, so that a test can be the disk.

mod real;
#[cfg(any(test, skiprank_loom))]
#[cfg_attr(
    skiprank_loom,
    expect(dead_code, reason = "a model makes no call fail")
)]
pub(super) mod simulated;

pub(super) use real::RealDisk;

use std::fmt::Display;
use std::io;
use std::sync::Arc;

/// The file that is locked while a journal is open. It is empty, and is never removed.
pub(super) const LOCK: &str = "journal.lock";
pub(super) const BASE: &str = "journal.base";
/// A base that is being written. It comes into force by being renamed.
pub(super) const NEXT_BASE: &str = "journal.next";

pub(super) fn log_name(number: u64) -> String {
    format!("journal.{number}.log")
}

/// The number of the log that has this name, if it is one.
pub(super) fn log_number(name: &str) -> Option<u64> {
    let number = name.strip_prefix("journal.")?.strip_suffix(".log")?;
    (number.parse().ok()).filter(|&number| log_name(number) == name)
}

/// Holds a folder's lock until it is dropped.
pub(super) type Lock = Box<dyn Send + Sync>;

/// One folder. Each error names its file.
pub(super) trait Disk: Send + Sync {
    /// The path of a file, for a message.
    fn path(&self, name: &str) -> String;

    /// Makes the folder and its parents, if need be.
    fn create_folder(&self) -> io::Result<()>;

    /// Makes the folder's own name durable, and those of its parents.
    #[track_caller]
    fn sync_parents(&self) -> io::Result<()>;

    /// Makes the names in the folder durable.
    #[track_caller]
    fn sync_folder(&self) -> io::Result<()>;

    /// Takes the lock, whose file is made if need be, or fails at once.
    fn lock(&self) -> io::Result<Lock>;

    fn list(&self) -> io::Result<Vec<String>>;

    /// Makes an empty file, in place of any other of that name.
    fn create(&self, name: &str) -> io::Result<Arc<dyn File>>;

    fn open(&self, name: &str, is_writable: bool) -> io::Result<Arc<dyn File>>;

    /// Gives a file the name of another, in one step.
    fn rename(&self, from: &str, to: &str) -> io::Result<()>;

    fn remove(&self, name: &str) -> io::Result<()>;
}

/// An open file. One thread at a time reads or writes it, while any may sync it.
pub(super) trait File: Send + Sync {
    fn path(&self) -> &str;

    fn len(&self) -> io::Result<u64>;

    fn read_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()>;

    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()>;

    fn truncate(&self, len: u64) -> io::Result<()>;

    /// Makes its bytes and its length durable.
    #[track_caller]
    fn sync(&self) -> io::Result<()>;
}

/// An error that names a file and a cause.
pub(super) fn file_error(kind: io::ErrorKind, path: &str, cause: impl Display) -> io::Error {
    io::Error::new(kind, format!("{path}: {cause}"))
}
