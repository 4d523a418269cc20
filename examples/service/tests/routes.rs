//! Each route, called in-process. The clock is paused, so waits take no time and end in order.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use axum::Router;
use axum::body::{Body, to_bytes};
use axum::http::Request;
use futures_util::StreamExt;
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

#[tokio::test(start_paused = true)]
async fn a_worker_that_does_not_wait_gets_every_job_of_a_backlog() {
    let app = app();
    for priority in 0..300 {
        let added = add_job(&app, "tidy", priority).await;
        assert_eq!(next_job(&app, 0).await, added);
    }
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
    for query in ["lease_ms=0", "lease_ms=3600001", "wait_ms=60001", "lease=5"] {
        assert_eq!(
            call(&app, "POST", &format!("/leases?{query}"), Value::Null)
                .await
                .0,
            400
        );
    }
    assert_eq!(finish(&app, 7).await, 404);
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

#[tokio::test]
#[cfg(unix)]
async fn a_saved_file_keeps_its_permissions() {
    use std::os::unix::fs::PermissionsExt;
    let file = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    let app = skiprank_service::app(file.to_path_buf()).unwrap();
    for mode in [0o600, 0o664] {
        std::fs::set_permissions(&file, PermissionsExt::from_mode(mode)).unwrap();
        assert_eq!(call(&app, "POST", "/save", Value::Null).await.0, 204);
        assert_eq!(file.metadata().unwrap().permissions().mode() & 0o777, mode);
    }
}

/// The recipe's tests watch its calls to the file system, which no route shows.
#[test]
fn the_board_is_saved_by_the_code_of_the_recipe() {
    let from_save = |source: &'static str| source.split_once("fn save(").unwrap().1;
    assert_eq!(
        from_save(include_str!("../src/storage.rs")),
        from_save(include_str!("../../../src/recipes/saving.rs"))
    );
}

#[tokio::test]
async fn files_of_dump_payloads_still_open_and_are_saved_anew() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("board.dump");
    let ada = include_bytes!("fixtures/board.dump");
    for (bytes, page) in [
        (&ada[..], json!([standing(1, "ada", 0.1)])),
        (b"", json!([])),
    ] {
        std::fs::write(&file, bytes).unwrap();
        for _ in 0..2 {
            let app = skiprank_service::app(file.clone()).unwrap();
            assert_eq!(get(&app, "/page").await.1, page);
            assert_eq!(call(&app, "POST", "/save", Value::Null).await.0, 204);
        }
        let saved = std::fs::read(&file).unwrap();
        assert!(saved.starts_with(b"SKIPRANK"));
        for len in 1..saved.len() {
            std::fs::write(&file, &saved[..len]).unwrap();
            let error = skiprank_service::app(file.clone()).unwrap_err();
            assert_eq!(error.to_string(), "the file is cut short");
        }
    }
}

#[tokio::test]
async fn an_export_comes_in_pieces_and_is_of_one_instant() {
    let app = app();
    assert_eq!(get(&app, "/export").await, (200, json!("")));
    let name = |id| format!("player\n{id}");
    for id in 0..1_000 {
        submit(&app, &name(id), id as f64).await;
    }
    let request = Request::get("/export").body(Body::empty()).unwrap();
    let response = app.clone().oneshot(request).await.unwrap();
    let (mut body, mut text, mut pieces) = (response.into_body().into_data_stream(), Vec::new(), 0);
    while let Some(piece) = body.next().await {
        text.extend(piece.unwrap());
        assert_eq!(submit(&app, &name(pieces), 5_000.0).await.0, 200);
        pieces += 1;
    }
    let lines = str::from_utf8(&text).unwrap().lines();
    let expected = (0..1_000)
        .rev()
        .map(|id| standing(1_000 - id, &name(id), id as f64));
    assert!(
        lines
            .map(|line| line.parse::<Value>().unwrap())
            .eq(expected)
    );
    assert!(pieces > 2);
}

/// Asks for a lease, and splits the answer into the job and the lease's number.
async fn lease(app: &Router, query: &str) -> Option<(Value, u64)> {
    let (status, mut job) = call(app, "POST", &format!("/leases?{query}"), Value::Null).await;
    assert!(matches!(status, 200 | 204), "{job}");
    let lease = job.as_object_mut()?.remove("lease").unwrap();
    Some((job, lease.as_u64().unwrap()))
}

