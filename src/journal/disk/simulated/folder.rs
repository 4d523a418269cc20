//! A folder in memory that knows what has been synced, and what a power cut may leave of the rest.

use rand::{RngExt, rngs::SmallRng};
use std::collections::BTreeMap;
use std::sync::Arc;

/// A write reaches the disk in pieces of this size, in any order. It is small, so that a frame's head tears too.
const SECTOR: usize = 16;

/// What a crash does to all that has not been synced.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::journal) enum Crash {
    /// Only the process ends. All is still there, and still not synced.
    Kill,
    LosesAll,
    /// The changes to names reach the disk, and no byte of a file does.
    KeepsNames,
    /// Only the last change to a name, and the last write to each file, reach the disk.
    KeepsLatest,
    /// Each change to a name, and each sector, reaches the disk or not.
    KeepsSome,
}

#[derive(Clone)]
enum Edit {
    Write(usize, Vec<u8>),
    Truncate(usize),
}

fn overwrite(file: &mut Vec<u8>, offset: usize, bytes: &[u8]) {
    file.resize(file.len().max(offset + bytes.len()), 0);
    file[offset..offset + bytes.len()].copy_from_slice(bytes);
}

impl Edit {
    fn apply(&self, file: &mut Vec<u8>) {
        match self {
            Self::Write(offset, bytes) => overwrite(file, *offset, bytes),
            Self::Truncate(len) => file.resize(*len, 0),
        }
    }

    /// Applies each sector with this chance. Where the file grows and a sector is lost, it has `stale` bytes or zeros.
    fn tear(&self, file: &mut Vec<u8>, chance: f64, stale: &[u8], rng: &mut SmallRng) {
        let Self::Write(start, bytes) = self else {
            if rng.random() {
                self.apply(file);
            }
            return;
        };
        let (mut offset, end) = (*start, start + bytes.len());
        if rng.random() {
            file.extend((file.len()..end).map(|at| stale.get(at).copied().unwrap_or(0)));
        }
        while offset < end {
            let next = end.min((offset + 1).next_multiple_of(SECTOR));
            if rng.random_bool(chance) {
                overwrite(file, offset, &bytes[offset - start..next - start]);
            }
            offset = next;
        }
    }
}

/// A file, whatever its name.
#[derive(Clone, Default)]
pub(super) struct Inode {
    /// What a read gives.
    pub(super) bytes: Vec<u8>,
    durable: Vec<u8>,
    unsynced: Vec<Edit>,
}

impl Inode {
    fn synced(bytes: Vec<u8>) -> Arc<Self> {
        Arc::new(Self {
            durable: bytes.clone(),
            bytes,
            unsynced: Vec::new(),
        })
    }

    fn edit(&mut self, edit: Edit) {
        edit.apply(&mut self.bytes);
        self.unsynced.push(edit);
    }

    pub(super) fn write(&mut self, offset: usize, bytes: &[u8]) {
        self.edit(Edit::Write(offset, bytes.to_vec()));
    }

    pub(super) fn truncate(&mut self, len: usize) {
        self.edit(Edit::Truncate(len));
    }

    pub(super) fn sync(&mut self) {
        (self.unsynced.drain(..)).for_each(|edit| edit.apply(&mut self.durable));
        self.durable.resize(self.bytes.len(), 0);
    }

    /// As Linux does, it gives up on the writes that it could not store. Reads still give them, and no sync stores them.
    pub(super) fn fail_to_sync(&mut self, rng: &mut SmallRng) {
        (self.unsynced.drain(..)).for_each(|edit| edit.tear(&mut self.durable, 0.5, &[], rng));
    }

    fn after_power_cut(&self, crash: Crash, stale: &[u8], rng: &mut SmallRng) -> Vec<u8> {
        let mut file = self.durable.clone();
        match (crash, self.unsynced.last()) {
            (Crash::KeepsLatest, Some(edit)) => edit.apply(&mut file),
            (Crash::KeepsSome, _) => {
                let chance = [0.5, 0.9, 0.98][rng.random_range(0..3)];
                (self.unsynced.iter()).for_each(|edit| edit.tear(&mut file, chance, stale, rng));
            }
            _ => {}
        }
        file
    }
}

