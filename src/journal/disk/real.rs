//! A folder of the file system.

use super::{Disk, File, LOCK, Lock, file_error};
use std::fs::{self, OpenOptions, TryLockError};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Its path is absolute, so that it stays the same folder if the process changes directory.
pub(in crate::journal) struct RealDisk(PathBuf);

struct RealFile {
    file: fs::File,
    path: String,
}

/// It unlocks by hand, since a child process that is starting shares the open file for a moment.
struct LockedFile(fs::File);

impl Drop for LockedFile {
    fn drop(&mut self) {
        _ = self.0.unlock();
    }
}

/// Adds the file and the action to an error.
fn context<T>(result: io::Result<T>, path: impl AsRef<Path>, action: &str) -> io::Result<T> {
    result.map_err(|error| {
        let cause = format_args!("cannot {action}: {error}");
        file_error(error.kind(), &path.as_ref().to_string_lossy(), cause)
    })
}

#[cfg(not(windows))]
fn sync_directory(path: &Path) -> io::Result<()> {
    match fs::File::open(path)?.sync_all() {
        // Some file systems have no such call.
        Err(error)
            if matches!(
                error.kind(),
                ErrorKind::InvalidInput | ErrorKind::Unsupported
            ) =>
        {
            Ok(())
        }
        other => other,
    }
}

#[cfg(windows)]
fn sync_directory(path: &Path) -> io::Result<()> {
    use std::os::windows::fs::OpenOptionsExt;
    /// Without this flag, a directory cannot be opened.
    const FILE_FLAG_BACKUP_SEMANTICS: u32 = 0x0200_0000;
    /// What a file system answers if it has no such call.
    const ERROR_INVALID_FUNCTION: i32 = 1;
    let mut options = OpenOptions::new();
    options.write(true).custom_flags(FILE_FLAG_BACKUP_SEMANTICS);
    match options.open(path)?.sync_all() {
        Err(error) if error.raw_os_error() == Some(ERROR_INVALID_FUNCTION) => Ok(()),
        other => other,
    }
}

/// Whether the error is that this process may not write there.
fn is_forbidden(error: &io::Error) -> bool {
    matches!(
        error.kind(),
        ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem
    )
}

impl RealDisk {
    pub(in crate::journal) fn at(folder: &Path) -> io::Result<Arc<dyn Disk>> {
        let folder = context(std::path::absolute(folder), folder, "find the folder")?;
        Ok(Arc::new(Self(folder)))
    }

    fn open_with(&self, name: &str, options: &OpenOptions) -> io::Result<Arc<dyn File>> {
        let path = self.path(name);
        let file = context(options.open(self.0.join(name)), &path, "open")?;
        Ok(Arc::new(RealFile { file, path }))
    }
}

impl Disk for RealDisk {
    fn path(&self, name: &str) -> String {
        self.0.join(name).display().to_string()
    }

    fn create_folder(&self) -> io::Result<()> {
        context(fs::create_dir_all(&self.0), &self.0, "make the folder")
    }

    fn sync_parents(&self) -> io::Result<()> {
        for parent in self.0.ancestors().skip(1) {
            match sync_directory(parent) {
                // Then this process made nothing in it.
                Err(error) if is_forbidden(&error) => {}
                other => context(other, parent, "sync")?,
            }
        }
        Ok(())
    }

    fn sync_folder(&self) -> io::Result<()> {
        context(sync_directory(&self.0), &self.0, "sync")
    }

    fn lock(&self) -> io::Result<Lock> {
        let (path, mut options) = (self.0.join(LOCK), OpenOptions::new());
        let file = match options.write(true).create(true).open(&path) {
            // A folder that is only read can still be salvaged.
            Err(error) if is_forbidden(&error) => fs::File::open(&path).or(Err(error)),
            other => other,
        };
        let file = context(file, &path, "open")?;
        match file.try_lock() {
            Ok(()) => Ok(Box::new(LockedFile(file))),
            Err(TryLockError::Error(error)) => context(Err(error), &path, "lock"),
            Err(TryLockError::WouldBlock) => Err(file_error(
                ErrorKind::ResourceBusy,
                &self.path(LOCK),
                "the folder is in use by another journal, in this process or another",
            )),
        }
    }

    fn list(&self) -> io::Result<Vec<String>> {
        let name = |entry: io::Result<fs::DirEntry>| Ok(entry?.file_name().display().to_string());
        let names = fs::read_dir(&self.0).and_then(|entries| entries.map(name).collect());
        context(names, &self.0, "list")
    }

    fn create(&self, name: &str) -> io::Result<Arc<dyn File>> {
        match self.remove(name) {
            Err(error) if error.kind() != ErrorKind::NotFound => Err(error),
            _ => self.open_with(name, OpenOptions::new().write(true).create_new(true)),
        }
    }

    fn open(&self, name: &str, is_writable: bool) -> io::Result<Arc<dyn File>> {
        self.open_with(name, OpenOptions::new().read(true).write(is_writable))
    }

    fn rename(&self, from: &str, to: &str) -> io::Result<()> {
        let from = self.0.join(from);
        context(fs::rename(&from, self.0.join(to)), from, "rename")
    }

    fn remove(&self, name: &str) -> io::Result<()> {
        let path = self.0.join(name);
        context(fs::remove_file(&path), path, "remove")
    }
}

impl RealFile {
    fn at(&self, offset: u64) -> io::Result<&fs::File> {
        (&self.file).seek(SeekFrom::Start(offset))?;
        Ok(&self.file)
    }
}

impl File for RealFile {
    fn path(&self) -> &str {
        &self.path
    }

    fn len(&self) -> io::Result<u64> {
        Ok(context(self.file.metadata(), &self.path, "read")?.len())
    }

    fn read_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        let read = self.at(offset).and_then(|mut file| file.read_exact(bytes));
        context(read, &self.path, "read")
    }

    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let written = self.at(offset).and_then(|mut file| file.write_all(bytes));
        context(written, &self.path, "write")
    }

    fn truncate(&self, len: u64) -> io::Result<()> {
        context(self.file.set_len(len), &self.path, "truncate")
    }

    fn sync(&self) -> io::Result<()> {
        context(self.file.sync_data(), &self.path, "sync")
    }
}
