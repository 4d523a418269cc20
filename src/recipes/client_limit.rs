use skiprank::{End, Error, SkipSet, SortedSet};
use std::net::{IpAddr, Ipv6Addr};
use std::time::Duration;

const WINDOW: Duration = Duration::from_secs(10);
const LIMIT: usize = 2;

/// The client that an address belongs to: its IPv4 address, or the first of its IPv6 /64.
fn client_of(address: IpAddr) -> IpAddr {
    match address.to_canonical() {
        IpAddr::V6(ip) => Ipv6Addr::from_bits(ip.to_bits() & (u128::MAX << 64)).into(),
        ipv4 => ipv4,
    }
}

#[derive(Default)]
struct Limiter {
    /// A client, the time when its request stops counting, and a count that keeps equal times apart.
    recent: SkipSet<(IpAddr, Duration, usize)>,
    idle_from: SortedSet<IpAddr, Duration>,
}

impl Limiter {
    /// Admits a request, or else returns how long its client must wait.
    fn ask(&self, from: IpAddr, clock: impl Fn() -> Duration) -> Result<Option<Duration>, Error> {
        let client = client_of(from);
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
