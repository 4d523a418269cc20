//! Throughput from one thread to many more than there are cores.

use anyhow::Result;

use super::{MILLION, QUICK_ROUNDS, TEN_THOUSAND};
use crate::Options;
use crate::measure::race::{Field, Job};
use crate::report::{Cell, Chart, Report, Style, comparison, series};
use crate::rivals::{self, Op};

const MIXED: &str = "90% rank, 10% update";
const LOADS: [(&str, Op); 3] = [
    ("rank", Op::Rank),
    (MIXED, Op::Mixed),
    ("update", Op::Insert),
];

pub fn run(options: &Options) -> Result<Report> {
    let (shapes, counts) = (options.shapes([MILLION, TEN_THOUSAND]), thread_counts());
    let mut cells = Vec::new();
    for &shape in &shapes {
        let field =
            std::cell::LazyCell::new(|| Field::new(shape, options.entrants(rivals::boards(shape))));
        for (load, op) in LOADS.into_iter().filter(|(load, _)| options.wants(load)) {
            for &threads in &counts {
                let jobs = vec![Job::Busy(op); threads];
                let results = field.race(
                    &jobs,
                    options.rounds(QUICK_ROUNDS),
                    options.round_length() / 2,
                )?;
                let name = format!(
                    "{load}: {threads} thread{}",
                    if threads == 1 { "" } else { "s" }
                );
                cells.push(field.cell(&name, &results, 0..threads));
            }
        }
    }
    let charted: Vec<&Cell> = cells
        .iter()
        .filter(|cell| cell.name.starts_with(MIXED))
        .take(counts.len())
        .collect();
    let chart = Chart {
        file: "threads",
        title: "90% rank and 10% update, at a million members",
        style: Style::Lines,
        x_label: "threads",
        y_label: "million calls a second",
        categories: counts.iter().map(ToString::to_string).collect(),
        series: series(&charted, |nanos| 1e3 / nanos),
    };
    Ok(Report::new(
        [comparison(
            "Nanoseconds a call, counting the calls of all threads together.",
            &cells,
        )],
        [chart],
    ))
}

/// A fixed list, with this machine's cores and twice as many.
fn thread_counts() -> Vec<usize> {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    std::collections::BTreeSet::from([1, 2, 4, 8, 32, cores, 2 * cores])
        .into_iter()
        .collect()
}
