//! The bytes of each member and score type. The fixtures are for good: never write them again.

use super::spec::{assert_invalid, file, header, of_blocks, saved};
use skiprank::{Member, Score, SortedSet, Stored};
use std::cmp::Reverse;
use std::fmt::Debug;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::sync::Arc;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

const BAD_MEMBER: &str = "a member that is no value of its type";
const BAD_SCORE: &str = "a score that is no value of its type";
const ONE: &[u8] = b"\xbf\xf0\0\0\0\0\0\0";

/// The entries, the specified bytes and the fixture all agree.
#[track_caller]
fn check<M: Member + Debug, S: Score>(name: &str, entries: Vec<(M, S)>, specified: &[u8]) {
    let set = SortedSet::from_iter(entries);
    assert_eq!(saved(&set), specified);
    let path = format!(
        "{}/file/fixtures/{name}.skiprank",
        env!("CARGO_MANIFEST_DIR")
    );
    let fixture = std::fs::read(path).unwrap();
    assert_eq!(fixture, specified);
    assert_eq!(SortedSet::load(fixture.as_slice()).unwrap(), set);
}

#[test]
fn an_empty_set() {
    check::<String, f64>(
        "empty",
        vec![],
        &of_blocks(&[&header(["String", "f64"], 0)]),
    );
}

#[test]
fn text_and_floats() {
    let long = "x".repeat(300);
    let entries = [
        ("", f64::NEG_INFINITY),
        ("é\0", -0.0),
        ("tiny", 5e-324),
        (&long, 1.0),
    ];
    let bytes: &[&[u8]] = &[
        b"\x00\x0f\xff\xff\xff\xff\xff\xff\x00",
        b"\x80\0\0\0\0\0\0\0\x03\xc3\xa9\0",
        b"\x80\0\0\0\0\0\0\x01\x04tiny",
        ONE,
        b"\xac\x02",
        long.as_bytes(),
    ];
    let kinds = ["String", "f64"];
    let entries = entries.map(|(member, score)| (member.to_owned(), score));
    check("text", entries.into(), &file(kinds, 4, bytes));

    assert_invalid::<String, f64>(&file(kinds, 1, &[ONE, b"\x01\xff"]), BAD_MEMBER);
    // NaN of each sign, and -0.0.
    for score in [u64::MAX, 0, u64::MAX >> 1] {
        assert_invalid::<String, f64>(&file(kinds, 1, &[&score.to_be_bytes(), b"\0"]), BAD_SCORE);
    }
}

#[test]
fn the_example_in_the_specification() {
    let page = include_str!("../../../docs/file-format.md");
    let listing = page.rsplit("```text\n").next().unwrap().lines();
    let bytes = listing
        .take_while(|line| *line != "```")
        .flat_map(|line| line.split("  ").next().unwrap().split(' '))
        .map(|byte| u8::from_str_radix(byte, 16).unwrap());
    let set = SortedSet::from_iter([("ada".to_owned(), 10.0), ("alan".to_owned(), 7.0)]);
    assert_eq!(saved(&set), Vec::from_iter(bytes));
}

#[test]
fn integers_and_tuples_of_scores() {
    let entries = vec![((-2_i16, 7_usize, [1, 2]), (9_u32, -1_isize, Reverse(4_u8)))];
    let kinds = ["(i16, u64, [u8; 2])", "(u32, i64, Reverse<u8>)"];
    let bytes: &[&[u8]] = &[
        b"\0\0\0\x09\x7f\xff\xff\xff\xff\xff\xff\xff\xfb",
        b"\x7f\xfe\0\0\0\0\0\0\0\x07\x01\x02",
    ];
    check::<(i16, usize, [u8; 2]), _>("integers", entries, &file(kinds, 1, bytes));
}

#[test]
fn tuples_of_members_and_durations() {
    type Parts = (Vec<u8>, String, (String, u8));
    let kinds = ["(Vec<u8>, String, (String, u8))", "Duration"];
    let (second, max) = (
        b"\0\0\0\0\0\0\0\0\x40\0\0\x02",
        b"\x3f\xff\xff\xff\xff\xff\xff\xff\xfb\x9a\xc9\xff",
    );
    let entries: Vec<(Parts, _)> = vec![
        (
            (vec![0xff, 0], "a".into(), ("bc".into(), 5)),
            Duration::new(1, 2),
        ),
        (Parts::default(), Duration::MAX),
    ];
    let bytes: &[&[u8]] = &[second, b"\x08\x02\xff\0\x01abc\x05", max, b"\x03\0\0\0"];
    check("tuples", entries, &file(kinds, 2, bytes));

    let members: [&[u8]; 8] = [
        b"",
        b"\x80",
        b"\x04\0\0\0",
        b"\0\0",
        b"\x80\0\0\0",
        b"\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\x01\0\0",
        b"\0\0\xff\0",
        // A character that lies across two parts.
        b"\0\x01\xc3\xa9\0",
    ];
    for member in members {
        let file = file(kinds, 1, &[second, &[member.len() as u8], member]);
        assert_invalid::<Parts, Duration>(&file, BAD_MEMBER);
    }
    for bits in [1_000_000_000_u128, 1 << 94] {
        let file = file(kinds, 1, &[&bits.to_be_bytes()[4..], b"\x03\0\0\0"]);
        assert_invalid::<Parts, Duration>(&file, BAD_SCORE);
    }
}

