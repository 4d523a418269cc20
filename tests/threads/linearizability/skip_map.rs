//! A map with boxed values beside std's.

use super::{Reply, pause, record, reply_of, reply_of_entries};
use crate::checker::{Model, is_linearizable};
use rand::{RngExt, rngs::SmallRng};
use skiprank::SkipMap;
use std::collections::BTreeMap;
use std::ops::Bound;

#[derive(Clone, Copy)]
pub enum Call {
    Len,
    Get(u64),
    Rank(u64),
    LowerBound(u64),
    RangeBackward(u64),
    Insert(u64, i64),
    Extend(u64, i64),
    GetOrInsert(u64, i64),
    Update(u64),
    Remove(u64),
    RemoveRange(u64),
    PopFirst,
    Rollback(u64),
}

fn choose(rng: &mut SmallRng) -> Call {
    use Call::*;
    let limit = if rng.random() { 4 } else { 250 };
    let (key, value) = (rng.random_range(0..limit), rng.random_range(0..1_000));
    let calls = [
        Len,
        Get(key),
        Rank(key),
        LowerBound(key),
        RangeBackward(key),
        Insert(key, value),
        Extend(key, value),
        GetOrInsert(key, value),
        Update(key),
        Remove(key),
        RemoveRange(key),
        PopFirst,
        Rollback(key),
    ];
    calls[rng.random_range(0..calls.len())]
}

fn run(mut map: &SkipMap<u64, Box<i64>>, call: Call) -> Reply {
    let value_of = |value: Option<Box<i64>>| reply_of(value.map(|value| *value));
    let entry_of =
        |entry: Option<(u64, Box<i64>)>| reply_of_entries(entry.map(|(key, value)| (key, *value)));
    match call {
        Call::Len => reply_of([map.len()]),
        Call::Get(key) => value_of(map.get(&key)),
        Call::Rank(key) => reply_of(map.rank(&key)),
        Call::LowerBound(key) => entry_of(map.lower_bound(Bound::Included(&key))),
        Call::RangeBackward(key) => {
            let view = map.pin();
            pause();
            reply_of_entries(view.range(..=key).rev().map(|(key, value)| (*key, **value)))
        }
        Call::Insert(key, value) => value_of(map.insert(key, value.into())),
        Call::Extend(key, value) => {
            map.extend((key..key + 10).map(|key| (key, value.into())));
            Reply::new()
        }
        Call::GetOrInsert(key, value) => value_of(Some(map.get_or_insert(key, value.into()))),
        Call::Update(key) => value_of(map.update(&key, |value| Box::new(**value + 1))),
        Call::Remove(key) => value_of(map.remove(&key)),
        Call::RemoveRange(key) => reply_of([map.remove_range(key..key + 4)]),
        Call::PopFirst => entry_of(map.pop_first()),
        Call::Rollback(key) => {
            let failed = map.transaction(|tx| {
                let removed = tx.remove_range(key..);
                pause();
                Err::<(), _>(removed)
            });
            reply_of(failed.err())
        }
    }
}

impl Model for BTreeMap<u64, i64> {
    type Call = Call;
    type Reply = Reply;

    fn is_read(call: &Call) -> bool {
        use Call::*;
        matches!(
            call,
            Len | Get(_) | Rank(_) | LowerBound(_) | RangeBackward(_) | Rollback(_)
        )
    }

    fn apply(&mut self, call: &Call) -> Reply {
        let copied = |(&key, &value): (&u64, &i64)| (key, value);
        match *call {
            Call::Len => reply_of([self.len()]),
            Call::Get(key) => reply_of(self.get(&key).copied()),
            Call::Rank(key) => reply_of(self.keys().position(|&other| other == key)),
            Call::LowerBound(key) => reply_of_entries(self.range(key..).next().map(copied)),
            Call::RangeBackward(key) => reply_of_entries(self.range(..=key).rev().map(copied)),
            Call::Insert(key, value) => reply_of(self.insert(key, value)),
            Call::Extend(key, value) => {
                self.extend((key..key + 10).map(|key| (key, value)));
                Reply::new()
            }
            Call::GetOrInsert(key, value) => reply_of([*self.entry(key).or_insert(value)]),
            Call::Update(key) => {
                self.entry(key).and_modify(|value| *value += 1);
                reply_of(self.get(&key).copied())
            }
            Call::Remove(key) => reply_of(self.remove(&key)),
            Call::RemoveRange(key) => {
                reply_of([(key..key + 4).filter_map(|key| self.remove(&key)).count()])
            }
            Call::PopFirst => reply_of_entries(self.pop_first()),
            Call::Rollback(key) => reply_of([self.range(key..).count()]),
        }
    }
}

#[test]
fn with_boxed_values() {
    for seed in 0..4 {
        let map = SkipMap::new();
        let history = record(seed, choose, |&call| run(&map, call));
        assert!(is_linearizable(BTreeMap::new(), &history), "seed {seed}");
    }
}
