//! The concurrent tries that `SkipMap` races with string keys.

use artmap::ArtMap;
use byteslice::ByteSlice;
use masstree::{MassTree, RangeBound};

use super::string_maps::StringMap;
use crate::input::{digest_bytes, fold_entry};

/// Its values lie in its leaves.
pub type Masstree = MassTree<u64>;

/// A key of up to 20 bytes lies in its leaf.
pub type Art = ArtMap<ByteSlice, u64>;

/// A visitor that adds entries to `digest`, and asks for more until it has had `entries`.
fn visitor(digest: &mut u64, mut entries: usize) -> impl FnMut(&[u8], u64) -> bool {
    move |key, value| {
        *digest = fold_entry(*digest, digest_bytes(key), value);
        entries -= 1;
        entries > 0
    }
}

impl StringMap for Masstree {
    fn add(&self, key: &str, value: u64) -> Option<u64> {
        self.insert(key.as_bytes(), value)
    }

    fn find(&self, key: &str) -> Option<u64> {
        self.get(key.as_bytes())
    }

    fn page(&self, from: &str, entries: usize) -> u64 {
        let mut digest = 0;
        self.scan_intra_leaf_batch(
            RangeBound::Included(from.as_bytes()),
            RangeBound::Unbounded,
            visitor(&mut digest, entries),
            &self.guard(),
        );
        digest
    }

    fn count(&self) -> usize {
        self.len()
    }
}

impl StringMap for Art {
    fn add(&self, key: &str, value: u64) -> Option<u64> {
        self.insert_cloned(key.into(), value)
    }

    fn find(&self, key: &str) -> Option<u64> {
        self.get_value(key.as_bytes())
    }

    fn page(&self, from: &str, entries: usize) -> u64 {
        let mut digest = 0;
        let mut visit = visitor(&mut digest, entries);
        self.scan::<_, &str, _>(from.., move |key, &value| visit(key, value));
        digest
    }

    fn count(&self) -> usize {
        self.len()
    }
}
