//! Counters, batches, queues and rate limits, with `u64` members and scores, on one thread.

use anyhow::Result;

use super::{CAREFUL, MILLION, TEN_THOUSAND};
use crate::input::{Scores, Shape};
use crate::measure::solo;
use crate::report::{Report, comparison};
use crate::workload::Workload::{self, Increment, InsertMany, Queue, Score, Window};
use crate::{Options, rivals};

/// The workloads, grouped by the scores of the set that they share.
const SETS: &[(Scores, &[Workload])] = &[
    (Scores::Points, &[Increment]),
    (Scores::Spread, &[InsertMany(64), Score]),
    (Scores::Ascending, &[Queue, Window]),
];

/// Sets small enough to be one listpack, and their workloads.
const LISTPACKS: [Shape; 2] = [Shape::of(100).integers(), Shape::of(10).integers()];
const LISTPACK_SETS: &[(Scores, &[Workload])] = &[(Scores::Ascending, &[Queue, Window])];

pub fn run(options: &Options) -> Result<Report> {
    let large = [MILLION.integers(), TEN_THOUSAND.integers()];
    let mut cells = Vec::new();
    for (rows, sets) in [(large, SETS), (LISTPACKS, LISTPACK_SETS)] {
        for row in options.shapes(rows) {
            for &(scores, workloads) in sets {
                let shape = row.scored(scores);
                cells.extend(solo::row(
                    options,
                    shape,
                    rivals::boards(shape),
                    workloads,
                    CAREFUL,
                )?);
            }
        }
    }
    let caption = "Nanoseconds a call, or a member of a batch, on one thread.";
    Ok(Report::new([comparison(caption, &cells)], []))
}
