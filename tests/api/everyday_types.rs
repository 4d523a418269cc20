//! Times, narrow integers, tuples and addresses, against the order that std gives them.

use crate::support::both_forms;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{SeedableRng, rngs::SmallRng};
use skiprank::{Error, Member, Score, SortedSet};
use std::cmp::Reverse;
use std::fmt::Debug;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::ops::Bound::{Excluded, Unbounded};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

macro_rules! edges {
    ($integer:ty) => {{
        let (min, max) = (<$integer>::MIN, <$integer>::MAX);
        [min, min + 1, !0, 0, 1, max / 2, max - 1, max]
    }};
}

fn pairs<A: Clone, B: Clone>(firsts: &[A], seconds: &[B]) -> Vec<(A, B)> {
    let with = |a: A| seconds.iter().map(move |b| (a.clone(), b.clone()));
    firsts.iter().cloned().flat_map(with).collect()
}

fn triples<A: Clone, B: Clone, C: Clone>(a: &[A], b: &[B], c: &[C]) -> Vec<(A, B, C)> {
    let nested = pairs(a, &pairs(b, c));
    nested.into_iter().map(|(a, (b, c))| (a, b, c)).collect()
}

/// The distinct values, each with its rank, in a seeded order; and the same values in order.
fn shuffled_and_sorted<T: PartialOrd + Clone>(values: &[T]) -> (Vec<(usize, T)>, Vec<T>) {
    let mut sorted = values.to_vec();
    sorted.sort_by(|a, b| a.partial_cmp(b).unwrap());
    sorted.dedup();
    let mut shuffled = Vec::from_iter(sorted.iter().cloned().enumerate());
    shuffled.shuffle(&mut SmallRng::seed_from_u64(1));
    (shuffled, sorted)
}

fn check_scores<S: Score>(scores: &[S]) {
    let (shuffled, sorted) = shuffled_and_sorted(scores);
    for set in both_forms::<usize, S>() {
        // Members descend, so two scores that were stored as one would come out swapped.
        for &(rank, score) in &shuffled {
            assert_eq!(set.insert(!rank, score), Ok(None));
        }
        let view = set.pin();
        for (rank, &score) in sorted.iter().enumerate() {
            assert_eq!(view.rank_and_score(!rank), Some((rank, score)));
            assert_eq!(view.range_by_score(score..=score).ranks(), rank..rank + 1);
            let above = view.range_by_score((Excluded(score), Unbounded));
            assert_eq!(above.len(), sorted.len() - rank - 1);
        }
    }
}

fn check_members<M: Member + Ord + Clone + Debug>(members: &[M]) {
    check_ties(members, 0_u8);
}

fn check_ties<M: Member + Ord + Clone + Debug, S: Score>(members: &[M], score: S) {
    let (shuffled, sorted) = shuffled_and_sorted(members);
    let entries = || {
        shuffled
            .iter()
            .map(|(_, member)| (member.borrowed(), score))
    };
    for set in both_forms::<M, S>() {
        assert_eq!(set.insert_many(entries()).unwrap().added, sorted.len());
        let view = set.pin();
        assert_eq!(
            Vec::from_iter(view.iter().map(|(member, _)| M::owned(member))),
            sorted
        );
        for (rank, member) in &shuffled {
            assert_eq!(view.rank(member.borrowed()), Some(*rank));
            assert_eq!(view.range_by_member(..member.borrowed()).len(), *rank);
            assert_eq!(view.before(member.borrowed(), score).len(), *rank);
        }
        set.replace_all(entries()).unwrap();
        assert_eq!(set.pin(), view);
        set.replace_all(sorted.iter().rev().map(|member| (member.borrowed(), score)))
            .unwrap();
        assert_eq!(set.pin(), view);
        let (rank, member) = &shuffled[0];
        assert_eq!(set.remove_range_by_member(..=member.borrowed()), rank + 1);
    }
}

