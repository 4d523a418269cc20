//! What every peer is made of: a hashbrown table and a rank tree.

use std::hash::BuildHasher;

use hashbrown::hash_table::Entry as Slot;
use hashbrown::{DefaultHashBuilder, HashTable};

use super::entry::{Entry, ScoreFor, Stored};
use super::tree::Tree;
use crate::input::Score;

/// A map and a tree of the same entries.
pub struct Parts<T: Tree> {
    pub map: Map<T::Member>,
    pub tree: T,
}

/// A map from member to score. It holds whole entries, which are the size of a `HashMap`'s pairs
/// and can be looked up in the tree as they are, with no clone of the `Arc`.
pub struct Map<M> {
    pub table: HashTable<Entry<M>>,
    hasher: DefaultHashBuilder,
}

impl<M: Stored> Map<M> {
    fn with_capacity(capacity: usize) -> Self {
        Self {
            table: HashTable::with_capacity(capacity),
            hasher: DefaultHashBuilder::default(),
        }
    }

    pub fn get(&self, member: &M::Key) -> Option<&Entry<M>> {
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

    pub fn remove(&mut self, member: &M::Key) -> Option<Entry<M>> {
        let hash = self.hasher.hash_one(member);
        let found = self
            .table
            .find_entry(hash, |entry| entry.member.get() == member);
        Some(found.ok()?.remove().0)
    }
}

impl<M: Stored, T: Tree<Member = M>> Parts<T> {
    pub fn from_entries(mut entries: Vec<Entry<M>>) -> Self {
        let mut map = Map::with_capacity(entries.len());
        for entry in &entries {
            map.slot(entry.member.get()).insert(entry.clone());
        }
        entries.sort_unstable();
        Self {
            map,
            tree: T::from_sorted(entries),
        }
    }

    /// Gives a member the score that `new_score` makes of its present one. `store` makes the copy
    /// to keep of a member that is new.
    #[inline]
    pub fn write(
        &mut self,
        member: &M::Key,
        store: impl FnOnce(&M::Key) -> M,
        new_score: impl FnOnce(ScoreFor<M>) -> ScoreFor<M>,
    ) -> ScoreFor<M> {
        let Self { map, tree } = self;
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
                let score = new_score(Score::of(0));
                let entry = Entry::new(store(member), score);
                tree.insert(entry.clone());
                slot.insert(entry);
                score
            }
        }
    }

    #[inline]
    pub fn rank(&self, member: &M::Key) -> Option<usize> {
        self.tree.rank(self.map.get(member)?)
    }

    #[inline]
    pub fn pop_first(&mut self) -> Option<Entry<M>> {
        let entry = self.tree.pop_first()?;
        self.map.remove(entry.member.get());
        Some(entry)
    }
}

impl<T: Tree> Default for Parts<T> {
    fn default() -> Self {
        Self::from_entries(Vec::new())
    }
}
