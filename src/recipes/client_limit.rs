use skiprank::{Error, Keyspace};
use std::net::{IpAddr, Ipv6Addr};
use std::time::{Duration, SystemTime};

const WINDOW: Duration = Duration::from_secs(10);
const LIMIT: usize = 2;

/// The client that an address belongs to: its IPv4 address, or the first of its IPv6 /64.
fn client_of(address: IpAddr) -> IpAddr {
    match address.to_canonical() {
        IpAddr::V6(ip) => Ipv6Addr::from_bits(ip.to_bits() & (u128::MAX << 64)).into(),
        ipv4 => ipv4,
    }
}

/// For each client, its requests by number, with the times when they stop counting.
type Limiter = Keyspace<IpAddr, u64, SystemTime>;

/// Admits a request, or else returns how long its client must wait.
fn ask(
    limiter: &Limiter,
    from: IpAddr,
    clock: impl Fn() -> SystemTime,
) -> Result<Option<Duration>, Error> {
    let recent = limiter.entry(client_of(from));
    recent.atomically(|tx| {
        let now = clock();
        tx.remove_range_by_score(..=now);
        if let Some((_, until)) = tx.iter().nth_back(LIMIT - 1) {
            return Ok(Some(until.duration_since(now).unwrap_or_default()));
        }
        // If the clock has been set back, the request still goes last.
        let (number, until) = match tx.last() {
            Some((last, until)) => (last + 1, until.max(now + WINDOW)),
            None => (0, now + WINDOW),
        };
        recent.set_deadline_in(tx, Some(until));
        tx.insert(number, until)?;
        Ok(None)
    })
}
