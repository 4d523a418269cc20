//! Building the large form whole, a node at a time.

use super::record::{Layout, Prepared};
use super::{Entry, Hasher, Scored};
use crate::raw::form::Form;
use crate::raw::key::Key;
use crate::raw::list::build_len;
use crate::raw::map::Hash;
use crate::raw::simd;
use crate::raw::version::{Edit, Snapshot};
use std::convert::Infallible;

impl<F: Form, W: Key> Scored<F, W> {
    /// Builds a set in O(n) from entries that are in order (S1), of which there are about `len`.
    pub(crate) fn build<'e>(
        hasher: Hasher,
        len: usize,
        entries: impl Iterator<Item = Entry<'e, F, W>>,
    ) -> Box<Self> {
        let Ok(set) = Self::build_checked::<Infallible>(hasher, len, entries, |_, _, _| Ok(()));
        set
    }

    /// As `build`, but gives up at the first member that may be there twice.
    pub(crate) fn build_if_distinct<'e>(
        hasher: Hasher,
        len: usize,
        entries: impl Iterator<Item = Entry<'e, F, W>>,
    ) -> Option<Box<Self>> {
        // A member can find itself, through another of its node that has the same hash.
        let is_new = |set: Snapshot<'_, Self>, member: &[u8], hash| {
            set.find_to_edit(member, hash).map_or(Ok(()), |_| Err(()))
        };
        Self::build_checked(hasher, len, entries, is_new).ok()
    }

    /// `check` sees each member before the map has it.
    #[inline(always)]
    fn build_checked<'e, E>(
        hasher: Hasher,
        len: usize,
        entries: impl Iterator<Item = Entry<'e, F, W>>,
        check: impl Fn(Snapshot<'_, Self>, &[u8], Hash) -> Result<(), E>,
    ) -> Result<Box<Self>, E> {
        let mut scored = Self::new(hasher, hasher.seed(), len);
        let mut edit = Edit::unshared(&mut *scored);
        let map = &edit.large.map;
        // The members may be anywhere in memory, so each is asked for a node's length ahead.
        let mut entries = (entries.fuse()).inspect(|entry| simd::prefetch(entry.0.get().as_ptr()));
        let mut ahead = Vec::from_iter(entries.by_ref().take(build_len()));
        let mut run = Vec::with_capacity(ahead.len());
        while !ahead.is_empty() {
            run.clear();
            for (member, key) in ahead.drain(..) {
                let hash = edit.large.seeds.hash(member.get());
                map.prefetch_home(hash, edit.journal.at());
                run.push((Prepared::new(edit.journal, member, key), hash, member));
            }
            ahead.extend(entries.by_ref().take(build_len()));
            let items = run
                .iter()
                .map(|(record, hash, _)| (record.size(), hash.tag()));
            // SAFETY: the run is not too long, and each record writes the size that it gave.
            let node = unsafe {
                edit.list()
                    .append(items, |index, place| run[index].0.write(place))
            };
            for &(_, hash, member) in &run {
                check(edit.now(), member.get(), hash)?;
                map.insert(edit.journal, hash, node);
            }
        }
        Ok(scored)
    }

    /// A copy whose slab and shards are sized for the entries that are left.
    ///
    /// # Safety
    ///
    /// As for `Large::compacted`.
    #[cold]
    pub(super) unsafe fn dense_copy(mut edit: Edit<'_, Self>) -> Box<Self> {
        let (seeds, mut source) = (edit.large.seeds, edit.list());
        let mut dense = Self::new(seeds.own, source.next_seed(), source.now().len());
        let mut edit = Edit::unshared(&mut *dense);
        let map = &edit.large.map;
        // SAFETY: the caller puts the copy in this set's place, and the records are this kind's.
        unsafe {
            edit.list().take_over(source, |journal, record, node| {
                map.insert(
                    journal,
                    seeds.hash(Layout::<F, W>::member(record).get()),
                    node,
                );
            });
        }
        dense
    }
}
