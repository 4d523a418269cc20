use skiprank::{Error, SortedSet};
use std::time::Duration;

const WINDOW: Duration = Duration::from_secs(10);
const LIMIT: usize = 2;

fn admit(recent: &SortedSet<u64, Duration>, request: u64, now: Duration) -> Result<bool, Error> {
    recent.atomically(|tx| {
        tx.remove_range_by_score(..=now);
        let is_admitted = tx.len() < LIMIT && !tx.contains(request);
        if is_admitted {
            tx.insert(request, now + WINDOW)?;
        }
        Ok(is_admitted)
    })
}
