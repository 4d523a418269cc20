use skiprank::{End, Error, SkipSet, SortedSet};
use std::time::Duration;

const LEASE: Duration = Duration::from_secs(30);
const MAX_TRIES: u32 = 3;

/// A job, and which try this is.
type Lease = (u64, u32);

#[derive(Default)]
struct Jobs {
    /// Scores are the time when a job may next be taken, and how often it has been.
    queue: SortedSet<u64, (Duration, u32)>,
    dead: SkipSet<u64>,
}

impl Jobs {
    fn take(&self, now: Duration) -> Result<Option<Lease>, Error> {
        skiprank::transaction((&self.queue, &self.dead), |(queue, dead)| {
            while let Some((job, (_, tries))) = queue.pop_if(End::Min, |_, (due, _)| due <= now) {
                if tries < MAX_TRIES {
                    queue.insert(job, (now + LEASE, tries + 1))?;
                    return Ok(Some((job, tries + 1)));
                }
                dead.insert(job);
            }
            Ok(None)
        })
    }

    fn finish(&self, (job, own): Lease) -> bool {
        let finished = self.queue.remove_if(job, |_, (_, tries)| tries == own);
        finished.is_some()
    }

    /// Makes the lease last for `LEASE` from now, and tells whether the job is still this worker's.
    fn renew(&self, lease: Lease, now: Duration) -> Result<bool, Error> {
        self.retry(lease, now + LEASE)
    }

    /// Sets the time when the job may next be taken.
    fn retry(&self, (job, own): Lease, due: Duration) -> Result<bool, Error> {
        self.queue.atomically(|queue| {
            let is_held = queue.score(job).is_some_and(|(_, tries)| tries == own);
            if is_held {
                queue.insert(job, (due, own))?;
            }
            Ok(is_held)
        })
    }
}
