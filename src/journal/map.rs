//! A `SkipMap` in a journal.

use super::catalog::collection_error;
use super::durable::{Durable, Refusal};
use super::encoding::{decode, encoded_len, push_value};
use crate::SkipMap;
use crate::file::Fault;
use crate::ordered::sorted;
use crate::raw::collection::{
    AsMapListener, Journaled, KeyValues, Listener, MapListener, Notice, Usage,
};
use crate::wal::record::{CLEAR, Input, PUT, REMOVE};
use crate::wal::{Batch, Failure, Pieces, Stream};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::io::{self, ErrorKind};
use std::sync::Arc;

/// Adds the change that gives a key its value, or else removes it.
fn push_change<V: Serialize>(
    out: &mut Vec<u8>,
    key: &impl Serialize,
    value: Option<&V>,
) -> Result<(), Refusal> {
    out.push(value.map_or(REMOVE, |_| PUT));
    push_value(out, key)?;
    value.map_or(Ok(()), |value| push_value(out, value))
}

fn unencodable(name: &str, cause: &Refusal) -> io::Error {
    let cause = format_args!("has a key or a value that cannot be encoded: {cause}");
    collection_error(ErrorKind::InvalidData, name, cause)
}

/// A map's listener.
struct MapRecorder(Batch);

/// The changes of one write, which are dropped unless it is kept. So a panic leaves no part of them.
struct OpenWrite<'a> {
    batch: &'a mut Batch,
    kept_len: usize,
    refusal: Option<Refusal>,
}

impl<'a> OpenWrite<'a> {
    fn new(batch: &'a mut Batch) -> Self {
        let (kept_len, refusal) = (batch.changes.len(), None);
        Self {
            batch,
            kept_len,
            refusal,
        }
    }

    /// Adds a change, and returns the saved size of its key and value.
    fn push<V: Serialize>(&mut self, key: &impl Serialize, value: Option<&V>) -> u64 {
        let start = self.batch.changes.len();
        match push_change(&mut self.batch.changes, key, value) {
            Ok(()) => (self.batch.changes.len() - start - 1) as u64,
            Err(refusal) => {
                self.refusal.get_or_insert(refusal);
                0
            }
        }
    }

    fn keep(mut self, added: u64, removed: u64) {
        self.kept_len = self.batch.changes.len();
        self.batch.size = (self.batch.size + added).saturating_sub(removed);
        if let (Some(cause), None) = (&self.refusal, &self.batch.failure) {
            self.batch.failure = Some(Failure::new(unencodable(self.batch.name(), cause)));
        }
    }
}

impl Drop for OpenWrite<'_> {
    fn drop(&mut self) {
        self.batch.changes.truncate(self.kept_len);
    }
}

impl<K: Serialize, V: Serialize> MapListener<K, V> for MapRecorder {
    fn putting(&mut self, key: &K, old: Option<&V>, new: &V) {
        let mut write = OpenWrite::new(&mut self.0);
        let added = write.push(key, Some(new));
        write.keep(
            added,
            old.map_or(0, |old| encoded_len(key) + encoded_len(old)),
        );
    }

    fn removing<'e>(&mut self, entries: &mut dyn Iterator<Item = (&'e K, &'e V)>)
    where
        K: 'e,
        V: 'e,
    {
        let mut write = OpenWrite::new(&mut self.0);
        let removed = entries.map(|(key, value)| write.push(key, None::<&V>) + encoded_len(value));
        let removed = removed.sum();
        write.keep(0, removed);
    }

    fn clearing(&mut self) {
        self.0.clear();
    }
}

impl<L: KeyValues<Key: Serialize, Value: Serialize>> AsMapListener<L> for MapRecorder {
    fn map_listener(&mut self) -> Option<&mut dyn MapListener<L::Key, L::Value>> {
        Some(self)
    }
}

impl Listener for MapRecorder {
    fn committing(&mut self, notice: &mut Notice, is_empty: bool) {
        // The sum drifts if values change from inside.
        if is_empty {
            self.0.size = 0;
        }
        self.0.committing(notice, &[]);
    }

    fn committed(&mut self, notice: &mut Notice) -> bool {
        self.0.committed(notice);
        true
    }

    fn rolled_back(&mut self) {
        self.0.rolled_back();
    }

    fn usage(&self) -> Usage {
        let bytes = size_of::<Self>() + self.0.changes.capacity();
        Usage {
            bytes,
            ..Usage::default()
        }
    }

    fn journaled(&mut self) -> Option<&mut dyn Journaled> {
        Some(&mut self.0)
    }
}

/// A key, and the value that it was given unless it was removed.
type Change<'a> = (&'a [u8], Option<&'a [u8]>);

/// The changes since the last `clear`.
fn read_changes(pieces: &[Vec<u8>]) -> Result<Vec<Change<'_>>, Fault> {
    let mut changes = Vec::new();
    for piece in pieces {
        let mut input = Input(piece);
        while let Some(tag) = input.byte() {
            let mut counted = || input.counted().ok_or(Fault::CUT_CHANGE);
            match tag {
                CLEAR => changes.clear(),
                PUT => changes.push((counted()?, Some(counted()?))),
                REMOVE => changes.push((counted()?, None)),
                _ => return Err(Fault::UNKNOWN_CHANGE),
            }
        }
    }
    Ok(changes)
}

impl<K, V> Durable for SkipMap<K, V>
where
    K: Ord + Serialize + DeserializeOwned + Send + Sync + 'static,
    V: Serialize + DeserializeOwned + Send + Sync + 'static,
{
    fn kind() -> String {
        "SkipMap".to_owned()
    }

    /// Keys are the same if `Ord` says so, whatever their bytes. Only a key's last value is decoded.
    fn replay(pieces: &[Vec<u8>]) -> Result<Self, Refusal> {
        let changes = read_changes(pieces)?.into_iter().map(|(key, value)| {
            let key = decode(key).map_err(|cause| format!("a key does not decode: {cause}"))?;
            Ok((key, value))
        });
        let latest = sorted(changes.collect::<Result<Vec<(K, _)>, String>>()?).into_iter();
        let entries = latest.filter_map(|(key, value)| {
            let value = decode(value?).map_err(|cause| format!("a value does not decode: {cause}"));
            Some(value.map(|value| (key, value)))
        });
        let (map, entries) = (Self::new(), entries.collect::<Result<_, String>>()?);
        map.batch(|tx| tx.draft.load(entries));
        Ok(map)
    }

    fn start_recording(&self, stream: &Arc<Stream>) {
        self.batch(|tx| {
            let size = (tx.iter()).map(|(key, value)| encoded_len(key) + encoded_len(value));
            let batch = Batch::new(stream, size.sum(), Batch::KEPT_BYTES);
            tx.raw().set_listener(MapRecorder(batch));
        });
    }

    fn save(&self, out: &mut Pieces<'_>) -> io::Result<()> {
        let snapshot = self.snapshot();
        let (len, mut saved) = (snapshot.view().len(), 0);
        while saved < len {
            for (key, value) in snapshot.view().range_by_rank(saved..) {
                push_change(&mut out.bytes, key, Some(value))
                    .map_err(|cause| unencodable(out.name, &cause))?;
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
