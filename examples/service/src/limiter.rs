//! A sliding-window limit on each client's requests.

use std::net::{IpAddr, Ipv6Addr, SocketAddr};
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use axum::Router;
use axum::extract::{ConnectInfo, Request, State};
use axum::http::{StatusCode, header};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use skiprank::Keyspace;

use crate::metrics::Metrics;

const WINDOW: Duration = Duration::from_secs(60);

struct Limiter {
    /// For each client, its requests by number, with the times when they stop counting. An idle client expires.
    recent: Keyspace<IpAddr, u64, SystemTime>,
    limit: NonZeroUsize,
}

/// Lets each client make `limit` requests a minute to these routes.
pub fn guard(routes: Router, limit: NonZeroUsize, metrics: &mut Metrics) -> Router {
    let recent = Keyspace::new();
    let limiter = Arc::new(Limiter { recent, limit });
    metrics.add("recent_requests", &limiter, |limiter| {
        limiter.recent.stats()
    });
    routes.layer(middleware::from_fn_with_state(limiter, admit))
}

async fn admit(
    State(limiter): State<Arc<Limiter>>,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    request: Request,
    next: Next,
) -> Response {
    let Some(wait) = limiter.ask(client_of(peer.ip())) else {
        return next.run(request).await;
    };
    let seconds = wait.as_nanos().div_ceil(1_000_000_000).to_string();
    let reason = format!("the limit is {} requests a minute", limiter.limit);
    (
        StatusCode::TOO_MANY_REQUESTS,
        [(header::RETRY_AFTER, seconds)],
        reason,
    )
        .into_response()
}

/// An IPv6 host can pick any address in its /64, so that counts as one client.
fn client_of(address: IpAddr) -> IpAddr {
    match address.to_canonical() {
        IpAddr::V6(ip) => Ipv6Addr::from_bits(ip.to_bits() & (u128::MAX << 64)).into(),
        ipv4 => ipv4,
    }
}

impl Limiter {
    /// Admits a request, or else returns how long its client must wait. Every transaction here is short, so it may block.
    fn ask(&self, client: IpAddr) -> Option<Duration> {
        let recent = self.recent.entry(client);
        recent.batch(|tx| {
            let now = SystemTime::now();
            tx.remove_range_by_score(..=now);
            if let Some((_, until)) = tx.iter().nth_back(self.limit.get() - 1) {
                return Some(until.duration_since(now).unwrap_or_default());
            }
            // If the clock has been set back, the request still goes last.
            let (number, until) = match tx.last() {
                Some((last, until)) => (last + 1, until.max(now + WINDOW)),
                None => (0, now + WINDOW),
            };
            recent.set_deadline_in(tx, Some(until));
            // Only a set of four billion requests refuses one more.
            tx.insert(number, until).err().map(|_| WINDOW)
        })
    }
}
