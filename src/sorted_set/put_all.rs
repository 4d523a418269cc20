//! The loop of `insert_many`, which prefetches for each write during the one before.

use super::options::{Condition, Counts, Outcome};
use super::transaction::Transaction;
use crate::raw::form::Encoded;
use crate::raw::list::MAX_LEN;
use crate::raw::scored::Lookahead;
use crate::raw::tuning::LOOKAHEAD;
use crate::{Error, Member, Score};

impl<M: Member, S: Score> Transaction<'_, M, S> {
    pub(super) fn put_all(
        &mut self,
        entries: &[(Encoded<'_, M::Form>, S::SortKey)],
        condition: Condition,
    ) -> Result<Counts, Error> {
        if self.len() + entries.len() > MAX_LEN {
            return Err(Error::Full);
        }
        let mut counts = Counts::default();
        for chunk in entries.chunks(LOOKAHEAD) {
            let ahead = chunk.iter().map(|(member, key)| (member.bytes(), *key));
            let lookahead = Lookahead::new(self.draft.store().content, ahead);
            for (index, (member, key)) in chunk.iter().enumerate() {
                if let Some(lookahead) = &lookahead {
                    lookahead.prefetch(index + 1);
                }
                match self.put(member.bytes(), *key, condition)? {
                    Outcome::Added(_) => counts.added += 1,
                    Outcome::Updated { .. } => counts.updated += 1,
                    Outcome::Unchanged(_) | Outcome::HeldBack(_) => {}
                }
            }
        }
        Ok(counts)
    }
}
