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
//! `POST /jobs/next` takes a job with no lease.
//!
//! The board, the jobs and their leases are kept in a journal, in the folder `board.dump.journal`. A write is answered
//! only once it is on disk, so a kill loses none that was acknowledged. A read may show a write that is still on its
//! way there. While the journal cannot be written, as on a full disk, reads go on and writes get a 503. Such a write
//! may have taken effect or not.
//!
//! `POST /save` writes a copy of the board to `board.dump`. That file is read only while the journal's board is empty.
//! To go back to it, stop the service and remove the journal's folder, with the jobs that are in it.

mod board;
mod jobs;
mod journal;
mod limiter;
mod metrics;
mod storage;

use std::io;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use axum::Router;
use axum::http::StatusCode;
use skiprank::Journal;

use metrics::Metrics;

type Refusal = (StatusCode, String);

/// The routes with no journal and no limit, over an empty queue and the board that was saved in `file`, if any.
pub fn app(file: PathBuf) -> io::Result<Router> {
    routes(file, None, None)
}

/// The routes over the journal beside `file`, with a limit on each client's requests in a minute. If there is a
/// limit, each request needs a `ConnectInfo<SocketAddr>`, which names its client.
pub fn journaled_app(file: PathBuf, limit: Option<NonZeroUsize>) -> io::Result<Router> {
    let journal = journal::open_beside(&file)?;
    routes(file, Some(journal), limit)
}

fn routes(
    file: PathBuf,
    journal: Option<Journal>,
    limit: Option<NonZeroUsize>,
) -> io::Result<Router> {
    let mut metrics = Metrics::default();
    let board = board::routes(file, journal.as_ref(), &mut metrics)?;
    let mut routes = board.merge(jobs::routes(journal.as_ref(), &mut metrics)?);
    if let Some(journal) = journal {
        routes = journal::guard(routes, journal);
    }
    if let Some(limit) = limit {
        routes = limiter::guard(routes, limit, &mut metrics);
    }
    Ok(metrics.routes().merge(routes))
}

fn refuse(reason: impl ToString) -> Refusal {
    (StatusCode::BAD_REQUEST, reason.to_string())
}
