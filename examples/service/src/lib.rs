//! A leaderboard and a job queue over HTTP. The handlers share their collections, with no lock around them.
//!
//! ```sh
//! cargo run -p skiprank-service -- 3000 board.dump
//! curl localhost:3000/scores --json '{"player": "player-000123", "score": 42}'
//! curl localhost:3000/players/player-000123
//! curl 'localhost:3000/page?skip=0&take=10'
//! curl localhost:3000/export
//! curl -X POST localhost:3000/save
//! curl localhost:3000/jobs --json '{"job": "send-prizes", "priority": 5}'
//! curl -X POST 'localhost:3000/leases?wait_ms=30000&lease_ms=60000'
//! curl -X PUT 'localhost:3000/leases/NUMBER?lease_ms=60000'
//! curl -X DELETE localhost:3000/leases/NUMBER
//! ```
//!
//! A worker finishes a job by deleting its lease, whose number came with the job. While a long job runs, the
//! worker renews the lease with `PUT`. If the worker dies, the lease ends and another gets the job.
//! `POST /jobs/next` takes a job with no lease. Only the board is saved.

mod board;
mod jobs;
mod storage;

use std::io;
use std::path::PathBuf;

use axum::Router;
use axum::http::StatusCode;

type Refusal = (StatusCode, String);

/// The routes, over an empty queue and the board that was saved in `file`, if any.
pub fn app(file: PathBuf) -> io::Result<Router> {
    Ok(board::routes(file)?.merge(jobs::routes()))
}

fn refuse(reason: impl ToString) -> Refusal {
    (StatusCode::BAD_REQUEST, reason.to_string())
}
