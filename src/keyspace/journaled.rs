//! What a journal needs of a keyspace: to build one from its changes, to record its commits, and to save it.

use super::Keyspace;
use super::deadline::Time;
use crate::file::Fault;
use crate::sorted_set::{LoggedChange, checked_member};
use crate::wal::record::{Input, KEY, KEY_WITH_DEADLINE, push_key};
use crate::wal::{Pieces, Stream};
use crate::{Member, Score, SortedSet};
use foldhash::fast::RandomState;
use std::collections::HashMap;
use std::io;
use std::sync::Arc;

impl<K: Member, M: Member, S: Score> Keyspace<K, M, S> {
    /// Fills a new keyspace with what the changes leave. It reads no clock, so a key that is overdue comes back as that.
    pub(crate) fn fill_from(&self, pieces: &[Vec<u8>]) -> Result<(), Fault> {
        type Logged<'a> = (Time, Vec<LoggedChange<'a>>);
        let mut keys = HashMap::<&[u8], Logged<'_>, RandomState>::default();
        let mut current = None;
        for piece in pieces {
            let mut input = Input(piece);
            while let Some(tag) = input.byte() {
                if let KEY | KEY_WITH_DEADLINE = tag {
                    let key = input.counted().ok_or(Fault::CUT_CHANGE)?;
                    let (deadline, changes) = keys.entry(key).or_insert((Time::NEVER, Vec::new()));
                    *deadline = match tag {
                        KEY => Time::NEVER,
                        _ => Time(input.u64().ok_or(Fault::CUT_CHANGE)? as usize),
                    };
                    current = Some(changes);
                } else {
                    let changes = current.as_deref_mut();
                    let changes = changes.ok_or(Fault::Malformed("a change with no key"))?;
                    SortedSet::<M, S>::read_change(tag, &mut input, changes)?;
                }
            }
        }
        for (key, (deadline, changes)) in keys {
            let handle = self.find_or_add(checked_member::<K>(key)?);
            handle.fill_from(changes)?;
            if deadline != Time::NEVER {
                handle.batch(|tx| handle.draft_deadline(tx, deadline));
            }
        }
        Ok(())
    }

    /// Has every later commit recorded. Nobody else has the keyspace yet.
    pub(crate) fn record_in(&self, stream: &Arc<Stream>) {
        for handle in self.handles() {
            handle.record_in(stream, Some(handle.0.key().get()));
        }
        _ = self.hub().journal.set(Arc::clone(stream));
    }

    /// Writes the changes that make each key, from a snapshot of its own. It takes no lane.
    pub(crate) fn save_changes(&self, out: &mut Pieces<'_>) -> io::Result<()> {
        self.handles().try_for_each(|handle| {
            handle.save_changes(out, |start| {
                let deadline = handle.watch().map(|watch| watch.deadline.load_recorded());
                push_key(start, handle.0.key().get(), deadline.and_then(Time::nanos));
            })
        })
    }
}
