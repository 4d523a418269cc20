//! Listpacks and ziplists: their exact bytes, walks from both ends, and damaged input.

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use skiprank::format::{Element, Error, Listpack, Ziplist};

/// Both sides of every width at which an integer's encoding changes.
fn edge_integers() -> impl Iterator<Item = i64> {
    let edges = [7, 12, 15, 23, 31].map(|bits| 1_i64 << bits);
    let around = edges.into_iter().flat_map(|n| [n - 1, n, -n, -n - 1]);
    around.chain([0, -1, 12, 13, i64::MIN, i64::MAX])
}

fn blamed(error: Error) -> &'static str {
    match error {
        Error::WrongLength { field, .. } => field,
        other => panic!("expected a wrong length, got {other:?}"),
    }
}

macro_rules! list_suite {
    ($name:ident, $List:ty, count_at: $count_at:expr) => {
        mod $name {
            use super::*;

            pub fn build<'a>(items: impl IntoIterator<Item: Into<Element<'a>>>) -> $List {
                let mut list = <$List>::new();
                items.into_iter().for_each(|item| list.push(item).unwrap());
                list
            }

            fn sample() -> $List {
                let long = "x".repeat(300);
                build(["a", "", "5", "-70000", &long, "1099511627776", "z"])
            }

            #[test]
            fn every_encoding_reads_back_from_both_ends() {
                let text = vec![0xFF; 2_100_000];
                let lens = [0, 63, 125, 250, 4095, 16_377, 16_383, 2_097_145];
                let strings = lens
                    .into_iter()
                    .flat_map(|len| [&text[..len], &text[..=len]]);
                let mut items: Vec<_> = strings.map(Element::Bytes).collect();
                items.extend(edge_integers().map(Element::Integer));

                let list = <$List>::from_bytes(build(items.clone()).into_bytes()).unwrap();
                assert_eq!(list.len(), items.len());
                assert!(list.iter().eq(items.iter().copied()));
                assert!(list.iter().rev().eq(items.into_iter().rev()));
            }

            #[test]
            fn the_two_ends_meet_and_stay_finished() {
                let list = build([1, 2, 3]);
                let mut iter = list.iter();
                assert_eq!(iter.next_back(), Some(Element::Integer(3)));
                assert_eq!(iter.next(), Some(Element::Integer(1)));
                assert_eq!(iter.len(), 1);
                assert_eq!(iter.next_back(), Some(Element::Integer(2)));
                assert_eq!((iter.next(), iter.next_back()), (None, None));
            }

            #[test]
            fn only_canonical_decimals_become_integers() {
                let list = build(["0", "-12", "-9223372036854775808"]);
                assert!(list.iter().eq([0, -12, i64::MIN].map(Element::Integer)));
                let texts = [
                    "-0",
                    "007",
                    "+1",
                    " 1",
                    "1 ",
                    "-",
                    "1.0",
                    "9223372036854775808",
                ];
                assert!(build(texts).iter().eq(texts.map(Element::from)));
            }

            #[test]
            fn a_count_of_65535_means_walk_it() {
                let long = build(0..70_000);
                assert_eq!(long.as_bytes()[$count_at..][..2], [0xFF, 0xFF]);
                assert_eq!(<$List>::from_bytes(long.as_bytes()).unwrap().len(), 70_000);

                let mut short = build([1, 2]).into_bytes();
                short[$count_at..][..2].fill(0xFF);
                assert_eq!(<$List>::from_bytes(short).unwrap().len(), 2);
            }

            #[test]
            fn every_cut_is_reported_as_one() {
                let bytes = sample().into_bytes();
                for len in 0..bytes.len() {
                    assert_eq!(<$List>::from_bytes(&bytes[..len]), Err(Error::Truncated));
                }
            }

            #[test]
            fn a_lying_header_is_named() {
                for (at, field) in [(0, "list size"), ($count_at, "entry count")] {
                    let mut bytes = sample().into_bytes();
                    bytes[at] -= 1;
                    assert_eq!(blamed(<$List>::from_bytes(bytes).unwrap_err()), field);
                }
            }

            #[test]
            fn random_damage_is_refused_or_walks_alike_both_ways() {
                let mut rng = StdRng::seed_from_u64(1);
                let intact = build(edge_integers()).into_bytes();
                let mut accepted = 0;
                for _ in 0..20_000 {
                    let mut bytes = intact.clone();
                    for _ in 0..rng.random_range(1..4) {
                        bytes[rng.random_range(0..intact.len())] = rng.random();
                    }
                    if let Ok(list) = <$List>::from_bytes(bytes) {
                        let forward: Vec<_> = list.iter().collect();
                        assert_eq!(forward.len(), list.len());
                        assert!(list.iter().rev().eq(forward.into_iter().rev()));
                        accepted += 1;
                    }
                }
                assert!((1..20_000).contains(&accepted));
            }
        }
    };
}

list_suite!(listpack, Listpack, count_at: 4);
list_suite!(ziplist, Ziplist, count_at: 8);

#[test]
fn listpack_integers_have_redis_bytes() {
    let cases: [(i64, &[u8]); 8] = [
        (127, b"\x7f\x01"),
        (128, b"\xc0\x80\x02"),
        (-1, b"\xdf\xff\x02"),
        (-4096, b"\xd0\x00\x02"),
        (4096, b"\xf1\x00\x10\x03"),
        (-32_769, b"\xf2\xff\x7f\xff\x04"),
        (1 << 23, b"\xf3\x00\x00\x80\x00\x05"),
        (1 << 31, b"\xf4\x00\x00\x00\x80\x00\x00\x00\x00\x09"),
    ];
    for (value, entry) in cases {
        let expected = [&[entry.len() as u8 + 7, 0, 0, 0, 1, 0], entry, b"\xff"].concat();
        assert_eq!(listpack::build([value]).as_bytes(), expected);
    }
}

