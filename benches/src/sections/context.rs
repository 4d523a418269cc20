//! `SortedSet` beside the sorted sets of other crates.

use anyhow::Result;

use super::{HUNDRED_THOUSAND, QUICK, QUICK_ROUNDS};
use crate::Options;
use crate::measure::race::{Field, Job};
use crate::measure::solo;
use crate::report::{Report, comparison};
use crate::rivals::{Op, boards_in_context};
use crate::workload::Workload::{Insert, Page, Rank, Score, Update};

const TWO_WRITERS: &str = "two writers";

pub fn run(options: &Options) -> Result<Report> {
    let mut cells = Vec::new();
    for shape in options.shapes([HUNDRED_THOUSAND]) {
        let workloads = [Insert, Update, Score, Rank, Page(10)];
        cells.extend(solo::row(
            options,
            shape,
            boards_in_context(),
            &workloads,
            QUICK,
        )?);
        if options.wants(TWO_WRITERS) {
            let field = Field::new(shape, options.entrants(boards_in_context()));
            let jobs = [Job::Busy(Op::Insert); 2];
            let results =
                field.race(&jobs, options.rounds(QUICK_ROUNDS), options.round_length())?;
            cells.push(field.cell(TWO_WRITERS, &results, 0..2));
        }
    }
    Ok(Report::new(
        [comparison(
            "Nanoseconds a call. The ratio is to the fastest of the others.",
            &cells,
        )],
        [],
    ))
}
