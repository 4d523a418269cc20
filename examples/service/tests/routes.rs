//! Each route, called in-process. The clock is paused, so waits take no time and end in order.

use std::time::Duration;

use axum::Router;
use axum::body::{Body, to_bytes};
use axum::http::Request;
use serde_json::{Value, json};
use tower::ServiceExt;

/// A service with an empty board, whose folder is gone.
fn app() -> Router {
    skiprank_service::app(tempfile::tempdir().unwrap().path().join("board.dump")).unwrap()
}

/// The status, and the body as JSON or else as a string.
async fn call(app: &Router, method: &str, uri: &str, body: Value) -> (u16, Value) {
    let request = Request::builder()
        .method(method)
        .uri(uri)
        .header("content-type", "application/json");
    let response = app
        .clone()
        .oneshot(request.body(Body::from(body.to_string())).unwrap())
        .await
        .unwrap();
    let status = response.status().as_u16();
    let body = to_bytes(response.into_body(), usize::MAX).await.unwrap();
    (
        status,
        serde_json::from_slice(&body).unwrap_or_else(|_| String::from_utf8_lossy(&body).into()),
    )
}

async fn get(app: &Router, uri: &str) -> (u16, Value) {
    call(app, "GET", uri, Value::Null).await
}

async fn submit(app: &Router, player: &str, score: f64) -> (u16, Value) {
    call(
        app,
        "POST",
        "/scores",
        json!({ "player": player, "score": score }),
    )
    .await
}

async fn add_job(app: &Router, job: &str, priority: i64) -> (u16, Value) {
    let job = json!({ "job": job, "priority": priority });
    assert_eq!(call(app, "POST", "/jobs", job.clone()).await.0, 202);
    (200, job)
}

async fn next_job(app: &Router, wait_ms: u64) -> (u16, Value) {
    call(
        app,
        "POST",
        &format!("/jobs/next?wait_ms={wait_ms}"),
        Value::Null,
    )
    .await
}

fn standing(place: usize, player: &str, score: f64) -> Value {
    json!({ "place": place, "player": player, "score": score })
}

#[tokio::test]
async fn the_best_score_stands() {
    let app = app();
    assert_eq!(
        submit(&app, "équipe 1", 10.0).await,
        (200, standing(1, "équipe 1", 10.0))
    );
    assert_eq!(
        submit(&app, "007", 20.0).await,
        (200, standing(1, "007", 20.0))
    );
    assert_eq!(
        submit(&app, "007", 5.0).await,
        (200, standing(1, "007", 20.0))
    );
    assert_eq!(
        get(&app, "/players/%C3%A9quipe%201").await,
        (200, standing(2, "équipe 1", 10.0))
    );
    assert_eq!(
        get(&app, "/players/7").await,
        (404, json!("\"7\" has no score"))
    );
}

#[tokio::test]
async fn pages_run_from_the_top() {
    let app = app();
    for id in 0..300 {
        submit(&app, &format!("player-{id:06}"), f64::from(id)).await;
    }
    assert_eq!(get(&app, "/page").await.1.as_array().unwrap().len(), 10);
    let last = json!([
        standing(299, "player-000001", 1.0),
        standing(300, "player-000000", 0.0)
    ]);
    assert_eq!(get(&app, "/page?skip=298&take=5").await, (200, last));
    assert_eq!(
        get(&app, &format!("/page?skip={}", usize::MAX)).await,
        (200, json!([]))
    );
}

#[tokio::test(start_paused = true)]
async fn a_waiting_worker_gets_the_next_job() {
    let app = app();
    let later = async {
        tokio::time::sleep(Duration::from_secs(1)).await;
        add_job(&app, "send-prizes", 1).await
    };
    let start = tokio::time::Instant::now();
    let (taken, added) = tokio::join!(next_job(&app, 30_000), later);
    assert_eq!(taken, added);
    assert!(
        start.elapsed() < Duration::from_secs(30),
        "the job woke the worker, not the timeout"
    );
}

#[tokio::test(start_paused = true)]
async fn a_wait_that_timed_out_takes_no_job() {
    let app = app();
    assert_eq!(next_job(&app, 1_000).await.0, 204);
    let (low, high) = (
        add_job(&app, "tidy", -1).await,
        add_job(&app, "pay", 9).await,
    );
    assert_eq!(
        [next_job(&app, 0).await, next_job(&app, 0).await],
        [high, low]
    );
    assert_eq!(next_job(&app, 0).await.0, 204);
}

#[tokio::test]
async fn bad_requests_are_refused() {
    let app = app();
    assert_eq!(
        submit(&app, "", 1.0).await,
        (400, json!("the player's name is empty"))
    );
    assert_eq!(submit(&app, "player-000123", f64::NAN).await.0, 422);
    assert_eq!(
        get(&app, "/page?take=101").await,
        (400, json!("take is at most 100"))
    );
    assert_eq!(get(&app, "/page?skip=-1").await.0, 400);
    assert_eq!(
        next_job(&app, 60_001).await,
        (400, json!("wait_ms is at most 60000"))
    );
    assert_eq!(get(&app, "/page").await, (200, json!([])));
}

#[tokio::test]
async fn a_saved_board_survives_a_restart() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("board.dump");
    let start = || skiprank_service::app(file.clone());
    let save = async |app| call(&app, "POST", "/save", Value::Null).await.0;

    assert_eq!(save(start().unwrap()).await, 204);
    let first = start().expect("an empty board loads");
    submit(&first, "ada", 0.1).await;
    assert_eq!(save(first).await, 204);
    assert_eq!(
        get(&start().unwrap(), "/page").await,
        (200, json!([standing(1, "ada", 0.1)]))
    );

    std::fs::write(&file, "damaged").unwrap();
    assert!(start().is_err());
    assert_eq!(save(app()).await, 500);
}
