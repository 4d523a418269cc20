//! fjall and redb, as tables from member to score. They keep no order of scores, which spares them two writes of three.

use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use parking_lot::Mutex;
use redb::{ReadableDatabase, ReadableTable};

use super::durable::{Durability, Durable, RUN};
use crate::input::{Batch, Key};

trait Store: Sync {
    /// Commits the entries, with no sync.
    fn put<'a>(&self, entries: impl Iterator<Item = &'a (&'a str, f64)>) -> Result<()>;

    fn sync(&self) -> Result<()>;

    fn get(&self, member: &str) -> Result<Option<f64>>;
}

/// Lets threads that wait together share one sync, which neither store does by itself.
struct GroupCommit<S> {
    store: S,
    written: AtomicU64,
    synced: Mutex<u64>,
}

impl<S: Store + 'static> GroupCommit<S> {
    fn boxed(store: S) -> Box<dyn Durable> {
        Box::new(Self {
            store,
            written: AtomicU64::new(0),
            synced: Mutex::new(0),
        })
    }

    fn write_and_sync(&self, entries: Batch<'_>, end: Instant) -> Result<usize> {
        let mut count = 0;
        for entry in str::entries(entries).take_while(|_| Instant::now() < end) {
            self.store.put([entry].iter())?;
            let number = self.written.fetch_add(1, SeqCst) + 1;
            let mut synced = self.synced.lock();
            if *synced < number {
                *synced = self.written.load(SeqCst);
                self.store.sync()?;
            }
            count += 1;
        }
        Ok(count)
    }
}

impl<S: Store + 'static> Durable for GroupCommit<S> {
    fn fill(&self, entries: Batch<'_>) -> Result<()> {
        self.store
            .put(Vec::from_iter(str::entries(entries)).iter())?;
        self.store.sync()
    }

    fn write(&self, entries: Batch<'_>, durability: Durability, end: Instant) -> Result<usize> {
        if let Durability::Always(writers) = durability {
            return thread::scope(|scope| {
                let shares = entries.chunks(entries.count().div_ceil(writers));
                let spawn = |share| scope.spawn(move || self.write_and_sync(share, end));
                (Vec::from_iter(shares.map(spawn)).into_iter())
                    .map(|thread| thread.join().map_err(|_| anyhow!("a writer panicked"))?)
                    .sum()
            });
        }
        let (mut count, mut last_sync) = (0, Instant::now());
        for run in entries.chunks(RUN).take_while(|_| Instant::now() < end) {
            str::entries(run).try_for_each(|entry| self.store.put([entry].iter()))?;
            count += run.count();
            if last_sync.elapsed() >= Duration::from_secs(1) {
                self.store.sync()?;
                last_sync = Instant::now();
            }
        }
        self.store.sync()?;
        Ok(count)
    }

    fn score(&self, member: &str) -> Result<Option<f64>> {
        self.store.get(member)
    }
}

struct Fjall(fjall::Database, fjall::Keyspace);

pub fn fjall(folder: &Path) -> Result<Box<dyn Durable>> {
    let database = (fjall::Database::builder(folder).manual_journal_persist(true)).open()?;
    let options = || fjall::KeyspaceCreateOptions::default().manual_journal_persist(true);
    let table = database.keyspace("board", options)?;
    Ok(GroupCommit::boxed(Fjall(database, table)))
}

impl Store for Fjall {
    fn put<'a>(&self, entries: impl Iterator<Item = &'a (&'a str, f64)>) -> Result<()> {
        for &(member, score) in entries {
            self.1.insert(member, score.to_le_bytes())?;
        }
        Ok(())
    }

    fn sync(&self) -> Result<()> {
        Ok(self.0.persist(fjall::PersistMode::SyncData)?)
    }

    fn get(&self, member: &str) -> Result<Option<f64>> {
        let decode = |bytes: fjall::Slice| Ok(f64::from_le_bytes((*bytes).try_into()?));
        self.1.get(member)?.map(decode).transpose()
    }
}

const TABLE: redb::TableDefinition<'_, &[u8], f64> = redb::TableDefinition::new("board");

pub fn redb(folder: &Path) -> Result<Box<dyn Durable>> {
    Ok(GroupCommit::boxed(redb::Database::create(
        folder.join("board.redb"),
    )?))
}

impl Store for redb::Database {
    fn put<'a>(&self, entries: impl Iterator<Item = &'a (&'a str, f64)>) -> Result<()> {
        let mut transaction = self.begin_write()?;
        transaction.set_durability(redb::Durability::None)?;
        let mut table = transaction.open_table(TABLE)?;
        for (member, score) in entries {
            table.insert(member.as_bytes(), score)?;
        }
        drop(table);
        Ok(transaction.commit()?)
    }

    fn sync(&self) -> Result<()> {
        Ok(self.begin_write()?.commit()?)
    }

    fn get(&self, member: &str) -> Result<Option<f64>> {
        let table = self.begin_read()?.open_table(TABLE)?;
        Ok(table.get(member.as_bytes())?.map(|score| score.value()))
    }
}
