//! `dump` and `restore`: round trips, every type of payload, and each way for one to be wrong.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use skiprank::format::{Error, IntSet, Listpack, Ziplist};
use skiprank::{Config, Encoding, SortedSet};

type Bytes = SortedSet<Vec<u8>>;

fn sealed(value: &[u8], version: u16) -> Vec<u8> {
    let mut payload = [value, &version.to_le_bytes()].concat();
    let crc = crc::Crc::<u64>::new(&crc::CRC_64_REDIS);
    payload.extend(crc.checksum(&payload).to_le_bytes());
    payload
}

#[track_caller]
fn assert_holds(value: &[u8], expected: &[(&str, f64)]) {
    let set = SortedSet::<String>::restore(&sealed(value, 9)).unwrap();
    assert_eq!(Vec::from_iter(set.pin().iter()), expected);
}

#[track_caller]
fn refusal(value: &[u8]) -> Error {
    Bytes::restore(&sealed(value, 9)).unwrap_err()
}

/// The value of a sorted set held as a ziplist, and as a listpack.
fn as_lists(elements: &[&str]) -> [Vec<u8>; 2] {
    let (mut ziplist, mut listpack) = (Ziplist::new(), Listpack::new());
    for &element in elements {
        ziplist.push(element).unwrap();
        listpack.push(element).unwrap();
    }
    [(12, ziplist.into_bytes()), (17, listpack.into_bytes())]
        .map(|(rdb_type, list)| [vec![rdb_type, 0x40, list.len() as u8], list].concat())
}

fn sample() -> SortedSet<String> {
    let long = "long".repeat(20);
    let entries = [
        ("", f64::NEG_INFINITY),
        ("12", -7.0),
        ("007", 0.1),
        ("Pelé", 0.1),
        (&long, 1e300),
    ];
    SortedSet::try_from_iter(entries.map(|(member, score)| (member.to_owned(), score))).unwrap()
}

#[test]
fn a_stored_payload_opens_and_is_still_what_we_write() {
    let stored = include_bytes!("../fixtures/sorted-set-v9.dump");
    assert_eq!(SortedSet::restore(stored), Ok(sample()));
    assert_eq!(sample().dump().unwrap(), stored);
}

#[test]
fn any_bytes_survive_in_both_encodings() {
    for (len, encoding) in [(100, Encoding::Listpack), (20_000, Encoding::Skiplist)] {
        let entries = (0..len).map(|i: u32| (i.to_be_bytes().to_vec(), f64::from(i % 7) / 3.0));
        let set = Bytes::try_from_iter(entries).unwrap();
        let copy = Bytes::restore(&set.dump().unwrap()).unwrap();
        assert!(copy == set);
        assert_eq!(copy.encoding(), encoding);
    }
}

#[test]
fn a_restored_set_has_the_given_config() {
    let config = Config::new().max_listpack_member_len(100);
    let set = SortedSet::<String>::restore_with_config(&sample().dump().unwrap(), config).unwrap();
    assert_eq!(set.encoding(), Encoding::Listpack);
}

#[test]
fn an_empty_set_has_no_payload() {
    assert_eq!(Bytes::new().dump(), None);
    assert_eq!(refusal(b"\x05\x00"), Error::Empty);
    assert_eq!(
        IntSet::restore(&sealed(b"\x0b\x08\x02\0\0\0\0\0\0\0", 9)),
        Err(Error::Empty)
    );
}

#[test]
fn a_dump_is_one_instant_while_writers_go_on() {
    let accounts = SortedSet::try_from_iter((0..500).map(|i| (i.to_string(), 0.0))).unwrap();
    let done = AtomicBool::new(false);
    let payloads = thread::scope(|scope| {
        scope.spawn(|| {
            for i in (0..500)
                .cycle()
                .take_while(|_| !done.load(Ordering::Relaxed))
            {
                let transfer = accounts.atomically(|tx| {
                    tx.increment(&i.to_string(), -3.0)?;
                    tx.increment(&(i * i % 500).to_string(), 3.0)
                });
                transfer.unwrap();
            }
        });
        let payloads = Vec::from_iter((0..500).map(|_| accounts.dump()));
        done.store(true, Ordering::Relaxed);
        payloads
    });
    for payload in payloads {
        let copy = Bytes::restore(&payload.unwrap()).unwrap();
        let total: f64 = copy.pin().iter().map(|(_, score)| score).sum();
        assert_eq!((copy.len(), total), (500, 0.0));
    }
}

