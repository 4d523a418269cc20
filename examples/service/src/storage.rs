//! The board's file.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;

use skiprank::SortedSet;

/// What `SortedSet::save` starts with, and no `DUMP` payload does.
const MAGIC: &[u8] = b"SKIPRANK";

/// Reads the board from a saved set or a `DUMP` payload. No file, or an empty one, is an empty board.
pub fn load(path: &Path) -> io::Result<SortedSet<String>> {
    let Some(mut file) = if_found(File::open(path))? else {
        return Ok(SortedSet::new());
    };
    let mut bytes = Vec::new();
    (&mut file)
        .take(MAGIC.len() as u64)
        .read_to_end(&mut bytes)?;
    if bytes.is_empty() {
        Ok(SortedSet::new())
    } else if MAGIC.starts_with(&bytes) {
        SortedSet::load(bytes.chain(file))
    } else {
        file.read_to_end(&mut bytes)?;
        SortedSet::restore(&bytes).map_err(io::Error::other)
    }
}

/// Replaces the file in one step, so a crash leaves the old board or the new. The file keeps its permissions.
pub fn save(board: &SortedSet<String>, path: &Path) -> io::Result<()> {
    let mut draft = path.as_os_str().to_owned();
    draft.push(".new");
    // A crash may have left a draft, with other permissions.
    if_found(fs::remove_file(&draft))?;
    let old = if_found(fs::metadata(path))?;
    let mut options = File::options();
    // Nobody else may open the draft before it has the old file's permissions.
    #[cfg(unix)]
    if old.is_some() {
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    }
    let file = options.write(true).create_new(true).open(&draft)?;
    if let Some(old) = old {
        file.set_permissions(old.permissions())?;
    }
    board.save(&file)?;
    file.sync_all()?;
    fs::rename(draft, path)?;
    // The rename is on disk only once the folder is. Windows cannot open a folder in this way.
    if cfg!(unix) {
        File::open(path.with_file_name("."))?.sync_all()?;
    }
    Ok(())
}

fn if_found<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    match result {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        result => result.map(Some),
    }
}
