//! A second writer of the format, which follows the specification and shares no code with the crate.

use skiprank::{Member, Score, SortedSet};
use std::io::ErrorKind;

const CRC: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);

/// Puts a checksum after each piece.
pub fn sealed(pieces: &[&[u8]]) -> Vec<u8> {
    let (mut file, mut digest) = (Vec::new(), CRC.digest());
    for piece in pieces {
        digest.update(piece);
        file.extend(*piece);
        file.extend(digest.clone().finalize().to_le_bytes());
    }
    file
}

pub const START: &[u8] = b"SKIPRANK\x01\0\0\0";

pub fn header(kinds: [&str; 2], count: u64) -> Vec<u8> {
    let kinds = kinds.map(|kind| [&[kind.len() as u8], kind.as_bytes()].concat());
    [&count.to_le_bytes()[..], &kinds.concat()].concat()
}

pub fn of_blocks(blocks: &[&[u8]]) -> Vec<u8> {
    let lens = Vec::from_iter(
        blocks
            .iter()
            .map(|block| (block.len() as u32).to_le_bytes()),
    );
    let pieces = lens
        .iter()
        .zip(blocks)
        .flat_map(|(len, block)| [&len[..], block]);
    sealed(&Vec::from_iter([START].into_iter().chain(pieces)))
}

/// A file with one block of `count` entries.
pub fn file(kinds: [&str; 2], count: u64, entries: &[&[u8]]) -> Vec<u8> {
    of_blocks(&[&header(kinds, count), &entries.concat()])
}

pub fn saved<M: Member, S: Score>(set: &SortedSet<M, S>) -> Vec<u8> {
    let mut file = Vec::new();
    set.save(&mut file).unwrap();
    file
}

#[track_caller]
pub fn assert_invalid<M: Member, S: Score>(file: &[u8], cause: &str) {
    let error = SortedSet::<M, S>::load(file).err().expect("a refusal");
    assert!(error.to_string().contains(cause), "{error}");
    assert_eq!(error.kind(), ErrorKind::InvalidData);
}
