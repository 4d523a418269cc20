//! What a journal tells of its folder and its rewrites.

use super::shared::Shared;
use crate::sync::{Mutex, lock};
use std::io;
use std::task::Wake;

/// How a [`Journal`](super::Journal) stands.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// The bytes of a torn tail that `open` cut off, or those that `salvage` left behind.
    pub dropped_bytes: u64,
    /// The bytes of the base and its log, with those still to be written. A rewrite's new files are not counted.
    pub file_bytes: u64,
    /// The saved size of the collections. It is a little more for one that this run has not opened.
    pub data_bytes: u64,
    /// The rewrites that have succeeded since the journal was opened.
    pub rewrites: u64,
    /// Whether a rewrite is under way, or has been asked for.
    pub is_rewriting: bool,
    /// Why the last rewrite failed, if it did.
    pub rewrite_error: Option<String>,
}

/// Where the rewrites stand. No other lock is taken under its own.
pub(super) struct Progress(Mutex<Rewrites>);

#[derive(Default)]
struct Rewrites {
    is_requested: bool,
    is_running: bool,
    succeeded: u64,
    error: Option<String>,
}

impl Progress {
    pub(super) fn new() -> Self {
        Self(Mutex::new(Rewrites::default()))
    }

    pub(super) fn is_requested(&self) -> bool {
        lock(&self.0).is_requested
    }

    pub(super) fn note_started(&self) {
        let mut rewrites = lock(&self.0);
        (rewrites.is_requested, rewrites.is_running) = (false, true);
    }

    pub(super) fn note_ended(&self, result: &io::Result<()>) {
        let mut rewrites = lock(&self.0);
        rewrites.is_running = false;
        rewrites.succeeded += u64::from(result.is_ok());
        rewrites.error = result.as_ref().err().map(io::Error::to_string);
    }
}

impl Shared {
    /// Asks the rewriter for a rewrite, unless one is under way or has been asked for.
    pub(super) fn request_rewrite(&self) -> bool {
        let mut rewrites = lock(&self.progress.0);
        let is_new = !rewrites.is_requested && !rewrites.is_running;
        rewrites.is_requested |= is_new;
        drop(rewrites);
        self.buffer.rewriter.wake_by_ref();
        is_new
    }

    pub(super) fn stats(&self) -> Stats {
        let (file_bytes, data_bytes) = self.buffer.sizes();
        let rewrites = lock(&self.progress.0);
        Stats {
            dropped_bytes: self.dropped_bytes,
            file_bytes,
            data_bytes,
            rewrites: rewrites.succeeded,
            is_rewriting: rewrites.is_requested || rewrites.is_running,
            rewrite_error: rewrites.error.clone(),
        }
    }
}
