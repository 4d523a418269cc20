//! `SkipSet` beside other ordered sets.

use anyhow::Result;

use super::{HUNDRED_THOUSAND, MILLION, QUICK, TEN_THOUSAND};
use crate::measure::solo;
use crate::report::{Report, comparison};
use crate::workload::Workload;
use crate::{Options, rivals};

pub fn run(options: &Options) -> Result<Report> {
    let workloads = [&Workload::UNSCORED[..], &[Workload::TwoInserters]].concat();
    let mut cells = Vec::new();
    for shape in options.shapes([
        MILLION.integers(),
        TEN_THOUSAND.integers(),
        HUNDRED_THOUSAND,
        TEN_THOUSAND,
    ]) {
        cells.extend(solo::row(
            options,
            shape,
            rivals::key_sets(shape.keys),
            &workloads,
            QUICK,
        )?);
    }
    Ok(Report::new(
        [comparison(
            "Nanoseconds a call. The ratio is to the faster of crossbeam-skiplist and bbtree.",
            &cells,
        )],
        [],
    ))
}
