//! A journal beside a plain set, and beside other ways to keep scores on a disk.

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use super::{MILLION, QUICK_ROUNDS, server};
use crate::Options;
use crate::input::{Key, Shape};
use crate::measure::server::Server;
use crate::measure::{folder_on_disk, interleave, journal, median};
use crate::report::{Report, Table, number};
use crate::rivals::durable::{Durability, ENTRANTS};
use crate::workload::Script;

const RATES: [(&str, Durability); 3] = [
    ("synced each second", Durability::EverySecond),
    ("one writer awaits each sync", Durability::Always(1)),
    ("64 writers await each sync", Durability::Always(64)),
];

pub fn run(options: &Options) -> Result<Report> {
    let mut tables = Vec::new();
    if let Some(shape) = options.shape(MILLION, "costs") {
        tables.push(costs(options, shape)?);
    }
    if let Some(shape) = options.shape(MILLION, "rates") {
        tables.push(rates(options, shape)?);
    }
    Ok(Report::new(tables, []))
}

fn costs(options: &Options, shape: Shape) -> Result<Table> {
    let (count, rounds) = (10 * options.calls(), options.rounds(QUICK_ROUNDS));
    let costs = journal::costs(shape, count, rounds)?;
    let caption = format!(
        "A journal's costs. The updates caused {} rewrites.",
        costs.rewrites
    );
    let mut table = Table::new(
        &caption,
        &["members", "what"],
        &["plain", "journal", "multiple"],
    );
    for (name, [plain, recorded]) in [
        ("update, in ns", costs.update),
        ("its processor time", costs.update_cpu),
        ("fill or open, in ms", costs.open),
        ("the same after `compact`", costs.open_compacted),
    ] {
        let labels = [shape.to_string(), name.to_owned()];
        table.push(
            labels
                .into_iter()
                .chain([plain, recorded, recorded / plain].map(number)),
        );
    }
    Ok(table)
}

fn rates(options: &Options, shape: Shape) -> Result<Table> {
    let mut script = Script::new(shape);
    let (fill, mut stores) = (script.fill(), Vec::new());
    for (_, open) in ENTRANTS {
        let folder = folder_on_disk()?;
        let store = open(folder.path())?;
        store.fill(fill.all())?;
        stores.push((store, folder));
    }
    let redis = server::available().ok().map(|()| server::peers().remove(0));
    let names = ENTRANTS.iter().map(|entrant| entrant.0);
    let names = names.chain(redis.as_ref().map(|(name, _)| name.as_str()));
    let mut table = Table::new(
        "Thousands of updates a second. The ratio is to the fastest of the others.",
        &["members", "what"],
        &Vec::from_iter(names.chain(["ratio"])),
    );
    for (name, durability) in RATES {
        let (policy, load, requests) = match durability {
            Durability::EverySecond => ("everysec", [50, 16], options.calls()),
            Durability::Always(writers) => {
                ("always", [writers, 1], options.calls() / 200 * writers)
            }
        };
        let redis = redis
            .as_ref()
            .map(|(_, program)| Server::redis(program, Some(policy)));
        let redis = redis.transpose()?;
        if let Some(redis) = &redis {
            server::fill(redis, shape.members)?;
        }
        let (rounds, rivals) = (
            options.rounds(QUICK_ROUNDS),
            stores.len() + redis.iter().len(),
        );
        let rates = interleave(rounds, rivals, |_, rival| {
            redis.iter().try_for_each(Server::settle)?;
            let Some((store, _)) = stores.get(rival) else {
                let redis = redis.as_ref().expect("it is the last rival");
                return redis.benchmark(server::ZADD, shape.members, requests.max(100), load);
            };
            let (updates, start) = (script.uniform(5 * options.calls()), Instant::now());
            let count = store.write(
                updates.all(),
                durability,
                start + 7 * options.round_length(),
            )?;
            let rate = count as f64 / start.elapsed().as_secs_f64();
            let check = script.uniform(1);
            store.write(
                check.all(),
                durability,
                Instant::now() + Duration::from_secs(60),
            )?;
            for (member, score) in str::entries(check.all()) {
                ensure!(store.score(member)? == Some(score), "a write is missing");
            }
            Ok(rate)
        })?;
        let rates = Vec::from_iter(rates.into_iter().map(|rates| median(rates) / 1e3));
        let ratio = rates[0] / rates[1..].iter().copied().fold(0.0, f64::max);
        let labels = [shape.to_string(), name.to_owned()];
        table.push(
            labels
                .into_iter()
                .chain(rates.into_iter().chain([ratio]).map(number)),
        );
    }
    Ok(table)
}
