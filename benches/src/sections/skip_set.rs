//! `SkipSet` beside other ordered sets.

use anyhow::Result;

use super::{HUNDRED_THOUSAND, MILLION, QUICK};
use crate::input::Shape;
use crate::measure::solo;
use crate::report::{Report, Target, comparison};
use crate::workload::Workload;
use crate::{Options, rivals};

/// The ratio to crossbeam-skiplist to reach in each of [`Workload::UNSCORED`].
const TARGETS: [(Shape, [f64; 4]); 1] = [(MILLION.integers(), [2.0, 2.0, 4.0, 2.0])];

pub fn run(options: &Options) -> Result<Report> {
    let workloads = [&Workload::UNSCORED[..], &[Workload::TwoInserters]].concat();
    let mut cells = Vec::new();
    for shape in options.shapes([MILLION.integers(), HUNDRED_THOUSAND]) {
        cells.extend(solo::row(
            options,
            shape,
            rivals::key_sets(shape.keys),
            &workloads,
            QUICK,
        )?);
    }
    Target::assign(
        &mut cells,
        &Workload::UNSCORED.map(Workload::name),
        &TARGETS,
    );
    Ok(Report::new(
        [comparison(
            "Nanoseconds a call. The ratio is to crossbeam-skiplist.",
            &cells,
        )],
        [],
    ))
}