async fn finish(app: &Router, lease: u64) -> u16 {
    call(app, "DELETE", &format!("/leases/{lease}"), Value::Null)
        .await
        .0
}

#[tokio::test(start_paused = true)]
async fn a_dead_workers_job_comes_back_when_its_lease_ends() {
    let app = app();
    let (_, job) = add_job(&app, "pay", 9).await;
    let (_, dead) = lease(&app, "lease_ms=1000").await.unwrap();
    tokio::time::advance(Duration::from_millis(999)).await;
    assert_eq!(lease(&app, "").await, None);
    tokio::time::advance(Duration::from_millis(1)).await;
    assert_eq!(finish(&app, dead).await, 404);

    let (again, live) = lease(&app, "").await.unwrap();
    assert_eq!(again, job);
    for (lease, status) in [(dead, 404), (live, 204), (live, 404)] {
        assert_eq!(finish(&app, lease).await, status);
    }
    assert_eq!(lease(&app, "wait_ms=60000").await, None);
}

#[tokio::test(start_paused = true)]
async fn a_waiting_worker_hears_of_a_lease_that_began_after_it() {
    let (app, start) = (app(), tokio::time::Instant::now());
    let work = || lease(&app, "wait_ms=60000&lease_ms=2000");
    let later = async {
        tokio::time::sleep(Duration::from_secs(1)).await;
        add_job(&app, "pay", 9).await.1
    };
    let (first, second, job) = tokio::join!(work(), work(), later);
    assert_eq!([&first.unwrap().0, &second.unwrap().0], [&job, &job]);
    assert_eq!(start.elapsed().as_secs(), 3);
}

#[tokio::test(start_paused = true)]
async fn every_job_is_finished_once_though_workers_die_and_hang_up() {
    let app = app();
    let hung_up = tokio::time::timeout(Duration::from_secs(1), lease(&app, "wait_ms=60000"));
    assert!(hung_up.await.is_err());
    for priority in 0..200 {
        add_job(&app, &priority.to_string(), priority).await;
    }
    let work = async |dies_every: u64| {
        let (mut done, mut turn) = (Vec::new(), 0);
        while let Some((job, number)) = lease(&app, "wait_ms=5000&lease_ms=100").await {
            turn += 1;
            tokio::time::sleep(Duration::from_millis(turn % 4 * 40)).await;
            if turn % dies_every != 0 && finish(&app, number).await == 204 {
                done.push(job["priority"].as_i64().unwrap());
            }
        }
        done
    };
    let (a, b, c) = tokio::join!(work(2), work(3), work(5));
    let mut done = [a, b, c].concat();
    done.sort_unstable();
    assert_eq!(done, Vec::from_iter(0..200));
}

async fn renew(app: &Router, lease: u64, query: &str) -> u16 {
    let uri = format!("/leases/{lease}?{query}");
    call(app, "PUT", &uri, Value::Null).await.0
}

#[tokio::test(start_paused = true)]
async fn a_job_that_outlasts_its_lease_starts_once_if_it_renews() {
    let app = app();
    add_job(&app, "pay", 9).await;
    let (_, number) = lease(&app, "").await.unwrap();
    let work = async {
        for _ in 0..3 {
            tokio::time::sleep(Duration::from_secs(15)).await;
            assert_eq!(renew(&app, number, "").await, 204);
        }
        finish(&app, number).await
    };
    assert_eq!(
        tokio::join!(work, lease(&app, "wait_ms=60000")),
        (204, None)
    );
    assert_eq!(renew(&app, number, "").await, 404);
}

#[tokio::test(start_paused = true)]
async fn a_renewed_lease_ends_at_its_new_time_and_for_good() {
    let app = app();
    let (_, job) = add_job(&app, "pay", 9).await;
    let (_, number) = lease(&app, "").await.unwrap();
    for query in ["lease_ms=0", "lease_ms=3600001", "wait_ms=5"] {
        assert_eq!(renew(&app, number, query).await, 400);
    }
    assert_eq!(renew(&app, number, "lease_ms=1000").await, 204);
    tokio::time::advance(Duration::from_millis(999)).await;
    assert_eq!(lease(&app, "").await, None);
    tokio::time::advance(Duration::from_millis(1)).await;
    assert_eq!(renew(&app, number, "").await, 404);
    assert_eq!(lease(&app, "").await.unwrap().0, job);
}

