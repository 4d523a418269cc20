use skiprank::SortedSet;
use std::fs::{self, File};
use std::io;
use std::path::Path;

fn load(path: &Path) -> io::Result<SortedSet<String>> {
    if_found(File::open(path))?.map_or(Ok(SortedSet::new()), SortedSet::load)
}

fn save(board: &SortedSet<String>, path: &Path) -> io::Result<()> {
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