type Names = BTreeMap<String, usize>;

/// A change to the names, which is made whole or not at all.
#[derive(Clone)]
struct Renaming {
    removed: Option<String>,
    added: Option<(String, usize)>,
}

impl Renaming {
    fn apply(&self, names: &mut Names) {
        if let Some(name) = &self.removed {
            names.remove(name);
        }
        names.extend(self.added.clone());
    }
}

/// All that a simulated disk holds. A clone is cheap.
#[derive(Clone, Default)]
pub(in crate::journal) struct Folder {
    inodes: Vec<Arc<Inode>>,
    pub(super) names: Names,
    durable_names: Names,
    unsynced: Vec<Renaming>,
    /// Whether the folder's own name has been synced.
    pub(super) is_durable: bool,
}

impl Folder {
    /// A folder of these files, all synced.
    pub(in crate::journal) fn of(files: impl IntoIterator<Item = (String, Vec<u8>)>) -> Self {
        let (names, inodes): (Vec<_>, _) = (files.into_iter())
            .map(|(name, bytes)| (name, Inode::synced(bytes)))
            .unzip();
        let names: Names = names.into_iter().zip(0..).collect();
        Self {
            inodes,
            durable_names: names.clone(),
            names,
            unsynced: Vec::new(),
            is_durable: true,
        }
    }

    /// Each file, as a read gives it.
    pub(in crate::journal) fn files(&self) -> BTreeMap<String, Vec<u8>> {
        let read = |(name, &inode): (&String, _)| (name.clone(), self.inode(inode).bytes.clone());
        self.names.iter().map(read).collect()
    }

    pub(super) fn inode(&self, inode: usize) -> &Inode {
        &self.inodes[inode]
    }

    pub(super) fn inode_mut(&mut self, inode: usize) -> &mut Inode {
        Arc::make_mut(&mut self.inodes[inode])
    }

    pub(super) fn create(&mut self, name: &str) -> usize {
        let inode = self.inodes.len();
        self.inodes.push(Arc::default());
        self.rename(None, Some((name, inode)));
        inode
    }

    pub(super) fn rename(&mut self, removed: Option<&str>, added: Option<(&str, usize)>) {
        let renaming = Renaming {
            removed: removed.map(str::to_owned),
            added: added.map(|(name, inode)| (name.to_owned(), inode)),
        };
        renaming.apply(&mut self.names);
        self.unsynced.push(renaming);
    }

    pub(super) fn sync_names(&mut self) {
        self.durable_names = self.names.clone();
        self.unsynced.clear();
    }

    /// Whether every power cut leaves the same.
    pub(in crate::journal) fn is_synced(&self) -> bool {
        let is_synced = |&inode: &usize| self.inode(inode).unsynced.is_empty();
        self.is_durable && self.unsynced.is_empty() && self.names.values().all(is_synced)
    }

    pub(in crate::journal) fn after(&self, crash: Crash, rng: &mut SmallRng) -> Self {
        if crash == Crash::Kill {
            return self.clone();
        } else if !self.is_durable && (crash == Crash::LosesAll || rng.random()) {
            return Self::default();
        }
        let mut names = self.durable_names.clone();
        for (number, renaming) in (1..).zip(&self.unsynced) {
            let is_kept = match crash {
                Crash::Kill | Crash::KeepsNames => true,
                Crash::LosesAll => false,
                Crash::KeepsLatest => number == self.unsynced.len(),
                Crash::KeepsSome => rng.random(),
            };
            if is_kept {
                renaming.apply(&mut names);
            }
        }
        Self::of(names.into_iter().map(|(name, inode)| {
            // A file system may show a block that some other file had.
            let other = rng.random_range(0..self.inodes.len());
            let stale = &self.inode(other).bytes[..];
            let stale = if other == inode { &[] } else { stale };
            (name, self.inode(inode).after_power_cut(crash, stale, rng))
        }))
    }
}
