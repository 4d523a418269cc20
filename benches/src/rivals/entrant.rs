//! Who takes part in which race.

use skiprank::SortedSet;

use super::entry::{Name, Stored};
use super::key_sets::Unscored;
use super::left_right::LeftRight;
use super::pairs::{LockedSide, Pair};
use super::string_maps::{LockedBTreeMap, Mapped};
use super::{IndexTree, Locked, Op, Rival, WabiTree};
use crate::input::{Batch, Key, Keys, Shape};

/// How a rival's figure is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// skiprank.
    Ours,
    /// Ratios are to the best of these.
    Peer,
    /// Shown, and not compared.
    Context,
}

/// A rival's name, and the way to make it.
#[derive(Clone, Copy)]
pub struct Entrant {
    /// The column that it appears in. Of several set-ups under one name, the best counts.
    pub name: &'static str,
    /// The node size, where that is a setting: in entries, or for bbtree in bytes.
    pub node_size: Option<usize>,
    /// How its figure is used.
    pub role: Role,
    /// Makes an empty one.
    pub make: fn() -> Box<dyn Rival>,
    supports: fn(Op) -> bool,
}

impl Entrant {
    /// An entrant that has every operation.
    pub fn of<R: Rival + Default + 'static>(name: &'static str, role: Role) -> Self {
        Self {
            name,
            node_size: None,
            role,
            make: || Box::new(R::default()),
            supports: |_| true,
        }
    }

    pub(super) fn with_nodes_of(self, size: usize) -> Self {
        Self {
            node_size: Some(size),
            ..self
        }
    }

    /// Makes one with these entries.
    pub fn filled(&self, entries: Batch<'_>) -> Box<dyn Rival> {
        let set = (self.make)();
        set.run(Op::Insert, entries);
        set
    }

    /// Whether the rival has this operation.
    pub fn supports(&self, op: Op) -> bool {
        (self.supports)(op)
    }

    /// The name with the node size, such as `indexset/256`.
    pub fn id(&self) -> String {
        match self.node_size {
            Some(size) => format!("{}/{size}", self.name),
            None => self.name.to_owned(),
        }
    }
}

/// skiprank's `SortedSet` and the peers.
pub fn boards(shape: Shape) -> Vec<Entrant> {
    let (ours, peers) = match shape.keys {
        Keys::Text | Keys::Random | Keys::Url => (
            Entrant::of::<SortedSet<String>>("skiprank", Role::Ours),
            peers::<Name>(),
        ),
        Keys::Integer => (
            Entrant::of::<SortedSet<u64, u64>>("skiprank", Role::Ours),
            peers::<u64>(),
        ),
    };
    // indexset rebuilds its whole index at each split, so small nodes make a large set quadratic.
    let viable = |peer: &Entrant| {
        peer.node_size
            .is_none_or(|size| size == 1024 || shape.members / size < 10_000)
    };
    std::iter::once(ours)
        .chain(peers.into_iter().filter(viable))
        .collect()
}

/// indexset's best node size depends on the operation and the set, so several race.
fn peers<M: Stored>() -> [Entrant; 4] {
    fn indexset<const NODE_SIZE: usize, M: Stored>() -> Entrant {
        Entrant::of::<Locked<IndexTree<NODE_SIZE, M>>>("indexset", Role::Peer)
            .with_nodes_of(NODE_SIZE)
    }
    [
        Entrant::of::<Locked<WabiTree<M>>>("wabi_tree", Role::Peer),
        indexset::<64, M>(),
        indexset::<256, M>(),
        indexset::<1024, M>(),
    ]
}

/// skiprank's `SortedSet` and left-right over each tree, for one reader of ranks and one writer.
pub fn boards_that_never_wait() -> Vec<Entrant> {
    fn indexset<const NODE_SIZE: usize>() -> Entrant {
        Entrant::of::<LeftRight<IndexTree<NODE_SIZE>>>("left-right indexset", Role::Peer)
            .with_nodes_of(NODE_SIZE)
    }
    vec![
        Entrant::of::<SortedSet<String>>("skiprank", Role::Ours),
        Entrant::of::<LeftRight<WabiTree>>("left-right wabi_tree", Role::Peer),
        indexset::<64>(),
        indexset::<256>(),
        indexset::<1024>(),
    ]
}

