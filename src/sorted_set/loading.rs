//! A new set that is filled from a stream.

use super::transaction::{checked, key_of};
use super::{Config, SortedSet};
use crate::member::encode;
use crate::raw::cut::Entry;
use crate::store::{Loader, Refusal};
use crate::{Member, Score};

/// Takes distinct members in any order, and keeps no copy of them beside the set.
pub(super) struct Loading<M: Member, S: Score> {
    set: SortedSet<M, S>,
    loader: Loader<M::Form, S::SortKey>,
}

impl<M: Member, S: Score> Loading<M, S> {
    pub(super) fn new(config: Config) -> Self {
        let set = SortedSet::with_config(config);
        let loader = Loader::new(&set.settings);
        Self { set, loader }
    }

    pub(super) fn push(&mut self, member: M::Ref<'_>, score: S) -> Result<(), Refusal> {
        let member = checked(encode::<M>(member)).map_err(Refusal::Invalid)?;
        let key = key_of(score).map_err(Refusal::Invalid)?;
        self.push_stored((member.bytes(), key))
    }

    #[inline]
    pub(super) fn push_stored(
        &mut self,
        entry: Entry<'_, M::Form, S::SortKey>,
    ) -> Result<(), Refusal> {
        self.loader.push(entry)
    }

    pub(super) fn foresee(&mut self, more: usize) {
        self.loader.foresee(more);
    }

    pub(super) fn finish(self) -> Result<SortedSet<M, S>, Refusal> {
        let built = self.loader.finish(&self.set.settings)?;
        self.set.batch(|tx| tx.draft.install(built));
        Ok(self.set)
    }
}
