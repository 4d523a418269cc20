//! A job queue with leases. A job moves between collections in joint transactions, so it is always in one.

use std::io;
use std::sync::Arc;
use std::time::{Duration, UNIX_EPOCH};

use axum::extract::{Path, Query, State};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use axum::routing::{post, put};
use axum::{Json, Router};
use serde::{Deserialize, Serialize};
use skiprank::{Condition, End, Error, Journal, SkipMap, SortedSet};
use tokio::sync::Mutex;
use tokio::time::{Instant, sleep_until, timeout_at};

use crate::metrics::Metrics;
use crate::{Refusal, refuse};

const LONGEST_WAIT_MS: u64 = 60_000;
const USUAL_LEASE_MS: u64 = 30_000;
const LONGEST_LEASE_MS: u64 = 3_600_000;

#[derive(Clone, Deserialize, Serialize)]
struct Job {
    /// The payload: any text that tells a worker what to do.
    job: String,
    priority: i64,
}

#[derive(Serialize)]
struct Taken {
    #[serde(flatten)]
    job: Job,
    #[serde(skip_serializing_if = "Option::is_none")]
    lease: Option<u64>,
}

#[derive(Default)]
struct Queue {
    /// Jobs by priority.
    ready: Arc<SortedSet<String, i64>>,
    /// The job of each lease.
    running: Arc<SkipMap<u64, Job>>,
    /// Leases by when they end, counted from 1970.
    ends: Arc<SortedSet<u64, Duration>>,
    /// The number of the last lease, under the only key. No number is used twice, even after a restart.
    last_lease: Arc<SkipMap<(), u64>>,
    /// The worker that holds this watches the queue. Other idle workers wait for the lock, so a job wakes only one.
    watcher: Mutex<()>,
    clock: Clock,
}

/// The time since 1970, which means the same after a restart. Within a run it follows tokio's clock, so it never jumps.
struct Clock {
    start: Instant,
    time_at_start: Duration,
}

impl Default for Clock {
    fn default() -> Self {
        Self {
            start: Instant::now(),
            time_at_start: UNIX_EPOCH.elapsed().unwrap_or_default(),
        }
    }
}

impl Clock {
    fn now(&self) -> Duration {
        self.time_at_start + self.start.elapsed()
    }

    fn instant_of(&self, time: Duration) -> Instant {
        self.start + time.saturating_sub(self.time_at_start)
    }
}

type Shared = State<Arc<Queue>>;

/// The routes of the queue that is in the journal, or else of an empty one.
pub fn routes(journal: Option<&Journal>, metrics: &mut Metrics) -> io::Result<Router> {
    let queue = Arc::new(match journal {
        Some(journal) => Queue {
            ready: journal.sorted_set("ready_jobs")?,
            running: journal.skip_map("running_jobs")?,
            ends: journal.sorted_set("lease_ends")?,
            last_lease: journal.skip_map("last_lease")?,
            ..Queue::default()
        },
        None => Queue::default(),
    });
    metrics.add("ready_jobs", &queue, |queue| queue.ready.stats());
    metrics.add("running_jobs", &queue, |queue| queue.running.stats());
    metrics.add("lease_ends", &queue, |queue| queue.ends.stats());
    Ok(Router::new()
        .route("/jobs", post(add))
        .route("/jobs/next", post(next))
        .route("/leases", post(lease))
        .route("/leases/{lease}", put(renew).delete(finish))
        .with_state(queue))
}

impl Queue {
    /// Puts back the jobs whose leases have ended, and takes the job of highest priority.
    async fn try_take(&self, term: Option<Duration>) -> Result<Option<Taken>, Error> {
        let all = (&self.ready, &self.running, &self.ends, &self.last_lease);
        let taking = skiprank::transaction_async(all, |(ready, running, ends, last_lease)| {
            let now = self.clock.now();
            while let Some((lease, _)) = ends.pop_if(End::Min, |_, end| end <= now) {
                let Job { job, priority } = running.remove(&lease).expect("a lease has a job");
                ready.insert_if(&job, priority, Condition::Greater)?;
            }
            let Some((job, priority)) = ready.pop_max() else {
                return Ok(None);
            };
            let (job, mut lease) = (Job { job, priority }, None);
            if let Some(term) = term {
                // A new queue counts from the clock, so it does not repeat the numbers of one that was lost.
                let last = last_lease
                    .get(&())
                    .map_or(now.as_micros() as u64, |&last| last);
                let lease = *lease.insert(last + 1);
                last_lease.put((), lease);
                running.put(lease, job.clone());
                ends.insert(lease, now + term)?;
            }
            Ok(Some(Taken { job, lease }))
        });
        taking.await
    }

