//! The journal's folder, and the rule that a write is answered only once it is on disk.

use std::fs::DirBuilder;
use std::io;
use std::path::Path;

use axum::Router;
use axum::extract::{Request, State};
use axum::http::StatusCode;
use axum::middleware::{self, Next};
use axum::response::Response;
use skiprank::Journal;

use crate::Refusal;

/// Opens the journal in the folder `FILE.journal`. A new folder is private, since the file that it imports may be.
pub fn open_beside(file: &Path) -> io::Result<Journal> {
    let mut folder = file.as_os_str().to_owned();
    folder.push(".journal");
    let mut builder = DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(&folder)?;
    Journal::open(folder)
}

/// Makes these routes sync before they answer a request that may write. Requests that wait together share one flush.
pub fn guard(routes: Router, journal: Journal) -> Router {
    routes.route_layer(middleware::from_fn_with_state(journal, sync_writes))
}

async fn sync_writes(
    State(journal): State<Journal>,
    request: Request,
    next: Next,
) -> Result<Response, Refusal> {
    if request.method().is_safe() {
        return Ok(next.run(request).await);
    }
    let unavailable = |error| {
        // A journal that has failed stays so until a rewrite succeeds.
        journal.compact_in_background();
        let reason = format!("cannot store the write: {error}");
        (StatusCode::SERVICE_UNAVAILABLE, reason)
    };
    journal.check().map_err(unavailable)?;
    let response = next.run(request).await;
    journal.sync_async().await.map_err(unavailable)?;
    Ok(response)
}