#[test]
fn every_type_is_read_and_sorted() {
    let expected = [("7", f64::NEG_INFINITY), ("a", 0.0), ("b", 0.0), ("c", 2.5)];
    assert_holds(
        b"\x03\x04\x01c\x032.5\x01b\x02-0\x01a\x010\x017\xff",
        &expected,
    );
    for value in as_lists(&["c", "2.5", "b", "-0", "a", "0", "7", "-inf"]) {
        assert_holds(&value, &expected);
    }
    let mut binary = vec![5, 4];
    for (member, score) in [
        (b'c', 2.5),
        (b'b', -0.0),
        (b'a', 0.0),
        (b'7', f64::NEG_INFINITY),
    ] {
        binary.extend([1, member].into_iter().chain(score.to_le_bytes()));
    }
    assert_holds(&binary, &expected);
}

#[test]
fn every_string_encoding_is_read() {
    let cases: [(&[u8], &str); 8] = [
        (b"\x40\x01a", "a"),
        (b"\x80\0\0\0\x01a", "a"),
        (b"\x81\0\0\0\0\0\0\0\x01a", "a"),
        (b"\xc0\xff", "-1"),
        (b"\xc1\x00\x80", "-32768"),
        (b"\xc2\x05\0\0\0", "5"),
        (b"\xc3\x05\x07\x01ab\x60\x01", "abababa"),
        (b"\xc3\x05\x0c\x00z\xe0\x02\x00", "zzzzzzzzzzzz"),
    ];
    for (string, member) in cases {
        assert_holds(
            &[b"\x03\x01", string, b"\xfe"].concat(),
            &[(member, f64::INFINITY)],
        );
    }
}

#[test]
fn a_known_type_is_read_in_any_version() {
    let expected = Bytes::try_from_iter([(b"a".to_vec(), 1.0)]).unwrap();
    let [ziplist, listpack] = as_lists(&["a", "1"]);
    let binary = [&b"\x05\x01\x01a"[..], &1_f64.to_le_bytes()].concat();
    for version in (0..300).chain([u16::MAX]) {
        for value in [&b"\x03\x01\x01a\x011"[..], &binary, &ziplist, &listpack] {
            let restore = |value| Bytes::restore(&sealed(value, version));
            assert_eq!(restore(value).as_ref(), Ok(&expected));
            assert_eq!(restore(&value[..value.len() - 1]), Err(Error::Truncated));
        }
        let integers = IntSet::restore(&sealed(b"\x0b\x0a\x02\0\0\0\x01\0\0\0\x07\0", version));
        assert_eq!(integers, Ok(IntSet::from_iter([7])));
    }
}

#[test]
fn an_unknown_type_is_blamed_on_a_newer_version() {
    for version in 0..300 {
        let payload = sealed(b"\x63\x01\x01a\xfe", version);
        let errors = [
            Bytes::restore(&payload).unwrap_err(),
            IntSet::restore(&payload).unwrap_err(),
        ];
        for error in errors {
            match error {
                Error::WrongType { rdb_type: 0x63, .. } => {
                    assert!(matches!(version, 0..=15 | 80..=82));
                }
                Error::UnsupportedVersion { version: named, .. } => {
                    assert!(named == version && matches!(version, 16..80 | 83..));
                }
                other => panic!("{other}"),
            }
        }
    }
}

/// A class with no values, and one with every kind: integers, floats, and strings in each encoding.
const METADATA: &[u8] = b"\xf3\x02none\0abcd\
    \x01\x81\xff\xff\xff\xff\xff\xff\xff\xff\x40\x02\x00\x03\0\0\0\0\x04\0\0\0\0\0\0\0\0\
    \x05\x02\0\0\x05\xc0\0\x05\xc3\x05\x07\x01ab\x60\x01\0";

#[test]
fn key_metadata_is_skipped() {
    for metadata in [METADATA, b"\xf3\0"] {
        for value in as_lists(&["a", "1"]) {
            assert_holds(&[metadata, &value].concat(), &[("a", 1.0)]);
        }
        let integers = [metadata, b"\x0b\x0a\x02\0\0\0\x01\0\0\0\x07\0"].concat();
        assert_eq!(
            IntSet::restore(&sealed(&integers, 14)),
            Ok(IntSet::from_iter([7]))
        );
    }
}

#[test]
fn faults_in_and_after_key_metadata_are_named() {
    for len in 0..=METADATA.len() {
        assert_eq!(refusal(&METADATA[..len]), Error::Truncated);
    }
    assert_eq!(
        refusal(b"\xf3\x81\x0f\xff\xff\xff\xff\xff\xff\xffabcd\0"),
        Error::Truncated
    );
    assert!(matches!(
        refusal(b"\xf3\x01abcd\x06\0\x03\x01\x01a\xfe"),
        Error::UnknownEncoding { tag: 6, .. }
    ));
    assert!(matches!(
        refusal(&[METADATA, b"\x00\x02hi"].concat()),
        Error::WrongType { rdb_type: 0, .. }
    ));
}

