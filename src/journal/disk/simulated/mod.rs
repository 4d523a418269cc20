//! A disk in memory, for tests and for loom's models. Its owner hears of each call first, and decides how it ends.

mod folder;

pub(in crate::journal) use folder::{Crash, Folder};

use super::{Disk, File, LOCK, Lock, file_error};
use rand::{RngExt, SeedableRng, rngs::SmallRng};
use std::io::{self, ErrorKind};
use std::panic::Location;
use std::sync::{Arc, Mutex, MutexGuard};

/// The place in the source that calls for a sync.
pub(in crate::journal) type Site = &'static Location<'static>;

#[derive(Clone, Copy, PartialEq)]
pub(in crate::journal) enum Call {
    Read,
    Change,
    Sync(Site),
}

#[derive(Clone, Copy, PartialEq)]
pub(in crate::journal) enum Outcome {
    Done,
    /// It gives an error, having done none, some or all of its work.
    Failed,
    /// It does nothing and reports success, as if the call were not in the source.
    Skipped,
}

struct State {
    folder: Folder,
    /// The folder after each call that may have changed it, if those are being kept.
    history: Option<Vec<Folder>>,
    is_locked: bool,
    rng: SmallRng,
}

/// Its clones are one disk.
#[derive(Clone)]
pub(in crate::journal) struct SimulatedDisk {
    state: Arc<Mutex<State>>,
    decide: Arc<dyn Fn(Call) -> Outcome + Send + Sync>,
}

struct SimulatedFile {
    disk: SimulatedDisk,
    name: String,
    inode: usize,
}

struct Locked(SimulatedDisk);

impl Drop for Locked {
    fn drop(&mut self) {
        self.0.state().is_locked = false;
    }
}

impl SimulatedDisk {
    /// A disk on which every call succeeds.
    pub(in crate::journal) fn new(folder: Folder) -> Self {
        Self::deciding(folder, 0, |_| Outcome::Done)
    }

    /// `decide` runs before each call, with the disk unlocked. So it may wait, or use the disk itself.
    pub(in crate::journal) fn deciding(
        folder: Folder,
        seed: u64,
        decide: impl Fn(Call) -> Outcome + Send + Sync + 'static,
    ) -> Self {
        let state = State {
            folder,
            history: None,
            is_locked: false,
            rng: SmallRng::seed_from_u64(seed),
        };
        Self {
            state: Arc::new(Mutex::new(state)),
            decide: Arc::new(decide),
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().expect("no call panics")
    }

    pub(in crate::journal) fn folder(&self) -> Folder {
        self.state().folder.clone()
    }

    /// What a power cut would leave now, if nothing that is not synced had reached the disk.
    pub(in crate::journal) fn synced_folder(&self) -> Folder {
        (self.folder()).after(Crash::LosesAll, &mut SmallRng::seed_from_u64(0))
    }

    /// The folder after each change or sync since the last call of this. The first call starts to keep them.
    pub(in crate::journal) fn take_history(&self) -> Vec<Folder> {
        (self.state().history.replace(Vec::new())).unwrap_or_default()
    }

    /// Makes a call on the file `name`. `work` is told whether it is to fail.
    fn call(
        &self,
        call: Call,
        name: &str,
        work: impl FnOnce(&mut State, bool) -> Result<(), ErrorKind>,
    ) -> io::Result<()> {
        let outcome = (self.decide)(call);
        let state = &mut *self.state();
        let result = match outcome {
            Outcome::Done => work(state, false),
            Outcome::Failed => work(state, true).and(Err(ErrorKind::StorageFull)),
            Outcome::Skipped => Ok(()),
        };
        if let (Some(history), true) = (&mut state.history, call != Call::Read) {
            history.push(state.folder.clone());
        }
        result.map_err(|kind| file_error(kind, name, kind))
    }

    /// Makes a change that is one step. If the call fails, the step may have been taken or not.
    fn step(
        &self,
        name: &str,
        step: impl FnOnce(&mut Folder) -> Result<(), ErrorKind>,
    ) -> io::Result<()> {
        self.call(Call::Change, name, |state, fails| {
            match fails && state.rng.random() {
                true => Ok(()),
                false => step(&mut state.folder),
            }
        })
    }

    fn read<T>(
        &self,
        name: &str,
        read: impl FnOnce(&Folder) -> Result<T, ErrorKind>,
    ) -> io::Result<T> {
        self.call(Call::Read, name, |_, _| Ok(()))?;
        read(&self.state().folder).map_err(|kind| file_error(kind, name, kind))
    }

    fn file(&self, name: &str, inode: usize) -> Arc<dyn File> {
        let (disk, name) = (self.clone(), name.to_owned());
        Arc::new(SimulatedFile { disk, name, inode })
    }
}

fn find(folder: &Folder, name: &str) -> Result<usize, ErrorKind> {
    folder.names.get(name).copied().ok_or(ErrorKind::NotFound)
}

impl Disk for SimulatedDisk {
    fn path(&self, name: &str) -> String {
        name.to_owned()
    }