fn durations() -> Vec<Duration> {
    let parts = pairs(&edges!(u64), &[0, 1, 999_999_999]);
    Vec::from_iter(
        parts
            .into_iter()
            .map(|(secs, nanos)| Duration::new(secs, nanos)),
    )
}

/// Times on both sides of 1970, as far out as the system has them.
fn times() -> Vec<SystemTime> {
    let distances = durations()
        .into_iter()
        .chain([Duration::from_secs(1 << 63)]);
    let sides =
        distances.flat_map(|far| [UNIX_EPOCH.checked_sub(far), UNIX_EPOCH.checked_add(far)]);
    sides.flatten().collect()
}

#[test]
fn every_integer_is_a_score() {
    macro_rules! check {
        ($($integer:ty)*) => {$(
            check_scores(&edges!($integer));
        )*};
    }
    check!(u8 u16 u32 u128 usize i8 i16 i32 i128 isize);
    check_scores(&edges!(i16).map(Reverse));
    check_scores(&edges!(u128).map(Reverse));
}

#[test]
fn a_narrow_integer_overflows_at_its_own_ends() {
    let set = SortedSet::<u64, i8>::new();
    assert_eq!(set.increment(1, 128), Err(Error::Overflow));
    assert_eq!(set.increment(1, 127), Ok(127));
    assert_eq!(set.increment(1, -256), Err(Error::Overflow));
    assert_eq!(set.increment(1, -255), Ok(-128));
    let twice = skiprank::Combination::union([&set, &set]);
    assert_eq!(twice.to_set(), Err(Error::Overflow));
}

#[test]
fn times_are_exact_over_their_whole_range() {
    check_scores(&durations());
    check_scores(&times());
    check_scores(&Vec::from_iter(times().into_iter().map(Reverse)));
}

#[test]
fn tuples_of_up_to_128_bits_are_scores() {
    let (floats, reversed) = (
        [f64::NEG_INFINITY, -1.5, 0.0, 2.0],
        edges!(u32).map(Reverse),
    );
    check_scores(&pairs(&edges!(i8), &edges!(u8)));
    check_scores(&pairs(&edges!(i32), &reversed));
    check_scores(&pairs(&edges!(u8), &edges!(i64)));
    check_scores(&pairs(&durations(), &edges!(i32)));
    check_scores(&pairs(&reversed, &times()));
    check_scores(&triples(&edges!(u32), &edges!(i32), &reversed));
    check_scores(&triples(&edges!(i32), &floats, &reversed));
    check_scores(&triples(&[0_u8, 255], &times(), &edges!(i16)));
    let inner = Vec::from_iter(
        triples(&[-1_i8, 0], &floats, &[0_u16, 9])
            .into_iter()
            .map(Reverse),
    );
    check_scores(&pairs(&inner, &pairs(&[0_u8, 255], &reversed)));
}

#[test]
fn nan_in_any_part_is_refused() {
    let set = SortedSet::<u64, (u8, Reverse<f64>, u8)>::new();
    assert_eq!(
        set.insert(1, (0, Reverse(f64::NAN), 0)),
        Err(Error::NotANumber)
    );
}

#[test]
fn they_come_back_from_serde() {
    type Member = (String, IpAddr, Vec<u8>);
    fn check<S: Score>(scores: &[S]) {
        let addresses = ["192.0.2.1", "::ffff:192.0.2.1"].map(|ip| ip.parse().unwrap());
        let member = |n: usize| ("\0".repeat(n / 2), addresses[n % 2], vec![0; n % 3]);
        let set: SortedSet<Member, S> = (0..).map(member).zip(scores.iter().copied()).collect();
        let json = serde_json::to_string(&set).unwrap();
        assert_eq!(set, serde_json::from_str(&json).unwrap());
        let bytes = postcard::to_allocvec(&set).unwrap();
        assert_eq!(set, postcard::from_bytes(&bytes).unwrap());
    }
    check(&edges!(i128));
    check(&pairs(&times(), &[Reverse(-1_i32)]));
    check(&triples(&[u8::MAX], &durations(), &[i16::MIN]));
    check(&triples(&[1_u32], &[f64::NEG_INFINITY, 0.5], &edges!(i8)));
}

