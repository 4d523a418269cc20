//! Starts the server from the command line.

use std::error::Error;
use std::num::NonZeroUsize;
use std::process::ExitCode;

use lexopt::prelude::*;
use skiprank_server::Server;

const USAGE: &str = "\
Serves Redis's sorted-set commands on 127.0.0.1, from memory.

Usage: skiprank-server [--port N] [--threads N]

  --port N     the port to listen on; 0 picks a free one (default: 6379)
  --threads N  worker threads (default: one for each core)";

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
    let mut port: u16 = 6379;
    let mut runtime = tokio::runtime::Builder::new_multi_thread();
    let mut parser = lexopt::Parser::from_env();
    while let Some(arg) = parser.next()? {
        match arg {
            Short('p') | Long("port") => port = parser.value()?.parse()?,
            Long("threads") => {
                runtime.worker_threads(parser.value()?.parse::<NonZeroUsize>()?.get());
            }
            Short('h') | Long("help") => {
                println!("{USAGE}");
                return Ok(());
            }
            _ => return Err(format!("{}\n\n{USAGE}", arg.unexpected()).into()),
        }
    }

    runtime.enable_all().build()?.block_on(async {
        let server =
            Server::bind(port).map_err(|e| format!("cannot listen on port {port}: {e}"))?;
        println!("listening on {}", server.address());
        server.run().await;
        Ok(())
    })
}
