//! The leaderboard's routes.

use std::io;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use axum::body::Body;
use axum::extract::{Path, Query, State};
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use axum::routing::{get, post};
use axum::{Json, Router};
use futures_util::{StreamExt, stream};
use serde::{Deserialize, Serialize};
use skiprank::{Condition, Journal, SortedSet};

use crate::metrics::Metrics;
use crate::{Refusal, refuse, storage};

const LONGEST_PAGE: usize = 100;
/// The lines in each piece of an export.
const EXPORT_PIECE: usize = 256;

struct Board {
    scores: Arc<SortedSet<String>>,
    /// Where the board is saved. The lock makes saves take turns.
    file: Mutex<PathBuf>,
}

type Shared = State<Arc<Board>>;

/// The routes of the board that is in the journal, or else of the one that was saved in `file`, if any.
pub fn routes(
    file: PathBuf,
    journal: Option<&Journal>,
    metrics: &mut Metrics,
) -> io::Result<Router> {
    let scores = match journal {
        Some(journal) => journal.sorted_set("scores")?,
        None => Arc::new(SortedSet::new()),
    };
    // No route removes a player, so an empty board is a new one. The import is one commit, which a kill cannot split.
    if scores.is_empty() {
        scores.store_range(&storage::load(&file)?, |saved| 0..saved.len());
    }
    let file = Mutex::new(file);
    let board = Arc::new(Board { scores, file });
    metrics.add("scores", &board, |board| board.scores.stats());
    Ok(Router::new()
        .route("/scores", post(submit))
        .route("/players/{player}", get(rank))
        .route("/page", get(page))
        .route("/export", get(export))
        .route("/save", post(save))
        .with_state(board))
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
    State(board): Shared,
    Json(new): Json<Submission>,
) -> Result<Json<Standing>, Refusal> {
    if new.player.is_empty() {
        return Err(refuse("the player's name is empty"));
    }
    // In one transaction, no other write comes between the score and its place.
    let found = board.scores.transaction_async(|tx| {
        tx.insert_if(&new.player, new.score, Condition::Greater)
            .map(|_| tx.rev_rank_and_score(&new.player))
    });
    standing(found.await.map_err(refuse)?, new.player)
}

async fn rank(State(board): Shared, Path(player): Path<String>) -> Result<Json<Standing>, Refusal> {
    standing(board.scores.rev_rank_and_score(&player), player)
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
    State(board): Shared,
    Query(paging): Query<Paging>,
) -> Result<Json<Vec<Standing>>, Refusal> {
    let take = paging.take.unwrap_or(10);
    if take > LONGEST_PAGE {
        return Err(refuse(format!("take is at most {LONGEST_PAGE}")));
    }
    let view = board.scores.pin();
    // `skip` comes before `map`, where it costs O(log n).
    let entries = view.iter().rev().skip(paging.skip).take(take).enumerate();
    let page = entries.map(|(nth, (player, score))| Standing {
        place: paging.skip + nth + 1,
        player: player.to_owned(),
        score,
    });
    Ok(Json(page.collect()))
}

/// Streams the whole board at one instant, from the top, with a line of JSON for each player. However slow
/// the client is, its snapshot holds up no submission, and costs at most about one copy of the board.
async fn export(State(board): Shared) -> impl IntoResponse {
    let entries = board.scores.snapshot().into_iter().rev().zip(1..);
    let pieces = stream::iter(entries).chunks(EXPORT_PIECE).map(|entries| {
        let mut lines = Vec::new();
        for ((player, score), place) in entries {
            serde_json::to_writer(
                &mut lines,
                &Standing {
                    place,
                    player,
                    score,
                },
            )?;
            lines.push(b'\n');
        }
        serde_json::Result::Ok(lines)
    });
    (
        [(header::CONTENT_TYPE, "application/x-ndjson")],
        Body::from_stream(pieces),
    )
}

/// Saves the board at one instant, while submissions go on.
async fn save(State(board): Shared) -> Result<StatusCode, Refusal> {
    let saving = tokio::task::spawn_blocking(move || {
        let path = board.file.lock().expect("no save panics");
        storage::save(&board.scores, &path)
    });
    match saving.await.expect("no save panics") {
        Ok(()) => Ok(StatusCode::NO_CONTENT),
        Err(error) => Err((
            StatusCode::INTERNAL_SERVER_ERROR,
            format!("cannot save: {error}"),
        )),
    }
}
