//! Many small sets by key: skiprank's `Keyspace`, and a `DashMap` of what a user would build for each key.

use std::collections::BTreeSet;
use std::hash::Hash;

use dashmap::DashMap;
use hashbrown::{DefaultHashBuilder, HashMap};
use skiprank::{Keyspace, Member};

/// Sets of `u64` members with `u64` scores.
pub trait KeyedSets<K>: Default + Sync {
    /// In one step: removes what is scored `stale` or lower, adds the member, and counts the set.
    fn slide(&self, key: &K, stale: u64, member: u64, now: u64) -> usize;

    /// The member's score, if the key has it.
    fn score(&self, key: &K, member: u64) -> Option<u64>;
}

impl<K: Member> KeyedSets<K> for Keyspace<K, u64, u64> {
    fn slide(&self, key: &K, stale: u64, member: u64, now: u64) -> usize {
        self.entry(key.borrowed()).batch(|tx| {
            tx.remove_range_by_score(..=stale);
            tx.insert(member, now).expect("the set is small");
            tx.len()
        })
    }

    fn score(&self, key: &K, member: u64) -> Option<u64> {
        self.get(key.borrowed())?.score(member)
    }
}

/// Both of its hash tables use foldhash, as skiprank does. It never removes a key that is empty.
pub type Dashed<K> = DashMap<K, PlainSet, DefaultHashBuilder>;

/// A sorted set with no rank.
#[derive(Default)]
pub struct PlainSet {
    scores: HashMap<u64, u64>,
    order: BTreeSet<(u64, u64)>,
}

impl<K: Hash + Eq + Clone + Send + Sync> KeyedSets<K> for Dashed<K> {
    fn slide(&self, key: &K, stale: u64, member: u64, now: u64) -> usize {
        // `entry` would clone the key each time.
        let mut set = (self.get_mut(key)).unwrap_or_else(|| self.entry(key.clone()).or_default());
        while let Some(&(score, oldest)) = set.order.first()
            && score <= stale
        {
            set.order.pop_first();
            set.scores.remove(&oldest);
        }
        if let Some(old) = set.scores.insert(member, now) {
            set.order.remove(&(old, member));
        }
        set.order.insert((now, member));
        set.scores.len()
    }

    fn score(&self, key: &K, member: u64) -> Option<u64> {
        self.get(key)?.scores.get(&member).copied()
    }
}
