//! Hides the cache misses of a batch of writes to a large set behind the work of the writes before.

use super::body::SetBody;
use super::read::Skiplist;
use crate::raw::cut::{ByEntry, Entry};
use crate::raw::form::Form;
use crate::raw::key::SortKey;
use crate::raw::list::NodeHint;
use crate::raw::tuning::LOOKAHEAD;

/// For each of the next writes, where its member is and where it will go. These are only hints, so it does no
/// harm that earlier writes make some of them stale.
pub(crate) struct Lookahead([[NodeHint; 2]; LOOKAHEAD]);

impl Lookahead {
    /// Looks up the first [`LOOKAHEAD`] entries, unless there is only one or the set is likely to be in the cache.
    #[inline]
    pub(crate) fn new<'m, F: Form, W: SortKey>(
        body: SetBody<'_, F, W>,
        entries: impl ExactSizeIterator<Item = Entry<'m, F, W>> + Clone,
    ) -> Option<Self> {
        match body {
            SetBody::Large(skiplist) if entries.len() > 1 && skiplist.is_cold() => {
                Some(Self::look_up(skiplist, entries))
            }
            _ => None,
        }
    }

    #[inline(never)]
    fn look_up<'m, F: Form, W: SortKey>(
        skiplist: Skiplist<'_, F, W>,
        entries: impl Iterator<Item = Entry<'m, F, W>> + Clone,
    ) -> Self {
        let (Skiplist { list, at }, kind) = (skiplist, &skiplist.list.kind);
        let (mut hints, mut hashes, mut members) = (
            [[NodeHint::NONE; 2]; LOOKAHEAD],
            [None; LOOKAHEAD],
            [None; LOOKAHEAD],
        );
        for (hash, (member, _)) in hashes.iter_mut().zip(entries.clone()) {
            kind.index.prefetch(at, *hash.insert(kind.hash(member)));
        }
        let cuts = entries.map(|(member, key)| ByEntry::before(key, member.get()));
        list.descend_all(at, cuts, |index, hint| hints[index][1] = hint);
        for (entry, &hash) in members.iter_mut().zip(hashes.iter().flatten()) {
            *entry = kind.index.candidate(at, hash);
            match *entry {
                Some(entry) => kind.numbers.prefetch(at, entry.address().number()),
                None => kind.index.prefetch_len(at, hash),
            }
        }
        for ([old, _], entry) in hints.iter_mut().zip(members) {
            let Some(entry) = entry else { continue };
            let mut hint = None;
            let node = skiplist.node(entry, |found| hint = Some(found));
            if let Some(hint) = hint {
                *old = hint.with_node(node.raw(), entry.address().slot());
            }
        }
        let lookahead = Self(hints);
        lookahead.prefetch(0);
        lookahead
    }

    /// Prefetches for the write at `index`, if there is one. Call it one write ahead: all at once would be more than a
    /// core can have in flight. `new` does so for the first.
    #[inline]
    pub(crate) fn prefetch(&self, index: usize) {
        self.0
            .get(index)
            .into_iter()
            .flatten()
            .for_each(|hint| hint.prefetch());
    }
}
