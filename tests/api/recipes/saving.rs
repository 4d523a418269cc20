//! Saving across a restart.

mod on_disk {
    include!("../../../src/recipes/saving.rs");

    #[test]
    fn a_failed_save_keeps_the_old_file_and_a_cut_file_is_no_empty_board() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("board");
        let board = load(&path).unwrap();
        for len in 0..3 {
            save(&board, &path).unwrap();
            assert_eq!(load(&path).unwrap(), board);
            board.insert(&len.to_string(), 0.1).unwrap();
        }
        fs::create_dir(folder.path().join("board.new")).unwrap();
        assert!(save(&board, &path).is_err());
        assert_eq!(load(&path).unwrap().len(), 2);
        fs::write(&path, "").unwrap();
        assert_eq!(
            load(&path).unwrap_err().kind(),
            io::ErrorKind::UnexpectedEof
        );
    }

    #[test]
    #[cfg(unix)]
    fn the_file_keeps_its_permissions_whatever_draft_a_crash_left() {
        use std::os::unix::fs::PermissionsExt;
        let folder = tempfile::tempdir().unwrap();
        let [path, draft] = ["board", "board.new"].map(|name| folder.path().join(name));
        let mode = |path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
        let board = SortedSet::from_iter([("ada".to_owned(), 1.0)]);
        save(&board, &path).unwrap();
        fs::write(&draft, "").unwrap();
        assert_eq!(mode(&path), mode(&draft), "the first is as any new file");
        for old in [0o600, 0o666, 0o400, 0o640] {
            fs::write(&draft, "half a file").unwrap();
            fs::set_permissions(&draft, PermissionsExt::from_mode(0o444)).unwrap();
            fs::set_permissions(&path, PermissionsExt::from_mode(old)).unwrap();
            save(&board, &path).unwrap();
            assert_eq!((mode(&path), &load(&path).unwrap()), (old, &board));
        }
    }
}

/// The recipe again, on a `std` that notes the calls whose effect shows only after a power cut.
#[cfg(unix)]
mod watched {
    include!("../../../src/recipes/saving.rs");

    mod std {
        pub use ::std::{io, os, path};

        pub mod fs {
            use ::std::cell::RefCell;
            pub use ::std::fs::{metadata, remove_file};
            use ::std::{fs, io, path::Path};

            thread_local!(pub static CALLS: RefCell<Vec<String>> = RefCell::default());

            pub fn rename(from: impl AsRef<Path>, to: &Path) -> io::Result<()> {
                CALLS.with_borrow_mut(|calls| calls.push("rename".to_owned()));
                fs::rename(from, to)
            }

            /// A file that was opened by its path alone. The draft is not one.
            pub struct File(fs::File, ::std::path::PathBuf);

            impl File {
                pub fn options() -> fs::OpenOptions {
                    fs::File::options()
                }

                pub fn open(path: impl AsRef<Path>) -> io::Result<Self> {
                    Ok(Self(fs::File::open(&path)?, path.as_ref().canonicalize()?))
                }

                pub fn sync_all(&self) -> io::Result<()> {
                    CALLS.with_borrow_mut(|calls| calls.push(format!("sync {:?}", self.1)));
                    self.0.sync_all()
                }
            }

            impl io::Read for File {
                fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
                    self.0.read(buffer)
                }
            }
        }
    }

    #[test]
    fn the_folder_is_synced_after_the_rename() {
        // A bare name has an empty parent, which cannot be opened.
        let bare = tempfile::NamedTempFile::new_in(".").unwrap();
        let folder = tempfile::tempdir().unwrap();
        for (folder, path) in [
            (folder.path(), folder.path().join("board")),
            (Path::new("."), bare.path().file_name().unwrap().into()),
        ] {
            save(&SortedSet::new(), &path).unwrap();
            let sync = format!("sync {:?}", folder.canonicalize().unwrap());
            assert_eq!(fs::CALLS.take(), ["rename", &sync]);
            assert!(load(&path).unwrap().is_empty());
        }
    }
}