#[test]
fn addresses_and_times() {
    type Route = (IpAddr, Ipv4Addr, Ipv6Addr);
    type Stamp = (SystemTime, i32);
    let kinds = ["(IpAddr, Ipv4Addr, Ipv6Addr)", "(SystemTime, i32)"];
    let (v4, gap) = (Ipv4Addr::new(192, 0, 2, 1), Duration::new(1, 100));
    let route = |first: IpAddr| (first, v4, Ipv6Addr::LOCALHOST);
    let entries = vec![
        (route(v4.into()), (UNIX_EPOCH - gap, 0)),
        (route(v4.to_ipv6_mapped().into()), (UNIX_EPOCH + gap, 0)),
    ];
    let before = b"\x7f\xff\xff\xff\xff\xff\xff\xff\xbf\xff\xff\x9c\x80\0\0\0";
    let after = b"\x80\0\0\0\0\0\0\0\x40\0\0\x64\x80\0\0\0";
    let plain = b"\0\0\0\0\0\0\0\0\0\0\0\0\xc0\0\x02\x01";
    let mapped = b"\0\0\0\0\0\0\0\0\0\0\xff\xff\xc0\0\x02\x01";
    let rest = b"\xc0\0\x02\x01\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\x01";
    let bytes: &[&[u8]] = &[before, &[4], plain, rest, after, &[6], mapped, rest];
    check::<Route, Stamp>("addresses", entries, &file(kinds, 2, bytes));

    assert_invalid::<Route, Stamp>(&file(kinds, 1, &[after, &[5], plain, rest]), BAD_MEMBER);
    assert_invalid::<Route, Stamp>(&file(kinds, 1, &[after, &[4], mapped, rest]), BAD_MEMBER);
    for score in [[0; 16], [0xff; 16]] {
        assert_invalid::<Route, Stamp>(&file(kinds, 1, &[&score, &[4], plain, rest]), BAD_SCORE);
    }
}

#[test]
fn another_type_is_named() {
    for kind in ["Vec<u8>", "u64", "(String, String)"] {
        let cause = format!("member type is {kind}, not String");
        assert_invalid::<String, f64>(&of_blocks(&[&header([kind, "f64"], 0)]), &cause);
    }
    for kind in ["u64", "Reverse<f64>"] {
        let cause = format!("score type is {kind}, not f64");
        assert_invalid::<String, f64>(&of_blocks(&[&header(["String", kind], 0)]), &cause);
    }
    assert_invalid::<String, f64>(
        &of_blocks(&[&header(["\x1b[2J", "f64"], 0)]),
        r"is \x1b[2J,",
    );
}

/// A type with fewer values than its form.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Side {
    Home,
    Away,
}

impl Member for Side {
    type Form = String;
    type Ref<'a> = Self;

    fn borrowed(&self) -> Self {
        *self
    }

    fn owned(member: Self) -> Self {
        member
    }

    fn to_form<'a>(member: Self::Ref<'a>) -> Stored<'a, Self> {
        ["home", "away"][member as usize]
    }

    fn from_form<'a>(form: Stored<'a, Self>) -> Self::Ref<'a> {
        if form == "home" {
            Self::Home
        } else {
            Self::Away
        }
    }
}

#[test]
fn types_of_one_form_share_the_members_that_both_have() {
    let sides = SortedSet::from_iter([(Side::Home, 2.0), (Side::Away, 1.0)]);
    assert_eq!(SortedSet::load(saved(&sides).as_slice()).unwrap(), sides);
    let words = SortedSet::<Arc<str>>::load(saved(&sides).as_slice()).unwrap();
    assert!(words.pin().iter().eq([("away", 1.0), ("home", 2.0)]));
    words.insert("neutral", 3.0).unwrap();
    assert_invalid::<Side, f64>(&saved(&words), BAD_MEMBER);
}
