//! Building the skiplist whole, a node at a time.

use super::read::Skiplist;
use super::record::{Members, Scored};
use super::write::Editor;
use crate::raw::collection::Large;
use crate::raw::cut::Entry;
use crate::raw::form::Form;
use crate::raw::hasher::{Seed, random_bits};
use crate::raw::index::{self, Hash};
use crate::raw::key::SortKey;
use crate::raw::list::{List, Staged};

use crate::raw::tuning::node_capacity;

/// Takes entries in order (S1), and makes a skiplist of them.
pub(crate) struct Builder<F: Form, W: SortKey> {
    /// It is there until `finish` takes it.
    large: Option<Large<Scored<F, W>>>,
    /// The records that no node has yet, and their members' hashes.
    staged: Vec<Staged<Members<F, W>>>,
    hashes: Vec<Hash>,
    /// What the member map will hold.
    entries: Vec<index::Entry>,
}

impl<F: Form, W: SortKey> Builder<F, W> {
    /// A builder for about `len` entries.
    pub(crate) fn new(seed: Seed, len: usize) -> Self {
        Self::named(seed, 0, len)
    }

    /// As `new`, with a seed that nobody has seen.
    pub(crate) fn reseeded(len: usize) -> Self {
        Self::named(Seed::random(), (random_bits() as u32).max(1), len)
    }

    /// A builder for the entries of `skiplist`, with the seed that it has now.
    pub(crate) fn like(skiplist: Skiplist<'_, F, W>) -> Self {
        let kind = &skiplist.list.kind;
        Self::named(kind.hasher.seed, kind.seed_name, skiplist.len())
    }

    fn named(seed: Seed, seed_name: u32, len: usize) -> Self {
        let large = Large::new(|writer| {
            let kind = Members::new(writer, seed, seed_name);
            List::new(writer, kind)
        });
        let in_node = len.min(node_capacity());
        Self {
            large: Some(large),
            staged: Vec::with_capacity(in_node),
            hashes: Vec::with_capacity(in_node),
            entries: Vec::with_capacity(len),
        }
    }

    /// Makes room for `len` entries in all, which spares the copies of growing by doubling.
    pub(crate) fn reserve(&mut self, len: usize) {
        (self.entries).reserve_exact(len.saturating_sub(self.entries.len()));
    }

    /// Panics past `MAX_LEN`.
    #[inline]
    pub(crate) fn push(&mut self, entry: Entry<'_, F, W>) {
        let Some((list, writer)) = self.large.as_mut().map(Large::edit) else {
            return;
        };
        let index = self.staged.len();
        self.hashes.push(list.kind.hash(entry.0));
        self.staged.push(Staged::new());
        Members::stage(&mut self.staged[index], writer, entry);
        if index + 1 == node_capacity() {
            self.flush();
        }
    }

    fn flush(&mut self) {
        let Some(large) = self.large.as_mut().filter(|_| !self.staged.is_empty()) else {
            return;
        };
        let ((list, writer), staged) = (large.edit(), std::mem::take(&mut self.staged));
        // SAFETY: `push` wrote each of them.
        let node = list.append(
            writer,
            staged.iter().map(|staged| unsafe { staged.record() }),
        );
        let listing = node.listing(writer.now());
        let hashes = self.hashes.drain(..).zip(listing.len() - staged.len()..);
        (self.entries)
            .extend(hashes.map(|(hash, index)| index::Entry::new(hash, listing.address(index))));
        self.staged = staged;
        self.staged.clear();
    }

    /// Returns the skiplist, unless a member is there twice.
    pub(crate) fn finish(mut self) -> Option<Large<Scored<F, W>>> {
        self.flush();
        let mut large = self.large.take()?;
        self.entries.shrink_to_fit();
        self.entries.sort_unstable();
        let (list, writer) = large.edit();
        let at = writer.now();
        let member = |&entry: &_| Members::member(Skiplist { list, at }.follow(entry).record).get();
        for colliding in self
            .entries
            .chunk_by(|a, b| a.hash() == b.hash())
            .filter(|colliding| colliding.len() > 1)
        {
            let mut members = Vec::from_iter(colliding.iter().map(member));
            members.sort_unstable();
            if !members.is_sorted_by(|a, b| a < b) {
                return None;
            }
        }
        list.kind.index.load(writer, &self.entries);
        large.free_garbage();
        Some(large)
    }
}

/// A staged record may own a long member, which only the list can free.
impl<F: Form, W: SortKey> Drop for Builder<F, W> {
    fn drop(&mut self) {
        self.flush();
    }
}

impl<'a, F: Form, W: SortKey> Editor<'a, F, W> {
    /// Edits a skiplist that no root has had yet. Its earlier edits' garbage is freed first.
    pub(crate) fn of_unshared(large: &'a mut Large<Scored<F, W>>) -> Self {
        large.free_garbage();
        let (list, writer) = large.edit();
        Self { list, writer }
    }
}
