//! A leaderboard and a job queue over HTTP. The handlers share their collections, with no lock around them.
//!
//! ```sh
//! cargo run -p skiprank-service -- 3000 board.dump 600
//! curl localhost:3000/scores --json '{"player": "player-000123", "score": 42}'
//! curl localhost:3000/players/player-000123
//! curl 'localhost:3000/page?skip=0&take=10'
//! curl localhost:3000/export
//! curl -X POST localhost:3000/save
//! curl localhost:3000/jobs --json '{"job": "send-prizes", "priority": 5}'
//! curl -X POST 'localhost:3000/leases?wait_ms=30000&lease_ms=60000'
//! curl -X PUT 'localhost:3000/leases/NUMBER?lease_ms=60000'
//! curl -X DELETE localhost:3000/leases/NUMBER
//! curl localhost:3000/metrics
//! ```
//!
//! The last argument lets each client make 600 requests a minute, beyond which it gets a 429. Without it there is no
//! limit. `/metrics` is never limited.
//!
//! A worker finishes a job by deleting its lease, whose number came with the job. While a long job runs, the
//! worker renews the lease with `PUT`. If the worker dies, the lease ends and another gets the job.
//! `POST /jobs/next` takes a job with no lease. Only the board is saved.

mod board;
mod jobs;
mod limiter;
mod metrics;
mod storage;

use std::io;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use axum::Router;
use axum::http::StatusCode;

use metrics::Metrics;

type Refusal = (StatusCode, String);

/// The routes, over an empty queue and the board that was saved in `file`, if any.
pub fn app(file: PathBuf) -> io::Result<Router> {
    limited_app(file, None)
}

/// As [`app`], with a limit on each client's requests in a minute. If there is one, each request needs a
/// `ConnectInfo<SocketAddr>`, which names its client.
pub fn limited_app(file: PathBuf, limit: Option<NonZeroUsize>) -> io::Result<Router> {
    let mut metrics = Metrics::default();
    let mut routes = board::routes(file, &mut metrics)?.merge(jobs::routes(&mut metrics));
    if let Some(limit) = limit {
        routes = limiter::guard(routes, limit, &mut metrics);
    }
    Ok(metrics.routes().merge(routes))
}

fn refuse(reason: impl ToString) -> Refusal {
    (StatusCode::BAD_REQUEST, reason.to_string())
}
