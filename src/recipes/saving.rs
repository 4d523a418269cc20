use skiprank::SortedSet;
use std::fs::{self, File};
use std::io;
use std::path::Path;

fn save(board: &SortedSet<String>, path: &Path) -> io::Result<()> {
    let mut draft = path.as_os_str().to_owned();
    draft.push(".new");
    let file = File::create(&draft)?;
    board.save(&file)?;
    file.sync_all()?;
    fs::rename(draft, path)
}

fn load(path: &Path) -> io::Result<SortedSet<String>> {
    match File::open(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(SortedSet::new()),
        file => SortedSet::load(file?),
    }
}
