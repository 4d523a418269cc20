//! Starts the server from the command line.

use std::error::Error;
use std::io;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::ExitCode;

use lexopt::prelude::*;
use skiprank_server::{Disk, Fsync, Server};

const USAGE: &str = "\
Serves Redis's sorted-set commands on 127.0.0.1.

Usage: skiprank-server [--port N] [--threads N] [--dir DIR [--appendfsync WHEN]]

  --port N            the port to listen on; 0 picks a free one (default: 6379)
  --threads N         worker threads (default: one for each core)
  --dir DIR           keep the data in this folder (default: only in memory)
  --appendfsync WHEN  sync writes before their replies (always), or once a second (everysec, the default)";

fn main() -> ExitCode {
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("skiprank-server: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run() -> Result<(), Box<dyn Error>> {
    let (mut port, mut folder, mut fsync) = (6379_u16, None, None::<Fsync>);
    let mut runtime = tokio::runtime::Builder::new_multi_thread();
    let mut parser = lexopt::Parser::from_env();
    while let Some(arg) = parser.next()? {
        match arg {
            Short('p') | Long("port") => port = parser.value()?.parse()?,
            Long("threads") => {
                runtime.worker_threads(parser.value()?.parse::<NonZeroUsize>()?.get());
            }
            Long("dir") => folder = Some(PathBuf::from(parser.value()?)),
            Long("appendfsync") => fsync = Some(parser.value()?.parse()?),
            Short('h') | Long("help") => {
                println!("{USAGE}");
                return Ok(());
            }
            _ => return Err(format!("{}\n\n{USAGE}", arg.unexpected()).into()),
        }
    }
    let disk = match folder {
        Some(folder) => Some(
            Disk::open(&folder, fsync.unwrap_or_default())
                .map_err(|e| format!("cannot open {}: {e}", folder.display()))?,
        ),
        None if fsync.is_some() => return Err("--appendfsync needs --dir".into()),
        None => None,
    };

    let runtime = runtime.enable_all().build()?;
    runtime.block_on(async {
        let server =
            Server::bind(port).map_err(|e| format!("cannot listen on port {port}: {e}"))?;
        // With nothing to save, a signal may simply end the process.
        let stop = disk.is_some().then(stop_signal).transpose()?;
        println!("listening on {}", server.address());
        let serving = server.run_on(disk.clone());
        match stop {
            Some(stop) => tokio::select! { () = serving => {}, () = stop => {} },
            None => serving.await,
        }
        Ok::<(), Box<dyn Error>>(())
    })?;

    // This ends every client, so no write comes after the last sync.
    drop(runtime);
    Ok(disk.map_or(Ok(()), |disk| disk.journal().sync())?)
}

/// Starts to listen for a request to stop, and returns the wait for it.
#[cfg(unix)]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut interrupt, mut terminate) = (
        signal(SignalKind::interrupt())?,
        signal(SignalKind::terminate())?,
    );
    Ok(async move {
        tokio::select! { _ = interrupt.recv() => {}, _ = terminate.recv() => {} }
    })
}

#[cfg(windows)]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    let mut interrupt = tokio::signal::windows::ctrl_c()?;
    Ok(async move { _ = interrupt.recv().await })
}
