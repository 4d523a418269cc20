//! The top of a combination, stored ranges, and `partition_point`, each beside the other way to its answer.

use std::hint::black_box;
use std::sync::Arc;
use std::time::Instant;

use anyhow::{Result, ensure};
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use skiprank::{Combination, End, SkipMap, SortedSet};

use super::{MILLION, QUICK_ROUNDS, TEN_THOUSAND};
use crate::Options;
use crate::input::Shape;
use crate::measure::{interleave, median};
use crate::report::{Report, Table, number};

type Set = SortedSet<String, i64>;

/// The score of a member in the first input and in the second, from its number and a random one.
type Scores = fn(i64, i64) -> [i64; 2];

const UNRELATED: Scores = |_, random| [random >> 31, random & ((1 << 31) - 1)];
const OPPOSED: Scores = |id, _| [id, -id];
const TIED: Scores = |_, _| [0, 0];

#[derive(Clone, Copy)]
enum Kind {
    Union,
    Intersection,
    Difference,
}

/// A name, the combination, its scores, and the percentage of members that the inputs share.
const TOPS: [(&str, Kind, Scores, usize); 6] = [
    ("union", Kind::Union, UNRELATED, 100),
    (
        "intersection, half shared",
        Kind::Intersection,
        UNRELATED,
        50,
    ),
    ("union, opposed scores", Kind::Union, OPPOSED, 100),
    ("union, all tied", Kind::Union, TIED, 100),
    (
        "intersection, none shared",
        Kind::Intersection,
        UNRELATED,
        0,
    ),
    ("difference, all shared", Kind::Difference, UNRELATED, 100),
];

pub fn run(options: &Options) -> Result<Report> {
    let table = |caption, figures| Table::new(caption, &["members", "what"], figures);
    let mut tops = table(
        "Milliseconds for the top ten of two sets.",
        &["to_set", "top", "times as fast"],
    );
    let mut ranges = table(
        "Nanoseconds to clone a hundred entries of a map.",
        &["from a view", "stored range", "multiple"],
    );
    let mut searches = table(
        "Nanoseconds to find a (String, u64) key.",
        &["rank", "partition_point", "multiple"],
    );
    let line = |shape: Shape, name: &str, [old, new]: [f64; 2]| {
        [shape.to_string(), name.to_owned()]
            .into_iter()
            .chain([old, new, new / old].map(number))
    };

    for (name, kind, scores, shared) in TOPS {
        if let Some(shape) = options.shape(MILLION, name) {
            let [whole, top] = top_ten(options, kind, &inputs(shape.members, scores, shared))?;
            let figures = [whole / 1e6, top / 1e6, whole / top].map(number);
            tops.push(
                [shape.to_string(), name.to_owned()]
                    .into_iter()
                    .chain(figures),
            );
        }
    }
    for shape in options.shapes([MILLION, TEN_THOUSAND]) {
        let len = shape.members as u64;
        if options.wants("u64 to u64") {
            ranges.push(line(
                shape,
                "u64 to u64",
                hundred(options, len, |id| (id, id))?,
            ));
        }
        if options.wants("u64 to Arc") {
            ranges.push(line(
                shape,
                "u64 to Arc",
                hundred(options, len, |id| (id, Arc::new(id)))?,
            ));
        }
        if options.wants("String to u64") {
            ranges.push(line(
                shape,
                "String to u64",
                hundred(options, len, |id| (member(id), id))?,
            ));
        }
        if options.wants("search") {
            searches.push(line(shape, "search", search(options, len)?));
        }
    }
    Ok(Report::new([tops, ranges, searches], []))
}

fn member(id: u64) -> String {
    format!("player:{id:09}")
}

fn inputs(len: usize, scores: Scores, shared: usize) -> [Set; 2] {
    let mut random = SmallRng::seed_from_u64(1);
    let starts = [0, len - len * shared / 100];
    [0, 1].map(|side| {
        let mut entry = |id| {
            (
                member(id as u64),
                scores(id as i64, random.random_range(0..1 << 62))[side],
            )
        };
        (starts[side]..starts[side] + len).map(&mut entry).collect()
    })
}

/// The median nanoseconds of each of two ways, which must give one answer, over `calls` calls.
fn compare<T: PartialEq>(
    options: &Options,
    calls: usize,
    way: impl Fn(usize, usize) -> T,
) -> Result<[f64; 2]> {
    let mut answers = [None, None];
    let times = interleave(options.rounds(QUICK_ROUNDS), 2, |round, index| {
        let start = Instant::now();
        for call in 0..calls {
            answers[index] = Some(black_box(way(index, round * calls + call)));
        }
        Ok(start.elapsed().as_secs_f64() * 1e9 / calls as f64)
    })?;
    ensure!(
        answers[0] == answers[1],
        "the two ways gave different answers"
    );
    Ok([0, 1].map(|index| median(times[index].iter().copied())))
}

fn top_ten(options: &Options, kind: Kind, sets: &[Set; 2]) -> Result<[f64; 2]> {
    let combination = match kind {
        Kind::Union => Combination::union(sets),
        Kind::Intersection => Combination::intersection(sets),
        Kind::Difference => Combination::difference(sets),
    };
    compare(options, 1, |way, _| match way {
        0 => (combination.to_set()).map(|whole| whole.into_iter().rev().take(10).collect()),
        _ => combination.top(End::Max, 10),
    })
}

/// Random places among `len` entries.
fn places(options: &Options, len: u64) -> impl Iterator<Item = u64> {
    let mut random = SmallRng::seed_from_u64(2);
    (0..options.calls() / 4 + 1).map(move |_| random.random_range(0..len))
}

fn hundred<K: Ord + Clone, V: PartialEq + Clone>(
    options: &Options,
    len: u64,
    entry: fn(u64) -> (K, V),
) -> Result<[f64; 2]> {
    let map = SkipMap::from_iter((0..len).map(entry));
    let starts = Vec::from_iter(places(options, len).map(|id| entry(id).0));
    compare(options, starts.len(), |way, call| {
        let keys = &starts[call % starts.len()]..;
        let own = |(key, value): (&K, &V)| (key.clone(), value.clone());
        match way {
            0 => Vec::from_iter(map.pin().range::<K, _>(keys).take(100).map(own)),
            _ => Vec::from_iter(map.range::<K, _>(keys).take(100)),
        }
    })
}

/// Both ways start from a borrowed name, so `rank` must make a key of it.
fn search(options: &Options, len: u64) -> Result<[f64; 2]> {
    let key = |id| (member(id / 4), id % 4);
    let map = SkipMap::from_iter((0..len).map(|id| (key(id), ())));
    let sought = Vec::from_iter(places(options, len).map(key));
    compare(options, sought.len(), |way, call| {
        let (name, version) = &sought[call % sought.len()];
        let sought = (name.as_str(), *version);
        match way {
            0 => map.pin().rank(&(sought.0.to_owned(), sought.1)),
            _ => Some(
                map.pin()
                    .partition_point(|(name, version)| (name.as_str(), *version) < sought),
            ),
        }
    })
}