#[tokio::test(start_paused = true)]
async fn a_job_wakes_one_of_many_idle_workers_which_wakes_the_next() {
    let (app, polls) = (app(), Arc::new(AtomicUsize::new(0)));
    let mut workers = tokio::task::JoinSet::new();
    for _ in 0..64 {
        let (app, polls) = (app.clone(), polls.clone());
        let mut work = Box::pin(async move { lease(&app, "wait_ms=60000&lease_ms=100").await });
        workers.spawn(std::future::poll_fn(move |context| {
            polls.fetch_add(1, Relaxed);
            work.as_mut().poll(context)
        }));
    }
    tokio::time::sleep(Duration::from_secs(1)).await;
    // No worker finishes the job, so after the first it comes due each time that a lease ends.
    let (_, job) = add_job(&app, "pay", 9).await;
    for _ in 0..64 {
        polls.store(0, Relaxed);
        let taken = workers.join_next().await.unwrap().unwrap();
        assert_eq!(taken.unwrap().0, job);
        tokio::time::sleep(Duration::from_millis(50)).await;
        assert!(polls.load(Relaxed) <= 2, "{polls:?} polls");
    }
}

#[tokio::test(start_paused = true)]
async fn each_idle_worker_keeps_its_own_time_limit_and_outlives_one_that_hangs_up() {
    let (app, start) = (app(), tokio::time::Instant::now());
    let hangs_up = tokio::time::timeout(Duration::from_secs(5), next_job(&app, 60_000));
    let impatient = async { (next_job(&app, 1_000).await.0, start.elapsed().as_secs()) };
    let later = async {
        tokio::time::sleep(Duration::from_secs(9)).await;
        add_job(&app, "pay", 9).await
    };
    let (hung_up, impatient, taken, added) =
        tokio::join!(hangs_up, impatient, next_job(&app, 60_000), later);
    assert!(hung_up.is_err());
    assert_eq!((impatient, taken), ((204, 1), added));
    assert_eq!(start.elapsed().as_secs(), 9);
}

/// The value of each line of `/metrics` that is no comment, by all that comes before it.
async fn metrics(app: &Router) -> std::collections::BTreeMap<String, usize> {
    let request = Request::get("/metrics").body(Body::empty()).unwrap();
    let response = app.clone().oneshot(request).await.unwrap();
    assert_eq!(
        response.headers()["content-type"],
        "text/plain; version=0.0.4; charset=utf-8"
    );
    let body = to_bytes(response.into_body(), usize::MAX).await.unwrap();
    let text = str::from_utf8(&body).unwrap();
    assert!(text.ends_with('\n'));
    let samples = text.lines().filter(|line| !line.starts_with('#'));
    let parse = |line: &str| {
        let (name, _) = line.split_once('{').unwrap();
        assert_eq!(text.matches(&format!("# TYPE {name} gauge\n")).count(), 1);
        let (series, value) = line.rsplit_once(' ').unwrap();
        (series.to_owned(), value.parse().unwrap())
    };
    samples.map(parse).collect()
}

