//! Keys that keep coming and going, beside a map of sets.
//!
//! Each call takes a handle, uses it and lets go, so the last handle's removal races with the next call.

use super::{Reply, pause, record, reply_of};
use crate::checker::{Model, is_linearizable};
use rand::{RngExt, rngs::SmallRng};
use skiprank::{Config, Keyspace};
use std::collections::BTreeSet;
use std::time::SystemTime;

type Sets = Keyspace<u64, u64, i64>;

const KEYS: u64 = 3;

/// Most name a key and a member.
#[derive(Clone, Copy)]
pub enum Call {
    Exists(u64),
    Contains(u64, u64),
    Insert(u64, u64),
    Remove(u64, u64),
    /// To the next key.
    Move(u64, u64),
    Delete(u64),
    /// Gives the key a deadline that has passed.
    Expire(u64),
    Sweep,
}

/// The keys with their members. A key that has expired is one that has none.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Pairs(BTreeSet<(u64, u64)>);

fn choose(rng: &mut SmallRng) -> Call {
    use Call::*;
    let (key, member) = (rng.random_range(0..KEYS), rng.random_range(0..2));
    let calls = [
        Exists(key),
        Contains(key, member),
        Insert(key, member),
        Insert(key, member),
        Remove(key, member),
        Move(key, member),
        Delete(key),
        Expire(key),
        Sweep,
    ];
    calls[rng.random_range(0..calls.len())]
}

fn run(sets: &Sets, call: Call) -> Reply {
    // A handle shows an expired set until it is swept. Taking the deadline away first clears such a set.
    let transact = |key, body: &dyn Fn(&mut skiprank::Transaction<'_, u64, i64>) -> bool| {
        let set = sets.entry(key);
        pause();
        set.batch(|tx| {
            set.set_deadline_in(tx, None);
            body(tx)
        })
    };
    let answer = match call {
        Call::Exists(key) => sets.get(key).is_some(),
        Call::Contains(key, member) => transact(key, &|tx| tx.score(member).is_some()),
        Call::Insert(key, member) => transact(key, &|tx| tx.insert(member, 0) == Ok(None)),
        Call::Remove(key, member) => transact(key, &|tx| tx.remove(member).is_some()),
        Call::Move(key, member) => {
            let (from, to) = (sets.entry(key), sets.entry((key + 1) % KEYS));
            skiprank::batch((&from, &to), |(from_tx, to_tx)| {
                from.set_deadline_in(from_tx, None);
                to.set_deadline_in(to_tx, None);
                from_tx.remove(member).is_some() && to_tx.insert(member, 0).is_ok()
            })
        }
        Call::Delete(key) => sets.remove(key),
        Call::Expire(key) => {
            sets.entry(key).expire_at(SystemTime::UNIX_EPOCH);
            true
        }
        Call::Sweep => {
            sets.sweep();
            true
        }
    };
    reply_of([answer])
}

impl Pairs {
    fn delete(&mut self, key: u64) -> bool {
        let len = self.0.len();
        self.0.retain(|pair| pair.0 != key);
        self.0.len() < len
    }
}

impl Model for Pairs {
    type Call = Call;
    type Reply = Reply;

    fn is_read(call: &Call) -> bool {
        matches!(call, Call::Exists(_) | Call::Contains(..) | Call::Sweep)
    }

    fn apply(&mut self, call: &Call) -> Reply {
        reply_of([match *call {
            Call::Exists(key) => self.0.iter().any(|pair| pair.0 == key),
            Call::Contains(key, member) => self.0.contains(&(key, member)),
            Call::Insert(key, member) => self.0.insert((key, member)),
            Call::Remove(key, member) => self.0.remove(&(key, member)),
            Call::Move(key, member) => {
                let is_there = self.0.remove(&(key, member));
                self.0
                    .extend(is_there.then_some(((key + 1) % KEYS, member)));
                is_there
            }
            Call::Delete(key) => self.delete(key),
            Call::Expire(key) => {
                self.delete(key);
                true
            }
            Call::Sweep => true,
        }])
    }
}

#[test]
fn a_keys_life_with_expiry() {
    for seed in 0..8 {
        let sets = Sets::with_config(Config::new().max_listpack_entries(seed as usize % 2 * 8));
        let history = record(seed, choose, |&call| run(&sets, call));
        assert!(is_linearizable(Pairs::default(), &history), "seed {seed}");
    }
}
