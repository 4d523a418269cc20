//! What `save` and `load` ask of a writer and a reader.

use super::spec::saved;
use skiprank::{Encoding, SortedSet};
use std::io::{self, BufWriter, ErrorKind, Read, Write};

type Set = SortedSet<String>;

fn players(len: u32) -> Set {
    Set::from_iter((0..len).map(|id| (format!("player-{id}"), f64::from(id % 97) / 7.0)))
}

/// Shows each write to a closure.
struct Watched<F>(F);

impl<F: FnMut(&[u8]) -> io::Result<()>> Write for Watched<F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Reads through a closure.
struct Source<F>(F);

impl<F: FnMut(&mut [u8]) -> io::Result<usize>> Read for Source<F> {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        self.0(room)
    }
}

#[test]
fn sets_of_any_size_share_a_stream() {
    let long = players(3);
    long.insert(&"é".repeat(200_000), 0.2).unwrap();
    let sets = [
        players(0),
        players(128),
        players(129),
        long,
        players(9_000),
        players(1),
    ];
    let bytes = [sets.each_ref().map(saved).concat(), b"tail".into()].concat();
    let mut stream = bytes.as_slice();
    for set in &sets {
        let loaded = Set::load(&mut stream).unwrap();
        assert_eq!((&loaded, loaded.encoding()), (set, set.encoding()));
        let view = loaded.pin();
        assert!(
            view.iter()
                .enumerate()
                .all(|(rank, (member, _))| view.rank(member) == Some(rank))
        );
        loaded.insert("newcomer", -1.0).unwrap();
        assert_eq!(loaded.rank("newcomer"), Some(0));
    }
    assert_eq!(
        (stream, sets[1].encoding()),
        (&b"tail"[..], Encoding::Listpack)
    );
}

#[test]
fn a_file_is_of_one_instant_and_comes_in_bounded_writes() {
    let (set, mut file, mut writes) = (players(9_000), Vec::new(), 0);
    let meddle = |bytes: &[u8]| {
        assert!(bytes.len() < 33 << 10);
        file.extend_from_slice(bytes);
        writes += 1;
        for id in 0..3_000 {
            set.increment(&format!("player-{id}"), 1.0).unwrap();
        }
        if writes == 5 {
            set.clear();
        }
        Ok(())
    };
    set.save(Watched(meddle)).unwrap();
    assert_eq!(writes, 1 + file.len().div_ceil(32 << 10));
    assert_eq!(Set::load(file.as_slice()).unwrap(), players(9_000));
}

#[test]
fn reads_are_few_and_may_be_short_or_interrupted() {
    let set = players(4_000);
    let file = saved(&set);
    let (mut rest, mut calls) = (file.as_slice(), 0);
    let counted = Source(|room: &mut [u8]| {
        calls += 1;
        rest.read(room)
    });
    assert_eq!(Set::load(counted).unwrap(), set);
    assert!(
        calls <= 3 + 2 * file.len().div_ceil(32 << 10),
        "{calls} reads"
    );

    let mut rest = file.as_slice();
    let halting = Source(|room: &mut [u8]| {
        calls += 1;
        match calls % 3 {
            0 => Err(ErrorKind::Interrupted.into()),
            _ => rest.read(&mut room[..1]),
        }
    });
    assert_eq!(Set::load(halting).unwrap(), set);
}

#[test]
fn the_callers_errors_come_back() {
    let set = players(4_000);
    let file = saved(&set);
    for len in [0, 10, 20, 40_000, file.len() - 1] {
        let error = set.save(vec![0; len].as_mut_slice()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::WriteZero);
        let broken = file[..len].chain(Source(|_: &mut [u8]| Err(ErrorKind::TimedOut.into())));
        assert_eq!(Set::load(broken).unwrap_err().kind(), ErrorKind::TimedOut);
        let own_cut = || io::Error::new(ErrorKind::UnexpectedEof, "no close_notify");
        let broken = file[..len].chain(Source(|_: &mut [u8]| Err(own_cut())));
        assert_eq!(
            Set::load(broken).unwrap_err().to_string(),
            "no close_notify"
        );
    }
    let full = BufWriter::new(Watched(|_: &[u8]| Err(ErrorKind::StorageFull.into())));
    assert_eq!(
        players(1).save(full).unwrap_err().kind(),
        ErrorKind::StorageFull
    );
}
