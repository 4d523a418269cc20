//! Filling a list from the end, a whole node at a time.

use super::block::{Gathered, Item};
use super::node::Listing;
use super::{Kind, List, MAX_LEN, Record};
use crate::raw::tuning::{DIRECTORY_SLOTS, node_capacity};
use crate::raw::version::{Edit, Journal, LineNumber};

/// A slab under this many lines is not worth a copy, however empty it is.
const SMALL_SLAB: usize = if cfg!(skiprank_loom) { 48 } else { 256 };

/// The records that a built node gets, which leaves room for some inserts before it splits.
pub(in crate::raw) fn build_len() -> usize {
    node_capacity() * 7 / 8
}

impl<'a, K: Kind> Edit<'a, List<K>> {
    /// Appends a node of records with these sizes and tags, and returns its number.
    ///
    /// Panics, before any change, if the list would pass `MAX_LEN`.
    ///
    /// # Safety
    ///
    /// There are from 1 to `build_len` items. `write` makes the one at an index a record of `K` of
    /// its size, without a panic.
    pub(in crate::raw) unsafe fn append(
        &mut self,
        items: impl IntoIterator<Item = (usize, u8)>,
        mut write: impl FnMut(usize, *mut u8),
    ) -> LineNumber {
        let (mut all, mut len) = ([Item { size: 0, tag: 0 }; DIRECTORY_SLOTS], 0);
        for (size, tag) in items {
            all[len] = Item { size, tag };
            len += 1;
        }
        assert!(
            self.now().len() + len <= MAX_LEN,
            "a skiprank collection is full"
        );
        let listing = Listing::pack(self.journal, &all[..len], None, 0, &mut write);
        self.append_listing(&listing)
    }

    fn append_listing(&mut self, listing: &Listing) -> LineNumber {
        // SAFETY: a built node has a record.
        let fence = unsafe { K::fence(listing.record(0)) };
        let node = self.link_after(self.now().tail(), 0, fence);
        node.set_listing(self.journal, listing);
        self.add_to_spans(node, listing.len as isize);
        node.number(self.journal)
    }

    /// Whether the list has shrunk to about a tenth of what its slab grew for.
    #[inline(always)]
    pub(in crate::raw) fn is_sparse(&self) -> bool {
        let lines = self.journal.slab_extent();
        lines > SMALL_SLAB && self.now().len() * (DIRECTORY_SLOTS / node_capacity()) < lines
    }

    /// Appends all of `source`, and takes over what its records own. `placed` hears of each record.
    ///
    /// # Safety
    ///
    /// This list is empty, and takes the place of `source`, which is never edited again.
    #[cold]
    pub(in crate::raw) unsafe fn take_over(
        &mut self,
        source: Edit<'_, List<K>>,
        mut placed: impl FnMut(&mut Journal, Record, LineNumber),
    ) {
        let at = source.journal.at();
        let mut nodes = source.now().nodes().peekable();
        let mut gathered = Gathered::new();
        while let Some(listing) = nodes.next().map(|node| node.listing(at)) {
            for index in 0..listing.len {
                // SAFETY: the index is within a listing of a list of `K`.
                unsafe { gathered.add::<K>(&listing, index..index + 1) };
                if gathered.len() == build_len()
                    || (index + 1 == listing.len && nodes.peek().is_none())
                {
                    let packed = gathered.pack(self.journal, None, 0);
                    let number = self.append_listing(&packed);
                    (0..packed.len)
                        .for_each(|index| placed(self.journal, packed.record(index), number));
                    gathered = Gathered::new();
                }
            }
        }
        // SAFETY: `source` has the lane, and only the lane's holder or the list's owner reads this.
        unsafe { source.large.owns_records.get().write(false) };
    }
}