#[tokio::test]
async fn metrics_show_what_each_collection_holds_and_why() {
    let app = app();
    let before = metrics(&app).await;
    assert_eq!(before.len(), 6 * 4);
    for id in 0..300 {
        submit(&app, &format!("player-{id:06}"), 1.0).await;
    }
    let request = Request::get("/export").body(Body::empty()).unwrap();
    let _unread_export = app.clone().oneshot(request).await.unwrap();
    let mut worker = Box::pin(next_job(&app, 60_000));
    assert!(futures_util::FutureExt::now_or_never(&mut worker).is_none());

    let after = metrics(&app).await;
    let growth = |series: &str| after[series] - before[series];
    assert!(growth(r#"skiprank_held_bytes{collection="scores"}"#) > 300 * 21);
    assert_eq!(growth(r#"skiprank_snapshots{collection="scores"}"#), 1);
    assert_eq!(growth(r#"skiprank_waiters{collection="ready_jobs"}"#), 1);
    assert_eq!(
        growth(r#"skiprank_held_bytes{collection="running_jobs"}"#),
        0
    );
}

#[tokio::test]
async fn each_client_has_its_own_limit() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("board.dump");
    let app = skiprank_service::journaled_app(file, 3.try_into().ok()).unwrap();
    let ask = async |peer: &str| {
        let peer = axum::extract::ConnectInfo(peer.parse::<std::net::SocketAddr>().unwrap());
        let request = Request::get("/page").extension(peer).body(Body::empty());
        app.clone().oneshot(request.unwrap()).await.unwrap()
    };
    let held = r#"skiprank_held_bytes{collection="recent_requests"}"#;
    let before = metrics(&app).await[held];
    for peers in [
        [
            "192.0.2.1:1",
            "192.0.2.1:2",
            "[::ffff:192.0.2.1]:1",
            "192.0.2.1:3",
        ],
        [
            "[2001:db8::1]:1",
            "[2001:db8::2]:1",
            "[2001:db8::3]:1",
            "[2001:db8::4]:1",
        ],
    ] {
        for peer in &peers[..3] {
            assert_eq!(ask(peer).await.status(), 200);
        }
        let refusal = ask(peers[3]).await;
        assert_eq!(refusal.status(), 429);
        let wait = refusal.headers()["retry-after"].to_str().unwrap();
        assert!((1..=60).contains(&wait.parse().unwrap()));
    }
    assert!(metrics(&app).await[held] > before);
}

#[tokio::test]
async fn a_saved_file_goes_into_the_journal_once() {
    let saved = include_bytes!("../../../tests/api/file/fixtures/text.skiprank");
    for bytes in [&include_bytes!("fixtures/board.dump")[..], saved] {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("board.dump");
        let start = || skiprank_service::journaled_app(file.clone(), None);
        std::fs::write(&file, &bytes[..bytes.len() - 1]).unwrap();
        assert!(start().is_err());

        std::fs::write(&file, bytes).unwrap();
        let old = get(&skiprank_service::app(file.clone()).unwrap(), "/export").await;
        assert_ne!(old.1, "");
        let app = start().unwrap();
        assert_eq!(get(&app, "/export").await, old);
        assert_eq!(
            start().unwrap_err().kind(),
            std::io::ErrorKind::ResourceBusy
        );
        assert_eq!(submit(&app, "newcomer", 7.0).await.0, 200);
        let new = get(&app, "/export").await;
        drop(app);
        assert_eq!(std::fs::read(&file).unwrap(), bytes);

        let app = start().unwrap();
        assert_eq!(get(&app, "/export").await, new);
        assert_eq!(call(&app, "POST", "/save", Value::Null).await.0, 204);
        assert_eq!(
            get(&skiprank_service::app(file.clone()).unwrap(), "/export").await,
            new
        );
        #[cfg(unix)]
        {
            use std::os::unix::fs::PermissionsExt;
            let journal = folder.path().join("board.dump.journal").metadata().unwrap();
            assert_eq!(journal.permissions().mode() & 0o077, 0);
        }
    }
}

#[tokio::test(start_paused = true)]
async fn leases_keep_their_ends_across_a_restart_and_no_number_comes_twice() {
    let folder = tempfile::tempdir().unwrap();
    let start = || skiprank_service::journaled_app(folder.path().join("board.dump"), None).unwrap();
    let app = start();
    let (_, job) = add_job(&app, "short", 3).await;
    add_job(&app, "long", 2).await;
    add_job(&app, "done", 1).await;
    let (_, short) = lease(&app, "lease_ms=1").await.unwrap();
    let (_, long) = lease(&app, "lease_ms=3600000").await.unwrap();
    let (_, done) = lease(&app, "").await.unwrap();
    assert_eq!(finish(&app, done).await, 204);
    drop(app);

    // Only the system's clock moves while the service is down.
    std::thread::sleep(Duration::from_millis(2));
    let app = start();
    assert_eq!(finish(&app, short).await, 404);
    assert_eq!(lease(&app, "").await, Some((job, done + 1)));
    assert_eq!(lease(&app, "").await, None);
    assert_eq!(finish(&app, long).await, 204);
}
