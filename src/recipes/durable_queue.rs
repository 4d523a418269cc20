use skiprank::{Error, Journal, SkipMap, SortedSet};
use std::io;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

const LEASE: Duration = Duration::from_secs(30);

struct Jobs {
    journal: Journal,
    /// Scores are the time when a job may next be taken.
    queue: Arc<SortedSet<u64, SystemTime>>,
    payloads: Arc<SkipMap<u64, String>>,
    /// The last id that was given out, under the only key.
    last_id: Arc<SkipMap<(), u64>>,
}

impl Jobs {
    fn open(folder: &Path) -> io::Result<Self> {
        let journal = Journal::open(folder)?;
        Ok(Self {
            queue: journal.sorted_set("queue")?,
            payloads: journal.skip_map("payloads")?,
            last_id: journal.skip_map("last_id")?,
            journal,
        })
    }

    /// Returns the job's id once the job is on disk.
    fn add(&self, payload: &str, due: SystemTime) -> io::Result<u64> {
        let all = (&self.queue, &self.payloads, &self.last_id);
        let added = skiprank::transaction(all, |(queue, payloads, last_id)| {
            let id = *last_id.upsert((), |last| last.map_or(1, |last| last + 1));
            payloads.put(id, payload.to_owned());
            queue.insert(id, due).map(|_| id)
        });
        let id = added.map_err(io::Error::other)?;
        self.journal.sync()?;
        Ok(id)
    }

    /// Leases the job that has been due longest. This needs no sync: if a kill loses the lease, the job is due again.
    fn take(&self, now: SystemTime) -> Result<Option<(u64, String)>, Error> {
        skiprank::transaction((&self.queue, &self.payloads), |(queue, payloads)| {
            let Some((id, _)) = queue.range_by_score(..=now).next() else {
                return Ok(None);
            };
            queue.insert(id, now + LEASE)?;
            Ok(payloads.get(&id).map(|payload| (id, payload.clone())))
        })
    }

    /// Once this has returned, the job never comes again.
    fn finish(&self, id: u64) -> io::Result<()> {
        skiprank::batch((&self.queue, &self.payloads), |(queue, payloads)| {
            queue.remove(id);
            payloads.discard(&id);
        });
        self.journal.sync()
    }
}
