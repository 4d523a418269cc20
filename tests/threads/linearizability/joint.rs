//! Two sorted sets and a map, written together and alone, and read together and alone.

use super::{Reply, pause, record, reply_of, reply_of_entries};
use crate::checker::{Model, is_linearizable};
use crate::support::Set;
use rand::{RngExt, rngs::SmallRng};
use skiprank::{Config, SkipMap};
use std::collections::BTreeMap;

const MEMBERS: u64 = 6;

/// Each call that names a set does so by its place.
#[derive(Clone, Copy)]
pub enum Call {
    Score(usize, u64),
    Tally(u64),
    Increment(usize, u64),
    Clear(usize),
    /// Moves a member out of this set into the other, and counts that in the map.
    Move(usize, u64, Way),
    Views,
    Snapshots,
    Snapshot(usize),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Way {
    Blocking,
    Task,
    Undone,
}

fn choose(rng: &mut SmallRng) -> Call {
    use Call::*;
    let (set, member) = (rng.random_range(0..2), rng.random_range(0..MEMBERS));
    match rng.random_range(0..40) {
        0 => Clear(set),
        1..10 => Score(set, member),
        10..14 => Tally(member),
        14..20 => Increment(set, member),
        20..26 => Move(set, member, Way::Blocking),
        26..29 => Move(set, member, Way::Task),
        29..31 => Move(set, member, Way::Undone),
        31..35 => Views,
        35..38 => Snapshots,
        _ => Snapshot(set),
    }
}

/// The entries of one collection, in order of member and with an end mark.
fn listing(entries: impl IntoIterator<Item = (u64, i64)>) -> Reply {
    reply_of_entries(
        BTreeMap::from_iter(entries)
            .into_iter()
            .chain([(MEMBERS, -1)]),
    )
}

fn run(sets: &[Set; 2], moves: &SkipMap<u64, Box<i64>>, call: Call) -> Reply {
    type Tx<'a> = skiprank::Transaction<'a, u64, i64>;
    let all = (&sets[0], &sets[1], moves);
    let list_all = |a: &skiprank::View<'_, u64, i64>,
                    b,
                    moves: &skiprank::skip_map::View<'_, u64, Box<i64>>| {
        pause();
        [
            listing(a),
            listing(b),
            listing(moves.iter().map(|(key, count)| (*key, **count))),
        ]
        .concat()
    };
    match call {
        Call::Score(set, member) => reply_of(sets[set].score(member)),
        Call::Tally(member) => reply_of(moves.get(&member).map(|count| *count)),
        Call::Increment(set, member) => reply_of(sets[set].increment(member, 1)),
        Call::Clear(set) => (sets[set].clear(), Reply::new()).1,
        Call::Move(set, member, way) => {
            let named = (&sets[set], &sets[1 - set], moves);
            let body = |(from, to, moves): &mut (
                Tx<'_>,
                Tx<'_>,
                skiprank::skip_map::Transaction<'_, u64, Box<i64>>,
            )| {
                let score = from.remove(member).ok_or(None)?;
                pause();
                to.insert(member, score).unwrap();
                moves.upsert(member, |count| {
                    Box::new(count.map_or(1, |count| **count + 1))
                });
                (way != Way::Undone)
                    .then_some(Some(score))
                    .ok_or(Some(score))
            };
            let result = match way {
                Way::Task => pollster::block_on(skiprank::transaction_async(named, body)),
                _ => skiprank::transaction(named, body),
            };
            reply_of(result.unwrap_or_else(|score| score))
        }
        Call::Views => {
            let (a, b, moves) = skiprank::pin(all);
            list_all(&a, Vec::from_iter(&b), &moves)
        }
        Call::Snapshots => {
            let (a, b, moves) = skiprank::snapshot(all);
            pause();
            list_all(&a.view(), Vec::from_iter(b), &moves.view())
        }
        Call::Snapshot(set) => {
            let snapshot = sets[set].snapshot();
            pause();
            listing(snapshot)
        }
    }
}

/// The two sets, and then the map.
impl Model for [BTreeMap<u64, i64>; 3] {
    type Call = Call;
    type Reply = Reply;

    fn is_read(call: &Call) -> bool {
        use Call::*;
        matches!(
            call,
            Score(..) | Tally(_) | Move(.., Way::Undone) | Views | Snapshots | Snapshot(_)
        )
    }

    fn apply(&mut self, call: &Call) -> Reply {
        match *call {
            Call::Score(set, member) => reply_of(self[set].get(&member).copied()),
            Call::Tally(member) => reply_of(self[2].get(&member).copied()),
            Call::Increment(set, member) => {
                *self[set].entry(member).or_default() += 1;
                reply_of([self[set][&member]])
            }
            Call::Clear(set) => (self[set].clear(), Reply::new()).1,
            Call::Move(set, member, way) => {
                let score = self[set].get(&member).copied();
                if let Some(score) = score.filter(|_| way != Way::Undone) {
                    self[set].remove(&member);
                    self[1 - set].insert(member, score);
                    *self[2].entry(member).or_default() += 1;
                }
                reply_of(score)
            }
            Call::Views | Call::Snapshots => self.clone().map(listing).concat(),
            Call::Snapshot(set) => listing(self[set].clone()),
        }
    }
}

#[test]
fn in_any_mix_of_forms() {
    for (seed, limits) in (0..).zip([[128, 128], [0, 0], [128, 0], [2, 3]]) {
        let sets = limits.map(|limit| Set::with_config(Config::new().max_listpack_entries(limit)));
        let moves = SkipMap::new();
        let history = record(seed, choose, |&call| run(&sets, &moves, call));
        assert!(
            is_linearizable(<[BTreeMap<u64, i64>; 3]>::default(), &history),
            "seed {seed}"
        );
    }
}
