//! Rivals that keep scores on a disk.

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use anyhow::Result;
use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;
use skiprank::{Journal, SortedSet};

use crate::input::{Batch, Key};

/// When a write must be on the disk.
#[derive(Clone, Copy)]
pub enum Durability {
    /// Within a second. One thread writes without a pause.
    EverySecond,
    /// Before its writer goes on. So many write at once.
    Always(usize),
}

pub trait Durable {
    /// Gives each member its score in one commit, and syncs.
    fn fill(&self, entries: Batch<'_>) -> Result<()>;

    /// Gives members their scores in a commit each, until they run out or it is `end`. Returns how many were written,
    /// once all are on the disk.
    fn write(&self, entries: Batch<'_>, durability: Durability, end: Instant) -> Result<usize>;

    fn score(&self, member: &str) -> Result<Option<f64>>;
}

/// A rival's name, and how to open it in an empty folder.
pub type Entrant = (&'static str, fn(&Path) -> Result<Box<dyn Durable>>);

pub const ENTRANTS: &[Entrant] = &[
    ("skiprank", |folder| Ok(Box::new(Recorded::open(folder)?))),
    #[cfg(feature = "stores")]
    ("fjall", super::stores::fjall),
    #[cfg(feature = "stores")]
    ("redb", super::stores::redb),
];

/// How many writes are made between two looks at the clock, where none waits for a sync.
pub const RUN: usize = 256;

/// A sorted set in a journal.
pub struct Recorded {
    pub journal: Journal,
    pub set: Arc<SortedSet<String>>,
}

impl Recorded {
    pub fn open(folder: &Path) -> Result<Self> {
        let journal = Journal::open(folder)?;
        let set = journal.sorted_set("board")?;
        Ok(Self { journal, set })
    }

    async fn write_and_sync(&self, entries: Batch<'_>, end: Instant) -> Result<usize> {
        let mut count = 0;
        for (member, score) in str::entries(entries).take_while(|_| Instant::now() < end) {
            self.set.insert(member, score)?;
            self.journal.sync_async().await?;
            count += 1;
        }
        Ok(count)
    }
}

impl Durable for Recorded {
    fn fill(&self, entries: Batch<'_>) -> Result<()> {
        self.set.insert_many(str::entries(entries))?;
        Ok(self.journal.sync()?)
    }

    fn write(&self, entries: Batch<'_>, durability: Durability, end: Instant) -> Result<usize> {
        let mut count = 0;
        if let Durability::Always(writers) = durability {
            let shares = entries.chunks(entries.count().div_ceil(writers));
            let mut tasks =
                FuturesUnordered::from_iter(shares.map(|share| self.write_and_sync(share, end)));
            while let Some(written) = pollster::block_on(tasks.next()) {
                count += written?;
            }
            return Ok(count);
        }
        for run in entries.chunks(RUN).take_while(|_| Instant::now() < end) {
            for (member, score) in str::entries(run) {
                self.set.insert(member, score)?;
            }
            count += run.count();
        }
        self.journal.sync()?;
        Ok(count)
    }

    fn score(&self, member: &str) -> Result<Option<f64>> {
        Ok(self.set.score(member))
    }
}
