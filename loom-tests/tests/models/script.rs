//! Writes and reads as data, with what each does to a real set and to a sorted list.

use skiprank::{Config, SortedSet, Transaction, View};
use skiprank_loom::memory::note_read;

pub type Set = SortedSet<String, u64>;
/// Ids and scores, in order of score. No two scores are equal.
pub type Entries = Vec<(u64, u64)>;

/// Members from this id up are too long to be kept in a block.
pub const LONG: u64 = 1000;

pub fn member(id: u64) -> String {
    format!("{id:0width$}", width = if id < LONG { 3 } else { 200 })
}

/// The members `0..len`, with the scores 10, 20 and so on.
pub fn ladder(len: u64) -> Entries {
    (0..len).map(|id| (id, 10 * (id + 1))).collect()
}

/// Makes the collector and the bins, which no two threads may race for.
pub fn start_statics() {
    assert!(Set::new().reclaim());
}

/// A set that was filled one insert at a time, and is a listpack up to `listpack` members.
pub fn filled(seed: u64, listpack: usize, entries: &[(u64, u64)]) -> Set {
    start_statics();
    let set = Set::with_config(Config::new().seed(seed).max_listpack_entries(listpack));
    set.batch(|tx| {
        entries
            .iter()
            .for_each(|&(id, score)| Change::Put(id, score).make(tx))
    });
    set
}

#[derive(Clone, Copy)]
pub enum Change {
    Put(u64, u64),
    Remove(u64),
    Clear,
    ShrinkToFit,
}

impl Change {
    fn make(self, tx: &mut Transaction<'_, String, u64>) {
        match self {
            Self::Put(id, score) => _ = tx.insert(&member(id), score).unwrap(),
            Self::Remove(id) => assert!(tx.remove(&member(id)).is_some()),
            Self::Clear => tx.clear(),
            Self::ShrinkToFit => tx.shrink_to_fit(),
        }
    }

    fn apply(self, entries: &mut Entries) {
        match self {
            Self::Put(id, score) => {
                Self::Remove(id).apply(entries);
                entries.push((id, score));
                entries.sort_by_key(|&(_, score)| score);
            }
            Self::Remove(id) => entries.retain(|&(other, _)| other != id),
            Self::Clear => entries.clear(),
            Self::ShrinkToFit => {}
        }
    }
}

/// One turn of the writer.
#[derive(Clone)]
pub enum Step {
    Commit(Vec<Change>),
    RollBack(Vec<Change>),
    Reclaim,
    KeepSums,
}

impl From<Change> for Step {
    fn from(change: Change) -> Self {
        Self::Commit(vec![change])
    }
}

impl Step {
    pub fn take(&self, set: &Set) {
        match self {
            Self::Commit(changes) => {
                set.batch(|tx| changes.iter().for_each(|change| change.make(tx)))
            }
            Self::RollBack(changes) => {
                let result = set.transaction(|tx| {
                    changes.iter().for_each(|change| change.make(tx));
                    Err::<(), _>("refused")
                });
                assert_eq!(result, Err("refused"));
            }
            Self::Reclaim => _ = set.reclaim(),
            Self::KeepSums => set.keep_sums(),
        }
    }

    pub fn apply(&self, entries: &mut Entries) {
        if let Self::Commit(changes) = self {
            changes.iter().for_each(|change| change.apply(entries));
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Read {
    /// Through the member map, and then along the spans to the end.
    RankOf(u64),
    /// Along the lowest links.
    Forward,
    /// From the tail, along the backward links.
    Backward,
    /// As `Backward`, for this many entries, where a whole walk has too many executions.
    Last(usize),
    /// Down the levels by their fences, to the first entry with at least this score.
    Seek(u64),
    /// The sum of the scores from this rank on.
    SumFrom(usize),
    /// Down the levels by their sums, to the first entry at which the running sum exceeds this.
    BySum(u64),
}

/// A count, and the entries that were found.
pub type Answer = (usize, Entries);

fn counted(entries: Entries) -> Answer {
    (entries.len(), entries)
}

impl Read {
    pub fn ask(self, view: &View<'_, String, u64>) -> Answer {
        let parse = |(member, score): (&str, u64)| {
            // A long member has an allocation of its own, which only its borrower reads.
            note_read(member.as_ptr());
            (member.parse().unwrap(), score)
        };
        match self {
            Self::RankOf(id) => match view.rank_and_score(&member(id)) {
                Some((rank, score)) => (rank, vec![(id, score)]),
                None => (0, vec![]),
            },
            Self::Forward => counted(view.iter().map(parse).collect()),
            Self::Backward => counted(view.iter().rev().map(parse).collect()),
            Self::Last(count) => counted(view.iter().rev().take(count).map(parse).collect()),
            Self::Seek(score) => {
                let range = view.range_by_score(score..);
                (range.len(), range.take(1).map(parse).collect())
            }
            Self::SumFrom(rank) => (view.range_by_rank(rank..).score_sum() as usize, vec![]),
            Self::BySum(value) => counted(Vec::from_iter(
                view.iter().nth_by_sum(value.into()).map(parse),
            )),
        }
    }

    pub fn expect(self, entries: &Entries) -> Answer {
        match self {
            Self::RankOf(id) => match entries.iter().position(|&(other, _)| other == id) {
                Some(rank) => (rank, vec![entries[rank]]),
                None => (0, vec![]),
            },
            Self::Forward => counted(entries.clone()),
            Self::Backward => counted(entries.iter().rev().copied().collect()),
            Self::Last(count) => counted(entries.iter().rev().take(count).copied().collect()),
            Self::Seek(score) => {
                let range = entries.iter().filter(|entry| entry.1 >= score);
                (range.clone().count(), range.take(1).copied().collect())
            }
            Self::SumFrom(rank) => (
                entries[rank..].iter().map(|entry| entry.1 as usize).sum(),
                vec![],
            ),
            Self::BySum(value) => {
                let mut sum = 0;
                let found = entries.iter().find(|entry| {
                    sum += entry.1;
                    sum > value
                });
                counted(Vec::from_iter(found.copied()))
            }
        }
    }
}
