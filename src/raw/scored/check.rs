//! Asserts the skiplist's invariants, for tests.

use super::write::Editor;
use crate::raw::form::Form;
use crate::raw::key::SortKey;

impl<F: Form, W: SortKey> Editor<'_, F, W> {
    /// Asserts every invariant of the list and the member map, and S2.
    #[cfg(test)]
    pub(crate) fn check(&self) {
        let now = self.writer.now();
        use super::record::Members;
        use crate::raw::index::Entry;
        let ((_, nodes, records), kind) = (self.list.check(self.writer), &self.list.kind);
        let entry =
            |&(record, address): &_| Entry::new(kind.hash(Members::member(record)), address);
        let mut entries = [
            records.iter().map(entry).collect(),
            kind.index.check(self.writer).1,
        ];
        entries
            .iter_mut()
            .for_each(|entries| entries.sort_unstable());
        assert_eq!(
            entries[0], entries[1],
            "the member map agrees with the list"
        );
        for node in nodes {
            let number = node.listing(now).address(0).number();
            assert!(number as usize <= kind.numbers.peak(now));
            // SAFETY: it has been given out.
            assert!(unsafe { kind.numbers.get(now, number, drop) } == node);
        }
    }

    /// A member's hash, and the buckets that its lookup reads.
    #[cfg(test)]
    pub(crate) fn lookup(&self, member: crate::raw::form::Bytes<'_, F>) -> (u32, usize) {
        self.list
            .kind
            .index
            .lookup(self.writer, self.list.kind.hash(member))
    }

    #[cfg(skiprank_loom)]
    pub(crate) fn shape(&self) -> skiprank_loom::Shape {
        let (runs, nodes, _) = self.list.check(self.writer);
        let listings = nodes.iter().map(|node| node.listing(self.writer.now()));
        skiprank_loom::Shape {
            runs,
            nodes: listings
                .map(|listing| (listing.address(0).number(), listing.len()))
                .collect(),
            shards: self.list.kind.index.check(self.writer).0,
        }
    }
}
