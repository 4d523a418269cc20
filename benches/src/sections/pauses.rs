//! Whether a small write pays for a large job, or for idle threads.

use anyhow::Result;

use super::QUICK_ROUNDS;
use crate::Options;
use crate::input::{Shape, with_commas};
use crate::measure::pauses::{CLEAR, DRAIN, IDLE, IDLE_THREADS, REMOVALS};
use crate::measure::probe::{Probe, Task};
use crate::report::{Report, Table, number};

const JOBS: [(Probe, usize); 3] = [
    (DRAIN, 4_000_000),
    (CLEAR, 1_500_000),
    (REMOVALS, 3_000_000),
];

const SIZES: [usize; 6] = [20, 100, 200, 1_000, 10_000, 100_000];

pub fn run(options: &Options) -> Result<Report> {
    Ok(Report::new([worst(options)?, idle(options)?], []))
}

fn worst(options: &Options) -> Result<Table> {
    let mut table = Table::new(
        "The processor time of single small writes.",
        &["members", "what"],
        &["writes", "over 1 ms", "worst, in ms"],
    );
    for (probe, members) in JOBS {
        let Some(shape) = options.shape(Shape::of(members), probe.name) else {
            continue;
        };
        let task = Task::ours(shape.members, 5 * options.calls());
        let [writes, long, worst] = probe.medians(&task, options.rounds(1))?;
        let [writes, long] = [writes, long].map(|count| with_commas(count as u64));
        let line = [
            shape.to_string(),
            probe.name.to_owned(),
            writes,
            long,
            number(worst),
        ];
        table.push(line);
    }
    Ok(table)
}

fn idle(options: &Options) -> Result<Table> {
    let mut table = Table::new(
        &format!("Nanoseconds an update, alone and beside {IDLE_THREADS} idle threads."),
        &["members"],
        &["alone", IDLE.name, "multiple"],
    );
    let shapes = options.shapes(SIZES.map(Shape::of));
    for shape in shapes.into_iter().filter(|_| options.wants(IDLE.name)) {
        let task = Task::ours(shape.members, options.calls());
        let [alone, beside] = IDLE.medians(&task, options.rounds(QUICK_ROUNDS))?;
        let figures = [alone, beside, beside / alone].map(number);
        table.push([shape.to_string()].into_iter().chain(figures));
    }
    Ok(table)
}
