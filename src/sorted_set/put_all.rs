//! The loop of `insert_many`.

use super::options::{Condition, Counts, Outcome};
use super::transaction::Transaction;
use crate::raw::form::Encoded;
use crate::raw::list::MAX_LEN;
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
            let decide = |old: Option<S::SortKey>, key| {
                let is_written = condition.allows_presence(old.is_some())
                    && old.is_none_or(|old| old != key && condition.allows_change(old, key));
                counts.added += usize::from(is_written && old.is_none());
                counts.updated += usize::from(is_written && old.is_some());
                is_written
            };
            if self.draft.update_together(chunk, decide) {
                continue;
            }
            for (member, key) in chunk {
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
