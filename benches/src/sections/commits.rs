//! What it costs to commit across two sets, and to a change feed.

use anyhow::Result;

use super::{HUNDRED_THOUSAND, QUICK, QUICK_ROUNDS, TEN_THOUSAND};
use crate::measure::{changes, solo};
use crate::report::{Report, Table, comparison, number};
use crate::workload::Workload;
use crate::{Options, rivals};

const FED: [&str; 3] = [
    "feed kept drained",
    "feed read afterwards",
    "feed read meanwhile",
];

pub fn run(options: &Options) -> Result<Report> {
    let mut moves = Vec::new();
    let mut feeds = Table::new(
        "Nanoseconds an update.",
        &["members", "what"],
        &["usual", "with the feed", "multiple"],
    );
    for shape in options.shapes([HUNDRED_THOUSAND, TEN_THOUSAND]) {
        let pairs = rivals::pairs();
        moves.extend(solo::row(options, shape, pairs, &[Workload::Move], QUICK)?);
        if !FED.iter().any(|name| options.wants(name)) {
            continue;
        }
        let [usual, fed @ ..] =
            changes::updates(shape, options.calls(), options.rounds(QUICK_ROUNDS))?;
        for (name, fed) in FED
            .into_iter()
            .zip(fed)
            .filter(|(name, _)| options.wants(name))
        {
            let labels = [shape.to_string(), name.to_owned()];
            feeds.push(
                labels
                    .into_iter()
                    .chain([usual, fed, fed / usual].map(number)),
            );
        }
    }
    let moves = comparison("Nanoseconds a move between two sets.", &moves);
    Ok(Report::new([moves, feeds], []))
}