#[test]
fn a_long_member_is_read_with_either_back_length() {
    let member = "x".repeat(16_378);
    for back_len in [&b"\x7f\xff"[..], b"\0\xff\xff"] {
        let entries = [
            b"\xf0\xfa\x3f\0\0",
            member.as_bytes(),
            back_len,
            b"\x07\x01",
        ]
        .concat();
        let size = entries.len() as u32 + 7;
        let list = [&size.to_le_bytes()[..], b"\x02\0", &entries, b"\xff"].concat();
        let value = [&b"\x11\x80"[..], &size.to_be_bytes(), &list].concat();
        assert_holds(&value, &[(&member, 7.0)]);
    }
}

#[test]
fn every_cut_and_every_flipped_bit_is_refused() {
    let lists = as_lists(&["a", "1", "b", "2.5"]).map(|value| sealed(&value, 10));
    let with_metadata = sealed(&[METADATA, b"\x03\x01\x01a\xfe"].concat(), 14);
    for payload in lists
        .into_iter()
        .chain(sample().dump())
        .chain([with_metadata])
    {
        for at in 0..payload.len() {
            assert_eq!(Bytes::restore(&payload[..at]), Err(Error::Truncated));
            for bit in 0..8 {
                let mut damaged = payload.clone();
                damaged[at] ^= 1 << bit;
                // A length that has grown looks just like a cut.
                let error = Bytes::restore(&damaged).unwrap_err();
                assert!(matches!(error, Error::Checksum | Error::Truncated));
            }
        }
    }
}

#[test]
fn a_zero_checksum_is_no_pass() {
    let mut payload = sample().dump().unwrap();
    payload.last_chunk_mut::<8>().unwrap().fill(0);
    assert_eq!(Bytes::restore(&payload), Err(Error::Checksum));
}

/// An allocation of any of these sizes would abort the test.
#[test]
fn lengths_that_lie_are_named() {
    let huge: &[u8] = b"\x81\x0f\xff\xff\xff\xff\xff\xff\xff";
    assert_eq!(refusal(&[b"\x05", huge].concat()), Error::Truncated);
    assert_eq!(refusal(&[b"\x05\x01", huge].concat()), Error::Truncated);
    assert_eq!(refusal(&[b"\x11", huge].concat()), Error::Truncated);

    let inflated = [b"\x11\xc3\x02", huge, b"\x00a"].concat();
    let [_, unpaired] = as_lists(&["a", "1", "b"]);
    for (value, field) in [
        (&inflated[..], "compressed string"),
        (&unpaired, "number of scores"),
        (b"\x03\x01\x01a\xfe\x01b\xfe", "value's length"),
    ] {
        let error = refusal(value);
        assert!(error.to_string().contains(field), "{error}");
    }
    assert_eq!(
        refusal(b"\x11\xc3\x04\x04\x00a\x20\x01"),
        Error::Compression
    );
    assert_eq!(refusal(b"\x11\xc3\x02\x04\x03a"), Error::Compression);
}

#[test]
fn bad_contents_are_named() {
    assert_eq!(
        refusal(b"\x03\x02\x017\xfe\xc0\x07\xff"),
        Error::DuplicateMember
    );
    assert_eq!(refusal(b"\x03\x01\x01a\xfd"), Error::NotANumber);
    assert_eq!(
        refusal(&[&b"\x05\x01\x01a"[..], &f64::NAN.to_le_bytes()].concat()),
        Error::NotANumber
    );
    for (elements, error) in [
        (["a", "1", "a", "2"], Error::DuplicateMember),
        (["a", "1", "b", "nan"], Error::NotANumber),
        (["a", "1", "b", "two"], Error::NotANumber),
    ] {
        assert_eq!(
            as_lists(&elements).map(|value| refusal(&value)),
            [error.clone(), error]
        );
    }
}

#[test]
fn another_type_is_named() {
    assert!(matches!(
        refusal(b"\x00\x02hi"),
        Error::WrongType { rdb_type: 0, .. }
    ));
    let integers = Bytes::restore(&IntSet::from_iter([1]).dump().unwrap());
    assert!(matches!(
        integers,
        Err(Error::WrongType { rdb_type: 11, .. })
    ));
    let scores = IntSet::restore(&sample().dump().unwrap());
    assert!(matches!(scores, Err(Error::WrongType { rdb_type: 5, .. })));
}

#[test]
fn a_string_member_must_be_utf8() {
    let payload = sealed(b"\x03\x01\x01\xff\xfe", 9);
    assert_eq!(SortedSet::<String>::restore(&payload), Err(Error::NotUtf8));
    assert!(Bytes::restore(&payload).unwrap().contains(b"\xff"));
}
