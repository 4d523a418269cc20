use skiprank::{End, SortedSet};
use std::sync::Mutex;
use std::time::Duration;

#[derive(Default)]
struct Jobs {
    queue: SortedSet<String, Duration>,
    /// The worker that holds this watches the queue. Other idle workers sleep on the lock.
    watcher: Mutex<()>,
}

impl Jobs {
    fn next(&self, now: impl Fn() -> Duration) -> Option<String> {
        let (queue, _watching) = (&self.queue, self.watcher.lock());
        while !queue.has_stopped_waiting() {
            if let Some((job, _)) = queue.pop_if(End::Min, |_, due| due <= now()) {
                return Some(job);
            }
            let first = queue.first();
            let due = first.as_ref().map_or(Duration::MAX, |&(_, due)| due);
            queue.first_change_timeout(first.as_ref(), due.saturating_sub(now()));
        }
        None
    }
}
