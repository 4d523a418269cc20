//! A journal's two threads, and its end.

use super::disk::Lock;
use super::shared::Shared;
use crate::sync::{Instant, lock};
use crate::wal::Job;
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::task::Wake;
use std::thread::{self, JoinHandle};
use std::time::Duration;

/// The most time between the starts of two flushes. It leaves a flush half a second to end in.
const PERIOD: Duration = Duration::from_millis(500);
/// The same while writers are throttled.
const THROTTLED_PERIOD: Duration = Duration::from_millis(50);
/// The time after a rewrite that failed before another starts by itself.
const RETRY: Duration = Duration::from_secs(5);

/// What the journal's handles and its collections own together. Dropping it closes the journal.
pub(super) struct Running {
    pub(super) shared: Arc<Shared>,
    flusher: Option<JoinHandle<()>>,
    rewriter: Option<JoinHandle<()>>,
    /// Waking the rewriter orders it.
    is_closing: Arc<AtomicBool>,
    _lock: Lock,
}

impl Running {
    /// A journal with no threads, whose callers do its flushes.
    pub(super) fn new((shared, lock): (Shared, Lock)) -> Self {
        Self {
            shared: Arc::new(shared),
            flusher: None,
            rewriter: None,
            is_closing: Arc::default(),
            _lock: lock,
        }
    }

    pub(super) fn with_threads(mut self) -> io::Result<Self> {
        let named = |name: &str| thread::Builder::new().name(name.to_owned());
        let shared = Arc::clone(&self.shared);
        let flusher = named("skiprank-flush").spawn(move || flush_until_closed(&shared))?;
        self.shared.buffer.set_flusher_thread(flusher.thread().id());
        self.flusher = Some(flusher);
        let (shared, is_closing) = (Arc::clone(&self.shared), Arc::clone(&self.is_closing));
        let rewrite = move || rewrite_until_closed(&shared, &is_closing);
        self.rewriter = Some(named("skiprank-write").spawn(rewrite)?);
        Ok(self)
    }
}

/// It takes no lane, so a writer or a `sync` can wait for it from inside a transaction.
fn flush_until_closed(shared: &Shared) {
    let mut last_flush = Instant::now();
    loop {
        let (job, wakers) = shared.buffer.next_job();
        wakers.wake();
        let period = match job {
            Job::Stop => return,
            Job::Flush => Duration::ZERO,
            Job::Throttle => THROTTLED_PERIOD,
            Job::Rest => PERIOD,
        };
        let now = Instant::now();
        if now.saturating_duration_since(last_flush) >= period {
            last_flush = now;
            shared.flush();
        } else {
            shared.buffer.flusher.park(last_flush.checked_add(period));
        }
    }
}

/// It does a rewrite that is due even at the close, or the folder of a program that never runs long would only grow.
fn rewrite_until_closed(shared: &Shared, is_closing: &AtomicBool) {
    let mut retry_at = None;
    loop {
        let is_last = is_closing.load(Relaxed);
        retry_at = retry_at.filter(|&time| Instant::now() < time);
        let mut rewriting = lock(&shared.rewriting);
        let is_wanted =
            shared.progress.is_requested() || retry_at.is_none() && shared.buffer.is_rewrite_due();
        if is_wanted && shared.rewrite(&mut rewriting).is_err() {
            retry_at = Instant::now().checked_add(RETRY);
        }
        drop(rewriting);
        if is_last {
            return;
        } else if !is_wanted && !is_closing.load(Relaxed) {
            shared.buffer.rewriter.park(retry_at);
        }
    }
}

/// The journal's own threads run wakers and destructors, so the last drop may be on one of them.
fn join(thread: Option<JoinHandle<()>>) {
    if let Some(thread) = thread.filter(|other| other.thread().id() != thread::current().id()) {
        _ = thread.join();
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let Shared { buffer, logs, .. } = &*self.shared;
        self.is_closing.store(true, Relaxed);
        buffer.rewriter.wake_by_ref();
        join(self.rewriter.take());
        let mut logs = lock(logs);
        logs.flush(buffer);
        if let Some(mut log) = logs.current.take() {
            _ = log.seal();
        }
        drop(logs);
        buffer.close();
        join(self.flusher.take());
    }
}
