//! bbtree's concurrent B+-tree, as a rival of `SkipSet` and `SkipMap`.

use std::borrow::Borrow;
use std::ops::ControlFlow;

use bbtree::{Auto, BBTreeMap, Configured, NodeConfig};

use super::key_sets::{KeySet, Unscored, upward};
use super::string_maps::{Mapped, StringMap, fold_pair};
use super::{Entrant, Role};
use crate::input::{Key, fold_entry};

const ROOM: &str = "the allocator has a page";

/// bbtree as an ordered set, with leaves of so many bytes.
pub fn key_set<K: Key + ?Sized, const LEAF: usize>() -> Entrant {
    Entrant::of::<Unscored<K, Tree<K::Compact, (), LEAF>>>("bbtree", Role::Peer).with_nodes_of(LEAF)
}

/// bbtree as a map from strings, with leaves of so many bytes.
pub fn string_map<const LEAF: usize>() -> Entrant {
    Entrant::of::<Mapped<Tree<Box<str>, u64, LEAF>>>("bbtree", Role::Peer).with_nodes_of(LEAF)
}

struct Leaves<const BYTES: usize>;

impl<const BYTES: usize> NodeConfig for Leaves<BYTES> {
    const LEAF_PAGE_SIZE: usize = BYTES;
}

struct Tree<K, V, const LEAF: usize>(BBTreeMap<K, V, Configured<Auto, Leaves<LEAF>>>);

impl<K, V, const LEAF: usize> Default for Tree<K, V, LEAF> {
    fn default() -> Self {
        Self(BBTreeMap::with_strategy(Configured::new()))
    }
}

impl<K: Ord, V, const LEAF: usize> Tree<K, V, LEAF> {
    /// Folds over the first `entries` entries from a key upward. `scan` lends them, where its iterator clones.
    #[inline]
    fn fold<Q: Ord + ?Sized>(
        &self,
        from: &Q,
        mut entries: usize,
        add: impl Fn(u64, (&K, &V)) -> u64,
    ) -> u64
    where
        K: Borrow<Q>,
    {
        let mut digest = 0;
        self.0.scan::<Q, ()>(upward(from), |key, value| {
            digest = add(digest, (key, value));
            entries -= 1;
            match entries {
                0 => ControlFlow::Break(()),
                _ => ControlFlow::Continue(()),
            }
        });
        digest
    }

    /// It keeps no length. This is called only off the clock.
    fn len(&self) -> usize {
        let mut len = 0;
        self.0.scan::<K, ()>(.., |_, _| {
            len += 1;
            ControlFlow::Continue(())
        });
        len
    }
}

impl<K: Key + ?Sized, const LEAF: usize> KeySet<K> for Tree<K::Compact, (), LEAF> {
    fn add(&self, key: K::Owned) -> bool {
        self.0.insert(key.into(), ()).expect(ROOM).is_none()
    }

    fn has(&self, key: &K) -> bool {
        self.0.contains_key(key)
    }

    fn delete(&self, key: &K) -> bool {
        self.0.remove(key).is_some()
    }

    fn scan(&self, from: &K, keys: usize) -> u64 {
        self.fold(from, keys, |digest, (key, ())| {
            fold_entry(digest, Borrow::<K>::borrow(key).digest(), 0.0)
        })
    }

    fn count(&self) -> usize {
        self.len()
    }
}

impl<const LEAF: usize> StringMap for Tree<Box<str>, u64, LEAF> {
    fn add(&self, key: &str, value: u64) -> Option<u64> {
        self.0.insert(key.into(), value).expect(ROOM)
    }

    fn replace(&self, key: &str, value: u64) -> Option<u64> {
        self.0.update(key, |_, old| std::mem::replace(old, value))
    }

    fn find(&self, key: &str) -> Option<u64> {
        self.0.get_copied(key)
    }

    fn page(&self, from: &str, entries: usize) -> u64 {
        self.fold(from, entries, fold_pair)
    }

    fn count(&self) -> usize {
        self.len()
    }
}
