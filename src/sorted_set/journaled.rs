//! What a journal needs of a sorted set: to build one from its changes, to record its commits, and to save it.

use super::SortedSet;
use super::saving::maps_back;
use crate::file::{self, Fault, checked_key, score_len};
use crate::raw::form::Bytes;
use crate::store::{Built, Recorder};
use crate::wal::record::{CLEAR, Input, PUT, REMOVE, entry_len, push_put};
use crate::wal::{Pieces, SetBatch, Stream};
use crate::{Member, Score};
use foldhash::fast::RandomState;
use std::collections::HashSet;
use std::io;
use std::sync::Arc;

/// A member that was put, with the bytes of its score before it, or one that was removed.
pub(crate) struct LoggedChange<'a> {
    score: Option<&'a [u8]>,
    member: &'a [u8],
}

/// Bytes from a file, if they are those of an `M`.
#[inline]
pub(crate) fn checked_member<M: Member>(bytes: &[u8]) -> Result<Bytes<'_, M::Form>, Fault> {
    Some(file::checked_member(bytes)?)
        .filter(|&member| maps_back::<M>(member))
        .ok_or(Fault::Malformed("a member that is no value of its type"))
}

impl<M: Member, S: Score> SortedSet<M, S> {
    /// Reads the rest of a change that starts with `tag`, and adds it to `changes`.
    #[inline]
    pub(crate) fn read_change<'a>(
        tag: u8,
        input: &mut Input<'a>,
        changes: &mut Vec<LoggedChange<'a>>,
    ) -> Result<(), Fault> {
        let score = match tag {
            CLEAR => {
                changes.clear();
                return Ok(());
            }
            PUT => Some(input.bytes(score_len::<S>()).ok_or(Fault::CUT_CHANGE)?),
            REMOVE => None,
            _ => return Err(Fault::UNKNOWN_CHANGE),
        };
        let member = input.member::<M::Form>().ok_or(Fault::CUT_CHANGE)?;
        changes.push(LoggedChange { score, member });
        Ok(())
    }

    /// Fills a new set with what the changes leave. Only each member's last one counts, so the set is built once.
    pub(crate) fn fill_from(&self, changes: Vec<LoggedChange<'_>>) -> Result<(), Fault> {
        let mut seen = HashSet::with_capacity_and_hasher(changes.len(), RandomState::default());
        let mut entries = Vec::new();
        for LoggedChange { score, member } in changes.into_iter().rev() {
            if let (true, Some(score)) = (seen.insert(member), score) {
                entries.push((checked_member::<M>(member)?, checked_key::<S>(score)?));
            }
        }
        drop(seen);
        let built = Built::sorting(&self.settings, entries)
            .map_err(|_| Fault::Malformed("more entries than a set can hold"))?;
        self.batch(|tx| tx.draft.install(built));
        Ok(())
    }

    /// Has every later commit recorded, under `key` if the set is in a keyspace. O(n).
    pub(crate) fn record_in(&self, stream: &Arc<Stream>, key: Option<&[u8]>) {
        self.batch(|tx| {
            let entries = tx.draft.store().all();
            let size = entries.map(|(member, _)| entry_len(member, score_len::<S>()) as u64);
            let batch = SetBatch::new(stream, key, score_len::<S>(), size.sum());
            (tx.raw()
                .listener_or_default::<Recorder<M::Form, S::SortKey>>())
            .set_journal(batch);
        });
    }

    /// Writes a change for each entry of a snapshot. `start` writes what goes before them, if there are any.
    pub(crate) fn save_changes(
        &self,
        out: &mut Pieces<'_>,
        start: impl FnOnce(&mut Vec<u8>),
    ) -> io::Result<()> {
        let snapshot = self.snapshot();
        let (len, mut saved) = (snapshot.view().len(), 0);
        if len > 0 {
            start(&mut out.bytes);
        }
        while saved < len {
            for entry in snapshot.view().store().at_ranks(saved..len) {
                push_put(&mut out.bytes, entry, score_len::<S>());
                saved += 1;
                if out.is_full() {
                    break;
                }
            }
            out.send_if_full()?;
        }
        Ok(())
    }
}
