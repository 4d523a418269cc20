//! Each collection's statistics, in Prometheus's text format.

use std::sync::Arc;

use axum::Router;
use axum::extract::State;
use axum::http::header;
use axum::response::IntoResponse;
use axum::routing::get;
use skiprank::Stats;

const CONTENT_TYPE: &str = "text/plain; version=0.0.4; charset=utf-8";

/// A metric's name, its help text, and its value.
type Gauge = (&'static str, &'static str, fn(&Stats) -> usize);

const GAUGES: [Gauge; 6] = [
    ("held_bytes", "All that the collection holds.", |stats| {
        stats.bytes
    }),
    ("dead_bytes", "The bytes that wait to be freed.", |stats| {
        stats.dead_bytes
    }),
    ("views", "Views that are open.", |stats| stats.views),
    ("snapshots", "Snapshots that hold memory back.", |stats| {
        stats.snapshots
    }),
    (
        "feed_backlog",
        "Changes that some feed has yet to take.",
        |stats| stats.feed_backlog,
    ),
    (
        "waiters",
        "Threads and tasks that wait for the collection.",
        |stats| stats.waiters,
    ),
];

type Source = Box<dyn Fn() -> Stats + Send + Sync>;

/// The collections that `/metrics` reports, by name.
#[derive(Default)]
pub struct Metrics(Vec<(&'static str, Source)>);

impl Metrics {
    /// Adds the collection that `stats` finds in `state`.
    pub fn add<T: Send + Sync + 'static>(
        &mut self,
        name: &'static str,
        state: &Arc<T>,
        stats: fn(&T) -> Stats,
    ) {
        let state = Arc::clone(state);
        self.0.push((name, Box::new(move || stats(&state))));
    }

    pub fn routes(self) -> Router {
        Router::new()
            .route("/metrics", get(report))
            .with_state(Arc::new(self))
    }

    fn text(&self) -> String {
        let all = Vec::from_iter(self.0.iter().map(|(name, stats)| (name, stats())));
        let mut text = String::new();
        for (gauge, help, value) in GAUGES {
            text += &format!("# HELP skiprank_{gauge} {help}\n# TYPE skiprank_{gauge} gauge\n");
            for (name, stats) in &all {
                text += &format!(
                    "skiprank_{gauge}{{collection=\"{name}\"}} {}\n",
                    value(stats)
                );
            }
        }
        text
    }
}

/// `stats` waits for a collection's lane, and a keyspace's visits each key, so they run on a blocking thread.
async fn report(State(metrics): State<Arc<Metrics>>) -> impl IntoResponse {
    let text = tokio::task::spawn_blocking(move || metrics.text()).await;
    (
        [(header::CONTENT_TYPE, CONTENT_TYPE)],
        text.expect("no report panics"),
    )
}
