//! The changes of a sorted set's open draft.

use super::record::{KEY, KEY_WITH_DEADLINE, REMOVE, entry_len, push_key, push_member, push_put};
use super::{Batch, Stream};
use crate::raw::collection::Notice;
use crate::raw::form::{Bytes, Form};
use crate::raw::key::SortKey;
use std::sync::Arc;

/// A [`Batch`] for a set, which may be one key of a keyspace.
pub(crate) struct SetBatch {
    pub(crate) batch: Batch,
    /// The change that names its key, without a deadline. It is empty for a set that has no key.
    key_change: Vec<u8>,
    score_len: usize,
}

impl SetBatch {
    /// `entries` is the saved size of the entries that the set has already.
    pub(crate) fn new(
        stream: &Arc<Stream>,
        key: Option<&[u8]>,
        score_len: usize,
        entries: u64,
    ) -> Self {
        let mut key_change = Vec::new();
        if let Some(key) = key {
            key_change.reserve_exact(key.len() + 10);
            push_key(&mut key_change, key, None);
        }
        let size = entries
            + if entries > 0 {
                key_size(&key_change)
            } else {
                0
            };
        // There may be millions of keys, so each keeps little.
        let kept_bytes = key.map_or(Batch::KEPT_BYTES, |_| 256);
        Self {
            batch: Batch::new(stream, size, kept_bytes),
            key_change,
            score_len,
        }
    }

    /// Records a member's new key, or that it was removed. `is_new` tells whether it was added.
    #[inline]
    pub(crate) fn record<F: Form, W: SortKey>(
        &mut self,
        member: Bytes<'_, F>,
        key: Option<W>,
        is_new: bool,
    ) {
        let Batch { changes, size, .. } = &mut self.batch;
        let entry_size = || entry_len(member, self.score_len) as u64;
        if let Some(key) = key {
            push_put(changes, (member, key), self.score_len);
            if is_new {
                *size = (*size).max(key_size(&self.key_change)) + entry_size();
            }
        } else {
            changes.push(REMOVE);
            push_member(changes, member);
            *size -= entry_size();
            if *size == key_size(&self.key_change) {
                *size = 0;
            }
        }
    }

    /// `has_moved` tells whether the deadline must be recorded even if nothing else is.
    #[inline]
    pub(crate) fn committing(
        &mut self,
        notice: &mut Notice,
        deadline: Option<u64>,
        has_moved: bool,
    ) {
        if self.batch.changes.is_empty() && !has_moved {
            return;
        }
        let Some(deadline) = deadline else {
            return self.batch.committing(notice, &self.key_change);
        };
        let len = self.key_change.len();
        self.key_change[0] = KEY_WITH_DEADLINE;
        self.key_change.extend(deadline.to_le_bytes());
        self.batch.committing(notice, &self.key_change);
        self.key_change.truncate(len);
        self.key_change[0] = KEY;
    }

    /// The memory that it holds.
    pub(crate) fn bytes(&self) -> usize {
        size_of::<Self>() + self.batch.changes.capacity() + self.key_change.capacity()
    }
}

/// What a key that has members adds to the saved size, with room for a deadline.
#[inline]
fn key_size(key_change: &[u8]) -> u64 {
    match key_change.len() {
        0 => 0,
        len => len as u64 + 8,
    }
}
