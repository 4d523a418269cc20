//! The peer: a hashbrown table and a rank tree behind a parking_lot `RwLock`.

use parking_lot::RwLock;

use super::board::ScoreOf;
use super::entry::{Entry, Stored};
use super::parts::{Map, Parts};
use super::tree::Tree;
use super::{Board, Bulk};
use crate::input::{Batch, Key, Score};

/// The sorted set that a Rust user builds today, on the rank tree `T`.
pub struct Locked<T: Tree>(RwLock<Parts<T>>);

impl<T: Tree> Locked<T> {
    fn from_entries(entries: Vec<Entry<T::Member>>) -> Self {
        Self(RwLock::new(Parts::from_entries(entries)))
    }
}

impl<T: Tree> Default for Locked<T> {
    fn default() -> Self {
        Self::from_entries(Vec::new())
    }
}

impl<T: Tree> Board for Locked<T> {
    type Key = <T::Member as Stored>::Key;

    fn insert(&self, member: &Self::Key, score: ScoreOf<Self>) {
        self.0.write().write(member, Stored::new, |_| score);
    }

    fn score(&self, member: &Self::Key) -> Option<ScoreOf<Self>> {
        self.0.read().map.get(member).map(Entry::score)
    }

    fn scores(&self, members: &[&Self::Key]) -> Vec<Option<ScoreOf<Self>>> {
        let map = &self.0.read().map;
        let score = |&member| map.get(member).map(Entry::score);
        members.iter().map(score).collect()
    }

    fn count(&self) -> usize {
        self.0.read().map.table.len()
    }

    fn rank(&self, member: &Self::Key) -> Option<usize> {
        self.0.read().rank(member)
    }

    fn page(&self, from: ScoreOf<Self>, entries: usize) -> u64 {
        let parts = self.0.read();
        let page = parts.tree.seek(Entry::first_at(from)).take(entries);
        page.fold(0, |digest, entry| entry.fold_into(digest))
    }

    fn increment(&self, member: &Self::Key, step: ScoreOf<Self>) -> ScoreOf<Self> {
        self.0
            .write()
            .write(member, Stored::new, |score| score + step)
    }

    fn remove(&self, member: &Self::Key) -> Option<ScoreOf<Self>> {
        let mut parts = self.0.write();
        let entry = parts.map.remove(member)?;
        parts.tree.take(&entry).map(|entry| entry.score())
    }

    fn insert_many(&self, entries: Batch<'_>) {
        let mut parts = self.0.write();
        for (member, score) in Self::Key::entries(entries) {
            parts.write(member, Stored::new, |_| score);
        }
    }

    fn slide(&self, stale: ScoreOf<Self>, member: &Self::Key, now: ScoreOf<Self>) -> usize {
        let mut parts = self.0.write();
        let is_stale = |entry: &Entry<T::Member>| entry.score().to_bits() <= stale.to_bits();
        while parts.tree.first().is_some_and(is_stale) {
            parts.pop_first();
        }
        parts.write(member, Stored::new, |_| now);
        parts.map.table.len()
    }

    fn pop_min(&self) -> Option<u64> {
        Some(self.0.write().pop_first()?.fold_into(0))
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
