//! `SkipMap` with string keys, beside other ordered maps.

use anyhow::Result;

use super::{MILLION, QUICK, QUICK_ROUNDS, TEN_THOUSAND};
use crate::input::{Keys, Shape};
use crate::measure::solo::{self, Effort};
use crate::report::{Report, Target, comparison};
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

/// The ratio to the fastest of the three rivals to reach in each of [`WORKLOADS`].
const TARGETS: [(Shape, [f64; 4]); 1] = [(RANDOM, [0.7, 0.7, 0.7, 1.8])];

const TARGETED: Effort = Effort {
    large_fills: QUICK_ROUNDS,
    ..QUICK
};

pub fn run(options: &Options) -> Result<Report> {
    let mut cells = Vec::new();
    for (row, effort) in [(RANDOM, TARGETED), (URLS, QUICK), (SMALL, QUICK)] {
        for shape in options.shapes([row]) {
            let maps = rivals::string_maps(shape.keys);
            cells.extend(solo::row(options, shape, maps, &WORKLOADS, effort)?);
        }
    }
    if cfg!(feature = "tries") {
        Target::assign(&mut cells, &WORKLOADS.map(Workload::name), &TARGETS);
    }
    Ok(Report::new([comparison("Nanoseconds a call.", &cells)], []))
}
