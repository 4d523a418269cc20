//! skiprank-server beside Redis and Valkey, under redis-benchmark.

use anyhow::{Context, Result, ensure};

use super::{MILLION, QUICK_ROUNDS};
use crate::Options;
use crate::input::Shape;
use crate::measure::server::{Server, version};
use crate::measure::{interleave, median};
use crate::report::{Report, Table, number};

/// redis-benchmark puts a random number of twelve digits in place of each `__rand_int__`.
pub(super) const ZADD: &str = "ZADD board __rand_int__ user__rand_int__";

const COMMANDS: [(&str, &str); 4] = [
    ("ZADD", ZADD),
    ("ZSCORE", "ZSCORE board user__rand_int__"),
    ("ZRANK", "ZRANK board user__rand_int__"),
    (
        "ZRANGEBYSCORE",
        "ZRANGEBYSCORE board __rand_int__ +inf WITHSCORES LIMIT 0 10",
    ),
];

/// The depth of each client's pipeline, and what the usual number of calls is divided by there.
const PIPELINES: [(usize, usize); 2] = [(1, 8), (16, 1)];

/// redis-benchmark counts whole milliseconds, and calls a shorter round infinitely fast.
const FEWEST_REQUESTS: usize = 5_000;

/// The values of `appendfsync`, after none for no persistence. Reads do not depend on it, so they run only with none.
const MODES: [Option<&str>; 3] = [None, Some("everysec"), Some("always")];

/// Each peer's name, the variable that may name its program, and its program otherwise.
const PEERS: [(&str, &str, &str); 2] = [
    ("Redis", "SKIPRANK_REDIS_8", "redis-server"),
    ("Valkey", "SKIPRANK_VALKEY_9", "valkey-server"),
];

/// The name and version of each peer that is installed, and its program.
pub(super) fn peers() -> Vec<(String, String)> {
    let installed = |(name, variable, usual): (&str, &str, &str)| {
        let program = std::env::var(variable).unwrap_or_else(|_| usual.into());
        Some((format!("{name} {}", version(&program).ok()?), program))
    };
    PEERS.into_iter().filter_map(installed).collect()
}

pub fn available() -> Result<()> {
    ensure!(
        !peers().is_empty(),
        "it needs redis-server or valkey-server"
    );
    version("redis-benchmark").map(drop)
}

pub fn run(options: &Options) -> Result<Report> {
    let (names, programs): (Vec<_>, Vec<_>) = peers().into_iter().unzip();
    let mut figures = vec!["pipeline", "skiprank-server"];
    figures.extend(names.iter().map(String::as_str).chain(["ratio"]));
    let mut table = Table::new(
        "Thousands of requests a second. The ratio is to the fastest of the others.",
        &["members", "appendfsync", "command"],
        &figures,
    );
    for shape in options.shapes([MILLION]) {
        for mode in MODES {
            run_mode(options, shape, mode, &programs, &mut table)?;
        }
    }
    Ok(Report::new([table], []))
}

fn run_mode(
    options: &Options,
    shape: Shape,
    mode: Option<&str>,
    programs: &[String],
    table: &mut Table,
) -> Result<()> {
    let mode_name = mode.unwrap_or("no file");
    let commands = &COMMANDS[..if mode.is_none() { COMMANDS.len() } else { 1 }];
    let is_wanted = |(name, _): &&(&str, &str)| options.wants(name) || options.wants(mode_name);
    let commands = Vec::from_iter(commands.iter().filter(is_wanted));
    if commands.is_empty() {
        return Ok(());
    }

    let mut servers = vec![Server::skiprank(mode)?];
    let answers = fill(&servers[0], shape.members)?;
    for program in programs {
        let server = Server::redis(program, mode)?;
        ensure!(
            fill(&server, shape.members)? == answers,
            "{program} gave other answers"
        );
        servers.push(server);
    }
    for (name, command) in commands {
        for (pipeline, divisor) in PIPELINES {
            let requests = (options.calls() / divisor).max(FEWEST_REQUESTS);
            let rates = interleave(options.rounds(QUICK_ROUNDS), servers.len(), |_, server| {
                servers.iter().try_for_each(Server::settle)?;
                servers[server].benchmark(command, shape.members, requests, [50, pipeline])
            })
            .with_context(|| format!("running {name}"))?;
            let rates = Vec::from_iter(rates.into_iter().map(|rates| median(rates) / 1e3));
            let ratio = rates[0] / rates[1..].iter().copied().fold(0.0, f64::max);
            let labels = [
                shape.to_string(),
                mode_name.into(),
                format!("`{name}`"),
                pipeline.to_string(),
            ];
            table.push(
                labels
                    .into_iter()
                    .chain(rates.into_iter().chain([ratio]).map(number)),
            );
        }
    }
    Ok(())
}

/// Adds every member that redis-benchmark can name, then returns the replies to a sample of each
/// command.
pub(super) fn fill(server: &Server, members: usize) -> Result<Vec<String>> {
    const PAIRS: usize = 20;
    // The scores are a shuffle of the range that redis-benchmark draws from.
    let pair = |id: usize| {
        format!(
            " {} user{id:012}",
            id as u64 * 1_000_000_007 % members as u64
        )
    };
    let add = |first: usize| {
        let pairs = String::from_iter((first..members).take(PAIRS).map(pair));
        format!("ZADD board{pairs}")
    };
    server.exchange((0..members).step_by(PAIRS).map(add))?;
    let sample = (0..members).step_by(members.div_ceil(100)).flat_map(|id| {
        COMMANDS.map(|(_, command)| command.replace("__rand_int__", &format!("{id:012}")))
    });
    server.exchange(sample.chain(["ZCARD board".to_owned()]))
}
