//! The peer: a hashbrown table and a rank tree behind a parking_lot `RwLock`.

use std::hash::BuildHasher;

use hashbrown::hash_table::Entry as Slot;
use hashbrown::{DefaultHashBuilder, HashTable};
use parking_lot::RwLock;

use super::entry::{Entry, Stored};
use super::tree::Tree;
use super::{Board, Bulk};
use crate::input::{Batch, Key};

/// The sorted set that a Rust user builds today, on the rank tree `T`.
pub struct Locked<T: Tree>(RwLock<Parts<T>>);

struct Parts<T: Tree> {
    map: Map<T::Member>,
    tree: T,
}

/// A map from member to score. It holds whole entries, which are the size of a `HashMap`'s pairs
/// and can be looked up in the tree as they are, with no clone of the `Arc`.
struct Map<M> {
    table: HashTable<Entry<M>>,
    hasher: DefaultHashBuilder,
}

impl<M: Stored> Map<M> {
    fn with_capacity(capacity: usize) -> Self {
        Self {
            table: HashTable::with_capacity(capacity),
            hasher: DefaultHashBuilder::default(),
        }
    }

    fn get(&self, member: &M::Key) -> Option<&Entry<M>> {
        self.table.find(self.hasher.hash_one(member), |entry| {
            entry.member.get() == member
        })
    }

    fn slot(&mut self, member: &M::Key) -> Slot<'_, Entry<M>> {
        self.table.entry(
            self.hasher.hash_one(member),
            |entry| entry.member.get() == member,
            |entry| self.hasher.hash_one(entry.member.get()),
        )
    }

    fn remove(&mut self, member: &M::Key) -> Option<Entry<M>> {
        let hash = self.hasher.hash_one(member);
        let found = self
            .table
            .find_entry(hash, |entry| entry.member.get() == member);
        Some(found.ok()?.remove().0)
    }
}

impl<T: Tree> Locked<T> {
    fn from_entries(mut entries: Vec<Entry<T::Member>>) -> Self {
        let mut map = Map::with_capacity(entries.len());
        for entry in &entries {
            map.slot(entry.member.get()).insert(entry.clone());
        }
        entries.sort_unstable();
        Self(RwLock::new(Parts {
            map,
            tree: T::from_sorted(entries),
        }))
    }

    /// Gives a member the score that `new_score` makes of its present one.
    #[inline]
    fn write(
        &self,
        member: &<T::Member as Stored>::Key,
        new_score: impl FnOnce(f64) -> f64,
    ) -> f64 {
        let Parts { map, tree } = &mut *self.0.write();
        match map.slot(member) {
            Slot::Occupied(slot) => {
                let entry = slot.into_mut();
                let score = new_score(entry.score());
                if score != entry.score() {
                    // The tree's own `Arc` goes back in, so no count changes.
                    let mut moved = tree.take(entry).expect("the tree has what the map has");
                    moved.set_score(score);
                    tree.insert(moved);
                    entry.set_score(score);
                }
                score
            }
            Slot::Vacant(slot) => {
                let score = new_score(0.0);
                let entry = Entry::new(T::Member::new(member), score);
                tree.insert(entry.clone());
                slot.insert(entry);
                score
            }
        }
    }
}

impl<T: Tree> Default for Locked<T> {
    fn default() -> Self {
        Self::from_entries(Vec::new())
    }
}

impl<T: Tree> Board for Locked<T> {
    type Key = <T::Member as Stored>::Key;

    fn insert(&self, member: &Self::Key, score: f64) {
        self.write(member, |_| score);
    }

    fn score(&self, member: &Self::Key) -> Option<f64> {
        self.0.read().map.get(member).map(Entry::score)
    }

    fn scores(&self, members: &[&Self::Key]) -> Vec<Option<f64>> {
        let map = &self.0.read().map;
        let score = |&member| map.get(member).map(Entry::score);
        members.iter().map(score).collect()
    }

    fn count(&self) -> usize {
        self.0.read().map.table.len()
    }

    fn rank(&self, member: &Self::Key) -> Option<usize> {
        let parts = self.0.read();
        parts.tree.rank(parts.map.get(member)?)
    }

    fn page(&self, from: f64, entries: usize) -> u64 {
        let parts = self.0.read();
        let page = parts.tree.seek(Entry::first_at(from)).take(entries);
        page.fold(0, |digest, entry| entry.fold_into(digest))
    }

    fn increment(&self, member: &Self::Key, step: f64) -> f64 {
        self.write(member, |score| score + step)
    }

    fn remove(&self, member: &Self::Key) -> Option<f64> {
        let mut parts = self.0.write();
        let entry = parts.map.remove(member)?;
        parts.tree.take(&entry).map(|entry| entry.score())
    }

    fn pop_min(&self) -> Option<u64> {
        let mut parts = self.0.write();
        let entry = parts.tree.pop_first()?;
        parts.map.remove(entry.member.get());
        Some(entry.fold_into(0))
    }
}

impl<T: Tree> Bulk for Locked<T> {
    fn build(entries: Batch<'_>) -> Self {
        let entry = |(member, score)| Entry::new(T::Member::new(member), score);
        Self::from_entries(Self::Key::entries(entries).map(entry).collect())
    }

    // A result shares its members with the inputs, so it copies no text.
    fn union(&self, other: &Self) -> Self {
        let (this, that) = (&self.0.read().map, &other.0.read().map);
        let mut entries = Vec::with_capacity(this.table.len() + that.table.len());
        entries.extend(
            this.table
                .iter()
                .map(|entry| sum(entry, that).unwrap_or_else(|| entry.clone())),
        );
        entries.extend(
            that.table
                .iter()
                .filter(|entry| this.get(entry.member.get()).is_none())
                .cloned(),
        );
        Self::from_entries(entries)
    }

    fn intersection(&self, other: &Self) -> Self {
        let (this, that) = (&self.0.read().map, &other.0.read().map);
        Self::from_entries(
            this.table
                .iter()
                .filter_map(|entry| sum(entry, that))
                .collect(),
        )
    }
}

/// The entry with its member's score in `map` added, if it has one there.
fn sum<M: Stored>(entry: &Entry<M>, map: &Map<M>) -> Option<Entry<M>> {
    let other = map.get(entry.member.get())?;
    Some(Entry::new(
        entry.member.clone(),
        entry.score() + other.score(),
    ))
}
