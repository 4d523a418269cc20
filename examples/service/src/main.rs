//! Serves the leaderboard on loopback: `skiprank-service [PORT [FILE [LIMIT]]]`, by default 3000 and `board.dump`.
//! Its data is in the folder `FILE.journal`.
//! `LIMIT` is the most requests of one client in a minute, and by default there is none.

use std::error::Error;
use std::net::{Ipv4Addr, SocketAddr};
use std::process::ExitCode;

use tokio::net::TcpListener;

#[tokio::main]
async fn main() -> ExitCode {
    let Err(error) = serve().await else {
        return ExitCode::SUCCESS;
    };
    eprintln!("skiprank-service: {error}");
    ExitCode::FAILURE
}

async fn serve() -> Result<(), Box<dyn Error>> {
    let port = std::env::args_os().nth(1).unwrap_or_else(|| "3000".into());
    let port: u16 = port
        .to_string_lossy()
        .parse()
        .map_err(|_| format!("{port:?} is not a port from 0 to 65535"))?;
    let file = std::env::args_os()
        .nth(2)
        .unwrap_or_else(|| "board.dump".into());
    let limit = std::env::args_os().nth(3).map(|limit| {
        (limit.to_string_lossy().parse())
            .map_err(|_| format!("{limit:?} is not a number of requests above 0"))
    });
    let app = skiprank_service::journaled_app(file.clone().into(), limit.transpose()?);
    let app = app.map_err(|error| format!("cannot load {file:?} or its journal: {error}"))?;
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).await;
    let listener = listener.map_err(|error| format!("cannot listen on port {port}: {error}"))?;
    println!("listening on http://{}", listener.local_addr()?);
    let app = app.into_make_service_with_connect_info::<SocketAddr>();
    Ok(axum::serve(listener, app).await?)
}
