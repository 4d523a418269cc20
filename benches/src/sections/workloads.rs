//! Other uses of a sorted set, on one thread.

use anyhow::Result;

use super::{MILLION, QUICK_ROUNDS, TEN_THOUSAND};
use crate::input::{Scores, Shape};
use crate::measure::solo::{self, Effort};
use crate::report::{Report, comparison};
use crate::workload::Workload::{
    self, Increment, Insert, Page, Queue, Rank, Remove, Score, Several, Update,
};
use crate::{Options, rivals};

const BASICS: &[Workload] = &[Insert, Update, Score, Rank, Page(10)];

const ROWS: [(Shape, &[Workload]); 9] = [
    (MILLION.scored(Scores::Points), &[Increment]),
    (TEN_THOUSAND.scored(Scores::Points), &[Increment]),
    (MILLION.scored(Scores::Ascending), &[Queue]),
    (TEN_THOUSAND.scored(Scores::Ascending), &[Queue]),
    (MILLION, &[Several(10), Remove]),
    (TEN_THOUSAND, &[Several(10), Remove]),
    (MILLION.integers(), BASICS),
    (Shape::of(100), BASICS),
    (Shape::of(10), BASICS),
];

pub fn run(options: &Options) -> Result<Report> {
    let mut cells = Vec::new();
    for (row, workloads) in ROWS {
        for shape in options.shapes([row]) {
            cells.extend(solo::row(
                options,
                shape,
                rivals::boards(shape),
                workloads,
                Effort::OneLargeFill(QUICK_ROUNDS),
            )?);
        }
    }
    Ok(Report::new(
        [comparison("Nanoseconds a call, on one thread.", &cells)],
        [],
    ))
}
