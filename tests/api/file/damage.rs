//! Files that are cut, damaged or malformed.

use super::spec::{START, assert_invalid, file, header, of_blocks, saved, sealed};
use skiprank::SortedSet;
use std::io::ErrorKind;

type Set = SortedSet<String>;

const KINDS: [&str; 2] = ["String", "f64"];
const ADA: &[u8] = b"\x80\0\0\0\0\0\0\0\x03ada";
const BOB: &[u8] = b"\x80\0\0\0\0\0\0\0\x03bob";
const EVE: &[u8] = b"\x80\0\0\0\0\0\0\0\x03eve";

#[track_caller]
fn refused(file: &[u8], cause: &str) {
    assert_invalid::<String, f64>(file, cause);
}

fn samples() -> [Vec<u8>; 3] {
    let few = Set::from_iter((0..9).map(|id| (id.to_string(), f64::from(id))));
    let in_blocks = of_blocks(&[&header(KINDS, 3), ADA, BOB, EVE]);
    [saved(&Set::new()), saved(&few), in_blocks]
}

#[test]
fn every_cut_is_called_one() {
    for file in samples() {
        Set::load(file.as_slice()).unwrap();
        for len in 0..file.len() {
            let error = Set::load(&file[..len]).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::UnexpectedEof);
            assert!(error.to_string().contains("cut short"), "{error}");
        }
    }
}

#[test]
fn every_flipped_bit_is_called_damage() {
    for file in samples() {
        for bit in 0..8 * file.len() {
            let mut file = file.clone();
            file[bit / 8] ^= 1 << (bit % 8);
            refused(&file, if bit < 64 { "magic number" } else { "checksum" });
        }
    }
}

#[test]
fn blocks_cannot_be_swapped_or_taken_from_another_file() {
    let file = of_blocks(&[&header(KINDS, 2), ADA, BOB]);
    let block = 12 + ADA.len();
    let mut swapped = file.clone();
    swapped[file.len() - 2 * block..].rotate_left(block);
    refused(&swapped, "checksum");

    let (other, last) = (
        of_blocks(&[&header(KINDS, 2), ADA, EVE]),
        file.len() - block,
    );
    let first = of_blocks(&[&header(KINDS, 2), BOB, EVE]);
    refused(&[&first[..last], &other[last..]].concat(), "checksum");
}

#[test]
fn other_files_and_versions_are_named() {
    let payload = Set::from_iter([("ada".to_owned(), 1.0)]).dump().unwrap();
    for file in [&payload[..], b"{}", b"ada,10\nalan,7\ngrace,12\n"] {
        refused(file, "not a saved sorted set");
    }
    refused(
        &sealed(&[b"SKIPRANK\x02\0\0\0"]),
        "version 2, which needs a newer",
    );
    refused(&sealed(&[b"SKIPRANK\0\0\0\0"]), "version 0");
}

#[test]
fn true_checksums_do_not_excuse_a_malformed_file() {
    refused(
        &file(KINDS, 1, &[ADA, BOB]),
        "more entries than its header says",
    );
    refused(&file(KINDS, 1, &[]), "an empty block");
    refused(
        &file(KINDS, 1 << 32, &[ADA]),
        "more entries than a set can hold",
    );
    refused(&file(KINDS, 2, &[ADA, ADA]), "a member twice");
    refused(
        &file(KINDS, 3, &[ADA, BOB, b"\x81\0\0\0\0\0\0\0\x03ada"]),
        "a member twice",
    );
    refused(&file(KINDS, 1, &[&ADA[..8], b"\x83\0ada"]), "does not fit");
    refused(&sealed(&[START, &[0xff; 4]]), "a block that is too long");
    for len in 1..ADA.len() {
        refused(&file(KINDS, 1, &[&ADA[..len]]), "does not fit");
    }
    let header = header(KINDS, 0);
    for len in 1..header.len() {
        refused(&of_blocks(&[&header[..len]]), "an invalid header");
    }
    refused(
        &of_blocks(&[&[&header[..], &[0]].concat()]),
        "an invalid header",
    );
}

#[test]
fn entries_may_come_in_any_order() {
    let set = Set::load(file(KINDS, 3, &[EVE, ADA, BOB]).as_slice()).unwrap();
    assert_eq!(saved(&set), file(KINDS, 3, &[ADA, BOB, EVE]));
}