#[test]
fn a_time_is_written_as_serde_writes_it_and_before_1970_too() {
    let later = [(1_u8, UNIX_EPOCH + Duration::new(5, 700))];
    let json = serde_json::to_string(&SortedSet::from_iter(later)).unwrap();
    assert_eq!(json, serde_json::to_string(&later).unwrap());

    let earlier = SortedSet::from_iter([(1_u8, UNIX_EPOCH - Duration::from_millis(250))]);
    assert_eq!(
        serde_json::to_string(&earlier).unwrap(),
        r#"[[1,{"secs_since_epoch":-1,"nanos_since_epoch":750000000}]]"#
    );
    for (fields, complaint) in [
        (r#""secs_since_epoch":1"#, "missing field"),
        (
            r#""secs_since_epoch":1,"secs_since_epoch":1"#,
            "duplicate field",
        ),
        (r#""secs":1"#, "unknown field"),
        (
            r#""secs_since_epoch":9223372036854775807,"nanos_since_epoch":1000000000"#,
            "range",
        ),
    ] {
        let read =
            serde_json::from_str::<SortedSet<u8, SystemTime>>(&format!("[[1,{{{fields}}}]]"));
        assert!(read.unwrap_err().to_string().contains(complaint));
    }
}

#[test]
fn tuple_members_are_in_the_tuples_own_order() {
    let long = "a".repeat(16);
    let words = [
        "", "\0", "\0\0", "\u{1}", "a", "a\0", "a\0b", "ab", "b", "é", &long,
    ]
    .map(String::from);
    let bytes = [&[][..], &[0], &[0, 0], &[0, 255], &[255]].map(Vec::from);
    check_members(&pairs(&words, &words));
    check_members(&pairs(&words, &edges!(i16)));
    check_members(&pairs(&edges!(i8), &words));
    check_ties(&pairs(&edges!(i8), &words), Duration::ZERO);
    check_members(&pairs(&edges!(u128), &words));
    check_members(&pairs(&[[0_u8; 0]], &words));
    check_members(&triples(&words, &bytes, &words));
    check_members(&triples(&edges!(u8), &words, &bytes));
    check_members(&triples(&bytes, &edges!(i32), &words));
    check_members(&triples(&edges!(i64), &edges!(u8), &edges!(u64)));
    check_members(&pairs(&pairs(&words, &bytes), &pairs(&[0_u8, 1], &bytes)));
    check_members(&pairs(&pairs(&[0_u8, 1], &edges!(i16)), &words));
}

#[test]
fn the_parts_of_a_tuple_may_have_any_length() {
    let lens = [0, 1, 31, 32, 62, 63, 64, 127, 128, 129, 16_383, 16_384];
    let parts = lens.map(|len| vec![0x80_u8; len]);
    check_members(&pairs(&parts, &parts));
}

#[test]
fn random_tuples_with_long_shared_starts_sort_as_std_does() {
    let mut rng = SmallRng::seed_from_u64(2);
    let mut word =
        || String::from_iter((0..4).map(|_| *["", "\0", "a", "aaaaaaa"].choose(&mut rng).unwrap()));
    check_members(&Vec::from_iter((0..900).map(|_| (word(), word()))));
}

#[test]
fn an_ipv4_address_is_not_its_mapped_twin() {
    let v4 = edges!(u32).map(Ipv4Addr::from_bits);
    let twins = [
        v4.map(|ip| ip.to_ipv6_mapped()),
        v4.map(|ip| ip.to_ipv6_compatible()),
    ];
    let v6 = [twins[0], twins[1], edges!(u128).map(Ipv6Addr::from_bits)].concat();
    let all = Vec::from_iter(
        v6.iter()
            .map(|&ip| IpAddr::V6(ip))
            .chain(v4.map(IpAddr::V4)),
    );
    check_members(&v4);
    check_members(&v6);
    check_members(&all);
    check_members(&pairs(&all, &edges!(u16)));
}
