//! The changes of one open draft, and how they reach the buffer when it commits.

use super::record::{CLEAR, push_record};
use super::{Buffer, Failure, Wait};
use crate::raw::collection::{Journaled, Notice, Record, RoomWait};
use crate::raw::lane::Wakers;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// One open collection's way into its journal.
pub(crate) struct Stream {
    id: u64,
    name: Box<str>,
    buffer: Arc<Buffer>,
    /// The collection's saved size.
    size: AtomicU64,
    /// Keeps the journal open for as long as anything can commit.
    _journal: Arc<dyn Send + Sync>,
}

impl Stream {
    pub(crate) fn new(
        id: u64,
        name: &str,
        buffer: &Arc<Buffer>,
        journal: Arc<dyn Send + Sync>,
    ) -> Self {
        Self {
            id,
            name: name.into(),
            buffer: Arc::clone(buffer),
            size: AtomicU64::new(0),
            _journal: journal,
        }
    }

    pub(crate) fn size(&self) -> u64 {
        self.size.load(Relaxed)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Progress {
    /// The draft has nothing in the buffer.
    Open,
    Placed,
    /// Its record is part of a `JointCommit`.
    Joined,
}

/// What the open draft of one set or map has written. It keeps its memory from one commit to the next.
pub(crate) struct Batch {
    stream: Arc<Stream>,
    pub(crate) changes: Vec<u8>,
    /// The saved size of the set or map, with the open draft's changes and without them.
    pub(crate) size: u64,
    committed_size: u64,
    /// Why one of the changes could not be encoded.
    pub(crate) failure: Option<Failure>,
    /// The most memory that it keeps between commits.
    kept_bytes: u32,
    progress: Progress,
    /// Whether the draft is a task's, which has waited for room already.
    is_admitted: bool,
}

impl Batch {
    /// The memory that a collection keeps between commits, unless it is one key of a keyspace.
    pub(crate) const KEPT_BYTES: u32 = 64 << 10;

    /// `size` is the saved size of what the set or map has already.
    pub(crate) fn new(stream: &Arc<Stream>, size: u64, kept_bytes: u32) -> Self {
        if size > 0 {
            stream.size.fetch_add(size, Relaxed);
        }
        Self {
            stream: Arc::clone(stream),
            changes: Vec::new(),
            size,
            committed_size: size,
            failure: None,
            kept_bytes,
            progress: Progress::Open,
            is_admitted: false,
        }
    }

    /// The collection's name.
    pub(crate) fn name(&self) -> &str {
        &self.stream.name
    }

    /// Records a `clear`, which makes the draft's earlier changes needless.
    pub(crate) fn clear(&mut self) {
        self.changes.clear();
        self.changes.push(CLEAR);
        (self.size, self.failure) = (0, None);
    }

    /// Gives the commit its place in the log (J1), with `start` before its changes.
    #[inline]
    pub(crate) fn committing(&mut self, notice: &mut Notice, start: &[u8]) {
        if self.changes.is_empty() && start.is_empty() && self.failure.is_none() {
            return;
        }
        let (Stream { id, buffer, .. }, changes) = (&*self.stream, &self.changes);
        let growth = self.size.wrapping_sub(self.committed_size);
        if growth != 0 {
            self.stream.size.fetch_add(growth, Relaxed);
        }
        let (failure, growth) = (self.failure.take(), growth.cast_signed());
        let write = |out: &mut Vec<u8>| push_record(out, *id, start, changes);
        let is_late = fault!("a commit takes its place in the log after it shows");
        if is_late || notice.is_shared && !fault!("a joint commit is several in the log") {
            let joint = JointCommit::of(notice, buffer);
            write(&mut joint.records);
            joint.growth += growth;
            joint.failure = joint.failure.take().or(failure);
            joint.is_late = is_late;
            self.progress = Progress::Joined;
        } else {
            buffer.place(growth, failure, write);
            self.progress = Progress::Placed;
        }
    }

    #[inline]
    pub(crate) fn committed(&mut self, notice: &mut Notice) {
        let buffer = &self.stream.buffer;
        if self.progress == Progress::Placed {
            buffer.note_shown();
        }
        if self.progress != Progress::Open && !self.is_admitted && buffer.is_full() {
            notice.room = Some(Box::new(Wait::for_room(buffer)));
        }
        self.committed_size = self.size;
        self.reset();
    }

    pub(crate) fn rolled_back(&mut self) {
        (self.size, self.failure) = (self.committed_size, None);
        self.reset();
    }

    #[inline]
    fn reset(&mut self) {
        (self.progress, self.is_admitted) = (Progress::Open, false);
        self.changes.clear();
        if self.changes.capacity() > self.kept_bytes as usize {
            self.changes = Vec::new();
        }
    }
}

impl Journaled for Batch {
    fn journal_address(&self) -> usize {
        Arc::as_ptr(&self.stream.buffer).addr()
    }

    fn admit_task(&mut self) -> Option<Box<dyn RoomWait>> {
        self.is_admitted = !self.stream.buffer.is_full();
        (!self.is_admitted).then(|| Box::new(Wait::for_room(&self.stream.buffer)) as _)
    }
}

/// Gathers the records of a commit to several collections, so that they take one place (J2). They are all of one
/// journal, since a joint transaction checks that.
struct JointCommit {
    buffer: Arc<Buffer>,
    records: Vec<u8>,
    growth: i64,
    failure: Option<Failure>,
    /// Only a fault sets it.
    is_late: bool,
}

impl JointCommit {
    fn of<'n>(notice: &'n mut Notice, buffer: &Arc<Buffer>) -> &'n mut Self {
        if notice.record(|_: &Self| true).is_none() {
            notice.add_record(Self {
                buffer: Arc::clone(buffer),
                records: Vec::with_capacity(128),
                growth: 0,
                failure: None,
                is_late: false,
            });
        }
        notice.record(|_| true).expect("it has been added")
    }

    fn place(&mut self) {
        let write = |out: &mut Vec<u8>| out.extend_from_slice(&self.records);
        self.buffer.place(self.growth, self.failure.take(), write);
    }
}

impl Record for JointCommit {
    fn before_publishing(&mut self) {
        if !self.is_late {
            self.place();
        }
    }

    fn published(&mut self, _: &mut Wakers) {
        if self.is_late {
            self.place();
        }
        self.buffer.note_shown();
    }
}
