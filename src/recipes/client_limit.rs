use skiprank::{End, Error, SkipSet, SortedSet};
use std::net::IpAddr;
use std::time::Duration;

const WINDOW: Duration = Duration::from_secs(10);
const LIMIT: usize = 2;

#[derive(Default)]
struct Limiter {
    /// A client, the time when its request stops counting, and a count that keeps equal times apart.
    recent: SkipSet<(IpAddr, Duration, usize)>,
    idle_from: SortedSet<IpAddr, Duration>,
}

impl Limiter {
    /// Admits a request, or else returns how long its client must wait.
    fn ask(&self, client: IpAddr, clock: impl Fn() -> Duration) -> Result<Option<Duration>, Error> {
        let up_to = |client, time| (client, Duration::ZERO, 0)..=(client, time, LIMIT);
        skiprank::transaction((&self.recent, &self.idle_from), |(recent, idle_from)| {
            let now = clock();
            for (idle, _) in idle_from.pop_by_score(End::Min, ..=now, 4) {
                recent.remove_range(up_to(idle, now));
            }
            recent.remove_range(up_to(client, now));
            let mut counted = recent.range(up_to(client, Duration::MAX));
            let count = counted.len();
            if count >= LIMIT {
                let wait = counted.next().map(|&(_, until, _)| until - now);
                return Ok(Some(wait.unwrap_or(Duration::MAX)));
            }
            recent.insert((client, now + WINDOW, count));
            idle_from.insert(client, now + WINDOW)?;
            Ok(None)
        })
    }
}
