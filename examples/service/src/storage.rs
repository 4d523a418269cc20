//! The board's file.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;

use skiprank::SortedSet;

/// What `SortedSet::save` starts with, and no `DUMP` payload does.
const MAGIC: &[u8] = b"SKIPRANK";

/// Reads the board from a saved set or a `DUMP` payload. No file, or an empty one, is an empty board.
pub fn load(path: &Path) -> io::Result<SortedSet<String>> {
    let mut file = match File::open(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(SortedSet::new()),
        opened => opened?,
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

/// Replaces the file in one step, so a crash leaves the old board or the new.
pub fn save(board: &SortedSet<String>, path: &Path) -> io::Result<()> {
    let mut draft = path.as_os_str().to_owned();
    draft.push(".new");
    let file = File::create(&draft)?;
    board.save(&file)?;
    file.sync_all()?;
    fs::rename(draft, path)
}
