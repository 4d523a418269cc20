//! Counters, batches, queues and rate limits, with `u64` members and scores, on one thread.

use anyhow::Result;

use super::{CAREFUL, MILLION, TEN_THOUSAND};
use crate::input::{Scores, Shape};
use crate::measure::solo;
use crate::report::{Report, Target, comparison};
use crate::workload::Workload::{self, Increment, InsertMany, Queue, Score, Window};
use crate::{Options, rivals};

/// The workloads, grouped by the scores of the set that they share.
const SETS: [(Scores, &[Workload]); 3] = [
    (Scores::Points, &[Increment]),
    (Scores::Spread, &[InsertMany(64), Score]),
    (Scores::Ascending, &[Queue, Window]),
];

const TARGETED: [Workload; 5] = [Increment, InsertMany(64), Score, Queue, Window];
const TARGETS: [(Shape, [f64; 5]); 2] = [
    (MILLION.integers(), [2.8, 3.0, 0.45, 1.0, 1.0]),
    (TEN_THOUSAND.integers(), [2.0, 1.3, 0.35, 0.75, 0.75]),
];

pub fn run(options: &Options) -> Result<Report> {
    let mut cells = Vec::new();
    for row in options.shapes(TARGETS.map(|(shape, _)| shape)) {
        for (scores, workloads) in SETS {
            let shape = row.scored(scores);
            let mut measured =
                solo::row(options, shape, rivals::boards(shape), workloads, CAREFUL)?;
            let targets = TARGETS.map(|(row, ratios)| (row.scored(scores), ratios));
            Target::assign(&mut measured, &TARGETED.map(Workload::name), &targets);
            cells.extend(measured);
        }
    }
    let caption = "Nanoseconds a call, or a member of a batch, on one thread.";
    Ok(Report::new([comparison(caption, &cells)], []))
}
