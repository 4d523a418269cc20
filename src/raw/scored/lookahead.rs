//! Batches of writes to a large set, in which each one's cache misses are hidden behind the writes before it.

use super::read::Skiplist;
use super::record::Members;
use super::write::Editor;
use crate::raw::cut::{ByEntry, Entry};
use crate::raw::form::Form;
use crate::raw::index::Hash;
use crate::raw::key::SortKey;
use crate::raw::list::{Node, NodeHint};
use crate::raw::tuning::{LOOKAHEAD, NODES_AHEAD};

type HintedNode<'a, F, W> = (Node<'a, Members<F, W>>, NodeHint);

/// What was found out about one write before any of its batch was made. Earlier writes may have made the nodes stale.
struct Lookahead<'a, F, W> {
    hash: Option<Hash>,
    /// The node that has the member, and the one where it will go.
    nodes: [Option<HintedNode<'a, F, W>>; 2],
}

impl<'a, F: Form, W: SortKey> Lookahead<'a, F, W> {
    /// Each step is done for all entries before the next, so that their cache misses overlap.
    #[inline(never)]
    fn of_each<'m>(
        skiplist: Skiplist<'a, F, W>,
        entries: impl Iterator<Item = Entry<'m, F, W>> + Clone,
    ) -> [Self; LOOKAHEAD] {
        let (Skiplist { list, at }, kind) = (skiplist, &skiplist.list.kind);
        let mut all = [const {
            Self {
                hash: None,
                nodes: [None; 2],
            }
        }; LOOKAHEAD];
        for (ahead, (member, _)) in all.iter_mut().zip(entries.clone()) {
            kind.index
                .prefetch(at, *ahead.hash.insert(kind.hash(member)));
        }
        let cuts = entries.map(|(member, key)| ByEntry::before(key, member.get()));
        list.descend_all(at, cuts, |index, node, hint| {
            all[index].nodes[1] = Some((node, hint))
        });
        let mut members = [None; LOOKAHEAD];
        for (entry, hash) in members
            .iter_mut()
            .zip(all.iter().map_while(|ahead| ahead.hash))
        {
            *entry = kind.index.candidate(at, hash);
            match *entry {
                Some(entry) => kind.numbers.prefetch(at, entry.address().number()),
                None => kind.index.prefetch_len(at, hash),
            }
        }
        for (ahead, entry) in all.iter_mut().zip(members) {
            let Some(entry) = entry else { continue };
            let mut hint = None;
            let node = skiplist.node(entry, |found| hint = Some(found));
            ahead.nodes[0] =
                hint.map(|hint| (node, hint.with_node(node.raw(), entry.address().slot())));
        }
        all
    }

    #[inline]
    fn prefetch_nodes(&self) {
        self.nodes
            .iter()
            .flatten()
            .for_each(|(_, hint)| hint.prefetch());
    }

    /// Call it once the nodes have come.
    #[inline]
    fn prefetch_rest(&self, Skiplist { list, at }: Skiplist<'a, F, W>) {
        self.hash
            .inspect(|&hash| list.kind.index.prefetch(at, hash));
        (self.nodes.iter().flatten()).for_each(|&(node, _)| list.prefetch_counts(at, node));
    }
}

impl<F: Form, W: SortKey> Editor<'_, F, W> {
    /// Gives each of the first [`LOOKAHEAD`] members its key, in order, if `decide` says so. That gets the entry's
    /// index, and the member's present key. Tells whether the set should take a new seed.
    ///
    /// Panics if a new member would pass `MAX_LEN`.
    pub(crate) fn update_all<'m>(
        &mut self,
        entries: impl Iterator<Item = Entry<'m, F, W>> + Clone,
        mut decide: impl FnMut(usize, Option<W>) -> bool,
    ) -> bool {
        let (all, mut is_crowded) = (Lookahead::of_each(self.now(), entries.clone()), false);
        all[..NODES_AHEAD]
            .iter()
            .for_each(Lookahead::prefetch_nodes);
        for (index, (ahead, (member, key))) in all.iter().zip(entries).enumerate() {
            all.get(index + 1)
                .inspect(|next| next.prefetch_rest(self.now()));
            all.get(index + NODES_AHEAD)
                .inspect(|later| later.prefetch_nodes());
            let hash = ahead.hash.expect("each entry has one");
            let found = self.find(member, hash, false, false);
            if decide(
                index,
                found.as_ref().map(|(found, _)| Members::key(found.record)),
            ) {
                let near = ahead.nodes[1].map(|(node, _)| node);
                is_crowded |= self.put((member, key), hash, found, [None, near]);
            }
        }
        is_crowded
    }
}
