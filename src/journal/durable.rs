//! The three kinds of collection, as a journal sees them.

use crate::raw::form::Codec;
use crate::wal::record::Input;
use crate::wal::{Pieces, Stream};
use crate::{Keyspace, Member, Score, SortedSet};
use std::any::Any;
use std::error::Error;
use std::io;
use std::sync::Arc;

/// Why changes do not make a collection.
pub(super) type Refusal = Box<dyn Error + Send + Sync>;

/// A collection that a journal can keep.
pub(super) trait Durable: Any + Send + Sync {
    /// Its kind and its types, as the files name them.
    fn kind() -> String
    where
        Self: Sized;

    /// Makes one from its changes.
    fn replay(pieces: &[Vec<u8>]) -> Result<Self, Refusal>
    where
        Self: Sized;

    /// Has every later commit recorded. Nobody else has the collection yet.
    fn start_recording(&self, stream: &Arc<Stream>);

    /// Writes changes that make the collection as it was at some time during the call. It takes no lane.
    fn save(&self, out: &mut Pieces<'_>) -> io::Result<()>;
}

/// Writes what a collection's changes come to.
pub(super) type Replayer = fn(&[Vec<u8>], &mut Pieces<'_>) -> io::Result<()>;

/// A [`Replayer`]. Changes that it cannot replay stay as they are.
pub(super) fn replay_and_save<C: Durable>(
    pieces: &[Vec<u8>],
    out: &mut Pieces<'_>,
) -> io::Result<()> {
    match C::replay(pieces) {
        Ok(collection) => collection.save(out),
        Err(_) => carry(pieces, out),
    }
}

/// A [`Replayer`] that writes the changes as they are.
pub(super) fn carry(pieces: &[Vec<u8>], out: &mut Pieces<'_>) -> io::Result<()> {
    pieces.iter().try_for_each(|piece| {
        out.bytes.extend_from_slice(piece);
        out.send()
    })
}

impl<M: Member + 'static, S: Score> Durable for SortedSet<M, S> {
    fn kind() -> String {
        format!("SortedSet<{}, {}>", M::Form::kind(), S::kind())
    }

    fn replay(pieces: &[Vec<u8>]) -> Result<Self, Refusal> {
        let (set, mut changes) = (Self::new(), Vec::new());
        for piece in pieces {
            let mut input = Input(piece);
            while let Some(tag) = input.byte() {
                Self::read_change(tag, &mut input, &mut changes)?;
            }
        }
        set.fill_from(changes)?;
        Ok(set)
    }

    fn start_recording(&self, stream: &Arc<Stream>) {
        self.record_in(stream, None);
    }

    fn save(&self, out: &mut Pieces<'_>) -> io::Result<()> {
        self.save_changes(out, |_| ())
    }
}

impl<K: Member + 'static, M: Member + 'static, S: Score> Durable for Keyspace<K, M, S> {
    fn kind() -> String {
        let (keys, members) = (K::Form::kind(), M::Form::kind());
        format!("Keyspace<{keys}, {members}, {}>", S::kind())
    }

    fn replay(pieces: &[Vec<u8>]) -> Result<Self, Refusal> {
        let keyspace = Self::new();
        keyspace.fill_from(pieces)?;
        Ok(keyspace)
    }

    fn start_recording(&self, stream: &Arc<Stream>) {
        self.record_in(stream);
    }

    fn save(&self, out: &mut Pieces<'_>) -> io::Result<()> {
        self.save_changes(out)
    }
}