/// skiprank's `SortedSet` and the sorted sets of other crates, with string members.
#[cfg(feature = "context")]
pub fn boards_in_context() -> Vec<Entrant> {
    use super::context::{Crossbeam, YoKv, Zset};
    vec![
        Entrant::of::<SortedSet<String>>("skiprank", Role::Ours),
        Entrant {
            supports: |op| !matches!(op, Op::Rank | Op::Mixed),
            ..Entrant::of::<Crossbeam>("crossbeam-skiplist", Role::Peer)
        },
        Entrant {
            supports: |op| !matches!(op, Op::Page(_)),
            ..Entrant::of::<Zset>("zset", Role::Peer)
        },
        Entrant::of::<YoKv>("yo-kv", Role::Peer),
    ]
}

/// Two of skiprank's `SortedSet`s, and two of each peer.
pub fn pairs() -> Vec<Entrant> {
    fn indexset<const NODE_SIZE: usize>() -> Entrant {
        Entrant::of::<Pair<LockedSide<IndexTree<NODE_SIZE>>>>("indexset", Role::Peer)
            .with_nodes_of(NODE_SIZE)
    }
    vec![
        Entrant::of::<Pair<SortedSet<String>>>("skiprank", Role::Ours),
        Entrant::of::<Pair<LockedSide<WabiTree>>>("wabi_tree", Role::Peer),
        indexset::<64>(),
        indexset::<256>(),
        indexset::<1024>(),
    ]
}

/// skiprank's `SkipMap` and the other ordered maps, with string keys.
#[cfg_attr(not(feature = "tries"), expect(unused_variables))]
pub fn string_maps(keys: Keys) -> Vec<Entrant> {
    vec![
        Entrant::of::<Mapped<skiprank::SkipMap<String, u64>>>("skiprank", Role::Ours),
        #[cfg(feature = "tries")]
        Entrant {
            // Where keys share their first eight bytes, its scan skips the key that it starts at.
            supports: match keys {
                Keys::Random => |_| true,
                _ => |op| !matches!(op, Op::Page(_)),
            },
            ..Entrant::of::<Mapped<super::tries::Masstree>>("masstree", Role::Peer)
        },
        #[cfg(feature = "tries")]
        Entrant::of::<Mapped<super::tries::Art>>("artmap", Role::Peer),
        #[cfg(feature = "bbtree")]
        super::bbtree::string_map::<1024>(),
        #[cfg(feature = "bbtree")]
        super::bbtree::string_map::<4096>(),
        Entrant::of::<Mapped<LockedBTreeMap>>("BTreeMap", Role::Peer),
    ]
}

/// skiprank's `SkipSet` and the other ordered sets.
pub fn key_sets(keys: Keys) -> Vec<Entrant> {
    fn of<K: Key + ?Sized>() -> Vec<Entrant> {
        type LockedBTree<T> = parking_lot::RwLock<std::collections::BTreeSet<T>>;
        vec![
            Entrant::of::<Unscored<K, skiprank::SkipSet<K::Owned>>>("skiprank", Role::Ours),
            Entrant::of::<Unscored<K, crossbeam_skiplist::SkipSet<K::Owned>>>(
                "crossbeam-skiplist",
                Role::Peer,
            ),
            #[cfg(feature = "bbtree")]
            super::bbtree::key_set::<K, 1024>(),
            #[cfg(feature = "bbtree")]
            super::bbtree::key_set::<K, 4096>(),
            #[cfg(feature = "context")]
            Entrant::of::<Unscored<K, scc::TreeIndex<K::Owned, ()>>>("scc", Role::Context),
            Entrant::of::<Unscored<K, LockedBTree<K::Owned>>>("BTreeSet", Role::Context),
        ]
    }
    match keys {
        Keys::Text | Keys::Random | Keys::Url => of::<str>(),
        Keys::Integer => of::<u64>(),
    }
}
