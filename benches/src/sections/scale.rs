//! Time and memory as the set grows.

use anyhow::Result;

use super::{QUICK_ROUNDS, memory};
use crate::input::Shape;
use crate::measure::solo::{self, Effort};
use crate::report::{Cell, Chart, Report, Style, comparison, series};
use crate::workload::Workload::{self, Insert, Page, Rank, Score, Update};
use crate::{Options, rivals};

const SIZES: [usize; 5] = [1_000, 10_000, 100_000, 1_000_000, 10_000_000];
const WORKLOADS: [Workload; 5] = [Insert, Update, Score, Rank, Page(10)];
const MEMORY: &str = "memory";

pub fn run(options: &Options) -> Result<Report> {
    let (mut times, mut sizes) = (Vec::new(), Vec::new());
    for shape in options.shapes(SIZES.map(Shape::of)) {
        times.extend(solo::row(
            options,
            shape,
            rivals::boards(shape),
            &WORKLOADS,
            Effort::OneLargeFill(QUICK_ROUNDS),
        )?);
        if options.wants(MEMORY) {
            sizes.push(memory::filled(
                options,
                shape,
                MEMORY,
                shape.members as f64,
            )?);
        }
    }
    // Each call's sizes stand together, so that its growth reads down the column.
    times.sort_by_key(|cell| {
        WORKLOADS
            .iter()
            .position(|workload| workload.name() == cell.name)
    });
    let charts = [
        chart(
            "scale-rank",
            "A rank as the set grows",
            "nanoseconds",
            &times,
            &Rank.name(),
        ),
        chart(
            "scale-update",
            "An update as the set grows",
            "nanoseconds",
            &times,
            &Update.name(),
        ),
        chart(
            "scale-memory",
            "Memory as the set grows",
            "resident bytes a member",
            &sizes,
            MEMORY,
        ),
    ];
    let tables = [
        comparison("Nanoseconds a call, on one thread.", &times),
        comparison("Resident bytes a member.", &sizes),
    ];
    Ok(Report::new(tables, charts))
}

fn chart(
    file: &'static str,
    title: &'static str,
    y_label: &'static str,
    cells: &[Cell],
    name: &str,
) -> Chart {
    let cells: Vec<&Cell> = cells.iter().filter(|cell| cell.name == name).collect();
    Chart {
        file,
        title,
        style: Style::Lines,
        x_label: "members",
        y_label,
        categories: cells.iter().map(|cell| cell.shape.to_string()).collect(),
        series: series(&cells, |figure| figure),
    }
}