#[test]
fn ziplist_integers_have_redis_bytes() {
    let cases: [(i64, &[u8]); 8] = [
        (0, b"\xf1"),
        (12, b"\xfd"),
        (13, b"\xfe\x0d"),
        (-128, b"\xfe\x80"),
        (128, b"\xc0\x80\x00"),
        (-32_769, b"\xf0\xff\x7f\xff"),
        (1 << 23, b"\xd0\x00\x00\x80\x00"),
        (1 << 31, b"\xe0\x00\x00\x00\x80\x00\x00\x00\x00"),
    ];
    for (value, entry) in cases {
        let header = [entry.len() as u8 + 12, 0, 0, 0, 10, 0, 0, 0, 1, 0];
        let expected = [&header[..], b"\0", entry, b"\xff"].concat();
        assert_eq!(ziplist::build([value]).as_bytes(), expected);
    }
}

#[test]
fn a_ziplist_back_length_widens_at_254() {
    let narrow = ziplist::build([&*"x".repeat(250), "0"]);
    assert!(narrow.as_bytes().ends_with(b"x\xfd\xf1\xff"));
    let wide = ziplist::build([&*"x".repeat(251), "0"]);
    assert!(wide.as_bytes().ends_with(b"x\xfe\xfe\0\0\0\xf1\xff"));
}

/// The listpack of 1, `text` with the given back length, and 2.
fn around_long_string(text: &[u8], back_len: &[u8]) -> Vec<u8> {
    let len = (text.len() as u32).to_le_bytes();
    let rest = [
        b"\x03\0\x01\x01\xf0",
        &len[..],
        text,
        back_len,
        b"\x02\x01\xff",
    ]
    .concat();
    [&(rest.len() as u32 + 4).to_le_bytes()[..], &rest].concat()
}

#[test]
fn a_listpack_reads_both_back_lengths_and_writes_the_shorter() {
    let cases: [(usize, &[u8], &[u8]); 2] = [
        (16_378, b"\x7f\xff", b"\0\xff\xff"),
        (2_097_146, b"\x7f\xff\xff", b"\0\xff\xff\xff"),
    ];
    for (len, current, of_redis_7_0) in cases {
        let text = vec![0xFF; len];
        let items = [1.into(), Element::Bytes(&text), 2.into()];
        assert!(listpack::build(items).as_bytes() == around_long_string(&text, current));
        for back_len in [current, of_redis_7_0] {
            let list = Listpack::from_bytes(around_long_string(&text, back_len)).unwrap();
            assert!(list.iter().eq(items));
            assert!(list.iter().rev().eq(items.into_iter().rev()));
        }
    }
}

#[test]
fn no_other_listpack_back_length_is_padded() {
    let cases: [(usize, &[u8]); 4] = [
        (122, b"\0\xff"),
        (16_377, b"\0\xff\xfe"),
        (16_378, b"\0\x80\xff\xff"),
        (16_379, b"\0\x81\x80\x80"),
    ];
    for (len, back_len) in cases {
        let outcome = Listpack::from_bytes(around_long_string(&vec![0; len], back_len));
        assert_eq!(blamed(outcome.unwrap_err()), "back length");
    }
}

#[test]
fn forms_longer_than_needed_are_read() {
    let list = Listpack::from_bytes(b"\x12\0\0\0\x02\0\xf1\x01\0\x03\xf0\x01\0\0\0a\x06\xff");
    assert!(list.unwrap().iter().rev().eq(["a".into(), 1.into()]));
    let list = Ziplist::from_bytes(
        b"\x1a\0\0\0\x0e\0\0\0\x02\0\0\xc0\x01\0\xfe\x04\0\0\0\x80\0\0\0\x01a\xff",
    );
    assert!(list.unwrap().iter().rev().eq(["a".into(), 1.into()]));
}

#[test]
fn faults_inside_a_list_are_named() {
    let listpack = |bytes: &[u8]| Listpack::from_bytes(bytes).unwrap_err();
    assert_eq!(
        blamed(listpack(b"\x09\0\0\0\x01\0\x05\x02\xff")),
        "back length"
    );
    assert_eq!(
        listpack(b"\x0c\0\0\0\x01\0\xf0\xff\xff\xff\xff\xff"),
        Error::Truncated
    );
    let unknown = listpack(b"\x09\0\0\0\x01\0\xf5\x01\xff");
    assert!(matches!(unknown, Error::UnknownEncoding { tag: 0xF5, .. }));

    let ziplist = |bytes: &[u8]| Ziplist::from_bytes(bytes).unwrap_err();
    assert_eq!(
        blamed(ziplist(b"\x0d\0\0\0\x0a\0\0\0\x01\0\x01\xf1\xff")),
        "back length"
    );
    assert_eq!(
        blamed(ziplist(b"\x0d\0\0\0\x0b\0\0\0\x01\0\0\xf1\xff")),
        "tail offset"
    );
    let unknown = ziplist(b"\x0d\0\0\0\x0a\0\0\0\x01\0\0\xc1\xff");
    assert!(matches!(unknown, Error::UnknownEncoding { tag: 0xC1, .. }));
}
