//! skiprank-server beside redis-server, under redis-benchmark.

use anyhow::{Context, Result, ensure};

use super::{MILLION, QUICK_ROUNDS};
use crate::Options;
use crate::measure::server::{Server, version};
use crate::measure::{interleave, median};
use crate::report::{Report, Table, number};

/// redis-benchmark puts a random number of twelve digits in place of each `__rand_int__`.
const COMMANDS: [(&str, &str); 4] = [
    ("ZADD", "ZADD board __rand_int__ user__rand_int__"),
    ("ZSCORE", "ZSCORE board user__rand_int__"),
    ("ZRANK", "ZRANK board user__rand_int__"),
    (
        "ZRANGEBYSCORE",
        "ZRANGEBYSCORE board __rand_int__ +inf WITHSCORES LIMIT 0 10",
    ),
];

/// The depth of each client's pipeline, and what the usual number of calls is divided by there.
const PIPELINES: [(usize, usize); 2] = [(1, 4), (16, 1)];

/// redis-benchmark counts whole milliseconds, and calls a shorter round infinitely fast.
const FEWEST_REQUESTS: usize = 5_000;

pub fn available() -> Result<()> {
    version("redis-server")
        .and(version("redis-benchmark"))
        .map(drop)
}

pub fn run(options: &Options) -> Result<Report> {
    let caption = format!(
        "Thousands of requests a second, beside Redis {}.",
        version("redis-server")?
    );
    let mut table = Table::new(
        &caption,
        &["members", "command"],
        &["pipeline", "skiprank-server", "redis-server", "ratio"],
    );
    let commands: Vec<_> = COMMANDS
        .into_iter()
        .filter(|(name, _)| options.wants(name))
        .collect();
    for shape in options
        .shapes([MILLION])
        .into_iter()
        .filter(|_| !commands.is_empty())
    {
        let servers = [Server::skiprank()?, Server::redis()?];
        let [ours, theirs] = servers.each_ref().map(|server| fill(server, shape.members));
        ensure!(ours? == theirs?, "the servers gave different answers");
        for (name, command) in &commands {
            for (pipeline, divisor) in PIPELINES {
                let requests = options.calls().max(FEWEST_REQUESTS) / divisor;
                let rates = interleave(options.rounds(QUICK_ROUNDS), servers.len(), |_, server| {
                    servers[server].benchmark(command, shape.members, requests, pipeline)
                })
                .with_context(|| format!("running {name}"))?;
                let [ours, theirs] = [0, 1].map(|server| median(rates[server].iter().copied()));
                let labels = [shape.to_string(), format!("`{name}`"), pipeline.to_string()];
                table.push(
                    labels
                        .into_iter()
                        .chain([ours / 1e3, theirs / 1e3, ours / theirs].map(number)),
                );
            }
        }
    }
    Ok(Report::new([table], []))
}

/// Adds every member that redis-benchmark can name, then returns the replies to a sample of each
/// command.
fn fill(server: &Server, members: usize) -> Result<Vec<String>> {
    // The scores are a shuffle of the range that redis-benchmark draws from.
    let add = |id: usize| {
        format!(
            "ZADD board {} user{id:012}",
            id as u64 * 1_000_000_007 % members as u64
        )
    };
    server.exchange((0..members).map(add))?;
    let sample = (0..members).step_by(members.div_ceil(100)).flat_map(|id| {
        COMMANDS.map(|(_, command)| command.replace("__rand_int__", &format!("{id:012}")))
    });
    server.exchange(sample.chain(["ZCARD board".to_owned()]))
}
