//! `SkipMap` with string keys, beside other ordered maps.

use anyhow::Result;

use super::{MILLION, QUICK, QUICK_ROUNDS, TEN_THOUSAND};
use crate::input::{Keys, Shape};
use crate::measure::solo::{self, Effort};
use crate::report::{Report, comparison};
use crate::workload::Workload;
use crate::{Options, rivals};

const RANDOM: Shape = MILLION.keyed(Keys::Random);
const URLS: Shape = MILLION.keyed(Keys::Url);
const SMALL: Shape = TEN_THOUSAND.keyed(Keys::Random);

const WORKLOADS: [Workload; 4] = [
    Workload::Insert,
    Workload::Get,
    Workload::Replace,
    Workload::Scan(100),
];

const SEVERAL_FILLS: Effort = Effort {
    large_fills: QUICK_ROUNDS,
    ..QUICK
};

pub fn run(options: &Options) -> Result<Report> {
    let mut cells = Vec::new();
    for (row, effort) in [(RANDOM, SEVERAL_FILLS), (URLS, QUICK), (SMALL, QUICK)] {
        for shape in options.shapes([row]) {
            let maps = rivals::string_maps(shape.keys);
            cells.extend(solo::row(options, shape, maps, &WORKLOADS, effort)?);
        }
    }
    Ok(Report::new([comparison("Nanoseconds a call.", &cells)], []))
}
