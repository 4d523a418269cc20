//! A journal's collections by name: opening them, deleting them, and what a rewrite saves them from.

use super::contents::{Contents, push_create, push_delete};
use super::durable::{Durable, Replayer, replay_and_save};
use super::shared::Shared;
use super::shorten::shortened;
use crate::sync::lock;
use crate::wal::Stream;
use std::any::Any;
use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{self, ErrorKind};
use std::sync::Arc;

/// Where a collection's entries are.
#[derive(Clone)]
pub(super) enum Source {
    /// This run has not opened it. These are the changes that make it.
    Unopened(Arc<Vec<Vec<u8>>>),
    Open(Arc<Opened>),
    /// It is open, but no `Journal` is left. Its owners must be able to close the journal by dropping it, so the
    /// journal may not hold it even for a moment, and saves it from the files.
    Released(Replayer),
}

pub(super) struct Opened {
    pub(super) collection: Arc<dyn Durable>,
    stream: Arc<Stream>,
    replayer: Replayer,
}

#[derive(Clone)]
pub(super) struct Entry {
    pub(super) id: u64,
    pub(super) kind: String,
    pub(super) source: Source,
}

/// An entry is added or removed, and that is recorded, under one hold of the catalog's lock.
pub(super) struct Catalog {
    pub(super) entries: BTreeMap<String, Entry>,
    /// No two collections of one run have the same id.
    last_id: u64,
}

impl Source {
    /// Its saved size. One that is not open counts with the bytes of its changes.
    fn size(&self) -> u64 {
        match self {
            Self::Unopened(pieces) => pieces.iter().map(|piece| piece.len() as u64).sum(),
            Self::Open(opened) => opened.stream.size(),
            Self::Released(_) => unreachable!("only a `Journal` asks"),
        }
    }
}

impl Entry {
    fn size(&self, name: &str) -> u64 {
        (name.len() + self.kind.len()) as u64 + self.source.size()
    }
}

impl Catalog {
    pub(super) fn new(contents: Contents) -> Self {
        let last_id = contents.by_id.keys().next_back().copied().unwrap_or(0);
        let entries = contents.by_id.into_iter().map(|(id, stored)| {
            let shorter = (stored.is_in_log).then(|| shortened(&stored.kind, &stored.pieces));
            let pieces = shorter.flatten().unwrap_or(stored.pieces);
            let (kind, source) = (stored.kind, Source::Unopened(Arc::new(pieces)));
            (stored.name, Entry { id, kind, source })
        });
        let entries = entries.collect();
        Self { entries, last_id }
    }

    /// The saved size of all collections.
    pub(super) fn size(&self) -> u64 {
        (self.entries.iter().map(|(name, entry)| entry.size(name))).sum()
    }

    /// Gives up the open collections, which the caller drops with the catalog unlocked.
    pub(super) fn release(&mut self) -> Vec<Source> {
        let release = |entry: &mut Entry| {
            let Source::Open(opened) = &entry.source else {
                return None;
            };
            let released = Source::Released(opened.replayer);
            Some(std::mem::replace(&mut entry.source, released))
        };
        self.entries.values_mut().filter_map(release).collect()
    }
}

pub(super) fn collection_error(kind: ErrorKind, name: &str, cause: impl Display) -> io::Error {
    io::Error::new(kind, format!("the collection {name:?} {cause}"))
}

/// What the catalog has under a name that is asked for as a `C`.
enum Found<C> {
    Nothing,
    Unopened(u64, Arc<Vec<Vec<u8>>>),
    Open(Arc<C>),
}

impl Shared {
    fn find<C: Durable>(&self, name: &str, kind: &str) -> io::Result<Found<C>> {
        let refusal = |cause: &dyn Display| collection_error(ErrorKind::InvalidData, name, cause);
        let catalog = lock(&self.catalog);
        let Some(entry) = catalog.entries.get(name) else {
            return Ok(Found::Nothing);
        };
        if entry.kind != kind {
            let found = entry.kind.escape_debug();
            return Err(refusal(&format_args!("is a {found}, not a {kind}")));
        }
        match &entry.source {
            Source::Unopened(pieces) => Ok(Found::Unopened(entry.id, Arc::clone(pieces))),
            Source::Open(opened) => {
                let any: Arc<dyn Any + Send + Sync> = opened.collection.clone();
                let open = any.downcast().map(Found::Open);
                open.map_err(|_| refusal(&"is open already, with other types"))
            }
            Source::Released(_) => unreachable!("only a `Journal` asks"),
        }
    }

    /// The collection of this name, which is made or replayed if need be. It will keep `journal` alive.
    pub(super) fn collection<C: Durable>(
        &self,
        name: &str,
        journal: Arc<dyn Send + Sync>,
    ) -> io::Result<Arc<C>> {
        let kind = C::kind();
        if let Found::Open(collection) = self.find(name, &kind)? {
            return Ok(collection);
        }
        let _opening = lock(&self.opening);
        let (id, pieces) = match self.find(name, &kind)? {
            Found::Open(collection) => return Ok(collection),
            Found::Unopened(id, pieces) => (id, pieces),
            Found::Nothing => (self.add_empty(name, &kind)?, Arc::default()),
        };
        let collection = Arc::new(C::replay(&pieces).map_err(|cause| {
            let cause = format_args!("cannot be opened as a {kind}: {cause}");
            collection_error(ErrorKind::InvalidData, name, cause)
        })?);
        let stream = Arc::new(Stream::new(id, name, &self.buffer, journal));
        collection.start_recording(&stream);
        let source = Source::Open(Arc::new(Opened {
            collection: collection.clone(),
            stream,
            replayer: replay_and_save::<C>,
        }));
        let growth = source.size() as i64 - Source::Unopened(pieces).size() as i64;
        self.buffer.resize_data(growth);
        let entry = Entry { id, kind, source };
        let _unopened = lock(&self.catalog).entries.insert(name.to_owned(), entry);
        Ok(collection)
    }

    /// Adds an empty collection that is not open, and returns its id.
    fn add_empty(&self, name: &str, kind: &str) -> io::Result<u64> {
        let mut catalog = lock(&self.catalog);
        let id = catalog.last_id + 1;
        if id >> 63 != 0 {
            let cause = "cannot be made, as the journal has no id left";
            return Err(collection_error(ErrorKind::InvalidData, name, cause));
        }
        let entry = Entry {
            id,
            kind: kind.to_owned(),
            source: Source::Unopened(Arc::default()),
        };
        let record = |out: &mut Vec<u8>| push_create(out, id, name, kind);
        self.buffer.place_own(entry.size(name) as i64, record);
        catalog.entries.insert(name.to_owned(), entry);
        catalog.last_id = id;
        Ok(id)
    }

    /// Deletes a collection that nobody holds, and tells whether there was one.
    pub(super) fn delete(&self, name: &str) -> io::Result<bool> {
        let opening = lock(&self.opening);
        let mut catalog = lock(&self.catalog);
        let Some(entry) = catalog.entries.get(name) else {
            return Ok(false);
        };
        if let Source::Open(opened) = &entry.source
            && Arc::strong_count(&opened.collection) > 1
        {
            let cause = "is in use; drop it before it is deleted";
            return Err(collection_error(ErrorKind::ResourceBusy, name, cause));
        }
        let record = |out: &mut Vec<u8>| push_delete(out, entry.id);
        self.buffer.place_own(-(entry.size(name) as i64), record);
        // A map's destructors are user code, so they run with no lock held.
        let deleted = catalog.entries.remove(name);
        drop((catalog, opening, deleted));
        Ok(true)
    }
}
