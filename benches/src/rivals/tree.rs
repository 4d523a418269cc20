//! The two rank trees that a peer can be built on.

use super::entry::{Entry, Name, Stored};

/// An ordered set of entries with rank.
pub trait Tree: Send + Sync {
    /// The type of a member.
    type Member: Stored;

    /// Builds a tree from ascending entries.
    fn from_sorted(entries: Vec<Entry<Self::Member>>) -> Self;

    /// Adds an entry.
    fn insert(&mut self, entry: Entry<Self::Member>);

    /// Removes an entry, and hands back the tree's copy.
    fn take(&mut self, entry: &Entry<Self::Member>) -> Option<Entry<Self::Member>>;

    /// The lowest entry.
    fn first(&self) -> Option<&Entry<Self::Member>>;

    /// Removes the lowest entry.
    fn pop_first(&mut self) -> Option<Entry<Self::Member>>;

    /// The rank of an entry that is in the tree.
    fn rank(&self, entry: &Entry<Self::Member>) -> Option<usize>;

    /// The entries from a bound upward.
    fn seek(&self, from: Entry<Self::Member>) -> impl Iterator<Item = &Entry<Self::Member>>;
}

/// wabi_tree's order-statistic B-tree.
pub struct WabiTree<M = Name>(wabi_tree::OSBTreeSet<Entry<M>>);

/// indexset's two-level B-tree, with nodes of `NODE_SIZE` entries.
pub struct IndexTree<const NODE_SIZE: usize, M: Ord = Name>(indexset::BTreeSet<Entry<M>>);

/// The calls that the two crates spell alike.
macro_rules! shared_calls {
    () => {
        type Member = M;

        fn insert(&mut self, entry: Entry<M>) {
            self.0.insert(entry);
        }

        fn take(&mut self, entry: &Entry<M>) -> Option<Entry<M>> {
            self.0.take(entry)
        }

        fn first(&self) -> Option<&Entry<M>> {
            self.0.first()
        }

        fn pop_first(&mut self) -> Option<Entry<M>> {
            self.0.pop_first()
        }

        fn seek(&self, from: Entry<M>) -> impl Iterator<Item = &Entry<M>> {
            self.0.range(from..)
        }
    };
}

impl<M: Stored> Tree for WabiTree<M> {
    shared_calls!();

    fn from_sorted(entries: Vec<Entry<M>>) -> Self {
        Self(entries.into_iter().collect())
    }

    fn rank(&self, entry: &Entry<M>) -> Option<usize> {
        self.0.rank_of(entry)
    }
}

impl<const NODE_SIZE: usize, M: Stored> Tree for IndexTree<NODE_SIZE, M> {
    shared_calls!();

    fn from_sorted(entries: Vec<Entry<M>>) -> Self {
        // The crate's own `collect` also inserts one by one, and cannot be given a node size.
        let mut tree = Self(indexset::BTreeSet::with_maximum_node_size(NODE_SIZE));
        entries.into_iter().for_each(|entry| tree.insert(entry));
        tree
    }

    fn rank(&self, entry: &Entry<M>) -> Option<usize> {
        Some(self.0.rank(entry))
    }
}
