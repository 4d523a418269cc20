use skiprank::{End, SortedSet};
use std::time::Duration;

fn next_job(jobs: &SortedSet<String, Duration>, now: impl Fn() -> Duration) -> Option<String> {
    while !jobs.has_stopped_waiting() {
        if let Some((job, _)) = jobs.pop_if(End::Min, |_, due| due <= now()) {
            return Some(job);
        }
        let first = jobs.first();
        let due = first.as_ref().map_or(Duration::MAX, |&(_, due)| due);
        jobs.first_change_timeout(first.as_ref(), due.saturating_sub(now()));
    }
    None
}
