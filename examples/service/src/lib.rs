//! A leaderboard and a job queue over HTTP. The handlers share two sets, with no lock around them.
//!
//! ```sh
//! cargo run -p skiprank-service -- 3000 board.dump
//! curl localhost:3000/scores --json '{"player": "player-000123", "score": 42}'
//! curl localhost:3000/players/player-000123
//! curl 'localhost:3000/page?skip=0&take=10'
//! curl -X POST localhost:3000/save
//! curl -X POST 'localhost:3000/jobs/next?wait_ms=30000' &
//! curl localhost:3000/jobs --json '{"job": "send-prizes", "priority": 5}'
//! ```

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use axum::extract::{Path, Query, State};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use serde::{Deserialize, Serialize};
use skiprank::{Condition, End, SortedSet};

const LONGEST_PAGE: usize = 100;
const LONGEST_WAIT_MS: u64 = 60_000;

struct Sets {
    board: SortedSet<String>,
    jobs: SortedSet<String, i64>,
    /// Where the board is saved. The lock makes saves take turns.
    file: Mutex<PathBuf>,
}

type Shared = State<Arc<Sets>>;
type Refusal = (StatusCode, String);

/// The routes, over an empty queue and the board that was saved in `file`, if any.
pub fn app(file: PathBuf) -> io::Result<Router> {
    let board = match fs::read(&file) {
        Ok(bytes) if !bytes.is_empty() => SortedSet::restore(&bytes).map_err(io::Error::other)?,
        Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
        _ => SortedSet::new(),
    };
    let sets = Sets {
        board,
        jobs: SortedSet::new(),
        file: Mutex::new(file),
    };
    Ok(Router::new()
        .route("/scores", post(submit))
        .route("/players/{player}", get(rank))
        .route("/page", get(page))
        .route("/save", post(save))
        .route("/jobs", post(add_job))
        .route("/jobs/next", post(next_job))
        .with_state(Arc::new(sets)))
}

#[derive(Deserialize)]
struct Submission {
    player: String,
    score: f64,
}

#[derive(Serialize)]
struct Standing {
    place: usize,
    player: String,
    score: f64,
}

/// Keeps a player's best score.
async fn submit(
    State(sets): Shared,
    Json(new): Json<Submission>,
) -> Result<Json<Standing>, Refusal> {
    if new.player.is_empty() {
        return Err(refuse("the player's name is empty"));
    }
    // In one transaction, no other write comes between the score and its place.
    let found = sets.board.atomically(|tx| {
        tx.insert_if(&new.player, new.score, Condition::Greater)?;
        Ok(tx.rev_rank_and_score(&new.player))
    });
    standing(found.map_err(refuse)?, new.player)
}

async fn rank(State(sets): Shared, Path(player): Path<String>) -> Result<Json<Standing>, Refusal> {
    standing(sets.board.rev_rank_and_score(&player), player)
}

fn standing(found: Option<(usize, f64)>, player: String) -> Result<Json<Standing>, Refusal> {
    match found {
        Some((ahead, score)) => Ok(Json(Standing {
            place: ahead + 1,
            player,
            score,
        })),
        None => Err((StatusCode::NOT_FOUND, format!("{player:?} has no score"))),
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Paging {
    #[serde(default)]
    skip: usize,
    take: Option<usize>,
}

async fn page(
    State(sets): Shared,
    Query(paging): Query<Paging>,
) -> Result<Json<Vec<Standing>>, Refusal> {
    let take = paging.take.unwrap_or(10);
    if take > LONGEST_PAGE {
        return Err(refuse(format!("take is at most {LONGEST_PAGE}")));
    }
    let view = sets.board.pin();
    // `skip` comes before `map`, where it costs O(log n).
    let entries = view.iter().rev().skip(paging.skip).take(take).enumerate();
    let page = entries.map(|(nth, (player, score))| Standing {
        place: paging.skip + nth + 1,
        player: player.to_owned(),
        score,
    });
    Ok(Json(page.collect()))
}

/// Saves the board at one instant, while submissions go on.
async fn save(State(sets): Shared) -> Result<StatusCode, Refusal> {
    let saving = tokio::task::spawn_blocking(move || {
        let path = sets.file.lock().expect("no save panics");
        let draft = path.with_added_extension("new");
        let mut file = File::create(&draft)?;
        // An empty board has no payload, and leaves an empty file.
        file.write_all(&sets.board.dump().unwrap_or_default())?;
        file.sync_all()?;
        fs::rename(draft, &*path)
    });
    match saving.await.expect("no save panics") {
        Ok(()) => Ok(StatusCode::NO_CONTENT),
        Err(error) => Err((
            StatusCode::INTERNAL_SERVER_ERROR,
            format!("cannot save: {error}"),
        )),
    }
}

#[derive(Deserialize, Serialize)]
struct Job {
    job: String,
    priority: i64,
}

/// Queues a job, or changes its priority if it is already queued.
async fn add_job(State(sets): Shared, Json(new): Json<Job>) -> Result<StatusCode, Refusal> {
    sets.jobs.insert(&new.job, new.priority).map_err(refuse)?;
    Ok(StatusCode::ACCEPTED)
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Patience {
    #[serde(default)]
    wait_ms: u64,
}

/// Takes the job of highest priority, and waits for one if there is none.
async fn next_job(State(sets): Shared, Query(Patience { wait_ms }): Query<Patience>) -> Response {
    if wait_ms > LONGEST_WAIT_MS {
        return refuse(format!("wait_ms is at most {LONGEST_WAIT_MS}")).into_response();
    }
    // The pop is cancel-safe: a wait that times out takes no job with it.
    let pop = sets.jobs.pop_async(End::Max, ..);
    match tokio::time::timeout(Duration::from_millis(wait_ms), pop).await {
        Ok((job, priority)) => Json(Job { job, priority }).into_response(),
        Err(_) => StatusCode::NO_CONTENT.into_response(),
    }
}

fn refuse(reason: impl ToString) -> Refusal {
    (StatusCode::BAD_REQUEST, reason.to_string())
}
