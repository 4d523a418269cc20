//! The calls that are counted. Each case takes the size of its collection, and returns a digest of its answers.

use std::hint::black_box;

use skiprank::{SkipMap, SortedSet};

use crate::input::{Input, Random};
use crate::{CALLS, counted, measure};

type Case = (&'static str, fn() -> u64);

/// A name has the call, the type of member and the size.
pub const CASES: &[Case] = &[
    ("window-u64-10", || window::<u64>(10)),
    ("window-u64-100", || window::<u64>(100)),
    ("window-u64-10k", || window::<u64>(10_000)),
    ("queue-u64-100", || queue::<u64>(100)),
    ("queue-u64-10k", || queue::<u64>(10_000)),
    ("update-str-10", || update::<String>(10)),
    ("update-str-100", || update::<String>(100)),
    ("update-str-10k", || update::<String>(10_000)),
    ("update-u64-10k", || update::<u64>(10_000)),
    ("insert-str-10k", || insert::<String>(10_000)),
    ("insert-u64-10k", || insert::<u64>(10_000)),
    ("score-str-100", || score::<String>(100)),
    ("score-str-10k", || score::<String>(10_000)),
    ("score-u64-10k", || score::<u64>(10_000)),
    ("rank-str-100", || rank::<String>(100)),
    ("rank-str-10k", || rank::<String>(10_000)),
    ("rank-u64-10k", || rank::<u64>(10_000)),
    ("page10-take-str-10k", || page_by_take::<String>(10_000, 10)),
    ("page10-take-u64-10k", || page_by_take::<u64>(10_000, 10)),
    ("page10-for-str-10k", || page_by_for::<String>(10_000, 10)),
    ("page10-for-u64-10k", || page_by_for::<u64>(10_000, 10)),
    ("page100-take-str-10k", || {
        page_by_take::<String>(10_000, 100)
    }),
    ("page100-take-u64-10k", || page_by_take::<u64>(10_000, 100)),
    ("page100-for-str-10k", || page_by_for::<String>(10_000, 100)),
    ("page100-for-u64-10k", || page_by_for::<u64>(10_000, 100)),
    ("map-get-str-10k", || map_get(10_000, consecutive_key)),
    ("map-get-spread-10k", || map_get(10_000, String::member)),
];

/// A set with random scores, and the generator that drew them.
fn board<M: Input>(len: usize) -> (SortedSet<M, M::Score>, Random) {
    let mut random = Random::default();
    (M::filled(len, |_| random.next()), random)
}

/// One step of a sliding window: a transaction that trims the oldest member, adds one and counts.
fn window<M: Input>(len: usize) -> u64 {
    let set = M::filled(len, |id| id as u64);
    let time = |id: usize| M::score(id as u64);
    measure(
        |step| (time(step), M::member(len + step), time(len + step)),
        |(stale, member, now)| {
            let count = set.transaction(|tx| {
                tx.remove_range_by_score(..=*stale);
                tx.insert(member.pass(), *now).map(|_| tx.len())
            });
            count.unwrap() as u64
        },
    )
}

/// Appends a new member, and pops the lowest.
fn queue<M: Input>(len: usize) -> u64 {
    let set = M::filled(len, |id| id as u64);
    measure(
        |step| (M::member(len + step), M::score((len + step) as u64)),
        |(member, score)| {
            set.insert(member.pass(), *score).unwrap();
            let (member, score) = set.pop_min().unwrap();
            M::digest_member(member.pass()) ^ M::digest_score(score)
        },
    )
}

/// Gives a random member a new random score.
fn update<M: Input>(len: usize) -> u64 {
    let (set, mut random) = board::<M>(len);
    measure(
        |_| (M::member(random.below(len)), M::score(random.next())),
        |(member, score)| M::digest_score(set.insert(member.pass(), *score).unwrap().unwrap()),
    )
}

/// Fills empty sets to `len` members, with random scores.
fn insert<M: Input>(len: usize) -> u64 {
    let (_, mut random) = board::<M>(len);
    let sets: Vec<_> = (0..CALLS.div_ceil(len)).map(|_| M::empty()).collect();
    let argument = |id| (&sets[id / len], M::member(id), M::score(random.next()));
    let arguments: Vec<_> = (0..CALLS).map(argument).collect();
    counted(&arguments, &mut |(set, member, score)| {
        u64::from(set.insert(member.pass(), *score).unwrap().is_none())
    })
}

/// Reads a random member's score.
fn score<M: Input>(len: usize) -> u64 {
    let (set, mut random) = board::<M>(len);
    measure(
        |_| M::member(random.below(len)),
        |member| M::digest_score(set.score(member.pass()).unwrap()),
    )
}

/// Reads a random member's rank.
fn rank<M: Input>(len: usize) -> u64 {
    let (set, mut random) = board::<M>(len);
    measure(
        |_| M::member(random.below(len)),
        |member| set.rank(member.pass()).unwrap() as u64,
    )
}

fn add_entry<M: Input>(digest: u64, (member, score): (M::Ref<'_>, M::Score)) -> u64 {
    let entry = M::digest_member(member) ^ M::digest_score(score);
    digest.rotate_left(1).wrapping_add(entry)
}

/// Pins a view, seeks to a random score, and folds over `take(entries)`.
fn page_by_take<M: Input>(len: usize, entries: usize) -> u64 {
    let (set, mut random) = board::<M>(len);
    let entries = black_box(entries);
    measure(
        |_| M::score(random.next()),
        |&from| {
            let view = set.pin();
            let page = view.range_by_score(from..).take(entries);
            page.fold(0, add_entry::<M>)
        },
    )
}

/// The same page in a `for` loop, which calls `next` for each entry.
fn page_by_for<M: Input>(len: usize, entries: usize) -> u64 {
    let (set, mut random) = board::<M>(len);
    let entries = black_box(entries);
    measure(
        |_| M::score(random.next()),
        |&from| {
            let view = set.pin();
            let mut digest = 0;
            for entry in view.range_by_score(from..).take(entries) {
                digest = add_entry::<M>(digest, entry);
            }
            digest
        },
    )
}

/// Such keys share more of their first bytes than members do, which costs a search more comparisons.
fn consecutive_key(id: usize) -> String {
    format!("player-{id:09}")
}

/// Reads a random key's value in a `SkipMap<String, u64>`.
fn map_get(len: usize, key: fn(usize) -> String) -> u64 {
    let map = SkipMap::new();
    let mut ids: Vec<usize> = (0..len).collect();
    ids.sort_by_key(|&id| u64::member(id));
    for id in ids {
        map.put(key(id), id as u64);
    }
    let mut random = Random::default();
    measure(
        |_| key(random.below(len)),
        |key| map.get(key.as_str()).unwrap(),
    )
}
