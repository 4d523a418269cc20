//! Any file is refused, or holds valid, sorted, distinct members that survive another round trip.

#![no_main]

use skiprank::{Member, Score, SortedSet};
use std::cmp::Reverse;
use std::io::ErrorKind;
use std::net::IpAddr;
use std::time::{Duration, SystemTime};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [types, count, data @ ..] = data else {
        return;
    };
    match types % 4 {
        0 => feed::<String, f64>(*count, data, |text| assert_text(text)),
        1 => feed::<(String, Vec<u8>, String), Reverse<i8>>(*count, data, |(first, _, last)| {
            assert_text(first);
            assert_text(last);
        }),
        2 => {
            feed::<(IpAddr, String), (SystemTime, u8)>(*count, data, |(_, text)| assert_text(text))
        }
        _ => feed::<(String, i16), Duration>(*count, data, |(text, _)| assert_text(text)),
    }
});

fn assert_text(text: &str) {
    str::from_utf8(std::hint::black_box(text.as_bytes())).unwrap();
}

/// Tries `data` as a file, as what follows a true start, as a header, and as one or two blocks of entries.
fn feed<M: Member + Ord, S: Score>(count: u8, data: &[u8], assert_valid: fn(&M)) {
    let empty = saved(&SortedSet::<M, S>::new());
    let (start, kinds) = (&empty[..12], &empty[32..empty.len() - 4]);
    let header = [&u64::from(count).to_le_bytes(), kinds].concat();
    let (front, back) = data.split_at(data.len() / 2);
    for file in [
        data.to_vec(),
        [&sealed(start, &[&header]), data].concat(),
        sealed(start, &[front, back]),
        sealed(start, &[&header, data]),
        sealed(start, &[&header, front, back]),
    ] {
        match SortedSet::<M, S>::load(file.as_slice()) {
            Ok(set) => check(&set, assert_valid),
            Err(error) => assert!(matches!(
                error.kind(),
                ErrorKind::InvalidData | ErrorKind::UnexpectedEof
            )),
        }
    }
}

/// Gives blocks true lengths and checksums, so that their content gets read.
fn sealed(start: &[u8], blocks: &[&[u8]]) -> Vec<u8> {
    let (mut file, mut checksum) = (Vec::new(), crc32fast::Hasher::new());
    let mut seal = |piece: &[u8]| {
        checksum.update(piece);
        file.extend_from_slice(piece);
        file.extend(checksum.clone().finalize().to_le_bytes());
    };
    seal(start);
    for block in blocks {
        seal(&(block.len() as u32).to_le_bytes());
        seal(block);
    }
    file
}

fn saved<M: Member, S: Score>(set: &SortedSet<M, S>) -> Vec<u8> {
    let mut file = Vec::new();
    set.save(&mut file).unwrap();
    file
}

fn check<M: Member + Ord, S: Score>(set: &SortedSet<M, S>, assert_valid: fn(&M)) {
    let entries = Vec::from_iter(set.snapshot());
    assert!(entries.is_sorted_by(|a, b| (a.1, &a.0) < (b.1, &b.0)));
    for (rank, (member, score)) in entries.iter().enumerate() {
        assert_valid(member);
        assert_eq!(set.rank_and_score(member.borrowed()), Some((rank, *score)));
    }
    assert!(SortedSet::load(saved(set).as_slice()).unwrap() == *set);
    for entry in entries {
        assert!(set.pop_min() == Some(entry));
    }
}
