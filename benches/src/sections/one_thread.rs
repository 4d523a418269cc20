//! The main calls on one thread, and the headline chart.

use anyhow::Result;

use super::{CAREFUL, MILLION, TEN_THOUSAND};
use crate::input::{Scores, Shape, with_commas};
use crate::measure::solo;
use crate::report::{Cell, Chart, Report, comparison};
use crate::workload::Workload;
use crate::{Options, rivals};

/// The rows that the chart shows.
const CHARTED: [Shape; 4] = [
    MILLION,
    MILLION.scored(Scores::Ties),
    TEN_THOUSAND,
    Shape::of(1_000),
];

/// Sets small enough to be one listpack.
const LISTPACKS: [Shape; 2] = [Shape::of(100), Shape::of(10)];

fn workloads(shape: Shape) -> Vec<Workload> {
    let mut workloads = Workload::MAIN.to_vec();
    if LISTPACKS.contains(&shape) {
        workloads.retain(|&workload| workload != Workload::Page(100));
    } else if shape.scores == Scores::Spread && shape.members > 1_000 {
        workloads.extend([Workload::Several(10), Workload::Remove]);
    }
    workloads
}

pub fn run(options: &Options) -> Result<Report> {
    let shapes = options.shapes(CHARTED);
    let names = Workload::MAIN.map(Workload::name);
    let mut cells = Vec::new();
    for shape in options.shapes(CHARTED.into_iter().chain(LISTPACKS)) {
        let entrants = rivals::boards(shape);
        cells.extend(solo::row(
            options,
            shape,
            entrants,
            &workloads(shape),
            CAREFUL,
        )?);
    }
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
        y_label: "speed (the faster peer = 1)",
        categories: names.to_vec(),
        series: shapes.iter().map(bars).collect(),
    }
}
