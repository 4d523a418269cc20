//! The main calls on one thread, and the headline chart.

use anyhow::Result;

use super::{CAREFUL_ROUNDS, MILLION, TEN_THOUSAND};
use crate::input::{Scores, Shape, with_commas};
use crate::measure::solo::{self, Effort};
use crate::report::{Cell, Chart, Report, Style, Target, comparison};
use crate::workload::Workload;
use crate::{Options, rivals};

/// The ratio to reach in each of [`Workload::MAIN`].
const TARGETS: [(Shape, [f64; 6]); 3] = [
    (MILLION, [1.5, 2.0, 1.0, 2.0, 1.5, 2.0]),
    (MILLION.scored(Scores::Ties), [2.0, 3.0, 1.0, 3.0, 1.5, 1.5]),
    (TEN_THOUSAND, [1.0, 1.0, 0.8, 1.5, 1.0, 0.9]),
];

pub fn run(options: &Options) -> Result<Report> {
    let shapes = options.shapes(TARGETS.map(|(shape, _)| shape));
    let names = Workload::MAIN.map(Workload::name);
    let mut cells = Vec::new();
    for &shape in &shapes {
        cells.extend(solo::row(
            options,
            shape,
            rivals::boards(shape),
            &Workload::MAIN,
            Effort::Rounds(CAREFUL_ROUNDS),
        )?);
    }
    Target::assign(&mut cells, &names, &TARGETS);
    let table = comparison("Nanoseconds a call, on one thread.", &cells);
    Ok(Report::new([table], [headline(&shapes, &names, &cells)]))
}

fn headline(shapes: &[Shape], names: &[String], cells: &[Cell]) -> Chart {
    let bars = |&shape: &Shape| {
        let ratio = |name| {
            cells
                .iter()
                .find(|cell| cell.shape == shape && cell.name == name)?
                .ratio()
        };
        let ties = if shape.scores == Scores::Ties {
            ", many ties"
        } else {
            ""
        };
        let label = format!("{} members{ties}", with_commas(shape.members as u64));
        (label, names.iter().map(String::as_str).map(ratio).collect())
    };
    Chart {
        file: "headline",
        title: "skiprank beside a hash map and a rank tree behind a lock, on one thread",
        style: Style::Ratios,
        x_label: "",
        y_label: "speed (the faster peer = 1)",
        categories: names.to_vec(),
        series: shapes.iter().map(bars).collect(),
    }
}