    /// Takes a job, and waits for one to be added or put back if there is none. Waiting takes nothing, so a
    /// worker may hang up meanwhile.
    async fn take(&self, wait_ms: u64, term: Option<Duration>) -> Result<Response, Refusal> {
        if wait_ms > LONGEST_WAIT_MS {
            return Err(refuse(format!("wait_ms is at most {LONGEST_WAIT_MS}")));
        }
        let give_up = Instant::now() + Duration::from_millis(wait_ms);
        let mut watching = None;
        loop {
            if let Some(taken) = self.try_take(term).await.map_err(refuse)? {
                return Ok(Json(taken).into_response());
            }
            if Instant::now() >= give_up {
                return Ok(StatusCode::NO_CONTENT.into_response());
            }
            if watching.is_none() {
                watching = timeout_at(give_up, self.watcher.lock()).await.ok();
                continue;
            }
            // A job that another worker put back shows in `ready`, and one that it leased in `ends`.
            let first = self.ends.first();
            let wake = first.map_or(give_up, |(_, end)| give_up.min(self.clock.instant_of(end)));
            tokio::select! {
                () = self.ready.first_change_async(None) => {}
                () = self.ends.first_change_async(first.as_ref()) => {}
                () = sleep_until(wake) => {}
            }
        }
    }
}

/// Queues a job, or changes its priority if it is already queued.
async fn add(State(queue): Shared, Json(new): Json<Job>) -> Result<StatusCode, Refusal> {
    let queued = (queue.ready).transaction_async(|tx| tx.insert(&new.job, new.priority));
    queued.await.map_err(refuse)?;
    Ok(StatusCode::ACCEPTED)
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Patience {
    #[serde(default)]
    wait_ms: u64,
}

/// Takes a job for good, so it is lost if its worker dies or the answer does not arrive.
async fn next(State(queue): Shared, Query(asked): Query<Patience>) -> Result<Response, Refusal> {
    queue.take(asked.wait_ms, None).await
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Terms {
    #[serde(default)]
    wait_ms: u64,
    lease_ms: Option<u64>,
}

/// Takes a job for a time. Unless it is finished by then, it goes back into the queue.
async fn lease(State(queue): Shared, Query(asked): Query<Terms>) -> Result<Response, Refusal> {
    queue.take(asked.wait_ms, Some(term(asked.lease_ms)?)).await
}

fn term(lease_ms: Option<u64>) -> Result<Duration, Refusal> {
    let lease_ms = lease_ms.unwrap_or(USUAL_LEASE_MS);
    if !(1..=LONGEST_LEASE_MS).contains(&lease_ms) {
        return Err(refuse(format!("lease_ms is from 1 to {LONGEST_LEASE_MS}")));
    }
    Ok(Duration::from_millis(lease_ms))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Renewal {
    lease_ms: Option<u64>,
}

/// Makes a lease that has not ended last for `lease_ms` from now.
async fn renew(
    State(queue): Shared,
    Path(lease): Path<u64>,
    Query(asked): Query<Renewal>,
) -> Result<StatusCode, Refusal> {
    let term = term(asked.lease_ms)?;
    let renewing = queue.ends.transaction_async(|ends| {
        let now = queue.clock.now();
        if ends.score(lease).is_none_or(|end| end <= now) {
            return Err(not_held(lease));
        }
        ends.insert(lease, now + term).map_err(refuse)?;
        Ok(StatusCode::NO_CONTENT)
    });
    renewing.await
}

fn not_held(lease: u64) -> Refusal {
    (StatusCode::NOT_FOUND, format!("lease {lease} is not held"))
}

/// Finishes the job of a lease that has not ended.
async fn finish(State(queue): Shared, Path(lease): Path<u64>) -> Result<StatusCode, Refusal> {
    let finishing =
        skiprank::transaction_async((&queue.running, &queue.ends), |(running, ends)| {
            let held = ends.remove_if(lease, |_, end| queue.clock.now() < end);
            held.ok_or_else(|| not_held(lease))?;
            running.discard(&lease);
            Ok(StatusCode::NO_CONTENT)
        });
    finishing.await
}