    fn create_folder(&self) -> io::Result<()> {
        self.read("", |_| Ok(()))
    }

    fn sync_parents(&self) -> io::Result<()> {
        self.call(Call::Sync(Location::caller()), "", |state, fails| {
            state.folder.is_durable |= !fails;
            Ok(())
        })
    }

    fn sync_folder(&self) -> io::Result<()> {
        self.call(Call::Sync(Location::caller()), "", |state, fails| {
            if !fails {
                state.folder.sync_names();
            }
            Ok(())
        })
    }

    fn lock(&self) -> io::Result<Lock> {
        if self.read(LOCK, |folder| Ok(find(folder, LOCK).is_err()))? {
            self.create(LOCK)?;
        }
        match std::mem::replace(&mut self.state().is_locked, true) {
            true => Err(file_error(ErrorKind::ResourceBusy, LOCK, "it is in use")),
            false => Ok(Box::new(Locked(self.clone()))),
        }
    }

    fn list(&self) -> io::Result<Vec<String>> {
        self.read("", |folder| Ok(folder.names.keys().cloned().collect()))
    }

    fn create(&self, name: &str) -> io::Result<Arc<dyn File>> {
        let mut inode = 0;
        self.step(name, |folder| {
            if find(folder, name).is_ok() {
                folder.rename(Some(name), None);
            }
            inode = folder.create(name);
            Ok(())
        })?;
        Ok(self.file(name, inode))
    }

    fn open(&self, name: &str, _: bool) -> io::Result<Arc<dyn File>> {
        Ok(self.file(name, self.read(name, |folder| find(folder, name))?))
    }

    fn rename(&self, from: &str, to: &str) -> io::Result<()> {
        self.step(from, |folder| {
            find(folder, from).map(|inode| folder.rename(Some(from), Some((to, inode))))
        })
    }

    fn remove(&self, name: &str) -> io::Result<()> {
        self.step(name, |folder| {
            find(folder, name).map(|_| folder.rename(Some(name), None))
        })
    }
}

impl File for SimulatedFile {
    fn path(&self) -> &str {
        &self.name
    }

    fn len(&self) -> io::Result<u64> {
        (self.disk).read(&self.name, |folder| {
            Ok(folder.inode(self.inode).bytes.len() as u64)
        })
    }

    fn read_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        let range = offset as usize..offset as usize + bytes.len();
        self.disk.read(&self.name, |folder| {
            let found = folder.inode(self.inode).bytes.get(range);
            bytes.copy_from_slice(found.ok_or(ErrorKind::UnexpectedEof)?);
            Ok(())
        })
    }

    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.disk.call(Call::Change, &self.name, |state, fails| {
            let len = match fails {
                true => state.rng.random_range(0..=bytes.len()),
                false => bytes.len(),
            };
            (state.folder.inode_mut(self.inode)).write(offset as usize, &bytes[..len]);
            Ok(())
        })
    }

    fn truncate(&self, len: u64) -> io::Result<()> {
        self.disk.step(&self.name, |folder| {
            folder.inode_mut(self.inode).truncate(len as usize);
            Ok(())
        })
    }

    fn sync(&self) -> io::Result<()> {
        let call = Call::Sync(Location::caller());
        self.disk.call(call, &self.name, |state, fails| {
            let inode = state.folder.inode_mut(self.inode);
            match fails {
                true => inode.fail_to_sync(&mut state.rng),
                false => inode.sync(),
            }
            Ok(())
        })
    }
}
